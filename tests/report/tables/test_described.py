"""Tables that a config describes, and the published values in them."""

import shutil

import pytest
from experiments import compile_tables
from studies import cells, study

from spptw.experiment.config.fields import ConfigError
from spptw.experiment.config.file import load_config
from spptw.experiment.config.report import FIXED_TABLES
from spptw.formats.tables.published import parse_published
from spptw.formats.text.files import Text
from spptw.report import published
from spptw.report.statistics.primal import primal_integrals
from spptw.report.study import Study
from spptw.report.tables import catalogue

VRP = {
    "task": "vrp",
    "families": [{"name": "F", "solomon": "R101"}, {"name": "G", "solomon": "R102"}],
    "limits": {"seconds": 100},
}


def run(seconds, nodes=1, root=99.0, status="optimal", cost=100.0, **more):
    known = {"seconds": seconds, "tree_nodes": nodes, "root_bound": root, "status": status}
    bound = cost if status == "optimal" else root
    gaps = {"best_cost": 100.0, "gap": cost / 100 - 1}
    return known | gaps | {"cost": cost, "bound": bound, "check": "plan"} | more


def in_families(*runs):
    return [row | {"family": "FFG"[at]} for at, row in enumerate(runs)]


RUNS = {
    "fast": in_families(run(1), run(4, 9), run(16, 3)),
    "mine": in_families(run(0.5, 4), run(100.3, 2, 98.0, "time_limit", 101.0), run(2, 12, 99.5)),
}


def made(table, sheet=None, source=None, report=None, **runs):
    report = {"shift": 1e-9, "tables": {"t": table}} | (report or {})
    if sheet:
        report["published"] = {"P&Q": {"file": "p.csv"} | (source or {})}
    found = study(report, VRP, **runs or RUNS)
    if sheet:
        values = parse_published(Text("p.csv", sheet), []) | {"notes": []}
        found.record["published"] = {"P&Q": values}
    return found, catalogue.tables(found)["t"]


def bold(table):
    return [[cell.text for cell in row.cells if cell.bold] for row in table.body]


def test_by_family_an_unfinished_run_never_looks_better():
    _, table = made({"columns": ["solved", "root_gap", "tree_nodes", "seconds"], "bold": True})
    assert cells(table) == [
        ["", "", "fast", "mine"],
        ["Family", "Instances", *["Solved", "Root\ngap (%)", "Nodes", "Time (s)"] * 2],
        # The nodes leave out the instance that mine did not finish, and its time is the limit.
        ["F", "2", "2", "1.00", "1.0", "2.0", "1", "1.50", "4.0", ">7.1"],
        ["G", "1", "1", "1.00", "3.0", "16.0", "1", "0.50", "12.0", "2.0"],
        ["All", "3", "3", "1.00", "1.7", "4.0", "2", "1.17", "6.9", ">4.6"],
    ]
    assert bold(table) == [
        ["2", "1.00", "1.0", "2.0"],
        ["3.0", "0.50", "2.0"],
        ["3", "1.00", "1.7", "4.0"],
    ]
    assert "Averages of nodes cover the 2 instances that every algorithm finished." in table.note


def test_the_least_time_is_not_bold_if_it_is_owed_to_an_early_end():
    table = {"columns": ["seconds"], "bold": True, "families": ["F"]}
    for last in (run(0.001, status="feasible"), run(0.001, status="error"), None):
        _, found = made(table, fast=[run(50), run(50)], mine=[run(0.001), last])
        assert bold(found) == [[]]


def test_by_instance_with_averages_of_ones_own():
    columns = ["best_cost", "tree_nodes", {"measure": "seconds", "average": "max", "decimals": 1}]
    _, table = made({"rows": "instance", "columns": columns, "bold": True})
    assert cells(table)[2:] == [
        ["0", "100", "1", "1.0", "4", "0.5"],
        ["1", "100", "9", "4.0", "2†", ">100.0"],
        ["2", "100", "3", "16.0", "12", "2.0"],
        ["Average, F (2)", "100", "1.0", "4.0", "4.0", ">100.0"],
        ["Average, G (1)", "100", "3.0", "16.0", "12.0", "2.0"],
        ["Average (3)", "100", "1.7", "16.0", "6.9", ">100.0"],
    ]
    assert bold(table)[1] == ["4.0"]


