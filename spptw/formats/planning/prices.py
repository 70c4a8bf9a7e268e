"""The units of the columns that hold money, and how they are brought to one."""

import re
from fractions import Fraction
from typing import NamedTuple

from spptw.errors import InstanceError, shown
from spptw.formats.planning.lists import Cells
from spptw.formats.planning.travel import length_unit
from spptw.formats.tables.money import CURRENCIES, currency_of
from spptw.formats.tables.unused import says_nothing

_CENT = Fraction(1, 100)
_SCALES = {
    **dict.fromkeys(("cent", "cents", "ct", "c", "¢", "pence", "p"), _CENT),
    **dict.fromkeys(("k", "thousand", "thousands", "000", "1000"), Fraction(1000)),
    **dict.fromkeys(("million", "millions"), Fraction(10**6)),
}
_HARMLESS = re.compile(r"per|in|of|an?|each|day|route|vehicle|use|stop|unit|distance|optional|x")
_PER = re.compile(r"(?<![\d.,])([1-9]\d{0,6})[\s_]*(?=km|kilomet|mile|mi?\b|met)")


class _Unit(NamedTuple):
    """`currencies` has those that it may be, and is empty if none is named. `per` is a length."""

    currencies: frozenset[str]
    scale: Fraction
    per: int
    said: str

    @property
    def is_stated(self) -> bool:
        return bool(self.currencies) or self.scale != 1


def _words(text: str) -> list[str]:
    text = re.sub(r"\bk(?=eur|usd|gbp|chf)", "k ", text)
    return re.findall(r"[a-z]{1,3}\$(?<!\bk\$)|[^\W\d_]+|\d+|[^\w\s()\[\]/.,:'’*#-]", text)


def _unit(cells: Cells, field: str) -> _Unit:
    """From the title and the cells' sign. A word that is not known might be a factor."""
    title, table = cells.title(field), cells.table
    sign = currency_of(table.cells(field))
    said = shown(title) + f" in {sign}" * bool(sign)
    text = re.sub(r"(?<=\d)[,.' ](?=000)|(?<=000)s\b", "", title.lower())
    if per := _PER.search(text) if field == "distance_cost" else None:
        text = _PER.sub(" ", text, count=1)
    if re.search(r"(?:per|/)\W*\d", text):
        raise table.error(f"{shown(title)} is for a number of units that is not known")
    words, name = _words(text), re.findall("[a-z]+", re.split(r"[(\[]", text)[0])
    lengths = {length_unit(word) for word in words if field == "distance_cost"} - {""}
    scales, currencies = [], []
    for word in words:
        if word in _SCALES:
            scales.append(_SCALES[word])
        if word in CURRENCIES:
            currencies.append(CURRENCIES[word])
        is_known = word in _SCALES or word in CURRENCIES or _HARMLESS.fullmatch(word)
        if not (is_known or word in name or (lengths and length_unit(word))):
            raise table.error(
                f"{shown(title)} has {shown(word)} in its unit, which is not known; give the "
                "amounts in a plain currency, and take that out of the title"
            )
    if sign:
        currencies.append(CURRENCIES.get(sign.lower().rstrip("."), frozenset([sign])))
        of_sign = _SCALES.get(sign, Fraction(1))
        scales = scales if scales == [of_sign] else [*scales, of_sign]
    common = frozenset.intersection(*currencies) if currencies else frozenset()
    if len(scales) > 1 or len(lengths) > 1 or (currencies and not common):
        raise table.error(f"{said} states two units; keep the one that is meant")
    return _Unit(common, scales[0] if scales else Fraction(1), int(per[1]) if per else 1, said)


def price_factors(stops: Cells, vehicles: Cells) -> dict[str, Fraction]:
    """By field, what brings its amounts to the unit that all share, or else to whole currency."""
    tables = {"fixed_cost": vehicles, "distance_cost": vehicles, "prize": stops}
    units = {
        field: _unit(cells, field)
        for field, cells in tables.items()
        if field in cells.values and not says_nothing("", cells.listed(field))
    }
    for one in units.values():
        for other in units.values():
            if one.currencies and other.currencies and not one.currencies & other.currencies:
                raise InstanceError(
                    f"{one.said} and {other.said} have different currencies; give all in one"
                )
            if one.scale != 1 and not other.is_stated:
                raise InstanceError(
                    f"{one.said} is not in whole units of money, and {other.said} states no unit; "
                    'put one into its title, such as "(€)" or "(cents)"'
                )
    is_mixed = len({unit.scale for unit in units.values()}) > 1
    factors = dict.fromkeys(tables, Fraction(1))
    for field, unit in units.items():
        factors[field] = (unit.scale if is_mixed else Fraction(1)) / unit.per
        if factors[field] != 1:
            note = f"The amounts of {unit.said} are multiplied by {float(factors[field]):g}."
            tables[field].table.notes.append(note)
    if "distance_cost" not in vehicles.values and any(u.is_stated for u in units.values()):
        vehicles.table.notes.append('With no column "distance cost", a unit of distance costs 1.')
    return factors
