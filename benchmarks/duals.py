"""Write duals from real column generation, with few decimals, since PathWyse has 32-bit costs."""

from pathlib import Path

import numpy as np

from spptw.formats.problems import read_problem
from spptw.kernels.arrays import Floats
from spptw.model.routing import WINDOWS_ALONE, RouteConstraints
from spptw.routing.rounds import covering_rounds

FOLDER = Path(__file__).parent / "build" / "duals"
STAGES = {"early": 0.1, "middle": 0.5, "last": 1.0}


def rounds(name: str, constraints: RouteConstraints, limit: float = np.inf) -> list[Floats]:
    graph = read_problem(name, constraints=constraints).graph
    return covering_rounds(graph, bool(constraints), limit)[0].duals


if __name__ == "__main__":
    for stage in STAGES:
        (FOLDER / stage).mkdir(parents=True, exist_ok=True)
    for name in ("C1_2_1", "R112", "R201"):
        np.savetxt(FOLDER / f"{name}.txt", rounds(name, WINDOWS_ALONE, 100)[-1], fmt="%.1f")
    for name in ("C107", "C202", "R108", "R205", "RC102", "RC202", "R1_2_5"):
        seen = rounds(name, RouteConstraints(True, elementary=True))
        for stage, share in STAGES.items():
            np.savetxt(
                FOLDER / stage / f"{name}.txt", seen[round(share * (len(seen) - 1))], fmt="%.3f"
            )
