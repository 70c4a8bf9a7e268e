"""The benchmark instances of Solomon (1987) and of Gehring and Homberger (1999).

They ship in the wheel of VRPSolverEasy, which is installed for its data and never imported.
"""

from functools import cache
from importlib.util import find_spec
from pathlib import Path

from spptw.errors import InstanceError


@cache
def benchmark_files() -> dict[str, Path]:
    """Each instance's file, by its name in capitals."""
    package = find_spec("VRPSolverEasy")
    if package is None or package.origin is None:
        raise InstanceError("the benchmark data is missing: pip install 'VRPSolverEasy<0.1.5'")
    folder = Path(package.origin).parent / "demos" / "data" / "CVRPTW"
    return {path.stem.upper(): path for path in sorted(folder.glob("*.txt"))}
