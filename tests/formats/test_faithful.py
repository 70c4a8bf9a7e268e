"""No reader solves another problem than the one that it was given."""

import itertools
import json
import pickle
import random
import re
import shutil
import warnings
from datetime import datetime, time, timedelta
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from conftest import DATA

import spptw
from spptw.cli import main
from spptw.errors import InputWarning
from spptw.verify.faults import RouteFault
from spptw.verify.problem import of_file
from spptw.verify.routes import Checker

pytestmark = pytest.mark.filterwarnings("ignore::spptw.errors.InputWarning")


@pytest.fixture(autouse=True)
def faults(tmp_path, monkeypatch):
    shutil.copytree(DATA / "faults", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def cost(instance):
    return spptw.solve(instance).cost


def changed(name, *pairs):
    text = Path(name).read_text()
    for old, new in zip(pairs[::2], pairs[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    return saved(text, f"changed-{name}")


def saved(text, name="file.txt"):
    Path(name).write_text(text)
    return name


def sheets(nodes="nodes.csv", arcs="arcs.csv"):
    return spptw.read(arcs, nodes=nodes, source="s", target="t")


def frames(nodes="nodes.csv", arcs="arcs.csv"):
    return spptw.from_frames(pd.read_csv(arcs), pd.read_csv(nodes), "s", "t")


def printed(capsys, *words):
    assert main(list(words)) == 0
    return capsys.readouterr().out


def refused(message):
    return pytest.raises(spptw.InstanceError, match=re.escape(message))


both_doors = pytest.mark.parametrize("door", [sheets, frames])


@pytest.mark.parametrize(
    ("name", "options", "right"),
    [
        ("plain.vrp", {}, -40),
        ("depot-last.vrp", {"duals": "depot-last-duals.txt"}, -100),
        ("depot-between.vrp", {"duals": "depot-between-duals.txt"}, -100),
        ("max-distance.vrp", {}, 0),
        ("depot-service.vrp", {}, 0),
        ("one-address.vrp", {"elementary": True}, -60),
        ("one-address.vrp", {"ng": 8}, -60),
        ("no-windows.vrp", {"elementary": True}, -40),
        ("closing-row.txt", {}, -40),
        ("sheet.csv", {}, -40),
    ],
)
def test_routing_files(name, options, right):
    assert cost(spptw.read(name, **options)) == right


@pytest.mark.parametrize(
    ("name", "right"), [("plain.vrp", 120), ("open-routes.vrp", 70), ("max-distance.vrp", 160)]
)
def test_bounds(capsys, name, right):
    assert json.loads(printed(capsys, "bound", name, "--json"))["bound"] == right


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("prizes.vrp", 'PRIZE_SECTION and TYPE "PCVRPTW" would change'),
        ("max-duration.vrp", "line 3: VEHICLES_MAX_DURATION would change"),
        ("release-times.vrp", "RELEASE_TIME_SECTION would change"),
        ("two-depots.vrp", "several depots are not supported"),
        ("one-address.vrp", "--elementary ends it, and so may --ng 8"),
    ],
)
def test_refusals_name_the_cause(capsys, name, cause):
    for command in ("solve", "bound") if name == "one-address.vrp" else ("solve",):
        assert main([command, name]) == 2
        assert cause in capsys.readouterr().err


def test_service_counts_towards_one_limit_on_length_and_not_the_other():
    served = ("DISTANCE : 110", "DISTANCE : 121\nSERVICE_TIME : 1")
    assert cost(spptw.read(changed("max-distance.vrp", *served))) == 0
    assert (
        cost(spptw.read(changed("max-distance.vrp", *served, "DIST", "VEHICLES_MAX_DIST"))) == -40
    )


def test_a_file_cut_off_before_its_windows_is_not_one_without_them():
    with refused("without TIME_WINDOW_SECTION"):
        spptw.read(saved(Path("plain.vrp").read_text().partition("TIME_WINDOW")[0]))


@pytest.mark.parametrize("line", ["MAX-DURATION : 8", "Max duration: 8", "max_duration 8"])
def test_a_limit_however_it_is_spelled(line):
    with refused("MAX_DURATION would change"):
        spptw.read(changed("plain.vrp", "CAPACITY", f"{line}\nCAPACITY"))


def test_what_has_no_name_is_noted_too():
    with pytest.warns(InputWarning, match="what follows EOF"):
        spptw.read(changed("plain.vrp", "EOF", "EOF\nPRIZE_SECTION"))
    with pytest.warns(InputWarning, match='column "untitled 4"'):
        sheets(changed("nodes-service.csv", "service_time", ""))
    assert sheets(changed("nodes.csv", "id,", ",")) == sheets()
    assert sheets(changed("nodes.csv", "s,0,0", "Total (3),,37\ns,0,0")) == sheets()


def test_a_tsptw_file_from_a_spreadsheet():
    plain = spptw.read(saved("3\n0 1 2\n1 0 1\n2 1 0\n0 9\n0 9\n0 9\n"))
    assert spptw.read(saved("Ours,,\n3,,\n0,1,2\n1,0,1\n2,1,0\n0,9,\n0,9,\n0,9,\n")) == plain


def test_harmless_keys_are_named():
    name = changed("plain.vrp", "CAPACITY", "AUTHOR : us\nBEST_COST : 120\nCAPACITY")
    with pytest.warns(InputWarning, match='Not used: the keys "AUTHOR", "BEST_COST"') as warned:
        assert "AUTHOR" in spptw.read(name).notes[-1]
    assert warned[0].filename == __file__
    described = changed("plain.vrp", "CAPACITY", "SOFTWARE : ours\nTIME_UNIT : min\nCAPACITY")
    assert spptw.read(described) == spptw.read("plain.vrp")
    with warnings.catch_warnings(action="error"):
        spptw.read("plain.vrp"), spptw.read("C101"), sheets(), frames()


@pytest.mark.parametrize(
    "duals",
    [
        pd.Series({2: 100, 1: 160}),
        pd.Series({3: 100, 2: 160, 1: 0}),
        pd.Series([160, 100]),
        pd.Series([160, 100]).sort_values(),
        {2: 100, 1: 160},
        {"3": 100, "2": 160},
        [0, 160, 100],
        [160, 100],
    ],
)
def test_duals_go_by_their_labels(duals):
    assert cost(spptw.read("apart.vrp", duals=duals)) == -100


@pytest.mark.parametrize("depot", range(5))
def test_the_files_numbers_wherever_the_depot_stands(capsys, depot):
    """Node k is at (10 k, 0), and only a trip to the dearest customer pays."""
    nodes = range(1, 6)
    name = saved(
        "DIMENSION: 5\nNODE_COORD_SECTION\n"
        + "".join(f"{k} {10 * k} 0\n" for k in nodes)
        + "TIME_WINDOW_SECTION\n"
        + "".join(f"{k} 0 999\n" for k in nodes)
        + f"DEPOT_SECTION\n{depot + 1}\n-1\n"
    )
    customers = [k for k in nodes if k != depot + 1]
    for paid in customers:
        whole = {k: 500 * (k == paid) - (k not in (paid, depot + 1)) for k in nodes}
        own = {k: whole[k] for k in customers[::-1]}
        file = saved("".join(f"{k} {dual}\n" for k, dual in whole.items()), "duals.txt")
        for duals in (whole, own, pd.Series(own), list(whole.values()), file):
            result = spptw.solve(spptw.read(name, duals=duals, elementary=True))
            assert result.stops == [depot + 1, paid, depot + 1]
            assert result.path == [0, customers.index(paid) + 1, 5]
    schedule = printed(capsys, "solve", name, "--duals", file, "--elementary")
    assert list(map(int, re.findall(r"(?m)^(\d) ", schedule))) == result.stops


@pytest.mark.parametrize(
    ("name", "depot"), [("plain.vrp", 1), ("depot-between.vrp", 2), ("depot-last.vrp", 3)]
)
def test_the_depots_dual_is_the_fleets(name, depot):
    customers = {node: 10 * node for node in (1, 2, 3) if node != depot}
    without = spptw.read(name, duals=customers)
    duals = dict(sorted((customers | {depot: -7.5}).items()))
    file = saved("".join(f"{node} {dual}\n" for node, dual in duals.items()), "duals.txt")
    for given in (duals, list(duals.values()), pd.Series(duals), file):
        instance = spptw.read(name, duals=given)
        assert instance.cost == pytest.approx(without.cost + 7.5 * (without.tail == 0))
        assert "the depot's, -7.5, is taken as the fleet's" in instance.notes[0]


def test_duals_that_do_not_fit():
    with refused("4 duals for 2 customers"):
        spptw.read("depot-last.vrp", duals=[1, 2, 3, 4])
    with refused("must be node numbers"):
        spptw.read("apart.vrp", duals=pd.Series({"b": 1, "a": 2}))
    with pytest.warns(InputWarning, match="count the customers from 1"):
        spptw.read("apart.vrp", duals={1: 1, 2: 2})


CHAIN = pd.DataFrame({"tail": [0, 1], "head": [1, 2], "cost": [1, 2], "duration": 2})


@pytest.mark.parametrize("title", ["node", "Node ID", "stop_no", "vertex", "name"])
def test_ids_under_another_title(title):
    nodes = pd.DataFrame({title: [2, 1, 0], "earliest": 0, "latest": [3, 9, 9]})
    for given in (nodes, nodes.set_index(title), nodes[::-1]):
        assert spptw.solve(spptw.from_frames(CHAIN, given, 0, 2)).status == "infeasible"
    with refused('both the index and "Knoten" may hold the ids'):
        spptw.from_frames(CHAIN, nodes.rename(columns={title: "Knoten"}), 0, 2)


def test_series_go_by_their_index():
    windows = {"earliest": pd.Series({"a": 0, "b": 0, "c": 0}), "source": 0, "target": 2}
    windows["latest"] = pd.Series({"c": 3, "b": 9, "a": 9})
    assert cost(spptw.Instance(**CHAIN, **windows)) is None
    assert spptw.Instance(**CHAIN, **windows, ids=["c", "a", "b"]).latest.tolist() == [3, 9, 9]
    nodes = pd.DataFrame({"earliest": [0] * 3, "latest": 9})
    for arcs in (CHAIN, CHAIN.set_index(["tail", "head"])):
        graph = spptw.from_frames(arcs, nodes, 0, 2)
        assert graph.with_costs(arcs["cost"][::-1] * 2).cost.tolist() == [2, 4]


def test_a_series_without_labels_is_taken_in_order_with_a_warning():
    graph = spptw.from_frames(CHAIN[::-1], pd.DataFrame({"earliest": [0] * 3, "latest": 9}), 0, 2)
    with pytest.warns(InputWarning, match="default index"):
        assert graph.with_costs(pd.Series([5, 6])).cost.tolist() == [5, 6]


def chain(durations, opens, closes):
    count = len(durations)
    windows = (np.full(count + 1, opens, type(closes)), np.full(count + 1, closes))
    return spptw.Instance(
        range(count), range(1, count + 1), [1] * count, durations, *windows, 0, count
    )


def is_accepted(instance):
    spptw.write(instance, "chain.json")
    try:
        return bool(Checker(of_file(Path("chain.json"))).costs(list(instance.ids), []))
    except RouteFault:
        return False


@pytest.mark.parametrize("kind", [np.float64, np.float32])
def test_a_deadline_that_is_met_on_paper(algorithm, kind):
    assert cost(chain([5 / 60, 5 / 60, 50 / 60], 8, 9)) == 3
    assert cost(chain(np.float32([0.1, 0.6]), 0, np.float32(0.7))) == 2
    draw = random.Random(0)
    for _ in range(60):
        seconds, start = draw.choices(range(1, 999), k=draw.randint(1, 30)), draw.randrange(9999)
        for late in (0, 1):
            ends = (kind(start / 3600), kind((start + sum(seconds) - late) / 3600))
            instance = chain(kind(np.array(seconds) / 3600), *ends)
            assert (
                bool(spptw.solve(instance, algorithm).path) == is_accepted(instance) == (not late)
            )


def test_the_rule_gives_way_by_rounding_and_no_more():
    assert cost(chain([1 / 3, 2 / 3 + 1e-10], 0, 1)) is None
    assert cost(chain([0.5, 0.500001], 0, 1)) is None
    load = spptw.Resource("load", np.float32([0.1, 0.6]), 0.7)
    assert (
        cost(
            spptw.Instance(
                **CHAIN, earliest=[0] * 3, latest=[9] * 3, source=0, target=2, resources=[load]
            )
        )
        == 3
    )


@both_doors
@pytest.mark.parametrize(
    ("nodes", "arcs", "right"),
    [
        ("nodes.csv", "arcs.csv", 2),
        ("nodes.csv", "from-to.csv", 2),
        ("nodes-service.csv", "arcs.csv", 9),
        ("nodes-total.csv", "arcs.csv", 2),
        ("nodes-units.csv", "arcs.csv", 2),
        ("nodes-clock.csv", "arcs-clock.csv", 2),
    ],
)
def test_tables(door, nodes, arcs, right):
    instance = door(nodes, arcs)
    assert (cost(instance), instance.ids) == (right, ("s", "a", "t"))


@both_doors
def test_rows_of_totals(door):
    with pytest.warns(InputWarning, match='row "Total"'):
        door("nodes-total.csv")
    assert cost(door(arcs=changed("arcs.csv", "9,20\n", "9,20\nSum,,11,40\n"))) == 2
    assert len(door("nodes-total.csv", changed("arcs.csv", "s,t,9", "s,Total,9")).ids) == 4


@both_doors
def test_units_that_differ(door):
    hours = saved("id,earliest (h),latest [hours]\ns,0,0\na,0,0.25\nt,0,0.3333333333333333\n")
    assert cost(door(hours, changed("arcs.csv", "duration", "duration_min"))) == 2
    assert cost(door("nodes-clock.csv", changed("arcs.csv", "duration", "Time (min)"))) == 2
    with refused("duration has no unit"):
        door(changed("nodes-units.csv", ",min,min", ",min,h"))
    with refused('unknown unit "ticks"'):
        door(changed("nodes-units.csv", ",min,min", ",min,ticks"))
    with refused("duration 10 has no unit"):
        door("nodes-clock.csv")


@both_doors
def test_other_columns(door):
    def with_column(title, value):
        return saved(f"id,earliest,latest,{title}\ns,0,0,0\na,0,15,{value}\nt,0,22,0\n")

    for title in ("prize", "Release time", "latest_2", "min_load", "required"):
        with refused(f'column "{title}" would change the problem'):
            door(with_column(title, 1))
        with pytest.warns(InputWarning, match=f'Not used: the node column "{title}"'):
            door(with_column(title, 0))
    with refused('as both "weight" and "distance"'):
        door(arcs=saved("from,to,weight,distance,time\ns,t,1,2,3\n", "two.csv"))
    with refused('column "earliest"'):
        door(changed("nodes.csv", "earliest,latest", "Beginn,Schluss"))
    assert cost(door(saved("id,x\ns,0\na,1\nt,2\n"), saved("u,v,weight\ns,t,4\n", "a.csv"))) == 4


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("", ":00"),
        ("", " AM"),
        ("2026-03-02 ", ""),
        ("2026-03-02T", ":00+01:00"),
        ("2.3.2026 ", ""),
        ("3/2/26 ", ""),
        ("3/22/2026 ", ""),
    ],
)
def test_ways_to_write_a_time(before, after):
    text = re.sub(r"08:\d\d", rf"{before}\g<0>{after}", Path("nodes-clock.csv").read_text())
    assert spptw.solve(sheets(saved(text), "arcs-clock.csv")).times == [480, 490, 500]


