"""What the checker raises when a route does not pass."""

import traceback
from pathlib import Path


class RouteFault(ValueError):
    """Why a route is not feasible, in words that can follow "the route"."""


class CheckError(RuntimeError):
    """Why a route could not be checked. It is then neither right nor wrong."""


def raised(error: BaseException) -> str:
    """An exception in a user's code, with the line that raised it."""
    frames = traceback.extract_tb(error.__traceback__)
    package = Path(__file__).parents[1]
    theirs = [
        frame
        for frame in frames
        if not (path := Path(frame.filename)).is_relative_to(package)
        and "site-packages" not in path.parts
        and not frame.filename.startswith("<frozen")
    ]
    frame = (theirs or frames)[-1]
    return f"{type(error).__name__}: {error} ({Path(frame.filename).name}, line {frame.lineno})"
