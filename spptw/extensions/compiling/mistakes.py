"""Short errors for the mistakes in an extension, each with its function and line."""

import copy
import dis
import linecache
import re
import traceback
from collections.abc import Iterator
from dataclasses import asdict, replace
from itertools import pairwise
from types import CodeType
from typing import Any

import numpy as np

from spptw.algorithms.extending import ENDLESS, LOWERED, STEP
from spptw.errors import shown
from spptw.extensions.compiling.data import Data
from spptw.extensions.compiling.source import Source, codes
from spptw.model.extension import Extension, ExtensionError, Step

_RAISABLE = ("cost", "duration", "earliest")
_ADVICE = {
    r"global name 'super'": "compiled code cannot call super(); move what is shared to a function",
    r"getitem\(.*array\(.*, (?:Uni)?Tuple\(.*float64|[gs]etitem\([^)]*\), float64": (
        "an index must be a whole number, and all of an extension's data are floats; use int(...)"
    ),
    r"readonly array.*setitem|setitem\(readonly|Cannot modify readonly": (
        "only `extend` may write to an array, and only to its `state`"
    ),
}


def _error(code: CodeType, line: int | None, cause: str) -> ExtensionError:
    line = line or code.co_firstlineno
    name = code.co_qualname.rpartition("<locals>.")[2]
    text = linecache.getline(code.co_filename, line).strip()
    return ExtensionError(
        f"{name}, line {line} of {code.co_filename}: {cause}" + f"\n    {text}" * bool(text)
    )


def _codes(source: Source) -> Iterator[CodeType]:
    for function in source.functions:
        yield from codes(function.__code__)


def _line(instruction: dis.Instruction) -> int | None:
    return instruction.positions.lineno if instruction.positions else None


def check_state(source: Source) -> None:
    """After `state = ...`, the search would go on with the old state."""
    code = source.methods["extend"].__code__
    for before, instruction in pairwise(dis.get_instructions(code)):
        name = instruction.argval[0] if "STORE_FAST_" in instruction.opname else instruction.argval
        is_set = instruction.opname.startswith("STORE_FAST") and name == code.co_varnames[1]
        if is_set and not (before.opname == "BINARY_OP" and before.argrepr.endswith("=")):
            cause = f"the state must be changed in place, as in `{name}[0] = ...`"
            raise _error(code, _line(instruction), cause)


def check_fields(source: Source) -> bool:
    """Refuse code that sets what is only to be read. Return whether it reads or delays the time."""
    timed = False
    for code in _codes(source):
        owner = None  # of the attribute, if that is a variable
        for instruction in dis.get_instructions(code):
            name, line = instruction.argval, _line(instruction)
            if instruction.opname == "STORE_ATTR":
                if name not in _RAISABLE or owner == "self":
                    cause = (
                        f"it sets `{name}`, but only the step's cost, duration and earliest can be "
                        "set. To delay a step, raise one of the last two; keep all else in `state`"
                    )
                    raise _error(code, line, cause)
                timed |= name != "cost"
            elif instruction.opname == "LOAD_ATTR" and owner != "self":
                timed |= name in ("left", "arrival", "time")
            owner = name[-1] if isinstance(name, tuple) and name else name
    return timed


def check_only_adds(source: Source) -> bool:
    """Refuse all uses of a step's cost but `step.cost += ...`. Return whether there is one."""
    adds = False
    for code in _codes(source):
        steps = [each for each in dis.get_instructions(code) if each.opname != "EXTENDED_ARG"]
        for at, instruction in enumerate(steps):
            is_cost = instruction.opname.endswith("_ATTR") and instruction.argval == "cost"
            if not is_cost or steps[at - 1].argrepr.endswith("self"):
                continue
            if instruction.opname == "LOAD_ATTR":
                is_added_to = steps[at - 1].opname == "COPY"
            else:
                is_added_to = steps[at - 2].argrepr == "+="
            if not is_added_to:
                cause = (
                    "in column generation, step.cost has the duals in it, so it may only be added "
                    "to, with +=; keep the true costs in an attribute"
                )
                raise _error(code, _line(instruction), cause)
            adds = True
    return adds