def test_times_that_are_unclear():
    with refused("whether days or months come first"):
        sheets(
            changed("nodes-clock.csv", ",08:00", ",1/2/2026 8:00", ",08:", ",2/2/2026 8:"),
            "arcs-clock.csv",
        )
    with refused("line 4: window [08:00, 02:00] closes before it opens; past midnight"):
        sheets(changed("nodes-clock.csv", "08:22", "02:00"), "arcs-clock.csv")


def test_the_schedule_shows_the_clock(capsys):
    spptw.write(instance := sheets("nodes-clock.csv", "arcs-clock.csv"), "clock.json")
    assert pickle.loads(pickle.dumps(instance)).notes == ("Times are minutes from 00:00.",)
    ends = ("--nodes", "nodes-clock.csv", "--source", "s", "--target", "t", "--plot", "p.png")
    for words in (("arcs-clock.csv", *ends), ("clock.json",)):
        arrivals = re.findall(r"(?m)^[sat] +(\S+)", printed(capsys, "solve", *words))
        assert arrivals == ["08:00", "08:10", "08:20"]


@pytest.mark.parametrize(
    "moment",
    [
        lambda m: datetime(2026, 3, 2, 8, m),
        lambda m: time(8, m),
        lambda m: np.datetime64(f"2026-03-02T08:{m:02}", "ns"),
        lambda m: pd.Timestamp(2026, 3, 2, 8, m).tz_localize("Europe/Paris"),
        lambda m: timedelta(hours=8, minutes=m),
    ],
)
def test_python_times_through_every_door(moment):
    arcs = pd.read_csv("arcs.csv")
    arcs["duration"] = pd.to_timedelta(arcs["duration"], "min")
    nodes = pd.DataFrame({"id": [*"sat"], "earliest": [moment(0)] * 3})
    nodes["latest"] = [moment(0), moment(15), None]
    graph = nx.from_pandas_edgelist(arcs, "tail", "head", True, nx.DiGraph)
    graph.add_nodes_from((node, {"earliest": moment(0), "latest": moment(22)}) for node in "sat")
    times = arcs.pivot(index="tail", columns="head").swaplevel(axis=1)
    matrices = [
        times.xs(key, axis=1, level=1).reindex(index=[*"sat"], columns=[*"tas"])
        for key in ("cost", "duration")
    ]
    windows = nodes.set_index("id")
    for instance in (
        spptw.from_frames(arcs, nodes, "s", "t"),
        spptw.from_networkx(graph, "s", "t"),
        spptw.from_matrices(*matrices, windows["earliest"], windows["latest"][::-1], "s", "t"),
        spptw.Instance(
            [0, 1, 0],
            [1, 2, 2],
            [1, 1, 9],
            arcs["duration"],
            nodes["earliest"],
            nodes["latest"],
            0,
            2,
        ),
    ):
        assert spptw.solve(instance).times == [480, 490, 500]


