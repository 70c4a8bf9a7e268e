"""`make bench-masters`: the dense simplex method against HiGHS, on the masters of real searches.

Both get every edit and every solve, in turn. The search goes on with the dense method's answers.
Its duals are held in a box, since only then is every master linear.
"""

from time import perf_counter
from typing import Any
from unittest.mock import patch

import spptw
from benchmarks import records
from spptw.routing.budget import Allowance, Budget
from spptw.routing.master import program
from spptw.routing.master.dense import DenseProgram
from spptw.routing.master.highs import HighsProgram

NAMES = ["E-n101-k8", "X-n148-k46", "X-n181-k23", "R108", "R203", "RC1_2_1", "c100_20fsmfd"]
WORK = 3
seconds: dict[str, float] = {}


class Both:
    def __init__(self, budget: Budget, customers: int, seed: int) -> None:
        uncounted = Budget(Allowance(), lambda: None)
        self._programs = {
            "dense": DenseProgram(budget, customers, seed),
            "HiGHS": HighsProgram(uncounted, customers, seed, covering=False, scales=False),
        }

    def __getattr__(self, method: str) -> Any:
        def call(*arguments: Any) -> Any:
            answers = {}
            for name, each in self._programs.items():
                began = perf_counter()
                answers[name] = getattr(each, method)(*arguments)
                seconds[name] += perf_counter() - began
            if (
                method == "solve"
                and abs(answers["dense"].value / answers["HiGHS"].value - 1) > 1e-7
            ):
                raise SystemExit("The optima differ.")
            return answers["dense"]

        return call


def main() -> None:
    spptw.solve_vrp("A-n32-k5")  # loads the compiled code
    rows = []
    for name in NAMES:
        seconds.update(dense=0.0, HiGHS=0.0)
        with patch.object(program, "DenseProgram", Both):
            spptw.solve_vrp(name, work_limit=WORK, settings={"stabilisation": "box"})
        ratio = seconds["HiGHS"] / seconds["dense"]
        rows.append({"instance": name, "dense, s": seconds["dense"], "HiGHS ÷ dense": ratio})
    records.report("masters", rows)


if __name__ == "__main__":
    main()
