"""The words of a solver's command, and how a process has ended."""

import json
import re
import shlex
import signal
from collections.abc import Mapping
from typing import Any

from spptw.verify.parsing import AnswerError

_SENT_FROM_OUTSIDE = (signal.SIGKILL, signal.SIGTERM, signal.SIGINT, signal.SIGHUP)
KILLED = "killed"  # by one of those; a row has the status "error" for it


def spelled(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, default=str, ensure_ascii=False)


def is_one_shot(algorithm: Mapping[str, Any]) -> bool:
    """Whether each solve is a process of its own. A pricer's command lives through many."""
    return bool(algorithm["command"]) and algorithm["role"] != "pricer"


def filled(command: str, values: Mapping[str, Any]) -> list[str]:
    """The command's words, with each value in place of its {key}. A value never splits a word."""

    def fill(found: re.Match[str]) -> str:
        return spelled(values[found[1]]) if found[1] in values else found[0]

    return [re.sub(r"\{([^{}]*)\}", fill, word) for word in shlex.split(command)]


def ending(process: str, code: int) -> AnswerError:
    """The error for a process that ended with this return code."""
    if code >= 0:
        return AnswerError(f"{process} exited with status {code}")
    status = KILLED if -code in _SENT_FROM_OUTSIDE else "error"
    return AnswerError(f"{process} was ended by signal {-code} ({signal.strsignal(-code)})", status)
