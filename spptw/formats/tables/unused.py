"""Columns and keys that no reader uses: those that change the problem are refused, others noted."""

import math
import re
import sys
import warnings
from collections.abc import Callable, Iterable, Sequence
from numbers import Real
from typing import Any

from spptw.errors import InputWarning, InstanceError, shown
from spptw.formats.tables.titles import is_blank, split_title
from spptw.model.columns import scalar

_BY = "pass spptw.extensions.{} to spptw.solve in Python".format
_WINDOWS = _BY("Windows({position: [(opens, closes), ...]})")
_LATENESS = _BY("Lateness(due, price)") + ", with the soft deadlines taken out of the windows"
REFILL = _BY("Refill(use, capacity, at)")
AT_LEAST = _BY("AtLeast(use, minimum)")
PAIRS = _BY("PickupDelivery(pairs, load, capacity)")
_DURATION = _BY("MaxDuration(limit)")
_AS_RESOURCE = "give a resource, as NAME_use on the arcs and NAME_limit on the nodes"
_BUILD = "if it is a rule, state it in a spptw.RoutingProblem in Python"
_OPTIONAL = 'give each stop that may be left out a "prize", which is what that would cost'
SECOND_WINDOW = f"if a node has several windows, keep one that spans them all, and {_WINDOWS}"
ONLY_IN_SOLVE = " (for spptw.bound and spptw.solve_vrp, give them to the graph of a VehicleType)"

_WINDOW = r"(?:tw|time_?windows?|window|earliest|latest|ready|due|opens?|closes?|deadline)"
_MAX = "(?:vehicles?_|route_)?max(?:imum)?"
_LIMIT = rf"{_MAX}(?:_\w+|load|weight|dist\w*)|(?:distance|length|route)_limit"
_BARRED = "(?:is_)?(?:forbidden|blocked|closed|disabled|excluded|required|mandatory|must_visit)"
_GAIN = "prize|profit|reward|revenue|dual|penalty"
# A key's pattern, and what to do after removing it. The first that matches counts.
_ANYWHERE = {
    # These describe the map, and limit no route.
    r"(?:min|max)(?:imum)?_(?:[xyz]|lat|latitude|lon|lng|longitude|elevation|degree|speed)": "",
    rf"{_MAX}_?wait\w*|wait\w*_limit": "solve without it, since waiting cannot be limited",
    rf"(?:{_MAX}_?(?:(?:route|tour|trip|shift|total|work\w*)_?)?(?:duration|time|hours|shift)"
    r"|(?:route_)?(?:duration|time|shift)_limit|shift_(?:length|duration))(?:_\w+)?": _DURATION,
    r"\w*(?:lateness|tardiness)\w*|(?:late|delay)_?(?:arrival_)?(?:penalt|cost|fee|price)\w*"
    rf"|(?:penalty|cost)_\w*late|soft_{_WINDOW}\w*": _LATENESS,
    r"(?:\w+_)?(?:charger|charging|recharg|refuel|reload|refill)\w*|battery_capacity": REFILL,
    r"(?:vehicles?_)?min(?:imum)?_\w+": AT_LEAST,
    rf"{_LIMIT}|(?:vehicle_)?capacity": _AS_RESOURCE,
}
_REFUSED = {
    "node": _ANYWHERE
    | {
        rf"(?:{_WINDOW}|start|end)\w*(?:[2-9]\w*|_1)|(?:second|alt|multi\w*)_{_WINDOW}\w*"
        "|(?:time_?)?windows|tws": f"with each node's own window spanning them all, {_WINDOWS}",
        "penalty": f"add it to the arcs' costs or, if it is for being late, {_LATENESS}",
        rf"(?:\w+_)?(?:{_GAIN}|cost|fee|toll)s?(?:_value)?": "add it to its arcs' costs",
        r"release\w*": _BY("ReleaseTimes(release)"),
        "pickup|(?:pickup|delivery)_?(?:id|index|node|sibling|pair)|request": PAIRS,
        r"predecessors?|\w*backhaul\w*": "solve without it, since nodes cannot be put in order",
        _BARRED: "leave out the nodes that a route may not visit; none can be required",
    },
    "arc": {
        rf"{_GAIN}|(?:fixed|extra)_cost": "add it to the cost",
        rf"{_WINDOW}(?:_\w+)?|depart\w*": "give windows to nodes, since arcs have none",
        r"(?:service|wait|waiting|setup)(?:_time)?|delay": "add it to the duration",
        r"bidirectional|two_?way|both_?ways|undirected|reverse_cost": "list both directions",
        _BARRED: "leave out the arcs that a route may not take; none can be required",
    },
    "stop": {
        rf"(?:{_WINDOW}|start|end)\w*(?:[2-9]\w*|_1)|(?:second|alt|multi\w*)_{_WINDOW}\w*"
        "|(?:time_?)?windows|tws": _BUILD,
        rf"(?:\w+_)?(?:{_GAIN})s?(?:_value)?|optional|{_BARRED}": _OPTIONAL,
        r"(?:\w+_)?(?:cost|fee|toll)s?|release\w*|pick_?up\w*|collect\w*|returns?|request"
        r"|delivery_?(?:id|index|node|sibling|pair)|predecessors?|\w*backhaul\w*|group|sequence"
        r"|\w*skill\w*|requires?\w*|(?:\w+_)?(?:vehicle|truck)s?(?:_\w+)?|driver|frequency"
        r"|\w+_depot|depot_\w+": _BUILD,
    }
    | {pattern: _BUILD if advice else "" for pattern, advice in _ANYWHERE.items()},
    "vehicle": {
        "number|num|amount": 'give it as "count" or as "name", whichever it is',
        r"(?:\w+_)?(?:cost|price|rate|wage|fee|toll|per|overtime|break|lunch|rest|skill|range"
        r"|battery|trip|max|maximum|min|minimum|limit|shift|hour|duration|time|window|speed"
        rf"|depot|allowed|serve|zone|open|return|start|end)s?(?:_\w+)?|{_BARRED}": _BUILD,
    }
    | dict.fromkeys(_ANYWHERE, _BUILD),
    "graph": _ANYWHERE
    | {
        "load_capacity|budget": _AS_RESOURCE,
        r"pickups?_?(?:and_)?deliver\w+|shipments": PAIRS,
        r"service(?:_times?)?": "give it for each node",
        r"duals|prizes|profits|maximi[sz]e": "put it into the arcs' costs, whose sum is minimised",
        r"undirected|bidirectional|symmetric": "list each direction as an arc",
        r"horizon|deadline|time_?windows": "put it into the nodes' windows",
        rf"{_BARRED}(?:_\w+)?": "leave out what a route may not use; nothing can be required",
    },
}
_UPPER = re.compile(
    rf"{_MAX}(?!imi[sz]e)\w*|\w*(?:limit|capacity)\w*|budget|horizon|deadline|latest|due"
)
_PERMITS = re.compile("(?:is_)?(?:allowed|permitted|enabled|usable|passable)")
_DENIES = re.compile(r"(?i)false|no?|0(?:[.,]0*)?")
_TAGS = ("service", "toll", "fee")  # OpenStreetMap has words under these, such as "driveway"


