"""The plots, and which of them an experiment gets."""

import pytest
from matplotlib.figure import Figure
from studies import ROUNDS, costing, study

from spptw.report import listing
from spptw.report.figures import catalogue
from spptw.report.figures.style import drawing, figure_paths
from spptw.report.study import Study


def names(found):
    return {plot.name for plot in catalogue.catalogue(found) if plot.informs}


def drawn(found, name):
    (plot,) = (plot for plot in catalogue.catalogue(found) if plot.name == name)
    plot.draw(figure := Figure(), found)
    return figure


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def counting(labels, **others):
    return {"seconds": 1, "nb_lab": labels, "labels_tested": labels} | others


def test_plots_that_repeat_another_or_show_nothing_are_left_out():
    assert names(study(fast=[None])) == set()
    assert names(study(lc=[counting(5, comparisons=0)])) == {"time_by_family", "nb_lab_by_family"}
    assert names(study(lc=[1, 2])) == {"time_by_family", "cactus"}
    sized = [{"seconds": 1, "arcs": arcs} for arcs in (5, 50)]
    assert names(study(lc=sized, blocs=sized)) == {
        *("time_by_family", "cactus", "head_to_head", "performance_profile", "growth")
    }


def test_a_heuristic_on_rounds_has_absolute_gaps_and_no_profile():
    best = [-10, 0]
    runs = {"fast": costing(best, best, "optimal"), "guess": costing(best, [-5, 150])}
    runs = {n: [row | {"round": at} for at, row in enumerate(own)] for n, own in runs.items()}
    found = study(None, ROUNDS, **runs)
    assert names(found) == {"time_by_family", "head_to_head", "cactus", "absolute_gaps", "rounds_F"}
    assert legend(drawn(found, "cactus")) == ["fast"]
    (axes,) = drawn(found, "absolute_gaps").axes
    assert axes.lines[1].get_xdata()[1:3].tolist() == [5, 150]
    labels = [axes.get_ylabel().replace("\n", " ") for axes in drawn(found, "rounds_F").axes]
    assert labels == ["time (s)", "time ÷ fast", "absolute gap (cost units)"]


def test_the_counters_of_fast_share_no_axis_with_others():
    found = study(lc=[counting(50)], fast=[counting(5)])
    assert legend(drawn(found, "nb_lab_by_family")) == ["lc"]
    assert legend(drawn(study(fast=[counting(5)]), "nb_lab_by_family")) == ["fast"]


@pytest.mark.parametrize("factor", [1, 1.01, 1.3, 2.5, 9, 40, 250, 3e3, 1e7])
def test_the_profile_has_a_marked_axis(factor):
    (axes,) = drawn(study(lc=[1, 1], blocs=[1, factor]), "performance_profile").axes
    left, right = axes.get_xlim()
    marks = [mark for mark in axes.get_xticks() if left <= mark <= right]
    assert marks[0] == 1
    assert factor < right
    assert 3 <= len(set(axes.xaxis.get_major_formatter().format_ticks(marks))) == len(marks) <= 8


def test_own_counters_are_plotted_and_only_our_old_files_go(tmp_path, monkeypatch):
    found = study(ours=[{"seconds": 1, "counter_../$x_$": 3}])
    monkeypatch.setattr(Study, "load", lambda folder: found)
    (tmp_path / "figures").mkdir()
    for name in ("gaps", "nb_lab_by_family", "counter_old_by_family", "rounds_old", "mine"):
        (tmp_path / "figures" / f"{name}.pdf").touch()
    catalogue.write(tmp_path)
    counter, mine, time = sorted(path.stem for path in tmp_path.rglob("*.pdf"))
    assert (counter[:11], mine, time) == ("counter_x_-", "mine", "time_by_family")
    assert len(listing.standing(tmp_path, "plots")) == 4
    assert listing.path(tmp_path, "plots").exists()
    (tmp_path / "figures" / "time_by_family.png").unlink()
    assert len(listing.standing(tmp_path, "plots")) == 3
    assert not listing.path(tmp_path, "plots").exists()


@pytest.mark.parametrize("runs", [[1.0], [None], costing([1], [2])], ids=["solved", "not", "guess"])
def test_a_plot_that_is_left_out_can_still_be_drawn(runs):
    found = study(None, ROUNDS, ours=runs)
    for plot in catalogue.catalogue(found):
        assert drawn(found, plot.name).axes


@pytest.mark.filterwarnings("error")
def test_a_letter_that_the_font_lacks_stops_no_plot(tmp_path):
    with drawing(paths := figure_paths(tmp_path, "a"), 1) as figure:
        figure.suptitle("Dépôt 中")
    assert [path.read_bytes()[:4] for path in paths] == [b"%PDF", b"\x89PNG"]


@pytest.mark.parametrize("paper", [True, False])
def test_the_papers_figures_stay_only_while_it_is_judged(tmp_path, monkeypatch, paper):
    monkeypatch.setattr(Study, "load", lambda _: study({"paper": paper}, lc=[None], blocs=[None]))
    (tmp_path / "figures").mkdir()
    (front := tmp_path / "figures" / "figure1_front.pdf").touch()
    catalogue.write(tmp_path)
    assert front.exists() == paper
