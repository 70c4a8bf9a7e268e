"""Times as people have them, as numbers: clock times, dates, time spans and stated units."""

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime, time, timedelta, timezone
from functools import lru_cache
from numbers import Real
from operator import mul
from typing import Any, NamedTuple

import numpy as np

from spptw.errors import InstanceError, ItemError, counted, shown
from spptw.graph.units import is_single
from spptw.kernels.arrays import Floats
from spptw.model.columns import numbers

KINDS = {"duration": "arc", "service": "node", "earliest": "node", "latest": "node"}
_KINDS = KINDS | {"use": "arc", "limit": "node"}  # a resource may be a time too
_MOMENTS = ("earliest", "latest")
_MISSING = {"earliest": 0.0, "latest": np.inf, "service": 0.0, "limit": np.inf}

SECONDS = {"milliseconds": 0.001, "seconds": 1, "minutes": 60, "hours": 3600, "days": 86400}
_SHORT = ("ms", "s sec secs second", "min mins minute", "h hr hrs hour", "d day")
UNITS = {
    word: unit
    for unit, short in zip(SECONDS, _SHORT, strict=True)
    for word in (unit, *short.split())
}

_MINUTE = timedelta(minutes=1)
_DAY = 1440  # minutes
_TIME = re.compile(
    r"(?:(\d{1,5}) days?,? )?(\d{1,5}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?(?: ?([ap])\.?m\.?)?"
)
_DATE = re.compile(r"(\d{4}|\d\d?)([./-])(\d\d?)\2(\d{4}|\d\d?)(?:,? +(.+))?")
# A comma before three digits may group thousands, so it is not taken for a decimal mark.
_AMOUNT = re.compile(rf"(\d{{1,8}}(?:\.\d+|,\d\d?)?) ?({'|'.join(UNITS)})(?![a-z])")


class Clock(NamedTuple):
    """Says that times are minutes from midnight: that of `day`, if they came with dates."""

    day: datetime | None = None

    def shown(self, minutes: float) -> str:
        if not 0 <= minutes < 1e9:
            return shown(float(minutes))
        hours, seconds = divmod(round(minutes * 60), 3600)
        text = f"{seconds // 60:02}:{seconds % 60:02}".removesuffix(":00")
        if self.day is None or self.day.toordinal() + hours // 24 > date.max.toordinal():
            return f"{hours:02}:{text}"
        return f"{self.day + timedelta(hours=hours):%Y-%m-%d %H}:{text}"


class _Unordered(NamedTuple):
    """A date such as 01/02/2026, which may have its day first or its month."""

    first: int
    second: int
    year: int
    time: timedelta


def _time_of_day(text: str) -> timedelta | None:
    text = re.sub(r"^(\d\d?)(?= ?[ap]\.?m)", r"\1:00", text)  # as in 8 am
    if not (match := _TIME.fullmatch(text)):
        return None
    days, hours, minutes, seconds = (
        float((n or "0").replace(",", ".")) for n in match.groups()[:4]
    )
    if match[5]:
        hours = hours % 12 + (12 if match[5] == "p" else 0)
    return timedelta(days, seconds, minutes=minutes, hours=hours)


def _span_in_words(text: str) -> timedelta | None:
    """Such as "1 hour 5 mins", "1h30" or "pt1h30m". An m alone may be metres, and is not read."""
    if iso := re.fullmatch(r"p(\d+d)?t(.+)", text):
        text = (iso[1] or "") + iso[2].replace("m", "min")
    text = re.sub(r"(?<=\d)h(\d\d)$", r"h\1min", text)
    if _AMOUNT.search(text):
        text = re.sub(r"(?<=\d) ?m(?![a-z])", "min", text)
    parts = _AMOUNT.findall(text)
    sizes = [SECONDS[UNITS[unit]] for _, unit in parts]
    if not parts or sizes != sorted(set(sizes), reverse=True):
        return None
    if not re.fullmatch(r"#(?:,? ?(?:and )?#)*\.?", _AMOUNT.sub("#", text)):
        return None
    amounts = (float(amount.replace(",", ".")) for amount, _ in parts)
    return timedelta(seconds=sum(map(mul, amounts, sizes)))