def not_compiled(
    extension: Extension, source: Source, method: str, error: Exception
) -> ExtensionError:
    """Numba's own message has dozens of lines, of which the first that is not a heading counts."""
    text = re.sub(r"\x1b\[[\d;]*m", "", str(error))
    lines = [line.lstrip(" >").rstrip() for line in text.splitlines()]
    telling = [line for line in lines if line and not line.startswith("Failed in ")]
    cause = " ".join(telling[: 1 + telling[0].endswith(":")]) if telling else repr(error)
    cause = re.sub(r"Function\(<(?:built-in )?(?:function|class) '?([\w.]+)[^)]*\)", r"\1", cause)
    if missing := re.search(r"attribute '(\w+)' of type self", cause):
        cause = _missing(extension, missing[1])
    elif isinstance(error, KeyError):  # from the step's record
        cause = f"a step has no {cause}; it has {', '.join(STEP.names or ())}"
    else:
        advice = [words for pattern, words in _ADVICE.items() if re.search(pattern, cause)]
        cause = advice[-1] if advice else f"Numba cannot compile this. {cause[:200]}"
    places = re.findall(r'File "(.*)", line (\d+)', text) + re.findall(r"from (.*) \((\d+)\)", text)
    for file, number in places:
        for code in _codes(source):
            in_file = code.co_filename.endswith(file.lstrip("./\\"))
            if in_file and any(line == int(number) for _, _, line in code.co_lines()):
                return _error(code, int(number), cause)
    for name in re.findall(r"'(\w+)'", cause)[::-1]:  # Numba gave no line, but a name
        for code in _codes(source):
            for instruction in dis.get_instructions(code):
                if instruction.argval == name:
                    return _error(code, _line(instruction), cause)
    return _error(source.methods[method].__code__, None, cause)


def _missing(extension: Extension, name: str) -> str:
    if not hasattr(extension, name):
        return f"the extension has no attribute `{name}`"
    value = getattr(extension, name)
    if callable(value):
        return f"compiled code cannot call `self.{name}`; make it a function outside the class"
    return (
        f"`self.{name}` is of the type {type(value).__name__}, but compiled code sees only numbers "
        "and arrays that are full of numbers; convert it in `start`"
    )


def not_boolean(source: Source, method: str) -> ExtensionError:
    cause = "it must return True or False, on every way through it"
    return _error(source.methods[method].__code__, None, cause)


def at_fault(
    extension: Extension, source: Source, data: Data, fault: tuple[int, str], arguments: list[Any]
) -> ExtensionError:
    """Machine code does not know its lines, so the call is made again in Python."""
    kind, method = fault
    function = source.methods[method]
    where = ""
    twin = copy.copy(extension)
    vars(twin).update({name: array[()] for name, array in data.arrays.items()})
    if isinstance(step := arguments[-1], Step):
        where = f" on arc {step.arc} ({step.tail} -> {step.head})"
        before = replace(step)
    if kind == ENDLESS:
        cause = (
            f"it delays the step{where} without end. `step.time` includes the delay, so a delay "
            "must not be counted from it; add to `step.duration`, or count from `step.left`"
        )
        return _error(function.__code__, _line_that_sets(function.__code__, _RAISABLE[1:]), cause)
    try:
        with np.errstate(all="raise"):
            function(twin, *arguments)
    except Exception as error:
        own = set(_codes(source))
        frames = [pair for pair in traceback.walk_tb(error.__traceback__) if pair[0].f_code in own]
        if frames:
            frame, line = frames[-1]
            return _error(frame.f_code, line, f"{type(error).__name__}{where}: {error}")
    if kind == LOWERED:
        for field in _RAISABLE:
            old, new = asdict(before)[field], asdict(step)[field]
            if not new >= old:
                cause = (
                    f"it changes step.{field} from {shown(float(old))} to {shown(float(new))}"
                    f"{where}. An extension may only raise it, or completion bounds would be wrong"
                )
                return _error(function.__code__, _line_that_sets(function.__code__, [field]), cause)
    what = "lowers a cost or a time" if kind == LOWERED else "raises an error"
    return _error(function.__code__, None, f"it {what}{where}")


def _line_that_sets(code: CodeType, fields: Any) -> int | None:
    """None unless there is just one."""
    lines = {
        _line(instruction)
        for instruction in dis.get_instructions(code)
        if instruction.opname == "STORE_ATTR" and instruction.argval in fields
    }
    return lines.pop() if len(lines) == 1 else None
