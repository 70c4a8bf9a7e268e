"""The `spptw` command, and column generation through it."""

import json
import os
import subprocess
import sys

import pytest
from conftest import DATA, ROOT, table

import spptw
from spptw.cli import main

EXAMPLES = ROOT / "instances" / "examples"


@pytest.fixture
def run(capsys):
    def command(*words, status=0):
        assert main(list(map(str, words))) == status
        printed = capsys.readouterr()
        return printed.err if status else printed.out

    return command


def test_the_schedule(run):
    sheets = ("--nodes", EXAMPLES / "nodes.csv", "--source", "Dépôt", "--target", "Home")
    assert """
stop   arrival  wait    window  cost so far
Dépôt        0     0    [0, 0]            0
007          6     4  [10, 30]          4.5
NA          18     0   [0, 25]         1.25
Port      30.5     0  [20, 60]         2.75
Home      39.5     0  [0, inf]         4.75
""" in run("solve", EXAMPLES / "arcs.csv", *sheets)


def test_json_has_the_results_fields_and_the_assumptions(run):
    answer = json.loads(run("solve", "C101", "--customers", 25, "--routes", 2, "--json"))
    assert (answer["status"], answer["cost"], len(answer["front"])) == ("optimal", -559, 25)
    assert {"path", "times", "arcs", "counters", "seconds"} < set(answer)
    assert len(answer["routes"]) == 2
    assert "truncated to one decimal" in answer["notes"][1]
    assert answer["notes"][2] == "Capacity is ignored, and customers may repeat."


def test_exact_rounding(run):
    answer = json.loads(run("solve", "R101", "--rounding", "exact", "--json"))
    assert answer["cost"] == pytest.approx(-319.877868097, abs=1e-8)


def test_no_route_is_explained(run, tmp_path):
    late = run("solve", DATA / "cases" / "no-route.json")
    assert 'earliest possible arrival at "t" is 7, after its window [0, 6]' in late
    spptw.write(spptw.Instance([1], [0], [1], [1], [0, 0], [9, 9], 0, 1), tmp_path / "apart.json")
    assert "target 1 is not connected to the source 0" in run("solve", tmp_path / "apart.json")
    # Node 3 is missed too, but leads nowhere.
    arcs = ([0, 1, 0], [1, 2, 3], [1, 1, 1], [0.5, 1, 5])
    spptw.write(spptw.Instance(*arcs, [0] * 4, [0, 0.4, 9, 1], 0, 2), tmp_path / "way.json")
    on_the_way = run("solve", tmp_path / "way.json")
    assert (
        on_the_way.count("arrival")
        == on_the_way.count("at 1 is 0.5, after its window [0, 0.4]")
        == 1
    )


def test_bad_input_is_one_line(run, tmp_path):
    (tmp_path / "cut.json").write_text((DATA / "cases" / "waiting.json").read_text()[:150])
    assert run("solve", tmp_path / "cut.json", status=2).endswith("the file is cut off\n")
    assert run("solve", tmp_path / "none.json", status=2).count("\n") == 1
    assert "needs a Solomon or VRPLIB file" in run("bound", EXAMPLES / "delivery.json", status=2)


@pytest.mark.parametrize("case", ["waiting", "no-route", "timestamps"])
def test_the_plot(run, tmp_path, case):
    run("solve", DATA / "cases" / f"{case}.json", "--plot", tmp_path / "out.png")
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")


def test_init_overwrites_nothing(run, tmp_path):
    (tmp_path / "config").mkdir()
    (tmp_path / "config" / "config.yaml").write_text("mine")
    assert "config.yaml (it exists)" in run("init", tmp_path)
    assert (tmp_path / "config" / "config.yaml").read_text() == "mine"
    assert (tmp_path / "Snakefile").exists()


QUICK = [row for row in table(DATA / "lp_bounds.csv") if int(row["customers"]) <= 50]


@pytest.mark.parametrize("row", QUICK, ids=lambda row: f"{row['instance']}-{row['customers']}")
def test_bounds(run, row, algorithm):
    words = ("bound", row["instance"], "--customers", row["customers"], "--algorithm", algorithm)
    answer = json.loads(run(*words, "--json"))
    assert answer["bound"] == pytest.approx(float(row["bound"]), abs=0.001)


