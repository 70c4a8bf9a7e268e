"""Columns and keys that no reader uses: those that change the problem are refused, others noted."""

import re
import sys
import warnings
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from spptw.errors import InputWarning, InstanceError, shown
from spptw.formats.tables.titles import candidates, is_blank, split_title

_AS_RESOURCE = "give it as a resource, with a use on each arc and a limit at each node"
_LIMIT = (
    r"(?:vehicles?_)?(?:max|maximum|min|minimum)_\w+|(?:duration|distance|length|time|route)_limit"
)
_BARRED = "(?:is_)?(?:forbidden|blocked|closed|disabled|excluded|required|mandatory|must_visit)"
_GAIN = "prize|profit|reward|revenue|dual|penalty"
_PAIRED = "pickup|(?:pickup|delivery)_?(?:id|index|node|sibling|pair)|request|predecessors?"
_WINDOW = r"(?:tw|time_?windows?|window|earliest|latest|ready|due|opens?|closes?|deadline)"
# By what has the key: its pattern, and what to do instead.
_REFUSED = {
    "node": {
        rf"(?:\w+_)?(?:{_GAIN}|cost|fee|toll)s?(?:_value)?": "add it to its arcs' costs",
        r"release\w*": "release times are not supported",
        _PAIRED: "pickups and an order among nodes are not supported",
        rf"(?:{_WINDOW}|start|end)\w*[2-9]\w*|(?:second|alt)_{_WINDOW}\w*": "a node has one window",
        rf"{_LIMIT}|(?:vehicle_)?capacity": _AS_RESOURCE,
        _BARRED: "leave out the nodes that a route may not visit; none can be required",
    },
    "arc": {
        rf"{_GAIN}|(?:fixed|extra)_cost": "add it to the cost",
        rf"{_WINDOW}(?:_\w+)?|depart\w*": "only nodes have windows",
        r"(?:service|wait|waiting|setup)(?:_time)?|delay": "add it to the duration",
        r"bidirectional|two_?way|both_?ways|undirected|reverse_cost": "list both directions",
        _BARRED: "leave out the arcs that a route may not take; none can be required",
    },
    "graph": {
        rf"{_LIMIT}|(?:vehicle_|load_)?capacity|budget": _AS_RESOURCE,
        r"service(?:_times?)?": "give it for each node",
        r"duals|prizes|profits|maximi[sz]e": "put it into the arcs' costs, whose sum is minimised",
        r"undirected|bidirectional|symmetric": "list each direction as an arc",
        r"horizon|deadline|time_?windows": "put it into the nodes' windows",
        rf"{_BARRED}(?:_\w+)?": "leave out what a route may not use; nothing can be required",
    },
}
_DESCRIPTIVE = re.compile(
    r"[xyz]|[xy]_?co+rd\w*|lat\w*ude|lat|lon\w*|lng|pos|demand|address|notes?|comment|description"
)


def is_descriptive(title: str) -> bool:
    """Whether a node's column is known to hold neither ids nor windows."""
    return bool(_DESCRIPTIVE.fullmatch(split_title(title)[0]))


def _says_nothing(cell: Any) -> bool:
    if isinstance(cell, str):
        return bool(re.fullmatch(r"(?i)-?|0+(?:[.,]0*)?|false|no|none|null", cell))
    if isinstance(cell, list | tuple | dict):
        return not cell
    return is_blank(cell) or (isinstance(cell, int | float) and cell == 0)


def screen(
    kind: str, noun: str, titles: Iterable[str], cells: Callable[[str], Iterable[Any]]
) -> list[str]:
    """A note on the unused parts of a "node", an "arc" or the whole "graph", if there are any.

    `noun` says what they are, such as "column". One whose `cells` are all empty or 0 is harmless.
    """
    titles = list(titles)
    for title in titles:
        for pattern, advice in _REFUSED[kind].items():
            if re.fullmatch(pattern, split_title(title)[0]) and not all(
                map(_says_nothing, cells(title))
            ):
                raise InstanceError(
                    f"the {kind} {noun} {shown(title)} would change the problem, and cannot be "
                    f"honoured: {advice}. Remove it to solve without it"
                )
    return not_used(f"{kind} {noun}", titles)


def not_used(noun: str, titles: Sequence[str]) -> list[str]:
    more = f" and {len(titles) - 20} more" * (len(titles) > 20)
    named = ", ".join(map(shown, titles[:20])) + more
    return [f"Not used: the {noun}{'s' * (len(titles) > 1)} {named}."] if titles else []


def service_key(keys: Sequence[str]) -> str | None:
    """Which of a node's keys holds its service time."""
    found = [keys[at] for at in candidates(keys, "service")]
    if len(found) > 1:
        raise InstanceError(
            f"both {shown(found[0])} and {shown(found[1])} may be the service time; keep one"
        )
    return found[0] if found else None


def warn(notes: Iterable[str], about: str = "") -> None:
    """Show notes in Python, at the line outside this package that asked for the instance."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("spptw."):
        frame, level = frame.f_back, level + 1
    for note in notes:
        warnings.warn(f"{about}: {note}" if about else note, InputWarning, stacklevel=level)
