"""The look that all figures share."""

import numpy as np
import pytest
from matplotlib.figure import Figure

from spptw.report.figures.style import log_scale

LOWERED = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")


def read(label):
    lead, dot, rest = label.rpartition("·")
    if (power := rest.translate(LOWERED)) == rest:
        return float(label)
    return float(f"{lead if dot else 1}e{power[2:]}")


@pytest.mark.parametrize("span", [0, 1, 1.3, 4, 30, 1e3, 1e9])
def test_a_logarithmic_axis_has_a_few_marks_that_read_true(span):
    axes = Figure().subplots()
    for value in np.geomspace(1e-6, 1e6, 38):
        log_scale(axes, "x", [value, value * span])
        left, right = axes.get_xlim()
        marks = [mark for mark in axes.get_xticks() if left <= mark <= right]
        assert 2 <= len(marks) <= 8
        assert list(
            map(read, axes.xaxis.get_major_formatter().format_ticks(marks))
        ) == pytest.approx(marks)