@pytest.mark.parametrize("limit", [("--round-limit", 2), ("--time-limit", 0)])
def test_a_stopped_run_gives_a_lagrangian_bound(run, limit):
    answer = json.loads(run("bound", "C101", *limit, "--json"))
    assert answer["status"] == limit[0][2:].replace("-", "_")
    assert 0 < answer["bound"] < 827.3 < answer["master_value"]
    assert "Lagrangian bound" in run("bound", "C101", *limit)


def test_a_customer_that_no_route_serves_is_named(run, tmp_path):
    text = (EXAMPLES / "solomon.txt").read_text().replace("70        150", "190       195")
    (tmp_path / "late.txt").write_text(text)
    assert "infeasible: no route can serve customer 4" in run("bound", tmp_path / "late.txt")


def test_a_customer_that_only_a_detour_serves(run, tmp_path):
    (tmp_path / "detour.vrp").write_text(
        "DIMENSION: 3\nEDGE_WEIGHT_SECTION\n0 1 50\n1 0 2\n4 50 0\n"
        "TIME_WINDOW_SECTION\n1 0 99\n2 0 9\n3 0 9\n"
    )
    assert json.loads(run("bound", tmp_path / "detour.vrp", "--json"))["bound"] == 1 + 2 + 4


def test_compile_hears_from_the_processes_that_it_starts(tmp_path):
    script = """
import functools, sys, numpy, spptw.cli.compile, spptw.graph.units
group = functools.partial(spptw.graph.units.to_whole, numpy.array([0.5]))
spptw.cli.compile.STAGES[:] = [[int, group], [group, int]]
sys.exit(spptw.cli.main(["compile"]))
"""
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    printed = subprocess.check_output([sys.executable, "-c", script], env=env, text=True)
    assert printed == "Compiled 1 kernels.\n"
    assert len(list(tmp_path.rglob("*.kernel"))) == 1


class TestExtensions:
    FILE = DATA / "electric.json"
    LISTED = """cost 13.5: depot -> charger -> shop -> home
  Recharge: 0 -> 30 -> 25 -> 75
  Lateness: 0 -> 0 -> 0 -> 5
"""

    def changed(self, folder, *rules, **changes):
        spptw.write(spptw.read(self.FILE).replace(extensions=rules, **changes), folder / "a.json")
        return folder / "a.json"

    def test_the_schedule_and_the_lists_show_the_states(self, run, tmp_path):
        assert f"""
stop     time    window  Recharge  Lateness  cost so far
depot       0    [0, 0]         0         0            0
charger    20  [20, 25]        30         0            3
shop       60  [0, 200]        25         0            7
home       85  [0, inf]        75         5           13
The extensions add 0.5 to this cost.

{self.LISTED}""" in run("solve", self.FILE, "--routes", 2, "--plot", tmp_path / "route.png")
        assert self.LISTED in run("routes", self.FILE, "--routes", 2)

    @pytest.mark.parametrize("command", ["solve", "routes"])
    def test_json_names_the_states_and_has_no_infinity(self, run, tmp_path, command):
        path = self.changed(tmp_path, spptw.extensions.MaxDuration(60), latest=[None] * 4)
        printed = run(command, path, "--routes", 1, "--json")
        assert "Infinity" not in printed
        assert json.loads(printed)["extensions"] == ["MaxDuration"]
        assert json.loads(printed)["routes"][0]["states"] == [[[0, None], [30, None], [55, None]]]
        text = run(command, path, "--routes", 1)
        assert "MaxDuration: (0, inf) -> (30, inf) -> (55, inf)" in text
        assert "extensions add" not in text

    def test_no_route_is_not_blamed_on_the_windows(self, run, tmp_path):
        printed = run("solve", self.changed(tmp_path, spptw.extensions.MaxDuration(54)))
        assert "The windows can be kept by some route, but no route keeps all" in printed
        assert "which include the extension MaxDuration." in printed
