"""What a plan shows: its schedule, its map, and the command's outputs."""

import csv
import json
import math
import pickle
from dataclasses import replace

import fleets
import pytest

import spptw
from spptw.cli import main
from spptw.extensions import MaxDuration, Recharge, ReleaseTimes
from spptw.formats.tables.writing import write_sheet


def chain(ids, earliest=None, **rules):
    """A graph with one route, on which each arc costs 10 and takes 10."""
    size = len(ids)
    arcs = range(size - 1), range(1, size), [10] * (size - 1), [10] * (size - 1)
    return spptw.Instance(
        *arcs, earliest or [0] * size, [500] * size, 0, size - 1, ids=ids, **rules
    )


def plan_of(graph, **given):
    return spptw.solve_vrp(spptw.RoutingProblem([spptw.VehicleType(graph, **given)]))


@pytest.mark.parametrize(
    ("rule", "arrivals", "starts"),
    [
        (None, [0, 10, 20, 110], [0, 10, 100, 110]),
        (MaxDuration(40), [80, 90, 100, 110], [80, 90, 100, 110]),
        (ReleaseTimes({2: 30}), [30, 40, 50, 110], [30, 40, 100, 110]),
    ],
)
def test_a_late_start(rule, arrivals, starts):
    graph = chain(list("sabt"), [0, 0, 100, 0], extensions=[rule] if rule else [])
    schedule = plan_of(graph).schedule
    assert (schedule.arrival.tolist(), schedule.start.tolist()) == (arrivals, starts)


def test_charging_delays_the_next_arrival():
    graph = chain(["s", "plug", "a", "t"], [0, 0, 45, 0], extensions=[Recharge(10, 20, [1], 2)])
    plan = plan_of(graph, serves={"a": "Ann"}, name="van", fixed_cost=5)
    assert (plan.routes, plan.vehicle_types, plan.left_out) == ([["Ann"]], ["van"], [])
    assert pickle.loads(pickle.dumps(plan)).schedule.to_dict("list") == {
        "route": [1] * 4,
        "vehicle": ["van"] * 4,
        "stop": ["s", "plug", "a", "t"],
        "customer": [None, None, "Ann", None],
        "arrival": [0, 10, 40, 55],
        "start": [0, 10, 45, 55],
        "cost": [5, 15, 25, 35],
        "Recharge": [0, 10, 10, 20],
    }
    assert legend(plan) == ["depot", "station"]


def test_clock_times_and_a_resource_with_a_columns_name():
    graph = spptw.Instance(
        *([0, 1], [1, 2], [1, 1], ["0:20", "0:30"], ["8:00", "9:00", None], [None] * 3, 0, 2),
        resources=[spptw.Resource("cost", [3, 4], 9)],
    )
    schedule = plan_of(graph).schedule
    assert schedule.arrival.tolist() == ["08:00", "08:20", "09:30"]
    assert (schedule.cost.tolist(), schedule.cost_2.tolist()) == ([0, 1, 2], [0, 3, 7])


@pytest.mark.parametrize("seed", range(8))
def test_schedules_agree_with_a_search_along_each_route(seed):
    problem, optimum = fleets.case(seed, ("types", "prizes", "passing", "groups", "extensions"))
    plan = spptw.solve_vrp(problem)
    schedule = plan.schedule
    if optimum is None:
        assert schedule.empty and "arrival" in schedule
        return
    lost = sum(problem.prizes[customer] for customer in plan.left_out)
    assert schedule.groupby("route").cost.last().sum() + lost == pytest.approx(optimum[1])
    assert sorted([*schedule.customer.dropna(), *plan.left_out]) == sorted(problem.customers)
    for route, (_, rows) in zip(plan._checked.routes, schedule.groupby("route"), strict=True):
        graph = problem.vehicle_types[route.vehicle_type].graph
        cost = [c if arc in route.arcs else float("inf") for arc, c in enumerate(graph.cost)]
        alone = spptw.solve(graph.with_costs(cost))
        assert (rows.arrival <= rows.start).all()
        if alone.arcs == route.arcs:
            assert rows.start.tolist() == pytest.approx(alone.times)


