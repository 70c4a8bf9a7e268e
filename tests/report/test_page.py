"""report.html."""

import re

import pytest
from studies import study

from spptw.report import page
from spptw.report.figures import catalogue
from spptw.report.study import Study


@pytest.fixture
def html(tmp_path, monkeypatch):
    def of(found):
        monkeypatch.setattr(Study, "load", lambda folder: found)
        catalogue.write(tmp_path)
        page.write(tmp_path)
        return (tmp_path / "report.html").read_text("utf-8")

    return of


def test_the_page_opens_with_the_summary_the_main_plot_and_its_contents(html):
    run = {"seconds": 1, "counter_<i>": 2, "timed": "apart"}
    text = html(study(None, {"timing": {"repeats": 1}}, ours=[run]))
    places = re.findall(r' id="([^"]+)"', text)
    assert places[:3] == ["summary", "plot-time_by_family", "table-solved"]
    assert text.index("timing.repeats is 1") < text.index("<nav>") < text.index("<table>")
    sections = [place for place in places[1:] if not place.startswith("plot-")]
    assert re.findall(r'href="#([^"]+)"', text) == sections
    assert "table-counters" in sections
    assert not {"table-gaps", "table-ratios", "table-like_for_like"} & set(sections)
    assert "<i>" not in text


def test_a_page_where_nothing_finished(html):
    text = html(study(fast=[None]))
    assert "solved 0 of 1 instance." in text
    assert "<img" not in text
