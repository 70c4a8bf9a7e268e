"""A pickle names the module of each class. These are the names that earlier releases wrote."""

import sys
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import Any

_MOVED = {
    "clock": "model.clock",
    "instance": "model.instance",
    "resource": "model.resource",
    "result": "model.result",
    "callbacks.binding": "extensions.compiling.binding",
    "relaxation": "routing.bound",
    "routing.column_generation": "routing.bound",
    "routing.plans": "verify.plans",
    "vrp": "routing.vrp",
    "wording": "pricing.results",
}
_RENAMED = {"Relaxation": "Bound"}


def _look_up(module: str, name: str) -> Any:
    if name.startswith("__"):  # tools ask all modules for these, which must not load Numba
        raise AttributeError(name)
    return getattr(import_module(f"spptw.{module}"), _RENAMED.get(name, name))


def keep_old_module_names() -> None:
    for old, new in _MOVED.items():
        sys.modules[f"spptw.{old}"] = stand_in = ModuleType(f"spptw.{old}")
        vars(stand_in)["__getattr__"] = partial(_look_up, new)
