"""One look for every figure: a column's width, and colours that colour-blind readers tell apart."""

import io
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
import seaborn as sns
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator, NullLocator

from spptw.formats.text.files import write_whole
from spptw.report.wording import printable

WIDTH = 3.4  # inches
# Seaborn's colour-blind palette, with its two oranges far apart. Shapes repeat the distinction.
COLOURS = [sns.color_palette("colorblind")[at] for at in (0, 1, 2, 4, 7, 3, 9, 5, 6, 8)]
_MARKERS = "os^DvPX"
_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (7, 2)))

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_SETTINGS = {
    "font.family": "DejaVu Sans",
    **dict.fromkeys(("font.size", "axes.labelsize", "axes.titlesize"), 8),
    **dict.fromkeys(("xtick.labelsize", "ytick.labelsize", "legend.fontsize"), 7),
    "grid.linewidth": 0.5,
    "grid.color": "0.9",
    "lines.linewidth": 1.2,
    "legend.frameon": False,
    "pdf.fonttype": 42,
    "text.parse_math": False,  # a $ in a name is a dollar sign
}


@contextmanager
def drawing(paths: list[Path], height: float, width: float = WIDTH) -> Iterator[Any]:
    """A figure that is saved to each path, in the format of its ending."""
    settings: Any = dict(sns.axes_style("whitegrid")) | _SETTINGS
    with matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure = Figure(figsize=(width, height), layout="constrained")
        yield figure
        for path in paths:
            kind = path.suffix[1:].lower() or "png"
            image = io.BytesIO()
            undated = {"metadata": {"CreationDate": None}} if kind == "pdf" else {}
            figure.savefig(image, format=kind, dpi=220, **undated)  # type: ignore[arg-type]
            write_whole(path, image.getvalue())
            figure.set_layout_engine("none")  # it is laid out now, which takes most of the time


def figure_paths(folder: Path, name: str) -> list[Path]:
    return [folder / "figures" / f"{name}.{kind}" for kind in ("pdf", "png")]


def short(name: object, length: int = 26) -> str:
    """A name cut to fit a label. Both of its ends stay, since either may tell it from others."""
    text = printable(name)
    return text if len(text) <= length else f"{text[: length // 2]}…{text[1 - length // 2 :]}"


def look(names: list[str], name: str) -> dict[str, Any]:
    """The colour and the mark of one of `names`, which are the same in every plot."""
    at = names.index(name)
    return {"color": COLOURS[at % len(COLOURS)], "marker": _MARKERS[at % len(_MARKERS)]}


def line(names: list[str], name: str) -> dict[str, Any]:
    return look(names, name) | {"ls": _DASHES[names.index(name) % len(_DASHES)]}


def legend(figure: Any, names: list[str], shown: Iterable[str], lines: bool = False) -> None:
    """For those of `names` that are `shown`: as lines, or else as hollow marks."""
    present = set(shown)
    looks = {name: line(names, name) for name in names if name in present}
    if looks:
        hollow: dict[str, Any] = {} if lines else {"ls": "", "mfc": "none"}
        handles = [Line2D([], [], ms=4, **own | hollow) for own in looks.values()]
        labels = [short(name) for name in looks]
        columns = max(1, min(len(labels), 52 // (max(map(len, labels)) + 7)))
        figure.legend(handles, labels, loc="outside upper center", ncols=columns, columnspacing=1)


def _tick(value: float, plain: bool) -> str:
    if plain or value <= 0:
        return f"{value:g}"
    lead, power = f"{value:.2e}".split("e")
    lead = f"{float(lead):g}"
    return ("" if lead == "1" else f"{lead}·") + "10" + str(int(power)).translate(_RAISED)


def _round_values(low: float, high: float) -> list[float]:
    """A few of the roundest values in a range, for the marks of a logarithmic axis."""
    powers = range(int(np.floor(np.log10(low))), int(np.log10(high)) + 1)
    for leads in ((1,), (1, 3), (1, 2, 5), (1, 1.5, 2, 3, 5, 7)):
        values = (float(f"{lead}e{power}") for power in powers for lead in leads)
        marks = [value for value in values if low <= value <= high]
        if len(marks) >= 3:
            break
    return marks[:: 1 + len(marks) // 7]


def log_scale(axes: Any, side: str, values: Any) -> None:
    """Make an axis logarithmic, with ticks that suit the span of the values. Zero stays visible."""
    values = np.asarray(values, dtype=float)
    positive = values[np.isfinite(values) & (values > 0)]
    low, high = (positive.min(), positive.max()) if len(positive) else (1.0, 1.0)
    axis = getattr(axes, f"{side}axis")
    if (values == 0).any():
        linear = min(1, 10 ** np.floor(np.log10(high)))
        getattr(axes, f"set_{side}scale")("symlog", linthresh=linear)
        getattr(axes, f"set_{side}lim")(-0.3 * linear, 2 * high)
    else:
        margin = max(1.3, (high / low) ** 0.05, (2.6 * low / high) ** 0.5)
        getattr(axes, f"set_{side}scale")("log")
        getattr(axes, f"set_{side}lim")(low / margin, high * margin)
        axis.set_major_locator(FixedLocator(_round_values(low / margin, high * margin)))
    axis.set_major_formatter(
        FuncFormatter(lambda value, _: _tick(value, low >= 0.001 and high < 10_000))
    )
    axis.set_minor_locator(NullLocator())


def factor_scale(axes: Any, largest: float) -> None:
    """A logarithmic x axis from 1 to beyond `largest`, with marks however narrow that is."""
    right = max(largest**1.06, 1.05)
    even = MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(1, right)
    marks = list(even) if right < 3 else _round_values(1, right)
    axes.set_xscale("log")
    axes.set_xlim(1, right)
    axes.xaxis.set_major_locator(FixedLocator([1, *(mark for mark in marks if mark > 1.001)]))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: _tick(value, right < 10_000)))
    axes.xaxis.set_minor_locator(NullLocator())
