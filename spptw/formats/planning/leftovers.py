"""Unused columns of a planner's tables that may hold a rule, though their titles are not known."""

import re
from collections.abc import Collection
from typing import Any

from spptw.errors import shown
from spptw.formats.planning.lists import GLOBE, PLANE
from spptw.formats.planning.loads import LOAD_UNITS
from spptw.formats.planning.travel import length_unit
from spptw.formats.tables.money import CURRENCIES, currency_of
from spptw.formats.tables.table import Table
from spptw.formats.tables.titles import candidates, is_blank, split_title
from spptw.formats.tables.unused import says_nothing
from spptw.model.clock import UNITS, parse_time

# Such as 12, 1.5 h, 8:00-9:30 or 9am to 5pm.
_AMOUNT = re.compile(r"(?i)\W*\d(?:[\W\d]|[ap]m|h|to)*(?:[a-z]{1,7}\d?\.?)?")
_NO_UNITS = {"day", "second", "min"}  # outside brackets, as in "delivery day"


def _has_unit(title: str) -> bool:
    """A single letter is a unit only in brackets, and "(s)" may be a plural."""
    key, unit = split_title(re.sub(r"(?<=\w)\(s\)", "", title).replace("³", "3"))
    words = [word for word in re.split(r"_|(?<=\d)(?=\D)", key) if len(word) > 1]
    words = [word for word in words if word not in _NO_UNITS or key.endswith("_min")]
    words += [*split_title(unit)[0].split("_"), *re.findall(r"[^\w\s]", title)]
    return any(
        word in UNITS
        or word in CURRENCIES
        or word.removesuffix("s") in LOAD_UNITS
        or length_unit(word)
        or (word == "mm" and ":" in unit)
        for word in words
    )


def _is_amount(cell: Any) -> bool:
    if not isinstance(cell, str):
        return not (is_blank(cell) or isinstance(cell, bool))
    return bool(_AMOUNT.fullmatch(cell[:60]) or currency_of([cell]) or parse_time(cell))


def unused_amounts(table: Table, loads: Collection[int] = ()) -> list[str]:
    """A warning for the unused columns of numbers, money or times. One with a unit is refused.

    `loads` are known to be loads that no capacity limits.
    """
    spare = [at for field in (*PLANE, *GLOBE) for at in candidates(table.titles, field)]
    found = []
    for at in table.unused():
        title, cells = table.titles[at], table.column(at)
        if at in spare or says_nothing("", cells):
            continue
        if at not in loads and _has_unit(title) and any(re.search(r"\d", str(c)) for c in cells):
            raise table.error(
                f"the {table.kind} column {shown(title)} has a unit, so it may change the problem, "
                "but it is not read; give it a title that is known, or remove it"
            )
        if any(map(_is_amount, cells)):
            found.append(shown(title))
    if not found:
        return []
    named = ", ".join(found[:20]) + f" and {len(found) - 20} more" * (len(found) > 20)
    return [
        f"The plan ignores the numbers or times in the {table.kind}s' {named}. If they state a "
        "rule, give the column a title that is known."
    ]
