"""The checker, the comparison of answers, and solves that fail."""

import sys

import pytest
from conftest import DATA
from experiments import solve_job

from spptw.experiment import records
from spptw.experiment.collect import add_gaps, cross_check
from spptw.experiment.results import read_results, write_results
from spptw.experiment.tasks import solve as solve_task
from spptw.verify.answers import judge
from spptw.verify.parsing import AnswerError, parse_answer, parse_output
from spptw.verify.problem import of_file
from spptw.verify.routes import Checker


def judged(case, **answer):
    return judge(Checker(of_file(DATA / "cases" / f"{case}.json")), parse_answer(answer))


@pytest.mark.parametrize(
    ("case", "answer", "cost"),
    [
        ("decimals", {"cost": 0.1 + 0.2, "path": [*"sut"]}, 0.3),
        ("window-edges", {"cost": 3, "path": [*"suvt"]}, 3),
        ("parallel-arcs", {"cost": 4, "path": [*"st"]}, 4),
        ("parallel-arcs", {"cost": 9, "path": [*"st"], "arcs": [0]}, 9),
        ("parallel-arcs", {"cost": 9, "path": [*"st"], "status": "time_limit"}, 4),
        ("profitable-cycle", {"cost": 0, "path": [*"suvut"]}, 0),
    ],
)
def test_true_routes_pass(case, answer, cost):
    assert judged(case, **answer) == {"route_cost": cost, "slack": pytest.approx(0, abs=4e-7)}


@pytest.mark.parametrize(
    ("case", "answer", "fault"),
    [
        (
            "waiting",
            {"cost": -7, "path": [*"suvt"]},
            'reaches "v" at 31, after its window closes at 20',
        ),
        ("waiting", {"cost": 3, "path": [*"st"]}, 'no arc of the instance from "s" to "t"'),
        ("waiting", {"cost": 1, "path": [*"su"]}, 'runs from "s" to "u"'),
        ("waiting", {"cost": 3, "path": [0, 1, 3]}, "unknown node 0"),
        ("waiting", {"cost": 2.999999, "path": [*"sut"]}, "but its route costs 3"),
        ("waiting", {"cost": None, "path": [*"sut"]}, "gives no cost"),
        ("waiting", {"cost": 3, "path": [*"sut"], "arcs": [0, 1]}, "no arc of the instance"),
        ("waiting", {"cost": 3, "path": [*"sut"], "arcs": [0, 9]}, "do not fit"),
        ("parallel-arcs", {"cost": 1, "path": [*"st"]}, "but its route costs 4"),
        ("parallel-arcs", {"cost": 9, "path": [*"st"]}, "but its route costs 4"),
    ],
)
def test_false_routes_are_caught(case, answer, fault):
    assert fault in judged(case, **answer)["fault"]


@pytest.mark.parametrize(
    "returned",
    [
        None,
        {},
        {"cost": "3"},
        {"cost": float("nan")},
        {"cost": -float("inf")},
        {"cost": 1, "status": "great"},
        {"status": "optimal"},
        {"status": "feasible"},
        {"cost": 1, "status": "unknown"},
        {"cost": 1, "status": "infeasible"},
        {"cost": 1, "path": "st"},
        {"cost": 1, "counters": {"n": -1}},
    ],
)
def test_what_is_no_answer_is_an_error(returned):
    with pytest.raises(AnswerError):
        solve_task.answer(returned)


def test_a_command_may_chatter():
    assert parse_output(b'{starting}\n{\n "cost": 1,\n "counters": {}\n}\ndone\n')["cost"] == 1


def claim(cost, route=False, status=None):
    status = status or ("infeasible" if cost is None else "optimal")
    row = {"algorithm": "a", "status": status, "cost": cost, "slack": 4e-7}
    return row | ({"route_cost": cost} if route else {})


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([claim(5, True), claim(5 + 1e-9)], ["optimal route", "optimal cost"]),
        ([claim(5, True), claim(6, True), claim(6)], ["optimal route", "wrong ", "wrong "]),
        ([claim(5, True), claim(None)], ["optimal route", "wrong "]),
        ([claim(5, True, "time_limit"), claim(6, True)], ["time_limit route", "wrong "]),
        ([claim(5, True), claim(6, True, "time_limit")], ["optimal route", "time_limit route"]),
        ([claim(5, True), claim(4)], ["optimal disputed", "optimal disputed"]),
        ([claim(None), claim(4)], ["infeasible disputed", "optimal disputed"]),
        ([claim(None), claim(None)], ["infeasible cost", "infeasible cost"]),
        ([claim(10**12, True), claim(10**12 + 1, True)], ["optimal route", "wrong "]),
        ([claim(5, True), claim(6, True, "feasible")], ["optimal route", "feasible route"]),
        ([claim(6, True), claim(5, True, "feasible")], ["wrong ", "feasible route"]),
        ([claim(5, True), claim(None, status="unknown")], ["optimal route", "unknown cost"]),
        ([claim(4)], ["optimal none"]),
    ],
)
def test_answers_are_set_against_each_other(rows, expected):
    cross_check(rows)
    assert [f"{row['status']} {row['check']}" for row in rows] == expected