@lru_cache(1 << 14)
def parse_time(text: str) -> timedelta | datetime | _Unordered | None:
    """What a text stands for, if it is a time other than a plain number."""
    text = " ".join(text.lower().split())
    with suppress(ValueError, OverflowError):
        if re.match(r"\d{4}-\d\d-\d\d(?:$|[t ]\d\d:[^apm]*$)", text):
            return datetime.fromisoformat(text.upper())
        if (day := _DATE.fullmatch(text)) and (
            within := _time_of_day(day[5] or "0:00")
        ) is not None:
            first, second, last = int(day[1]), int(day[3]), int(day[4])
            if len(day[1]) == 4:
                return datetime(first, second, last) + within
            year = 2000 + last if last < 100 else last
            if day[2] == ".":
                return datetime(year, second, first) + within
            return _Unordered(first, second, year, within)
    clock_time = _time_of_day(text)
    return _span_in_words(text[:100]) if clock_time is None else clock_time


def _timed(value: Any) -> Any:
    """A timedelta, a date of either kind or `None` in place of what stands for one."""
    if isinstance(value, str):
        return value if (parsed := parse_time(value)) is None else parsed
    if isinstance(value, np.datetime64 | np.timedelta64):
        return value.astype(f"{value.dtype.kind}8[us]").item()
    if isinstance(value, date) and value != value:  # pandas' NaT
        return None
    if isinstance(value, time):
        return datetime.combine(date.min, value, None) - datetime.min
    if isinstance(value, date) and not isinstance(value, datetime):
        return datetime.combine(value, time())
    return value


def _order_dates(columns: dict[str, list[Any]]) -> None:
    """Settle whether days or months come first, by a date that reads only one way."""
    found = [(c, at) for c in columns.values() for at, v in enumerate(c) if type(v) is _Unordered]
    dates = {column[at][:3] for column, at in found}
    day_first, month_first = (any(day[at] > 12 for day in dates) for at in (0, 1))
    for column, at in found:
        one, two, year, within = column[at]
        try:
            if day_first != month_first or one == two:
                column[at] = datetime(year, *((two, one) if day_first else (one, two))) + within
            elif len(dates) == 1 and not day_first:
                column[at] = within  # with one date throughout, it makes no difference
            else:
                raise ValueError
        except (ValueError, OverflowError):
            cause = f"the date {one}/{two}/{year} does not show whether days or months come first"
            raise ItemError(f"{cause}; write dates as YYYY-MM-DD", "node", at) from None


def _first_midnight(columns: dict[str, list[Any]]) -> datetime | None:
    moments = [(at, v) for field in _MOMENTS for at, v in enumerate(columns.get(field, []))]
    dated = [value for _, value in moments if isinstance(value, datetime)]
    if not dated:
        return None
    for at, value in moments:
        if isinstance(value, timedelta):
            raise ItemError("some windows have dates and others do not", "node", at)
        if isinstance(value, datetime) and (value.tzinfo is None) != (dated[0].tzinfo is None):
            raise ItemError("some windows have a time zone and others do not", "node", at)
    first = min(dated)
    # With a fixed offset, differences are true ones when the clocks change.
    zone = None if first.tzinfo is None else timezone(first.utcoffset() or timedelta())
    return datetime(first.year, first.month, first.day, tzinfo=zone)


def _converted(values: Floats, unit: str, to: str) -> Floats:
    scaled = values * SECONDS[unit] / SECONDS[to]
    if is_single(values):  # keep its precision, which sets the tolerance at deadlines
        return scaled.astype(np.float32).astype(float)
    tidy = np.round(scaled.clip(-1e15, 1e15), 6)
    return np.where(np.isclose(tidy, scaled, rtol=1e-15, atol=0), tidy, scaled)