def test_service_and_other_keys_in_graphs_and_json():
    graph = nx.from_pandas_edgelist(pd.read_csv("arcs.csv"), "tail", "head", True, nx.DiGraph)
    graph.add_nodes_from(pd.read_csv("nodes-service.csv", index_col="id").to_dict("index").items())
    assert cost(spptw.from_networkx(graph, "s", "t")) == 9
    assert cost(spptw.from_networkx(graph, "s", "t", service=None)) == 2
    graph.nodes["a"]["prize"] = 3
    with refused('attribute "prize" would change'):
        spptw.from_networkx(graph, "s", "t")
    spptw.write(sheets(), "plain.json")
    assert cost(spptw.read(changed("plain.json", '"id": "a"', '"id": "a", "service": 5'))) == 9
    with refused('key "max_duration" would change'):
        spptw.read(changed("plain.json", '"name"', '"max_duration": 5, "name"'))
    with pytest.warns(InputWarning, match='arc key "road"'):
        spptw.read(changed("plain.json", '"cost": 9', '"cost": 9, "road": "A1"'))


def cheapest_tour(costs, is_feasible):
    tours = (
        (0, *stops, 0)
        for count in range(1, len(costs))
        for stops in itertools.permutations(range(1, len(costs)), count)
    )
    return min(costs[tour[:-1], tour[1:]].sum() for tour in tours if is_feasible(tour))