@pytest.mark.parametrize(
    ("rows", "best", "gaps"),
    [
        ([claim(-10, True), claim(-8, True, "feasible")], -10, [0, 0.2]),
        ([claim(4, True, "feasible"), claim(5, True, "time_limit")], 4, [0, 0.25]),
        ([claim(0, True), claim(1, True, "feasible")], 0, [0, float("inf")]),
        ([claim(5, True, "feasible"), claim(4, status="feasible")], 5, [0, None]),
        ([claim(None)], None, [None]),
    ],
)
def test_gaps_are_to_the_best_known_cost(rows, best, gaps):
    cross_check(rows)
    add_gaps(rows)
    assert [(row.get("best_cost"), row.get("gap")) for row in rows] == [(best, g) for g in gaps]


HOG = f"{sys.executable} -c 'b\"x\" * 500_000_000'"


@pytest.mark.parametrize(
    ("script", "status", "message"),
    [
        ("""echo '{"cost": 3, "path": ["s", "u", "t"]}'""", "optimal", ""),
        ("echo no licence >&2; exit 3", "error", "exited with status 3; it last said: no licence"),
        ("echo hello", "error", 'printed no JSON object, but "hello"'),
        ("sleep 600", "time_limit", "no answer within 3 s"),
        (f"""{HOG}; echo '{{"cost": 3}}'""", "memory_limit", "more than 300 MB"),
        ('echo >> n; echo "{\\"cost\\": $(wc -l < n)}"', "wrong", "gave the costs 1 and 2"),
    ],
)
def test_commands(tmp_path, script, status, message):
    (tmp_path / "solver.sh").write_text(script)
    row = solve_job(tmp_path, {"repeats": 2}, command="sh solver.sh {instance}")
    assert (row["status"], message in row["message"]) == (status, True), row
    if status == "optimal":
        assert (row["clock"], row["timed"], row["route_cost"]) == ("process", "side by side", 3)
        assert row["times"]["first"]["repeats"] == 2


@pytest.mark.parametrize(
    ("misdeed", "status"),
    [
        ("exit 3", "error"),
        ("sleep 600", "time_limit"),
        (HOG, "memory_limit"),
        ("""echo '{"cost": 2, "path": ["s", "u", "t"]}'; exit""", "wrong"),
    ],
)
def test_limits_and_checks_hold_side_by_side(tmp_path, misdeed, status):
    """It behaves in the solve job's two runs, and not in the timing job."""
    script = f"echo >> n; if [ $(wc -l < n) -gt 3 ]; then {misdeed}; fi; echo '{{\"cost\": 3}}'"
    (tmp_path / "solver.sh").write_text(script)
    assert (
        solve_job(tmp_path, {"repeats": 3}, command="sh solver.sh {instance}")["status"] == status
    )
    (row,) = records.load(tmp_path / "runs/a/f/1.json", records.BATCH)["rows"]
    assert row["status"] == "optimal"


@pytest.mark.parametrize(
    "timing", [{"repeats": 4, "sets": 2}, {"repeats": 2, "side_by_side": False}]
)
def test_a_first_solve_gets_a_new_instance_and_a_repeat_the_same(tmp_path, timing):
    row = solve_job(tmp_path, timing, function="plugins:caching", reports_seconds=True)
    assert row["timed"] == ("apart" if "side_by_side" in timing else "side by side")
    first, repeated = (row["times"][kind]["seconds"] for kind in ("first", "repeated"))
    assert first > 1000 * repeated  # it reports 1e6 and 1


def test_a_long_solve_is_not_repeated(tmp_path):
    (tmp_path / "solver.sh").write_text("""echo >> n; echo '{"cost": 3}'""")
    row = solve_job(tmp_path, {"short": 1e-6, "seconds": 1e-6}, command="sh solver.sh {instance}")
    assert (row["timed"], (tmp_path / "n").read_text()) == ("apart", "\n")


def test_compiling_is_no_part_of_a_row(tmp_path):
    """With no cache, compiling takes more than the limits of 3 s and 300 MB leave."""
    env = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    assert solve_job(tmp_path, env=env, function="plugins:honest")["status"] == "optimal"


def test_an_exceptions_message_stays_text(tmp_path):
    row = solve_job(tmp_path, function="plugins:raising")
    assert row["status"] == "error"
    assert row["message"].startswith('ValueError: =1+1 <b>50% & "$x_1$" #é \\ (plugins.py, line')


def test_no_cell_of_the_results_is_a_formula(tmp_path):
    names = ["=1+1", "+a", "-a", "@a", " =a", "'a", "NA", "007", 'a,"b"']
    write_results(tmp_path / "r.csv", [{"instance": name, "cost": -1.5} for name in names])
    lines = (tmp_path / "r.csv").read_text().splitlines()[1:]
    assert [line.split(",")[1] for line in lines[:5]] == [f"'{name}" for name in names[:5]]
    assert [(r["instance"], r["cost"]) for r in read_results(tmp_path / "r.csv")] == [
        (n, -1.5) for n in names
    ]