def _in_minutes(field: str, cells: list[Any], unit: str | None, day: datetime | None) -> Floats:
    minutes = {}
    for at, value in enumerate(cells):
        if isinstance(value, timedelta):
            minutes[at] = value / _MINUTE
        elif isinstance(value, datetime) and field in _MOMENTS and day:
            minutes[at] = (value - day) / _MINUTE
        elif not unit and isinstance(value, Real) and 0 < abs(float(value)) < np.inf:
            as_clock = 'as a clock time with a colon, such as "08:00", or '
            raise ItemError(
                f"{field} {shown(value)} has no unit, but other times are clock times or spans;"
                f" write it {as_clock if field in _MOMENTS else ''}as a span, such as "
                f'"{shown(value)} min" or a timedelta, or give its column or attribute a name that '
                "ends in the unit, such as _min",
                _KINDS[field],
                at,
            )
    plain = [0 if at in minutes else value for at, value in enumerate(cells)]
    values = _converted(_plain(field, plain), unit or "minutes", "minutes")
    values[list(minutes)] = list(minutes.values())
    return values


def _plain(field: str, values: Any) -> Floats:
    return numbers(field, values, _KINDS[field], missing=_MISSING.get(field))


def is_numeric(values: Any) -> bool:
    """Whether a column has plain numbers alone, and no clock times, dates or spans."""
    with suppress(InstanceError):
        _plain("latest", values)
        return True
    return False


def as_times(field: str, minutes: Floats, clock: Clock) -> list[datetime | timedelta | None]:
    """The way back from `as_numbers`, for a column on this clock."""
    origin = clock.day if clock.day and field in _MOMENTS else timedelta()
    return [None if value == np.inf else origin + value * _MINUTE for value in minutes.tolist()]


def as_numbers(
    given: Mapping[str, Any], units: Mapping[str, str]
) -> tuple[dict[str, Floats], Clock | None, list[str]]:
    """Columns named as in `KINDS` in one unit, the clock that they are on, and notes.

    `units` has the unit of a column's plain numbers, where that is stated. A node without an
    opening time opens at 0, or with the first of the others if that is earlier.
    """
    times, clock, notes = _as_numbers(given, units)
    if "earliest" in times and (first := times["earliest"].min(initial=0)) < 0:
        unstated = [value is None for value in given["earliest"]]
        times["earliest"] = np.where(unstated, first, times["earliest"])
    if clock and {*_MOMENTS} <= times.keys():
        _check_order(times["earliest"], times["latest"], clock)
    return times, clock, notes


def hour_in(units: Mapping[str, str], clock: Clock | None) -> float | None:
    """An hour in the unit that `as_numbers` has chosen, or `None` if no unit is known."""
    sizes = [SECONDS["minutes"]] if clock else [SECONDS[unit] for unit in units.values()]
    return SECONDS["hours"] / min(sizes) if sizes else None


def as_amounts(
    name: str, use: Any, limit: Any, units: Mapping[str, str]
) -> tuple[Floats, Floats, list[str]]:
    """A resource's uses and limits in one unit, which is the minute if any is a span, and notes."""
    try:
        amounts, clock, _ = _as_numbers({"use": use, "limit": limit}, units)
    except ItemError as error:
        raise error.about(shown(name)) from None
    except InstanceError as error:
        raise InstanceError(f"{shown(name)}: {error}") from None
    notes = []
    if clock or len(set(units.values())) > 1:
        unit = "minutes" if clock else min(units.values(), key=SECONDS.__getitem__)
        notes.append(f"The resource {shown(name)} is in {unit}.")
    return amounts["use"], amounts["limit"], notes


def closed_too_early(
    earliest: Floats, latest: Floats, source: int, clock: Clock | None, labels: Sequence[Any]
) -> list[str]:
    """A note if windows close before the route can start, as those after midnight seem to."""
    closed = np.flatnonzero(latest < earliest[source])
    if not clock or not len(closed):
        return []
    node = closed[0]
    window = f"[{clock.shown(earliest[node] + _DAY)}, {clock.shown(latest[node] + _DAY)}]"
    note = (
        f"Node {shown(labels[node])} closes at {clock.shown(latest[node])}, before the route can "
        f"start at {clock.shown(earliest[source])}, so no route visits it. If the next day is "
        f"meant, write its window as {window}{'' if clock.day else ' or give dates'}."
    )
    if len(closed) > 1:
        note += f" The same holds for {counted(len(closed) - 1, 'more node')}."
    return [note]


