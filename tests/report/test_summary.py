"""The summary and its warnings."""

from studies import study

from spptw.report.cautions import cautions


def test_unlike_times_are_warned_of():
    same = {"seconds": 1, "cpu": "A", "clock": "search"}
    assert cautions(study(lc=[same], fast=[same])) == []
    cpus, clocks = cautions(study(lc=[same], fast=[same | {"cpu": "B", "clock": "process"}]))
    assert "different CPUs: A; B" in cpus
    assert "fast include starting a process" in clocks
    (clocks,) = cautions(study(lc=[same], fast=[same | {"clock": "call"}]))
    assert "fast cover the whole call; the times of lc are as reported" in clocks