def says_nothing(key: str, cells: Iterable[Any]) -> bool:
    """Whether all cells are empty or 0. An upper limit of 0 is a limit, and one of inf is none."""
    neutral, word = (math.inf, "inf|infinity") if _UPPER.fullmatch(key) else (0, "0+([.,]0*)?")
    words = re.compile(r"\D*|0+" if key in _TAGS else f"(?i)-?|false|no|none|null|{word}")

    def is_idle(cell: Any) -> bool:
        if isinstance(cell, list | tuple | dict):
            return not cell or (key in _TAGS and all(map(is_idle, cell)))
        if isinstance(cell, str):
            return bool(words.fullmatch(cell))
        return is_blank(cell) or cell is False or (isinstance(cell, Real) and cell == neutral)

    return all(is_idle(scalar(cell)) for cell in cells)


def _advice(kind: str, key: str) -> str | None:
    return next((a for pattern, a in _REFUSED[kind].items() if re.fullmatch(pattern, key)), None)


def routing_advice(titles: Iterable[str]) -> str:
    """What to do after removing these from a routing file, which has no arcs to edit."""
    keys = [split_title(title)[0].removesuffix("_section") for title in titles]
    found = (_advice("node", key) or "" for key in keys)
    if ways := dict.fromkeys(way for way in found if "spptw.extensions" in way):
        return " and ".join(ways) + ONLY_IN_SOLVE
    return "solve the plain problem"


def screen(
    kind: str,
    noun: str,
    titles: Iterable[str],
    cells: Callable[[str], Iterable[Any]],
    routing: bool = False,
) -> list[str]:
    """A note on the unused parts of a "node", "arc", "stop", "vehicle" or "graph", if any.

    `noun` says what they are, such as "column". One whose `cells` say nothing is harmless.
    """
    titles = list(titles)
    for title in titles:
        key = split_title(title)[0]
        if _PERMITS.fullmatch(key) and any(_DENIES.fullmatch(str(c)) for c in cells(title)):
            advice = _advice(kind, "forbidden")
        elif (advice := _advice(kind, key)) and says_nothing(key, cells(title)):
            advice = None
        if advice:
            raise InstanceError(
                f"the {kind} {noun} {shown(title)} would change the problem, and cannot be "
                f"honoured here; remove it, and {routing_advice([title]) if routing else advice}"
            )
    return not_used(f"{kind} {noun}", titles)


def not_used(noun: str, titles: Sequence[str]) -> list[str]:
    if not titles:
        return []
    named = ", ".join(map(shown, titles[:20]))
    if len(titles) > 20:
        named += f" and {len(titles) - 20} more"
    return [f"Not used: the {noun}{'s' if len(titles) > 1 else ''} {named}."]


def warn(notes: Iterable[str], about: str = "", kind: type[Warning] = InputWarning) -> None:
    """Show notes in Python, at the line outside this package that asked for the instance."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("spptw."):
        frame, level = frame.f_back, level + 1
    for note in notes:
        warnings.warn(f"{about}: {note}" if about else note, kind, stacklevel=level)
