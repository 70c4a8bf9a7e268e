"""Extensions' states in the JSON of `spptw solve` and `spptw routes`."""

import json
import math
from typing import Any

from spptw.model.instance import Instance


def as_json(instance: Instance, answer: dict[str, Any]) -> str:
    """With extensions, it also has their names, in the order of each route's "states"."""
    if not instance.extensions:
        return json.dumps(answer)
    names = [type(extension).__name__ for extension in instance.extensions]
    routes = [_finite_states(route) for route in answer["routes"]]
    return json.dumps(_finite_states(answer) | {"routes": routes, "extensions": names})


def _finite_states(route: dict[str, Any]) -> dict[str, Any]:
    return {key: _finite(value) if key == "states" else value for key, value in route.items()}


def _finite(state: Any) -> Any:
    """JSON has no infinity, which is the latest start of a route without deadlines."""
    if isinstance(state, list | tuple):
        return list(map(_finite, state))
    return state if math.isfinite(state) else None
