"""The kinds of value that a config holds, and the error for one that cannot be run."""

import re
import unicodedata
from collections.abc import Iterable
from difflib import get_close_matches
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
)

from spptw.model.routing import MAX_CUSTOMERS


class ConfigError(ValueError):
    """A config that cannot be run. The message names the cause.

    `path` leads to the key at fault, from the section that was being checked.
    """

    def __init__(self, message: str, *path: str | int) -> None:
        super().__init__(message)
        self.path = path


def one_line(name: str) -> str:
    if (
        not name.strip()
        or len(name) > 100
        or any(unicodedata.category(c) in _NOT_TEXT for c in name)
    ):
        raise ValueError("a name must be one line of 1 to 100 characters")
    return name


def unknown_key(key: Any, known: Iterable[str]) -> str:
    near = get_close_matches(str(key), sorted({*known} - {key}), n=1, cutoff=0.7)
    return "unknown key" + (f"; did you mean {near[0]}?" if near else " here")


def check_function(key: str, function: str) -> None:
    if not re.fullmatch(r"\w+(\.\w+)*:\w+(\.\w+)*", function):
        raise ConfigError(f"{key} {function!r} must have the form module:function", key)


def not_a_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("a number is needed, not true or false")
    return value


_NOT_TEXT = ("Cc", "Cs", "Zl", "Zp")
Name = Annotated[str, AfterValidator(one_line)]
Whole = Annotated[int, BeforeValidator(not_a_flag), Field(ge=0, le=10**9)]
Seed = Annotated[int, BeforeValidator(not_a_flag), Field(ge=0)]
Count = Annotated[Whole, Field(ge=1, le=1_000_000)]
Customers = Annotated[Whole, Field(ge=1, le=MAX_CUSTOMERS)]
Side = Annotated[Whole, Field(ge=1, le=2000)]
Amount = Annotated[float, BeforeValidator(not_a_flag), Field(gt=0, le=1e8)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True)
