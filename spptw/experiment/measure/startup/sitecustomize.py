"""Lets a command that is a Python script say when Numba compiles in it.

The worker puts this folder on its commands' PYTHONPATH, so Python runs this file as it starts.
Nothing more is loaded unless the script imports Numba, and no fault here may stop the script.
"""

import os
import sys

_FOLDER = os.path.dirname(__file__)


class _NumbaImport:
    """Finds no module, and only learns that Numba's compiler is being imported."""

    seen = False

    def find_spec(self, name: str, path: object = None, target: object = None) -> None:
        if name == "numba.core.dispatcher" and not self.seen:
            self.seen = True
            try:
                _watch()
            except Exception as error:
                print("spptw: compiling will count as solving:", error, file=sys.stderr)


def _watch() -> None:
    import runpy

    module = runpy.run_path(os.path.join(_FOLDER, os.pardir, "activity.py"))
    with open(os.environ["SPPTW_ACTIVITY"], "r+b") as file:
        module["watch_compiler"](module["shared_activity"](file.fileno()))


def _run_the_hidden_one() -> None:
    """The installation may have a sitecustomize of its own."""
    sys.path[:] = [folder for folder in sys.path if folder != _FOLDER]
    ours = sys.modules.pop(__name__)
    try:
        __import__(__name__)
    except ImportError:
        sys.modules[__name__] = ours


if __name__ == "sitecustomize":
    sys.meta_path.insert(0, _NumbaImport())
    _run_the_hidden_one()
