"""The plots."""

import pytest
from studies import study

from spptw.report.figures import plots
from spptw.report.study import Study
from spptw.report.tables.catalogue import tables


@pytest.mark.parametrize("runs", [[1.0], [None]], ids=["solved", "unsolved"])
def test_one_algorithm_on_one_instance(runs, tmp_path, monkeypatch):
    found = study(fast=runs)
    assert "no algorithm to set against" in tables(found)["ratios"].note
    monkeypatch.setattr(Study, "load", lambda folder: found)
    plots.write(tmp_path)
    assert all((tmp_path / name).stat().st_size for name in found.contents.plot_files())
