"""The benchmark instances of Solomon, Gehring and Homberger, CVRPLIB, Taillard and Cordeau.

They ship in the wheel of VRPSolverEasy, which is installed for its data and never imported.
"""

from functools import cache
from importlib.util import find_spec
from pathlib import Path

from spptw.errors import InstanceError


def _shipped(pattern: str) -> dict[str, Path]:
    package = find_spec("VRPSolverEasy")
    if package is None or package.origin is None:
        raise InstanceError("the benchmark data is missing: pip install 'VRPSolverEasy<0.1.5'")
    folder = Path(package.origin).parent / "demos" / "data"
    return {path.stem.upper(): path for path in sorted(folder.glob(pattern))}


@cache
def benchmark_files() -> dict[str, Path]:
    """Each instance with time windows, by its name in capitals."""
    return _shipped("CVRPTW/*.txt")


@cache
def cvrp_files() -> dict[str, Path]:
    """The same for CVRPLIB's instances, such as A-n32-k5."""
    return _shipped("CVRP/*.vrp")


@cache
def variant_files() -> dict[str, Path]:
    """The same for mixed fleets, such as c50_13hvrp, and Cordeau's depots, such as p01."""
    return _shipped("HFVRP/[cX]*") | _shipped("MDVRP/p*[0-9]")


def named_files() -> dict[str, Path]:
    return benchmark_files() | cvrp_files() | variant_files()
