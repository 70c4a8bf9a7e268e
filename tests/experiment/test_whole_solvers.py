"""`role: solver`, and the two rivals."""

import sys
import time
from types import SimpleNamespace

import pytest
import yaml
from conftest import DATA, ROOT
from experiments import ONCE, rows, snakemake

import spptw
from spptw.experiment.collect import cross_check
from spptw.experiment.config.file import load_config
from spptw.experiment.plan.fingerprint import required
from spptw.experiment.rivals import pyvrp, vrpsolver
from spptw.experiment.saving import save
from spptw.experiment.tasks import whole_solver
from spptw.experiment.tasks.table import WHOLE_SOLVERS, Call, Clocks
from spptw.formats.problems import read_problem
from spptw.routing.fleet import Fleet
from spptw.verify.parsing import AnswerError
from spptw.workspace import init

SHIPPED = ROOT / "config" / "solvers.yaml"
VARIANTS = ROOT / "instances" / "examples" / "variants"
HAS_VRPSOLVER = bool(required(load_config([SHIPPED]).algorithms[-1]))


def judged(folder, problem, solver, vehicles=None, **options):
    save(problem, path := folder / "problem.json", {})
    clocks = Clocks(30, time.perf_counter, time.perf_counter)
    given = Call(WHOLE_SOLVERS, solver, options, None, None, vehicles, clocks)
    answer = whole_solver.answer(whole_solver.call(problem, given)())
    row = whole_solver.judge(path, vehicles, [answer], 30) | {"algorithm": "it"}
    cross_check([row], "plan")
    return row


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    graph, folder = read_problem("R101", 5).graph, tmp_path_factory.mktemp("solver")
    plan = spptw.solve_vrp("R101", customers=5)
    honest = {"status": "optimal", "cost": plan.cost, "routes": plan.routes}

    def judge(vehicles=None, **changes):
        return judged(folder, graph, lambda _: honest | changes, vehicles)

    return SimpleNamespace(judge=judge, plan=plan)


def test_an_honest_plan_passes(small):
    row = small.judge(counters={"nodes": 3, "moves": 9}, root_bound=small.plan.cost / 2)
    assert (row["status"], row["check"], row["bound"]) == ("optimal", "plan", small.plan.cost)
    assert (row["tree_nodes"], row["counters"], row["root_gap"]) == (3, {"moves": 9}, 0.5)
    assert small.judge(status=None)["status"] == "feasible"  # a proof must be claimed


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"cost": 100}, "and not 100"),
        ({"routes": [[1], [2], [3], [4]]}, "customer 5 0 times"),
        ({"routes": [[1, 2, 3, 4, 5]]}, "the plan is wrong: a route"),
        ({"routes": [["one"]]}, "unknown node 'one'"),
        ({"vehicles": 1}, "for 1 vehicles"),
        ({"routes": [[1]], "vehicle_types": ["van"]}, "'van' is not one of 0"),
        ({"status": "feasible", "bound": 999}, "it claims the bound 999"),
        ({"root_bound": 999}, "it claims the bound 999"),
        ({"history": [[0.1, 5]]}, "history claims the cost 5"),
    ],
)
def test_a_lie_is_wrong(small, changes, message):
    row = small.judge(**changes)
    assert (row["status"], message in row["message"]) == ("wrong", True), row["message"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"routes": None}, 'no "routes"'),
        ({"routes": [1, 2]}, "each route is 1"),
        ({"history": [[2, 999], [1, 998]]}, "never fall"),
        ({"bound": "high", "status": "feasible"}, "not a number"),
    ],
)
def test_rubbish_is_an_error(small, changes, message):
    with pytest.raises(AnswerError, match=message):
        small.judge(**changes)


@pytest.mark.parametrize("name", ["electric.txt", "depots.txt", "li-lim.txt", "mixed-fleet.txt"])
def test_a_plan_of_ours_passes_for_any_variant(tmp_path, name):
    problem = spptw.read_vrp(VARIANTS / name)
    row = judged(tmp_path, problem, spptw.solve_vrp)
    assert (row["status"], row["cost"]) == ("optimal", spptw.solve_vrp(problem).cost)


SAMPLES = [("RC101", 12), ("A-n32-k5", 10), ("c50_13hvrp", 10), ("p01", 10)]


@pytest.mark.parametrize(("name", "customers"), SAMPLES)
def test_the_rivals_solve_our_problem(tmp_path, name, customers):
    problem = spptw.read_vrp(name, customers=customers)
    optimum, row = (
        spptw.solve_vrp(problem).cost,
        judged(tmp_path, problem, pyvrp.solve, seconds=0.3),
    )
    assert (row["status"], row["check"]) == ("feasible", "plan")
    assert optimum - 1e-6 <= row["cost"] == pytest.approx(row["history"][-1][1])
    model = vrpsolver._model(Fleet(problem))
    assert len(model.vehicle_types) == len(problem.vehicle_types)
    assert sum(model.points[at].demand > 0 for at in model.points) == customers
    if HAS_VRPSOLVER:
        row = judged(tmp_path, problem, vrpsolver.solve, heuristic_seconds=1e-9)
        assert (row["status"], row["cost"]) == ("optimal", pytest.approx(optimum))


@pytest.mark.parametrize(
    ("rival", "message"), [(pyvrp, "all of this problem's rules"), (vrpsolver, "serve nobody")]
)
def test_the_rivals_refuse_what_they_cannot_be_given(rival, message):
    with pytest.raises(spptw.InstanceError, match=message):
        rival.solve(spptw.read_vrp(VARIANTS / "electric.txt"), 1)


def test_the_shipped_config_and_a_command(tmp_path):
    init(tmp_path)
    config = yaml.safe_load(SHIPPED.read_text()) | {"limits": {"seconds": 60}, "timing": ONCE}
    config["families"] = [{"name": "F", "solomon": "A-n32-k5", "customers": 10}]
    config["algorithms"][1]["options"] = {"seconds": 0.2}
    config["algorithms"][2]["requires"] = "nowhere/*.so"
    words = f"'{sys.executable}' -m spptw vrp {{instance}} --json --time-limit {{time_limit}}"
    config["algorithms"].append({"name": "command", "command": words, "role": "solver"})
    printed = snakemake(tmp_path, config, fork_workers=True)
    ours, heuristic, command = rows(tmp_path, config)
    assert [row["status"] for row in (ours, heuristic, command)] == [
        "optimal",
        "feasible",
        "optimal",
    ]
    assert (command["cost"], command["clock"]) == (ours["cost"], "process")
    # A whole solver does not make spptw count its pricing by size.
    assert float(ours["work"]) == pytest.approx(
        spptw.solve_vrp("A-n32-k5", customers=10).work, abs=1e-6
    )
    assert "VRPSolver is left out, for lack of nowhere/*.so." in printed
    assert printed.count("Its mean primal integral is") == 3
    for name in (
        "figures/gap_against_time.pdf",
        "tables/primal_integrals.tex",
        "tables/solvers.csv",
    ):
        assert (tmp_path / "reports" / "solvers" / name).exists()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"count"', '"max_stops": 3, "count"', '"max_stops" is not one of name, count'),
        ('"prizes"', '"Prizes"', '"Prizes" is not one of'),
        ('"serves"', '"serves" "', "not as an experiment writes"),
    ],
)
def test_a_solvers_file_that_was_edited_is_refused(tmp_path, old, new, message):
    stored = (DATA / "routing-1.json").read_text()
    (path := tmp_path / "edited.json").write_text(stored.replace(old, new))
    with pytest.raises(spptw.InstanceError, match=message):
        spptw.read_vrp(path)
