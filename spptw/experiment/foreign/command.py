"""A pricer in a process of its own, which answers each line of JSON with one.

docs/guides/other-languages.md has the protocol.
"""

import base64
import json
import math
import subprocess
from contextlib import suppress
from itertools import count
from time import perf_counter
from typing import Any

import numpy as np

from spptw.errors import shown
from spptw.experiment.commands import ending
from spptw.experiment.foreign.pricer import ForeignPricer, Request
from spptw.experiment.records import Record
from spptw.formats.native_extensions import KINDS, spelled_extensions
from spptw.model.arrays import arrays
from spptw.model.instance import Instance
from spptw.verify.parsing import AnswerError, reported_seconds

PROTOCOL = "spptw-pricer/1"
_LONGEST_LINE = 200 * 2**20
_AS_THEY_ARE = ("first", "arcs", "head", "duration", "earliest", "latest", "use", "limit")


class Command(ForeignPricer):
    """If it `reports_seconds`, those alone are its time, and otherwise the wait for its answers."""

    def __init__(self, words: list[str], reports_seconds: bool) -> None:
        super().__init__()
        self._reports_seconds = reports_seconds
        self._numbers = count(1)
        try:
            self._process = subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        except OSError as error:
            raise AnswerError(f"{words[0]} cannot be started: {error.strerror}") from None
        self.pid = self._process.pid
        self._ask({"do": "start", "protocol": PROTOCOL})

    def _open(self, instance: Instance, options: Record) -> int:
        if own := [type(e) for e in instance.extensions if type(e) not in KINDS.values()]:
            raise AnswerError(
                f"a command cannot be told of the extension {own[0].__name__}, which is code; make "
                "the pricer a function, or use ready-made extensions"
            )
        extensions = list(map(json.loads, spelled_extensions(instance)))
        given, number = arrays(instance.replace(extensions=()), cuts=True), next(self._numbers)
        nodes = list(range(len(instance.ids)))
        message = {"do": "open", "graph": number, "options": options, "ids": instance.ids}
        message |= {key: getattr(given, key) for key in ("source", "target", "time_scale")}
        message |= {key: _listed(getattr(given, key)) for key in _AS_THEY_ARE}
        keeps = [nodes] * len(nodes) if instance.elementary else instance.ng
        self._ask(message | {"keeps": keeps, "extensions": extensions})
        return number

    def _price(self, graph: int, instance: Instance, request: Request) -> Record:
        cuts = [
            {key: _listed(value) for key, value in shape._asdict().items()}
            | {"penalty": float(cut.penalty)}
            for cut, shape in zip(instance.cuts, instance._shapes, strict=True)
        ]
        # As decimals, ten thousand costs would take longer to write and read than most searches.
        cost = base64.b64encode(instance.cost.astype("<f8").tobytes()).decode()
        below = None if request.below == math.inf else request.below
        message = {"do": "price", "graph": graph, **request._asdict(), "below": below}
        return self._ask(message | {"cuts": cuts, "cost": cost})

    def _close(self, graph: int) -> None:
        self._ask({"do": "close", "graph": graph})

    def _ask(self, message: Record) -> Record:
        process, sent = self._process, json.dumps(message, default=str).encode() + b"\n"
        assert process.stdin and process.stdout
        began = perf_counter()
        with suppress(BrokenPipeError):  # its exit status says more
            process.stdin.write(sent)
            process.stdin.flush()
        while (line := process.stdout.readline(_LONGEST_LINE)).isspace():
            pass
        waited = perf_counter() - began
        if not line:
            raise ending(f'before it answered "{message["do"]}", the command', process.wait())
        answer = _parsed(line, message["do"])
        if not self._reports_seconds:
            self.inside += waited
        elif "seconds" in answer or message["do"] == "price":
            self.inside += min(reported_seconds(answer), waited)
        return answer


def _listed(values: Any) -> Any:
    """JSON has no infinity, so that becomes null."""
    if not isinstance(values, np.ndarray):
        return values
    if values.dtype.kind == "f" and np.isinf(values).any():
        return np.where(np.isinf(values), None, values).tolist()  # type: ignore[call-overload]
    return values.tolist()


def _parsed(line: bytes, asked: str) -> Record:
    try:
        answer = json.loads(line)
    except (ValueError, RecursionError):
        answer = None
    if not isinstance(answer, dict):
        text = shown(line[:200].decode(errors="replace").strip())
        raise AnswerError(
            f'the command answered "{asked}" with {text}, and not with one line that is a JSON '
            "object; print anything else to standard error"
        )
    if answer.get("error"):
        raise AnswerError(f"the command says: {answer['error']}")
    return answer
