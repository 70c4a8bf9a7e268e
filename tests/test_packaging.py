"""The files that say how to install the package agree with each other."""

import re
import tomllib

import yaml
from conftest import ROOT


def test_conda_and_the_pins_match_pyproject():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    expected = [*project["dependencies"], "python" + project["requires-python"], "pip", "-e ."]
    assert sorted(conda + pip["pip"]) == sorted(expected)
    pins = (ROOT / "constraints.txt").read_text().lower().splitlines()[1:]
    assert all(re.fullmatch(r"[\w.-]+==[\w.]+", pin) for pin in pins)
    needed = project["dependencies"] + [
        n for extra in project["optional-dependencies"].values() for n in extra
    ]
    assert {re.split("[=<>]", name.lower())[0] for name in needed} <= {
        p.split("==")[0] for p in pins
    }