def test_seeds_show_their_spread_and_bold_must_survive_it():
    def seeded(*times):
        return [run(seconds, instance="0", seed=seed) for seed, seconds in enumerate(times)]

    table = {"rows": "algorithm", "columns": ["seconds"], "bold": True, "families": ["F"]}
    _, found = made(table, fast=[run(3)], mine=seeded(1, 4))
    assert cells(found)[1:] == [["fast", "3.0", "–"], ["mine", "2.0", "1.0–4.0"]]
    assert bold(found) == [[], []]
    assert bold(made(table, fast=[run(5)], mine=seeded(1, 4))[1]) == [[], ["2.0"]]


def test_published_values_stand_beside_ours():
    sheet = "instance,time,cost\n0,2,100.0\n1,>50,100.1\n<b>9,1,5\n"
    table = {"rows": "instance", "columns": ["cost", "seconds"], "bold": True}
    found, table = made(table | {"algorithms": ["P&Q", "fast"]}, sheet, {"time_factor": 0.1})
    assert cells(table)[0] == ["", "fast", "P&Q\n(published)"]
    assert [row[3:] for row in cells(table)[2:]] == [
        ["100.0", "0.20"],
        ["100.1", ">5.00"],
        ["–", "–"],
        ["100.05", ">1.00"],
        ["–", "–"],
        ["100.05 (2)", ">1.00 (2)"],
    ]
    assert not any(bold(table))
    assert "not measured here, with times multiplied by 0.1; > counts" in table.note
    assert published.remarks(found) == [
        "P&Q lists <b>9, which the experiment lacks.",
        "P&Q lacks the experiment's 2.",
    ]
    assert "limit of 100 s" not in table.note  # which stopped none of these
    assert "P&Q" not in str(cells(catalogue.tables(found)["ratios"]))


def test_a_published_cost_stands_beside_the_best_known_and_gives_its_root_gap():
    table = {
        "rows": "instance",
        "columns": ["best_cost", "root_gap"],
        "algorithms": ["fast", "P&Q"],
    }
    found, table = made(table, "instance,opt,root LB,Gap (%)\n0,100,98,2\n")
    assert cells(table)[2] == ["0", "100", "1.00", "2.00", "100"]
    assert published.remarks(found)[-1].endswith("not read; title it root gap or final gap.")


def test_times_within_the_noise_are_tied():
    table = {"rows": "algorithm", "columns": ["seconds"], "bold": True, "families": ["F"]}
    runs = {"fast": [run(2.0)], "mine": [run(2.1)], "labelling": [run(3.0)]}
    assert bold(made(table, **runs)[1]) == [["2.0"], ["2.1"], []]


def test_a_measure_of_single_solves_is_not_taken_for_one_of_the_tree():
    with pytest.raises(ConfigError, match="write tree_nodes"):
        made({"columns": ["nodes"]})


def test_a_published_run_without_a_limit_leaves_no_mean():
    sheet, table = "instance,time\n0,2\n1,-\n2,8\n", {"rows": "algorithm", "columns": ["seconds"]}
    assert cells(made(table, sheet)[1])[-1] == ["P&Q (published)", "–"]
    assert cells(made(table, sheet, {"time_limit": 32})[1])[-1] == ["P&Q (published)", ">8.0"]


def test_a_published_value_that_a_checked_plan_contradicts():
    sheet = "instance,time,cost\n0,2,100.1\n1,2,99.9\n2,2,100\n"
    found, table = made({"rows": "instance", "columns": ["cost", "root_gap"]}, sheet)
    assert [row[-1] for row in cells(table)[2:5]] == ["100.1‡", "99.9‡", "100.0"]
    assert published.remarks(found) == [
        "P&Q gives 0 the cost 100.1, but a checked solution costs 100.",
        "P&Q gives 1 the cost 99.9, but no solution costs less than 100.",
    ]
    assert cells(table)[3][2] == "1.00"  # a refuted cost is not the best known


