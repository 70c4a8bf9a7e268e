"""One look for every figure: a column's width, and colours that colour-blind readers tell apart."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
import seaborn as sns
from matplotlib.figure import Figure

from spptw.formats.text import write_whole

WIDTH = 3.4  # inches
# Seaborn's colour-blind palette, with its two oranges far apart. Shapes repeat the distinction.
COLOURS = [sns.color_palette("colorblind")[at] for at in (0, 1, 2, 4, 7, 3, 9, 5, 6, 8)]
MARKERS = "os^DvPX"
DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (7, 2)))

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
            kind, image = path.suffix[1:].lower() or "png", io.BytesIO()
            undated = {"metadata": {"CreationDate": None}} if kind == "pdf" else {}
            figure.savefig(image, format=kind, dpi=220, **undated)  # type: ignore[arg-type]
            write_whole(path, image.getvalue())


def figure_paths(folder: Path, name: str) -> list[Path]:
    return [folder / "figures" / f"{name}.{kind}" for kind in ("pdf", "png")]


def short(name: object, length: int = 26) -> str:
    """A name cut to fit a label. Both of its ends stay, since either may tell it from others."""
    text = "".join(c if c.isprintable() else " " for c in str(name))
    return text if len(text) <= length else f"{text[: length // 2]}…{text[1 - length // 2 :]}"
