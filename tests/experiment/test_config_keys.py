"""A key that a family does not have is called unknown, whatever its value."""

import re

import pytest

from spptw.experiment.config.fields import ConfigError
from spptw.experiment.config.file import load_config


@pytest.mark.parametrize(
    ("family", "message"),
    [
        ({"solomon": "C101", "tags": ["a", "b"]}, "families[0].tags: unknown key here"),
        (
            {"solomon": "C101", "custmers": [5, 6], "ng": [4, 8]},
            "families[0].custmers: unknown key; did you mean customers?",
        ),
        ({"solomon": "C101", "files": "a.vrp"}, "families[0].files: unknown key here"),
        ({"generator": "grid", "customers": []}, "families[0].customers: unknown key here"),
        ({"file": "a.vrp"}, "file: unknown key; did you mean files?"),
    ],
)
def test_an_unknown_key_in_a_family(family, message):
    with pytest.raises(ConfigError, match=re.escape(message)):
        load_config([], {"name": "x", "families": [{"name": "a"} | family]})