def test_a_known_optimum_gives_the_root_gap_of_an_unfinished_run():
    runs = {"mine": [run(100, root=72.0, status="time_limit")]}
    table = {"rows": "instance", "columns": ["root_gap", "gap"], "families": ["F"]}
    assert cells(made(table, **runs)[1])[2] == ["0", "28.00", "0.00"]
    assert cells(made(table, "instance,opt\n0,80\n", **runs)[1])[2] == ["0", "10.00", "25.00"]


def test_the_primal_integral():
    found, _ = made({"columns": ["seconds"]}, fast=[run(5)], mine=[run(9, status="error")])
    course = [[1, None, 0], [2, 125.0, 0], [5, 100.0, 100.0]]
    found.record["courses"] = [
        {"family": "F", "instance": "0", "algorithm": name, "seed": None, "course": course}
        for name in ("fast", "mine")
    ]
    assert primal_integrals(found).tolist() == pytest.approx([2 + 3 * 0.2, 100])


def test_notes_can_be_switched_off():
    def noted(report):
        found = study(report, VRP, **RUNS)
        return {name for name, table in catalogue.tables(found).items() if table.note}

    own = {"t": {"columns": ["seconds"]}, "u": {"columns": ["seconds"], "notes": True}}
    assert noted({"notes": False, "tables": own}) == {"u"}
    assert noted({}) - noted({"tables": {"ratios": {"notes": False}}}) == {"ratios"}


@pytest.mark.parametrize("booktabs", [False, True])
def test_the_files(tmp_path, monkeypatch, booktabs):
    name = "=1+1 & $\\x_"
    table = {"rows": "instance", "columns": ["cost", "seconds"], "bold": True, "caption": name}
    runs = [run(1500.0 if at else 1.0, instance=f"{name}{at}") for at in range(50)]
    report = {"booktabs": booktabs, "names": {"mine": name}}
    found, table = made(table, f"instance,time\n{name}0,>7\n", None, report, mine=runs)
    monkeypatch.setattr(Study, "load", lambda _: found)
    catalogue.write(tmp_path)
    lines = (tmp_path / "tables" / "t.csv").read_text("utf-8-sig").splitlines()
    assert lines[:3] == [
        f"Instance,'{name}: Cost,'{name}: Time (s),P&Q (published): Time (s)",
        f"'{name}0,100,1.0,>7.0",
        f"'{name}1,100,1500.0,",
    ]
    assert (tmp_path / "tables" / "t.tex").read_text().count("\\begin{table}") == 2
    if shutil.which("pdflatex"):
        compile_tables(tmp_path / "tables", "\\usepackage{booktabs}" * booktabs)

    shutil.copy(tmp_path / "tables" / "t.tex", tmp_path / "tables" / "kept.tex")
    found = study(None, VRP, **RUNS)
    catalogue.write(tmp_path)
    assert {"t", "kept"} & {path.stem for path in tmp_path.glob("tables/*")} == {"kept"}


@pytest.mark.parametrize(
    ("report", "message"),
    [
        ("tables: {t: {columns: [time]}}", r"tables.t.columns\[0\].*did you mean seconds"),
        ("tables: {t: {rows: family}}", "a table needs columns"),
        ("tables: {ratios: {columns: [seconds]}}", "a fixed table has this name"),
        ("tables: {Macros: {columns: [seconds]}}", "another table has this name"),
        ("tables: {../t: {columns: [seconds]}}", "a table's name is a file's"),
        ("tables: {t: {columns: [seconds], algorithms: [fast]}}", "'fast' is not one of lc, blocs"),
        ("published: {lc: {file: a.csv}}", "an algorithm has this name too"),
        ("published: {A: {file: a.csv, factor: 2}}", "published.A.factor: unknown key"),
    ],
)
def test_a_faulty_description_is_refused(tmp_path, report, message):
    file = tmp_path / "c.yaml"
    file.write_text(f"name: x\nfamilies: [{{name: F, solomon: R101}}]\nreport:\n  {report}\n")
    with pytest.raises(ConfigError, match=f"line 4.*{message}"):
        load_config([file])


def test_the_config_knows_every_fixed_table():
    assert set(FIXED_TABLES) == {*catalogue._OF_THE_PAPER, *catalogue._BUILDERS}
