"""The paper's Figures 1 to 4, drawn from the states of the real bloc code as labels go in.

The paper gives no coordinates, so the labels are ours, placed as its text describes.
"""

from pathlib import Path
from typing import Any

from matplotlib.patches import Rectangle

from spptw.algorithms.paper.blocs import blocs_after
from spptw.report.contents import BLOC_FIGURES
from spptw.report.figures.style import COLOURS, drawing, figure_paths

Label = tuple[float, float]

OPENS, CLOSES, TOP = 0.0, 20.0, 110.0
SIX: list[Label] = [(2, 90), (4, 75), (6, 62), (10, 48), (13, 30), (16, 15)]
SEVENTH: Label = (8, 40)
DOMINATED: list[Label] = [(5, 95), (8.5, 80), (12, 66), (15, 50), (18, 34)]


def _frame(axes: Any) -> None:
    axes.set(xlim=(OPENS - 1, CLOSES + 1), ylim=(0, TOP), xlabel="time", ylabel="cost", yticks=[])
    axes.set_xticks([OPENS, CLOSES], ["$a_i$", "$b_i$"], parse_math=True)
    axes.grid(visible=False)
    axes.spines[["top", "right"]].set_visible(False)
    for edge in (OPENS, CLOSES):
        axes.axvline(edge, color="0.4", lw=0.6, ls=":")


def _label(axes: Any, point: Label, number: int | None, **look: Any) -> None:
    axes.plot(*point, **{"marker": "o", "ms": 4, "ls": "", "color": COLOURS[0]} | look, zorder=3)
    if number:
        offset = {"xytext": (2, 3), "textcoords": "offset points"}
        axes.annotate(f"$E^{number}$", point, parse_math=True, **offset)


def _state(axes: Any, labels: list[Label]) -> None:
    """The blocs once these labels have gone in. Each bears the number of its label."""
    _frame(axes)
    stored = []
    for at, (low, high, cost) in enumerate(blocs_after(OPENS, CLOSES, labels)):
        number = labels.index((low, cost)) + 1 if at else 0
        shade = (*COLOURS[0], 0.12 + 0.12 * (at % 2))
        axes.add_patch(Rectangle((low, 0), high - low, min(cost, TOP), fc=shade, ec="0.5", lw=0.5))
        axes.text((low + high) / 2, 3, f"$B^{number}$", ha="center", parse_math=True)
        if at:
            stored.append((low, cost))
            _label(axes, (low, cost), number)
    for number, label in enumerate(labels, 1):
        if label not in stored:
            _label(axes, label, number, marker="x", color="0.3")


def _front(figure: Any) -> None:
    axes = figure.subplots()
    _frame(axes)
    blocs = blocs_after(OPENS, CLOSES, DOMINATED + SIX)[1:]
    front = [(low, cost) for low, _, cost in blocs]
    times, costs = zip(*front, (CLOSES, front[-1][1]), strict=True)
    axes.step(times, costs, where="post", color=COLOURS[0], label="front")
    for number, label in enumerate(front, 1):
        _label(axes, label, number, label="efficient" if number == 1 else None)
    dropped = [label for label in DOMINATED + SIX if label not in front]
    axes.plot(*zip(*dropped, strict=True), "x", ms=4, color="0.3", label="dominated")
    axes.legend(loc="lower left", bbox_to_anchor=(0.05, 0))


def _example(figure: Any) -> None:
    before, after = figure.subplots(2)
    _state(before, SIX)
    _label(before, SEVENTH, 7, marker="s", color=COLOURS[1])
    _state(after, [*SIX, SEVENTH])
    before.set_title("A new label lands in a bloc")
    after.set_title("After the sweep to the right")


def write(folder: Path) -> None:
    front, first_bloc, expansion, example = (figure_paths(folder, name) for name in BLOC_FIGURES)
    with drawing(front, 2.2) as figure:
        _front(figure)
    for paths, labels in ((first_bloc, []), (expansion, [SEVENTH])):
        with drawing(paths, 2.2) as figure:
            _state(figure.subplots(), labels)
    with drawing(example, 4.4) as figure:
        _example(figure)
