import csv
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from spptw.algorithms import ALGORITHMS

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"


def table(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.fixture(params=list(ALGORITHMS))
def algorithm(request):
    return request.param