def legend(plan):
    return [text.get_text() for text in plan.plot().legends[0].get_texts()]


def test_the_map_names_types_and_those_left_out(tmp_path):
    types = [spptw.VehicleType(chain(["s", name, "t"]), name=f"${name}$") for name in "abc"]
    plan = spptw.solve_vrp(spptw.RoutingProblem(types, {"c": 1}))
    assert (sorted(plan.vehicle_types), plan.left_out) == (["$a$", "$b$"], ["c"])
    assert legend(plan) == ["$a$: 1 route", "$b$: 1 route", "depot", "left out"]
    with pytest.raises(ValueError, match="a plot is written as"):
        plan.plot(tmp_path / "map.doc")
    with pytest.raises(ValueError, match="no plan to draw"):
        replace(plan, _checked=None).plot()


def test_text_stays_text_in_a_sheet(tmp_path):
    rows = [{"a": "=1+1", "@b": -2.0}, {"a": 'é,"', "c": (1.0, (2,))}]
    write_sheet(tmp_path / "out.csv", ["a"], rows)
    read = list(csv.reader((tmp_path / "out.csv").read_text("utf-8-sig").splitlines()))
    assert read == [["a", "'@b", "c"], ["'=1+1", "-2", ""], ['é,"', "", "(1, (2))"]]


def test_the_command_writes_the_schedule(tmp_path, capsys):
    sheet = tmp_path / "plan.csv"
    assert main(["vrp", "p01", "--customers", "4", "--json", "--schedule", str(sheet)]) == 0
    answer = json.loads(capsys.readouterr().out)
    rows = list(csv.DictReader(sheet.read_text("utf-8-sig").splitlines()))
    assert [row["stop"] for row in rows] == [str(row["stop"]) for row in answer["schedule"]]
    assert {row["vehicle"] for row in rows} == set(answer["vehicle_types"])


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--solution a.sol", "cannot state a route's vehicle type or depot"),
        ("--schedule a.xlsx", "a schedule is written as .csv"),
        ("--schedule a --plot ./a", "named for two outputs"),
        ("--schedule .", "is a folder"),
    ],
)
def test_outputs_are_checked_before_the_search(flags, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delattr("spptw.cli.vrp.solve_vrp")
    assert main(["vrp", "p01", *flags.split()]) == 2
    assert message in capsys.readouterr().err


def test_elapsed_time_counts_from_the_routes_start():
    graph = chain(list("sabt"), [0, 0, 100, 0], extensions=[MaxDuration(40)])
    assert plan_of(graph).schedule.elapsed.tolist() == [0, 10, 20, 30]


@pytest.mark.parametrize("end", [0, 20])
def test_a_map_without_coordinates_places_the_ends(end):
    at = [0, 4, 30, end]
    tail, head = [0, 0, 1, 2, 1, 2], [1, 2, 2, 1, 3, 3]
    km = [abs(at[i] - at[j]) for i, j in zip(tail, head, strict=True)]
    axes = plan_of(spptw.Instance(tail, head, km, km, [0] * 4, [99] * 4, 0, 3)).plot().axes[0]
    (depots,) = (line.get_xydata() for line in axes.lines if line.get_marker() == "s")
    assert math.dist(*depots) == pytest.approx(end, abs=5 if end else 1e-3)


@pytest.mark.parametrize(
    ("flags", "proven"),
    [
        ("--customers 5", None),
        ("--customers 5 --fewest-vehicles", True),
        ("--customers 50 --fewest-vehicles --work-limit 0.2", False),
    ],
)
def test_the_command_says_whether_the_fewest_are_proven(flags, proven, capsys):
    assert main(["vrp", "R105", "--json", *flags.split()]) == 0
    assert json.loads(capsys.readouterr().out)["fewest_proven"] is proven
