"""A pickle names the module of each class. These are the names that earlier releases wrote."""

import sys

from spptw.model import clock, instance, resource, result


def keep_old_module_names() -> None:
    for module in (clock, instance, resource, result):
        sys.modules[module.__name__.replace(".model.", ".")] = module
