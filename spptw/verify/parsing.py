"""What a solver returned, as plain data of a known shape."""

import json
import math
import re
from collections.abc import Iterator, Mapping
from numbers import Number
from operator import index
from typing import Any

from spptw.errors import shown
from spptw.model.result import STATUSES, Result, Route

_STATUSES = (*STATUSES, "unknown")


class AnswerError(ValueError):
    """A solver failed, or returned something that is not an answer. `status` is its row's."""

    status = "error"


class WrongAnswer(AnswerError):
    """A route is infeasible, costs something else, or is not the cheapest."""

    status = "wrong"


def number(value: Any, what: str) -> float:
    value = value.item() if hasattr(value, "item") else value
    if isinstance(value, bool) or not isinstance(value, Number) or value != value:
        raise AnswerError(f"{what} is {shown(value)}, not a number")
    return value if isinstance(value, int) else float(value)  # type: ignore[arg-type]


def listed(items: Any, what: str) -> list[Any]:
    if items is None:
        return []
    if isinstance(items, str | Mapping) or not hasattr(items, "__iter__"):
        raise AnswerError(f"{what} is {shown(items)}, not a list")
    return list(items.tolist() if hasattr(items, "tolist") else items)


def _fields(returned: Any) -> Any:
    return vars(returned) if isinstance(returned, Result | Route) else returned


def _route(fields: Mapping[str, Any]) -> dict[str, Any]:
    try:
        arcs = list(map(index, listed(fields.get("arcs"), "arcs")))
    except TypeError:
        raise AnswerError("arcs must list whole numbers, the positions of arcs") from None
    return {"path": node_ids(fields.get("path"), "path"), "arcs": arcs}


def node_ids(given: Any, what: str) -> list[Any]:
    path = listed(given, what)
    if not {*map(type, path)} <= {int, float, str}:
        path = [node.item() if hasattr(node, "item") else node for node in path]
        path = [node if type(node) in (int, float, str) else repr(node) for node in path]
    return path


def parse_answer(returned: Any) -> dict[str, Any]:
    """status, cost, path, arcs and counters, from a `Result` or a mapping."""
    answer = _fields(returned)
    if not isinstance(answer, Mapping) or not {"cost", "status"} & set(answer):
        raise AnswerError(
            f'the solver returned {shown(returned)}, not a Result or a mapping with "cost"'
        )
    cost = answer.get("cost")
    cost = None if cost is None or number(cost, "cost") == math.inf else number(cost, "cost")
    status = answer.get("status") or ("infeasible" if cost is None else "optimal")
    if status not in _STATUSES:
        raise AnswerError(f"status {shown(status)} is not one of {', '.join(_STATUSES)}")
    unfit = ("optimal", "feasible") if cost is None else ("infeasible", "unknown")
    if status in unfit or abs(cost or 0) > 1e300:
        hint = '; a heuristic that found no route says "unknown"' if status == "feasible" else ""
        raise AnswerError(f"status {shown(status)} does not go with cost {shown(cost)}{hint}")
    counters = answer.get("counters") or {}
    if not isinstance(counters, Mapping):
        raise AnswerError(f"counters is {shown(counters)}, not a mapping")
    counters = {str(k): number(v, f"counter {k}") for k, v in counters.items() if v is not None}
    if not all(abs(count) < 1e300 for count in counters.values()):
        raise AnswerError("a counter is infinite")
    return {"status": str(status), "cost": cost, **_route(answer), "counters": counters}


def further_routes(returned: Any) -> Iterator[dict[str, Any]]:
    """The cost, path and arcs of each of an answer's "routes"."""
    for fields in map(_fields, listed(_fields(returned).get("routes"), "routes")):
        route = _route(fields) if isinstance(fields, Mapping) else {}
        if not any(route.values()):
            raise AnswerError('each of "routes" is a mapping with "cost" and "arcs" or "path"')
        if not math.isfinite(cost := number(fields.get("cost"), "a route's cost")):
            raise AnswerError(f"a route's cost is {cost}, not a number")
        yield route | {"cost": cost}


def reported_seconds(returned: Any) -> float:
    fields = returned if isinstance(returned, Mapping) else vars(returned)
    seconds = number(fields.get("seconds"), "seconds")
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
