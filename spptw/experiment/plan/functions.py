"""Whether users' functions exist and take their options, found out in a process of its own.

A module that cannot be imported here is left to the jobs, whose nodes may have what it needs.
"""

import difflib
import inspect
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from spptw.experiment.config.algorithms import Algorithm
from spptw.experiment.config.fields import ConfigError
from spptw.experiment.models import KeyFault, keywords
from spptw.experiment.records import Record

_IMPORT_SECONDS = 30


def check_functions(
    entries: Sequence[Algorithm | None], offered: Sequence[str] = (), sources: Sequence[Record] = ()
) -> None:
    """`offered` are the keywords that a function is given if it names them.

    An entry that takes no part is None. One that has yet to be built cannot be looked into.

    `sources` has one source of each family.
    """
    calls: list[tuple[Any, ...]] = [
        ("families", at, source) for at, source in enumerate(sources) if "model" in source
    ]
    for at, entry in enumerate(entries):
        if entry is None or not entry.function or entry.is_built:
            continue
        places = {key: ["options", key] for key in entry.options}
        places |= {key: ["vary", key] for key in entry.varied_options}
        keywords = ["time_limit"] if entry.is_whole_solver else offered
        if entry.seeds and "seed" not in keywords:
            places["seed"] = ["seeds"]
        given = [name for name in keywords if entry.seeds or name != "seed"]
        calls.append(("algorithms", at, entry.function, places, given))
    if not calls:
        return
    with tempfile.TemporaryDirectory() as folder, suppress(subprocess.TimeoutExpired):
        exchange = Path(folder, "calls.json")
        quiet = subprocess.DEVNULL
        exchange.write_text(json.dumps(calls))
        command = [sys.executable, "-B", "-P", "-m", __name__, str(exchange)]
        env = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
        subprocess.run(
            command, stdin=quiet, stdout=quiet, stderr=quiet, env=env, timeout=_IMPORT_SECONDS
        )
        if (fault := exchange.with_name("fault.json")).exists():
            raise ConfigError(*json.loads(fault.read_text()))


def _hint(word: str, known: list[str]) -> str:
    near = difflib.get_close_matches(word, known, n=1)
    return f"; did you mean {near[0]}?" if near else ""


def _imported(function: str, key: str) -> Any:
    owner, _, attributes = function.partition(":")
    found = import_module(owner)
    for name in attributes.split("."):
        if not hasattr(found, name):
            raise ConfigError(f"{owner} has no {name!r}{_hint(name, dir(found))}", key)
        owner, found = name, getattr(found, name)
    if not callable(found):
        raise ConfigError(f"{function} is not a function", key)
    return found


def _check_model(source: Record) -> None:
    try:
        keywords(_imported(source["model"], "model"), source)
    except KeyFault as fault:
        raise ConfigError(str(fault), fault.key) from None


def _check_solver(function: str, places: dict[str, list[str]], offered: list[str]) -> None:
    signature = inspect.signature(_imported(function, "function"), follow_wrapped=False)
    try:
        signature.bind_partial(None)
        for option, place in places.items():
            try:
                signature.bind_partial(None, **{option: None})
            except TypeError:
                hint = _hint(option, list(signature.parameters)[1:])
                raise ConfigError(f"{function} has no option {option!r}{hint}", *place) from None
        named = [name for name in list(signature.parameters)[1:] if name in offered]
        signature.bind(None, **dict.fromkeys([*places, *named]))
    except TypeError as error:
        cause = f"{function} cannot be called with an instance and these options: {error}"
        raise ConfigError(cause, "function") from None


def _main(exchange: Path) -> None:
    sys.path.insert(0, os.getcwd())
    checks: Any = {"families": _check_model, "algorithms": _check_solver}
    for section, at, *call in json.loads(exchange.read_text()):
        try:
            checks[section](*call)
        except ConfigError as error:
            fault = [str(error), section, at, *error.path]
            exchange.with_name("fault.json").write_text(json.dumps(fault))
            break
        except BaseException:
            continue
    os._exit(0)  # without waiting for threads that an import began


if __name__ == "__main__":
    _main(Path(sys.argv[1]))
