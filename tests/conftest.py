import compileall
import csv
import os
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from spptw.algorithms.table import ALGORITHMS

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# A shell starts background jobs with Ctrl-C ignored, and their children inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"

# Tests start hundreds of processes, and in each the threads of BLAS would spin for a while.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# They start first, so that no worker is left with a long module when the others have finished.
LONGEST = ["template", "reruns", "archive", "pipeline", "whole_runs", "builds", "foreign"]
LONGEST += ["resources", "edits", "judging", "cache"]


def pytest_sessionstart():
    """Under PYTHONDONTWRITEBYTECODE, each of those processes would translate the package anew."""
    compileall.compile_dir(ROOT / "spptw", quiet=2)


def pytest_collection_modifyitems(items):
    places = {f"test_{name}": at for at, name in enumerate(LONGEST)}
    items.sort(key=lambda item: places.get(item.path.stem, len(places)))


def table(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.fixture(params=list(ALGORITHMS))
def algorithm(request):
    return request.param
