"""Which column of the stops is a load, and which column of the vehicles is its capacity."""

import unicodedata
from typing import NamedTuple

from spptw.errors import shown
from spptw.formats.tables.table import Table
from spptw.formats.tables.titles import is_units, split_title
from spptw.formats.tables.unused import says_nothing

_OF_LOADS = {"demand", "load", "quantity", "qty", "amount"}
_OF_CAPACITIES = {"capacity", "cap", "payload"}
_FILLERS = {"max", "maximum", "limit", "vehicle", "order", "delivery", "total", "in", "of", "no"}
_GOODS = {"weight", "volume", "pallet", "crate", "box", "boxe", "parcel", "package", "case", "unit"}
_NO_LOADS = {"time", "duration", "battery", "fuel", "tank", "id", "type", "cost", "date"}
_NOT_DELIVERED = {"pickup", "pick", "collect", "collected", "return", "backhaul", "max", "capacity"}
LOAD_UNITS = {
    **{unit: unit for unit in ("kg", "g", "t", "lb", "l", "m3", "ft3", "ldm", "gal")},
    **{"kilo": "kg", "kilogram": "kg", "ton": "t", "tonne": "t", "pound": "lb"},
    **{"litre": "l", "liter": "l", "cbm": "m3"},
}


class Load(NamedTuple):
    """A resource's name, and its fields in the two tables, which are their titles in quotes."""

    name: str
    demand: str
    capacity: str


def _words(table: Table, at: int) -> set[str]:
    """In the singular, and with one spelling for each unit."""
    key, unit = split_title(unicodedata.normalize("NFKC", table.titles[at]))
    for word in _OF_LOADS | _OF_CAPACITIES:  # as in demand2
        if key.startswith(word) and key[len(word) :].isdecimal():
            key = f"{word}_{key[len(word) :]}"
    words = (word.removesuffix("s") for word in f"{key}_{split_title(unit)[0]}".split("_"))
    return {LOAD_UNITS.get(word, word) for word in words if word}


def _own(words: set[str]) -> set[str]:
    return words - _OF_LOADS - _OF_CAPACITIES - _FILLERS


def _numeric(table: Table) -> dict[int, set[str]]:
    """The words of the unused columns that may hold amounts of goods."""
    found = {at: _words(table, at) for at in table.unused() if not is_units(table.column(at))}
    return {at: words for at, words in found.items() if not words & _NO_LOADS}


def find_loads(stops: Table, vehicles: Table) -> tuple[list[Load], list[int]]:
    """The loads, and the stops' columns of those that have no capacity.

    Titles that share a word or a unit go together, and so do the only two that are left.
    """
    of_stops, of_vehicles, units = _numeric(stops), _numeric(vehicles), set(LOAD_UNITS.values())
    named = [_own(words) - units for words in of_stops.values()]
    capacities = {
        at: _own(words)
        for at, words in of_vehicles.items()
        if words & (_OF_CAPACITIES | _OF_LOADS | _GOODS)
        or (words & {"max", "maximum", "limit"} and _own(words) and _own(words) - units in named)
    }
    demands = {
        at: _own(words)
        for at, words in of_stops.items()
        if (words & (_OF_LOADS | _GOODS) or (words and words <= {"delivery", *units}))
        or any(_own(words) - units and _own(words) - units <= own for own in capacities.values())
    }
    demands = {at: own for at, own in demands.items() if not of_stops[at] & _NOT_DELIVERED}
    pairs: dict[int, int] = {}
    for at, own in capacities.items():
        scores = {load: _likeness(own, words, units) for load, words in demands.items()}
        best = [load for load in scores if scores[load] == max(scores.values()) > (0, 0, False)]
        if len(best) == 1 and best[0] in pairs:
            both = " and ".join(shown(vehicles.titles[c]) for c in (pairs[best[0]], at))
            raise vehicles.error(f"both {both} may limit {shown(stops.titles[best[0]])}")
        if len(best) == 1:
            pairs[best[0]] = at
    lone = [at for at in demands if at not in pairs]
    spare = [at for at in capacities if at not in pairs.values()]
    if len(lone) == len(spare) == 1 and not (
        demands[lone[0]] - units and capacities[spare[0]] - units
    ):
        pairs[lone.pop()] = spare.pop()
    _check_unpaired(stops, lone, vehicles, spare)
    loads: list[Load] = []
    for demand, capacity in sorted(pairs.items()):
        one, other = shown(stops.titles[demand]), shown(vehicles.titles[capacity])
        stated = demands[demand] & units, capacities[capacity] & units
        if all(stated) and stated[0] != stated[1]:
            raise vehicles.error(f"{other} has another unit than the stops' {one}; use one unit")
        name = split_title(stops.titles[demand])[0] if demands[demand] else "load"
        if name in (load.name for load in loads):
            name = stops.titles[demand]
        loads.append(Load(name, one, other))
        stops.places[loads[-1].demand], vehicles.places[loads[-1].capacity] = demand, capacity
        if demands[demand] != capacities[capacity]:
            vehicles.notes.append(f"The vehicles' {other} limits the stops' {one}.")
    return loads, lone


def _likeness(one: set[str], other: set[str], units: set[str]) -> tuple[int, int, bool]:
    return len(one & other - units), len(one & other), one == other


def _check_unpaired(stops: Table, lone: list[int], vehicles: Table, spare: list[int]) -> None:
    for at in spare:
        if not says_nothing("capacity", vehicles.column(at)):
            found = " or ".join(shown(stops.titles[load]) for load in lone)
            raise vehicles.error(
                f"the capacity {shown(vehicles.titles[at])} "
                + (f"may be for the stops' {found}" if lone else "has no load among the stops")
                + '; title each pair alike, such as "weight" and "weight capacity"'
            )
    for at in lone:
        stops.notes.append(
            f"No capacity is given for {shown(stops.titles[at])}, so it is no limit."
        )