@pytest.mark.parametrize("seed", range(10))
def test_matrices_tsptw_and_sppcc_against_every_tour(seed):
    draw = np.random.default_rng(seed)
    times, weight, demand = (
        draw.integers(0, 9, (5, 5)),
        draw.integers(-12, 2, 5),
        draw.integers(1, 5, 5),
    )
    opens = np.append(0, draw.integers(0, 9, 4))
    closes, demand[0] = np.append(30, opens[1:] + 9), 0

    def in_time(tour, now=0):
        return all(
            (now := max(now + times[i, j], opens[j])) <= closes[j]
            for i, j in itertools.pairwise(tour)
        )

    def text(rows):
        return "".join(" ".join(map(str, row)) + "\n" for row in rows)

    costs = times + weight[:, None]
    instance = spptw.from_matrices(costs, times, opens, closes, elementary=True)
    assert cost(instance) == cheapest_tour(costs, in_time)
    name = saved(
        f"5\n{text(times)}{text(zip(opens, closes, strict=True))}# Sum of service times: 0\n"
    )
    instance = spptw.read(name, duals=-weight[1:], elementary=True)
    assert cost(instance) + weight[0] == cheapest_tour(costs, in_time)

    right = cheapest_tour(costs, lambda tour: demand[list(tour)].sum() <= 7)
    name = saved(
        f"NAME : tiny\nTYPE : ESPPRC\nDIMENSION : 5\nEDGE_WEIGHT_SECTION\n{text(times)}"
        f"NODE_WEIGHT_SECTION\n{text([weight])}CAPACITY : 7\n"
        f"DEMAND_SECTION\n{text(enumerate(demand, 1))}EOF\n"
    )
    assert cost(spptw.read(name)) == right
    assert (
        cost(spptw.from_matrices(costs, times, 0, None, demand=demand, capacity=7, elementary=True))
        == right
    )


