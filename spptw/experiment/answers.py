"""What a solver returned, as plain data of a known shape."""

import json
import math
import re
from collections.abc import Mapping
from numbers import Number
from typing import Any

from spptw.errors import shown
from spptw.model.result import STATUSES, Result

_STATUSES = (*STATUSES, "unknown")


class AnswerError(Exception):
    """A solver failed, or returned something that is not an answer. `status` is its row's."""

    def __init__(self, message: str, status: str = "error") -> None:
        super().__init__(message)
        self.status = status


def _number(value: Any, what: str) -> float:
    value = value.item() if hasattr(value, "item") else value
    if isinstance(value, bool) or not isinstance(value, Number) or value != value:
        raise AnswerError(f"{what} is {shown(value)}, not a number")
    return value if isinstance(value, int) else float(value)  # type: ignore[arg-type]


def _listed(answer: Mapping[str, Any], key: str) -> list[Any]:
    items = answer.get(key)
    if items is None:
        return []
    if isinstance(items, str | Mapping) or not hasattr(items, "__iter__"):
        raise AnswerError(f"{key} is {shown(items)}, not a list")
    plain = (item.item() if hasattr(item, "item") else item for item in items)
    return [item if type(item) in (int, float, str) else repr(item) for item in plain]


def normalise(returned: Any) -> dict[str, Any]:
    """status, cost, path, arcs and counters, from a `Result` or a mapping."""
    answer = vars(returned) if isinstance(returned, Result) else returned
    if not isinstance(answer, Mapping) or not {"cost", "status"} & set(answer):
        raise AnswerError(
            f'the solver returned {shown(returned)}, not a Result or a mapping with "cost"'
        )
    cost = answer.get("cost")
    cost = None if cost is None or _number(cost, "cost") == math.inf else _number(cost, "cost")
    status = answer.get("status") or ("infeasible" if cost is None else "optimal")
    if status not in _STATUSES:
        raise AnswerError(f"status {shown(status)} is not one of {', '.join(_STATUSES)}")
    unfit = ("optimal", "feasible") if cost is None else ("infeasible", "unknown")
    if status in unfit or abs(cost or 0) > 1e300:
        hint = '; a heuristic that found no route says "unknown"' * (status == "feasible")
        raise AnswerError(f"status {shown(status)} does not go with cost {shown(cost)}{hint}")
    counters = answer.get("counters") or {}
    if not isinstance(counters, Mapping):
        raise AnswerError(f"counters is {shown(counters)}, not a mapping")
    counters = {str(k): _number(v, f"counter {k}") for k, v in counters.items() if v is not None}
    if not all(0 <= count < 1e300 for count in counters.values()):
        raise AnswerError("a counter is negative or infinite")
    arcs = _listed(answer, "arcs")
    if not all(isinstance(arc, int) for arc in arcs):
        raise AnswerError("arcs must list positions of the instance's arcs")
    path = _listed(answer, "path")
    return {"status": str(status), "cost": cost, "path": path, "arcs": arcs, "counters": counters}


def reported_seconds(returned: Any) -> float:
    answer = vars(returned) if isinstance(returned, Result) else returned
    seconds = _number(answer.get("seconds"), "seconds")
    if not 0 <= seconds < math.inf:
        raise AnswerError(f"seconds is {shown(seconds)}, not a time")
    return seconds


def parse_output(output: bytes) -> Any:
    """The last JSON object that begins a line of a command's output. The rest is chatter."""
    text = output.decode("utf-8-sig", "replace").strip()
    starts = [match.start() for match in re.finditer(r"^\{", text, re.M)][-50:]
    for start in reversed(starts):
        try:
            found = json.JSONDecoder().raw_decode(text, start)[0]
        except (ValueError, RecursionError):
            continue
        if isinstance(found, dict):
            return found
    raise AnswerError(f"the command printed no JSON object, but {shown(text[-57:])}")
