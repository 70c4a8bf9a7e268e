"""A refusal names the real cause, and its advice works."""

import json
import re
import shutil
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest
from conftest import DATA, ROOT

import spptw
from spptw.cli import main
from spptw.errors import InputWarning

pytestmark = pytest.mark.filterwarnings("ignore::spptw.errors.InputWarning")

ARCS = pd.DataFrame({"tail": [1, 2, 1], "head": [2, 3, 3], "cost": [1, 1, 5], "duration": 10})
NODES = pd.DataFrame({"id": [1, 2, 3], "earliest": 0, "latest": 99})


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    shutil.copytree(DATA / "faults", tmp_path, dirs_exist_ok=True)
    shutil.copy(ROOT / "instances" / "examples" / "solomon.txt", tmp_path)
    monkeypatch.chdir(tmp_path)


def refused(*parts):
    return pytest.raises(spptw.InstanceError, match=".*".join(map(re.escape, parts)))


def read(text, **options):
    Path("file.txt").write_text(text)
    return spptw.read("file.txt", **options)


def edited(name, old, new):
    assert old in Path(name).read_text()
    return read(Path(name).read_text().replace(old, new))


def frames(nodes):
    return spptw.from_frames(ARCS, nodes, 1, 3)


def graph(nodes):
    made = nx.from_pandas_edgelist(ARCS, "tail", "head", True, nx.DiGraph)
    made.add_nodes_from(nodes.set_index("id").to_dict("index").items())
    return spptw.from_networkx(made, 1, 3)


def native(nodes):
    rows = {"nodes": nodes.to_dict("records"), "arcs": ARCS.to_dict("records")}
    return read(json.dumps({"source": 1, "target": 3} | rows))


def solomon(nodes):
    sites = nodes.assign(x=[0, 3, 6], y=0, demand=[0, 1, 1], service=0)
    return read(sites.to_csv(index=False))


@pytest.mark.parametrize("door", [frames, graph, native, solomon])
def test_a_rule_that_an_extension_keeps_names_it(door):
    for title, extension in {
        "latest_2": "Windows(",
        "earliest.1": "Windows(",
        "Max Duration (min)": "MaxDuration(",
        "shift_limit": "MaxDuration(",
        "late_penalty": "Lateness(",
        "TardinessCost": "Lateness(",
        "charging_station": "Refill(",
        "release_time": "ReleaseTimes(",
        "min_load": "AtLeast(",
        "delivery_node": "PickupDelivery(",
    }.items():
        with refused("remove it", f"spptw.extensions.{extension}", "spptw.solve in Python"):
            door(NODES.assign(**{title: 3}))


def test_routing_files_name_the_extension_too():
    for name, old, new, extension in [
        ("plain.vrp", "CAPACITY", "VEHICLES_MAX_DURATION : 9\nCAPACITY", "MaxDuration"),
        ("plain.vrp", "CAPACITY", "LATE_PENALTY : 9\nCAPACITY", "Lateness"),
        ("plain.vrp", "EOF", "VEHICLES_RELOAD_DEPOT_SECTION\n1 1\nEOF", "Refill"),
        ("plain.vrp", "2 0 40", "2 0 40 60 70", "Windows"),
        ("plain.vrp", "2 0 40", "2 0 40\n2 60 70", "Windows"),
        ("solomon.txt", "DUE DATE", "DUE DATE  READY TIME 2  DUE DATE 2", "Windows"),
        ("solomon.txt", "40         90", "40 90 95 99", "Windows"),
    ]:
        with refused(f"extensions.{extension}(", "to the graph of a VehicleType"):
            edited(name, old, new)


@pytest.mark.parametrize("door", [frames, graph, native])
def test_a_limit_of_zero_is_a_limit(door):
    for title in ("max_wait", "capacity", "MaxLoad", "duration_limit"):
        with refused("would change the problem"):
            door(NODES.assign(**{title: 0}))
        assert "Not used" in door(NODES.assign(**{title: None})).notes[0]


def test_formats_that_are_known_and_not_read(capsys):
    def variant(kind, more=""):
        return Path("plain-cvrp.vrp").read_text().replace("CVRP", kind).replace("EOF", more)

    for text, name in [
        (variant("CVRP", "STATIONS_COORD_SECTION\n4\n"), "electric vehicle"),
        (variant("HFVRP"), "a fleet mix"),
        (variant("VRPB"), "routing with backhauls"),
        (variant("VRPSPDTW", "PICKUP_AND_DELIVERY_SECTION\n1 0 0 9 0 0 0\n"), "LKH's pickup"),
        (Path("vroom.json").read_text(), "VROOM"),
    ]:
        Path("file.txt").write_text(text)
        for command in ("solve", "bound", "vrp"):
            assert main([command, "file.txt"]) == 2
            assert f"in the format of {name}" in capsys.readouterr().err
    on_a_line = "4\n0 1 2 3\n1 0 1 2\n2 1 0 1\n3 2 1 0\n0 9 0 9 0 9 0 9\n"
    assert len(read(on_a_line).ids) == 5


@pytest.mark.parametrize(
    ("words", "advised"),
    [
        ("bound plain-cvrp.vrp", ["--capacity", "--elementary", "--ng 8"]),
        ("solve A-n32-k5 --customers 12 --ng 2", ["--capacity", "--elementary"]),
        ("solve weightless.vrp", ["--elementary", "--ng 8"]),
    ],
)
def test_each_way_to_end_a_cycle_works(capsys, words, advised):
    Path("weightless.vrp").write_text(Path("plain-cvrp.vrp").read_text().replace(" 5\n", " 0\n"))
    assert main(words.split()) == 2
    assert re.findall(r"--(?:capacity|elementary|ng 8)", capsys.readouterr().err) == advised
    for flag in advised:
        given = words.removesuffix("--ng 2") if flag == "--elementary" else words
        assert main([*given.split(), *flag.split()]) == 0


def test_rounding_decimal_coordinates_is_not_silent():
    text = Path("decimal-coordinates.vrp").read_text()
    for content in (text, text.replace("1.56", "2.00")):
        with pytest.warns(InputWarning, match="--rounding exact"):
            assert read(content).duration[0] == 2
    assert "CVRPLIB" not in "".join(read(text, rounding="nearest").notes)
    assert "CVRPLIB" not in "".join(spptw.read("plain-cvrp.vrp", capacity=True).notes)