def typed_without_colons(windows: Iterable[Any], has_unit: bool = False) -> list[str]:
    """A note if windows of plain numbers look like clock times, as 0800 and 1730 do.

    `windows` has the columns as they were typed, since a text may show a leading zero.
    """
    times = set()
    padded = False
    for cell in (cell for column in windows for cell in column if cell is not None):
        if isinstance(_timed(cell), timedelta | date):
            return []
        if isinstance(cell, str):
            padded |= bool(re.fullmatch(r"0(?!000)\d{3}", cell.strip()))
            cell = float(cell) if re.fullmatch(r"\s*\d+(?:\.\d*)?\s*", cell) else None
        # A huge number stands for no deadline.
        if isinstance(cell, int | float | np.integer | np.floating) and 0 < cell < 9999:
            if cell % 1 or cell % 100 >= 60 or cell >= 3000:
                return []
            times.add(int(cell))
    if not (padded or (not has_unit and _unlike_minutes(np.array(list(times))))):
        return []
    hours, minutes = divmod(last := max(times), 100)
    return [
        f"The windows look like clock times without a colon, but {last:04} is read as the number "
        f"{last}. If {hours:02}:{minutes:02} is meant, write {60 * hours + minutes} for its "
        "minutes or, except in a routing file, add the colon."
    ]


def _unlike_minutes(times: Any) -> bool:
    """Whether numbers that could all be hhmm are unlikely to be so by chance."""
    if len(times) < 2 or times.min() < 400 or (times % 250 == 0).all():
        return False
    past_a_day, in_quarters = times.max() > _DAY, (times % 15 == 0).all()
    if np.isin(times % 100, (0, 15, 30, 45, 59)).all():
        return bool(past_a_day or (not in_quarters and (times % 100).any()))
    is_likely = np.count_nonzero(times % 50) >= 10 or (past_a_day and (times % 5 == 0).all())
    return bool(is_likely and not in_quarters)


def _check_order(earliest: Floats, latest: Floats, clock: Clock) -> None:
    for at, (opens, closes) in enumerate(zip(earliest, latest, strict=False)):
        if closes < opens:
            window = f"window [{clock.shown(opens)}, {clock.shown(closes)}] closes before it opens"
            hint = f"; past midnight, give dates or count on, as in {clock.shown(closes + _DAY)}"
            raise ItemError(window if clock.day else window + hint, "node", at)


def _as_numbers(
    given: Mapping[str, Any], units: Mapping[str, str]
) -> tuple[dict[str, Floats], Clock | None, list[str]]:
    with suppress(ItemError):
        return _in_one_unit({field: _plain(field, given[field]) for field in given}, units)
    columns = {field: list(map(_timed, values)) for field, values in given.items()}
    if not any(isinstance(v, timedelta | date | _Unordered) for c in columns.values() for v in c):
        return _in_one_unit({field: _plain(field, columns[field]) for field in given}, units)
    _order_dates({field: columns[field] for field in _MOMENTS if field in columns})
    clock = Clock(_first_midnight(columns))
    times = {f: _in_minutes(f, cells, units.get(f), clock.day) for f, cells in columns.items()}
    return times, clock, [f"Times are minutes from {clock.shown(0)}."]


def _in_one_unit(
    times: dict[str, Floats], units: Mapping[str, str]
) -> tuple[dict[str, Floats], None, list[str]]:
    if not units:
        return times, None, []
    finest = min(units.values(), key=SECONDS.__getitem__)
    unstated = [
        f for f, values in times.items() if f not in units and values[np.isfinite(values)].any()
    ]
    if unstated and len(set(units.values())) > 1:
        stated = ", ".join(f"{field} is in {unit}" for field, unit in units.items())
        raise InstanceError(
            f"{stated}, and {unstated[0]} has no unit; end its name in one, such as _min"
        )
    for field, unit in units.items():
        times[field] = times[field] if unit == finest else _converted(times[field], unit, finest)
    assumed = f", which is assumed for {' and '.join(unstated)}" if unstated else ""
    return times, None, [f"Times are in {finest}{assumed}."]
