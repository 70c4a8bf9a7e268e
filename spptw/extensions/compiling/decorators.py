"""What a user's Numba decorators say about the meaning of a function that an extension calls."""

from collections import defaultdict
from functools import lru_cache
from typing import Any, NamedTuple

import numba
from numba.core.typing.templates import builtin_registry

_MEANINGFUL = ("fastmath", "error_model", "locals")  # other options only affect the speed


class Decoration(NamedTuple):
    """Without `signatures`, a function takes any types. `overloads` replace its code."""

    signatures: tuple[Any, ...] = ()
    options: tuple[tuple[str, Any], ...] = ()
    overloads: tuple[Any, ...] = ()


def decoration(function: Any) -> Decoration:
    """From `njit`, `register_jitable` or `overload`."""
    if isinstance(function, numba.core.dispatcher.Dispatcher):
        signatures = () if function._can_compile else tuple(function.nopython_signatures)
        options = function.targetoptions | {"locals": function.locals}
        return Decoration(signatures, _meaningful(options))
    templates = _overloads(len(builtin_registry.globals)).get(id(function), [])
    makers = tuple(template._overload_func for template in templates)
    if len(makers) == 1 and "register_jitable" in makers[0].__qualname__:
        return Decoration(options=_meaningful(templates[0]._jit_options))
    return Decoration(overloads=makers)


def _meaningful(options: dict[str, Any]) -> tuple[tuple[str, Any], ...]:
    return tuple((name, options[name]) for name in _MEANINGFUL if options.get(name))


@lru_cache(1)
def _overloads(count: int) -> dict[int, list[Any]]:
    """Numba's templates by their function's id, once it has registered so many functions."""
    found = defaultdict(list)
    for function, kind in builtin_registry.globals[:count]:
        for template in getattr(kind, "templates", ()):
            if hasattr(template, "_overload_func"):
                found[id(function)].append(template)
    return found


def keep_signatures(compiled: Any, signatures: tuple[Any, ...]) -> None:
    """Have a new kernel convert its numbers and its result as these signatures do.

    Arrays stay as they are given, since an extension's are all of floats, and most are read-only.
    """
    resolve = compiled.get_call_template

    def get_call_template(arguments: Any, keywords: Any) -> Any:
        given = compiled.fold_argument_types(arguments, keywords)[1]
        compiled.disable_compile(False)
        for signature in signatures:
            if len(signature.args) == len(given) and _ranks(signature.args) == _ranks(given):
                pairs = zip(given, signature.args, strict=True)
                taken = [one if _ranks([one])[0] else declared for one, declared in pairs]
                if _ranks([signature.return_type])[0]:
                    compiled.compile(tuple(taken))
                else:
                    compiled.compile(signature.return_type(*taken))
        if compiled.signatures:
            compiled.disable_compile()
        return resolve(arguments, keywords)

    compiled.get_call_template = get_call_template


def _ranks(types: Any) -> list[int]:
    """The dimensions of each, which are 0 for all but arrays."""
    return [getattr(kind, "ndim", 0) for kind in types]
