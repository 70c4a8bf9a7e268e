"""The format `spptw/4`, which has extensions."""

import json
import random
from fractions import Fraction
from math import inf

import numpy as np
import pandas as pd
import pytest
import route_rules
import states
from conftest import DATA

import spptw
from spptw import extensions
from spptw.formats.native_extensions import KINDS

FILE = DATA / "electric.json"
TEXT = FILE.read_text()


def edited(folder, *changes):
    text = TEXT
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    (folder / "edited.json").write_text(text)
    return folder / "edited.json"


def saved(instance, folder):
    spptw.write(instance, folder / "saved.json")
    return folder / "saved.json"


def test_the_stored_file_has_its_answer_and_its_bytes(tmp_path):
    instance = spptw.read(FILE)
    result = spptw.solve(instance, "labelling")
    # It waits until 20, charges for 15, and is too late for the shop's first window.
    assert (result.cost, result.times) == (13.5, [0, 20, 60, 85])
    assert result.states[0] == [0, 30, 25, 75]
    assert instance.extensions[0].at == [1]
    assert saved(instance, tmp_path).read_text() == TEXT
    assert '"spptw/1"' in saved(instance.replace(extensions=[]), tmp_path).read_text()


def test_each_ready_made_extension_has_a_kind():
    classes = {value for value in vars(extensions).values() if isinstance(value, type)}
    ready = {kind for kind in classes if extensions.Extension in kind.__bases__}
    assert ready == set(KINDS.values())


@pytest.mark.parametrize("kind", route_rules.KINDS)
def test_what_is_written_reads_back(kind, tmp_path):
    draw = random.Random(kind)
    for _ in range(12):
        data = states.pricing_data(draw, 4) | {"ng": None, "elementary": True}
        data = states.with_cuts(draw, data, draw.choice([0, 2]))
        unit = draw.choice([1, Fraction(1, 3), Fraction(1, 10), 10**20])
        rules = [route_rules.random_rule(draw, data, kind) for _ in range(2)]
        instance = states.instance(data).replace(
            ids=draw.sample([0, 1, "1", "Dépôt", " A:", "a", 7], 6),
            extensions=[route_rules.extension(rule, unit) for rule in rules],
        )
        text = saved(instance, tmp_path).read_text("utf-8")
        again = spptw.read(tmp_path / "saved.json")
        assert again == instance
        assert saved(again, tmp_path).read_text("utf-8") == text


def test_every_way_to_state_data_is_saved(tmp_path):
    given = [
        extensions.Refill(inf, inf, {np.int64(2)}),
        extensions.Lateness(pd.Series({"home": -inf, "shop": 3}), {2: np.float32(0.5)}),
        extensions.ReleaseTimes({1: inf}),
        extensions.Windows({3: np.array([[-inf, inf]]), 0: []}),
        extensions.PickupDelivery({2: 3}, 1, 2),
    ]
    instance = spptw.read(FILE).replace(extensions=given, elementary=True)
    assert json.loads(saved(instance, tmp_path).read_text())["extensions"] == [
        {"kind": "Refill", "use": ["inf"] * 4, "capacity": None, "at": ["shop"]},
        {"kind": "Lateness", "due": [None, None, 3, "-inf"], "price": [0, 0, 0.5, 0]},
        {"kind": "ReleaseTimes", "release": [None, "inf", None, None]},
        {"kind": "Windows", "windows": [["home", [[None, None]]], ["depot", []]]},
        {"kind": "PickupDelivery", "pairs": [["shop", "home"]], "load": [1], "capacity": 2},
    ]
    assert spptw.read(tmp_path / "saved.json") == instance


@pytest.mark.parametrize("name", ["Own", "Refill"])
def test_code_is_not_saved(name, tmp_path):
    own = type(name, (extensions.Refill,), {})(1, 2, [])
    path = edited(tmp_path)
    with pytest.raises(spptw.InstanceError, match=f"extension {name} cannot be saved.*`model:`"):
        spptw.write(spptw.read(FILE).replace(extensions=[own]), path)
    assert [file.read_text() for file in tmp_path.iterdir()] == [TEXT]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"Recharge"', '"os.system"', 'line 19: extension 0: the kind "os.system" is not one of'),
        ('"Windows"', '"Extension"', 'line 20: extension 1: the kind "Extension" is not one of'),
        ('"kind": "Windows", ', "", 'line 20: extension 1 has no "kind"'),
        (', "rate": 0.5', "", 'Recharge needs "rate"'),
        ('"rate"', '"speed"', 'Recharge has no "speed"; it has use, capacity, at, rate'),
        ('"rate": 0.5', '"rate": 0.5, "rate": 1', 'extension 0 has "rate" twice'),
        ('"rate": 0.5', '"rate": null', "rate has null where a number must be"),
        ('"rate": 0.5', '"rate": true', "rate has true where a number must be"),
        ('"rate": 0.5', '"rate": [1]', "rate has a list where a number must be"),
        ('"rate": 0.5', '"rate": NaN', "Recharge: rate nan is not a number"),
        ("45.5", '"45,5"', 'use has "45,5" where a number must be'),
        ("45.5", "9" * 400, "use has a number of more than 60 digits where"),
        ("45.5", "-1", "Recharge: use -1 of arc 0 is below 0"),
        ("45.5, ", "", "use has 3 values, but the instance has 4 arcs"),
        ('["charger"]', "[1]", "at has the unknown node 1"),
        ('["charger"]', '[["charger"]]', "at has the unknown node a list"),
        ('["charger"]', '"charger"', 'at has "charger" where a list must be'),
        ('["charger"]', '["charger", "charger"]', "at lists a node twice"),
        ('[["shop", ', '[["shop", []], ["shop", ', "Windows lists a node twice"),
        ("[0, 50]", "[0]", "windows has a list where a list of two must be"),
        ('"extensions": [', '"extensions": 3, "x": [', '"extensions" is 3, not a list'),
    ],
)
def test_a_bad_file_is_told_what_is_wrong(old, new, cause, tmp_path):
    with pytest.raises(spptw.InstanceError, match=r"edited\.json") as caught:
        spptw.read(edited(tmp_path, old, new))
    assert cause in str(caught.value)


def test_a_typed_file_may_be_loose_but_loses_no_rule(tmp_path):
    loose = ('"spptw/4"', '"spptw/1"', '"kind": "Windows"', '"Kind": " windows"')
    assert spptw.read(edited(tmp_path, *loose)) == spptw.read(FILE)
    one_for_all = spptw.read(edited(tmp_path, "[45.5, 30, 25, 50]", "7"))
    assert one_for_all.extensions[0].use == 7


def test_an_older_file_may_have_the_key_for_something_else(tmp_path):
    document = json.loads(TEXT) | {"format": "spptw/1", "extensions": ["csv", "json"]}
    (tmp_path / "old.json").write_text(json.dumps(document))
    with pytest.warns(UserWarning, match='Not used: the graph key "extensions"'):
        assert spptw.read(tmp_path / "old.json").extensions == ()


def test_options_keep_the_extensions_or_are_refused():
    assert spptw.read(FILE, elementary=True) == spptw.read(FILE).replace(elementary=True)
    for option, value in {"capacity": True, "ng": 8, "duals": [1], "customers": 1}.items():
        with pytest.raises(spptw.InstanceError, match=f'"{option}" does not apply to a native'):
            spptw.read(FILE, **{option: value})
