"""A family's `model`: the user's function that makes an instance or a routing problem of a file."""

import inspect
from collections.abc import Callable
from difflib import get_close_matches
from functools import cache
from importlib import import_module
from pkgutil import resolve_name
from typing import Any

from spptw.errors import InstanceError, shown
from spptw.experiment.own_code import own_code
from spptw.experiment.records import Record
from spptw.experiment.saving import own_extensions
from spptw.model.instance import Instance
from spptw.model.routing_problem import RoutingProblem
from spptw.verify.faults import raised

_RUN_BY_OTHER_JOBS = ("start", "extend", "dominates", "may_end")


class KeyFault(InstanceError):
    """A family's keys do not fit its model. `key` is the one at fault."""

    def __init__(self, message: str, key: str = "model") -> None:
        super().__init__(message)
        self.key = key


def _applicable(source: Record) -> tuple[str, ...]:
    """The keys that we can apply to what its model returns. A single instance takes none."""
    if source.get("fleet"):
        return "fixed_cost", "fewest_vehicles"
    if source.get("cuts"):
        return "fixed_cost", "ng"
    return ("fixed_cost", "ng", "elementary") if source.get("whole") or source["rounds"] else ()


def keywords(build: Callable[..., Any], source: Record) -> tuple[Record, Record]:
    """What `build` gets after the path, and the keys that are left for us to apply.

    Any other key is refused, and not ignored. A config's keys have no letter case, so `q` goes to a
    parameter `Q`.
    """
    model, keys = source["model"], dict(source["read"])
    del keys["path"]
    signature = inspect.signature(build)
    after_path = list(signature.parameters.values())[1:]
    names = [each.name for each in after_path if each.kind != each.VAR_KEYWORD]
    spelling = {name.lower(): name for name in names} | {name: name for name in names}
    given = {"name": source["family"]} if "name" in names else {}
    ours = {key: keys.pop(key) for key in _applicable(source) if key in keys.keys() - spelling}
    for key, value in keys.items():
        if key not in spelling and len(names) == len(after_path):
            near = get_close_matches(key, [*names, "depends"], n=1)
            hint = f"; did you mean {near[0]}?" if near else ""
            raise KeyFault(f"{model} has no parameter {shown(key)}{hint}", key)
        given[spelling.get(key, key)] = value
    try:
        signature.bind(None, **given)
    except TypeError as error:
        raise KeyFault(f"{model} cannot be called with a path and these keys: {error}") from None
    return given, ours


def built(source: Record) -> tuple[Any, Record]:
    """What a source's `model` returns, and the keys that are left for us to apply.

    The source also has the hash of the model's `code`, and its `family`.
    """
    model = source["model"]
    try:
        with own_code(source["code"]):
            build, imported = resolve_name(model), _as_imported(model.partition(":")[0])
            given, ours = keywords(build, source)
            instance = build(source["read"]["path"], **given)
    except KeyFault:
        raise
    except (Exception, SystemExit) as error:
        raise InstanceError(f"{model} raised {raised(error)}") from None
    _check_kind(instance, model, is_routing=bool(_applicable(source)))
    _check_globals(instance, model, imported)
    return instance, ours


def _check_kind(instance: Any, model: str, is_routing: bool) -> None:
    if isinstance(instance, RoutingProblem if is_routing else Instance):
        return
    kind = "None" if instance is None else f"a {type(instance).__name__}"
    if is_routing:
        raise InstanceError(
            f"{model} returned {'an Instance' if isinstance(instance, Instance) else kind}, but "
            "whole runs and rounds need a RoutingProblem, such as spptw.read_vrp gives"
        )
    way = "; that needs task: bound, task: vrp or rounds" * isinstance(instance, RoutingProblem)
    raise InstanceError(f"{model} returned {kind}, not an Instance{way}")


@cache
def _as_imported(module: str) -> dict[str, Any]:
    return dict(vars(import_module(module)))


def _check_globals(
    instance: Instance | RoutingProblem, model: str, imported: dict[str, Any]
) -> None:
    """The other jobs import the model but do not call it, so they would see the old value."""
    from spptw.extensions.compiling.source import Source, own_function  # loads Numba

    now = vars(import_module(model.partition(":")[0]))
    changed = {name for name, value in now.items() if value is not imported.get(name)}
    for kind in own_extensions(instance) if changed else ():
        methods = {name: own_function(getattr(kind, name)) for name in _RUN_BY_OTHER_JOBS}
        read = Source({name: method for name, method in methods.items() if method}).names
        if names := changed.intersection(read):
            raise InstanceError(
                f"{model} sets the global {min(names)}, which {kind.__name__} reads; give the "
                "value to the extension as an attribute"
            )