def test_faults_in_matrices():
    with refused("duration must be a square matrix of 2 nodes"):
        spptw.from_matrices([[0, 1], [1, 0]], [[0, 1]], 0, 9)
    with refused("row 0, column 1: cost is empty"):
        spptw.from_matrices([[0, np.nan], [1, 0]], [[0, 1], [1, 0]], 0, 9)
    with refused("which is 8 numbers, not 7"):
        spptw.read(saved("2\n0 1\n1 0\n0 9\n0\n"))


def test_solomon_tables_as_people_keep_them():
    assert cost(spptw.read(changed("sheet.csv", "90,0\n", "90,0\nTotal,,,2,,,\n"))) == -40
    assert cost(spptw.read(changed("sheet.csv", "90,0\n", "90,0\n3,0,0,0,0,200,0\n"))) == -40
    assert cost(spptw.read(changed("sheet.csv", "Time\n", "Time\n,km,km,kg,min,min,min\n"))) == -40
    assert cost(spptw.read(changed("sheet.csv", "200,0", "200,11"))) == 0
    own = spptw.read(changed("sheet.csv", "\n0,", "\n70,", "\n1,", "\n10,"))
    assert spptw.solve(own).stops == [70, 10, 2, 70]


def test_clock_times_without_a_colon_in_a_routing_file():
    with pytest.warns(InputWarning, match="1730 is read as the number"):
        spptw.read(saved("2\n0 1\n1 0\n0800 1730\n0900 1200\n"))
