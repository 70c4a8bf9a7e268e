"""`results.csv`: a row for each instance, algorithm and seed. See docs/reference/outputs.md."""

import csv
import io
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from spptw.algorithms.counters import COUNTERS
from spptw.experiment.records import Record
from spptw.formats.text.files import write_whole

FORMAT = "spptw-results/5"
_READABLE = tuple(f"spptw-results/{version}" for version in range(1, 6))
EXTRA = "counter_"  # begins the column of a solver's own counter

COLUMNS = (
    *("family", "instance", "algorithm", "status", "cost", "seconds", *COUNTERS),
    *("seconds_q1", "seconds_q3", "wall_seconds", "cpu_seconds", "repeats", "clock"),
    *("check", "message", "nodes", "arcs", "parameter", "value", "round"),
    *("peak_mb", "host", "cpu", "instance_sha256", "format"),
    *("seed", "best_cost", "gap", "first_seconds", "repeated_seconds", "timed", "seconds_by_set"),
    *("task", "bound", "pricing_seconds", "master_seconds", "rounds", "columns", "cuts"),
    *("vehicles", "tree_nodes", "heuristic_seconds", "separation_seconds", "enumeration_seconds"),
    *("mip_seconds", "branching_seconds"),
    *("root_bound", "root_gap", "root_seconds", "capacity_cuts", "rank1_cuts", "eliminated_arcs"),
    *("enumerated_routes", "work", "repeats_differ_in"),
    *("vehicle_types", "vehicles_used", "best_vehicles"),
)
TEXT = {
    *("family", "instance", "algorithm", "status", "clock", "check", "message", "parameter"),
    *("host", "cpu", "instance_sha256", "format", "timed", "seconds_by_set", "task"),
    "repeats_differ_in",
}
# A spreadsheet runs a cell that begins with one of these. An apostrophe in front keeps it text.
_GUARDED = ("=", "+", "-", "@", "'")


def _cell(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    text = re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", value)
    return f"'{text}" if text.lstrip().startswith(_GUARDED) else text


def write_results(path: Path, rows: Sequence[Record]) -> None:
    extra = sorted({key for row in rows for key in row if key.startswith(EXTRA)})
    columns = [*COLUMNS, *extra]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_cell, columns))
    for row in rows:
        writer.writerow(map(_cell, map((row | {"format": FORMAT}).get, columns)))
    write_whole(path, text.getvalue())


def read_results(path: Path) -> list[Record]:
    """The rows of any released format, with numbers as floats and NaN for an empty number."""
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    if any(row.get("format") not in _READABLE for row in rows):
        raise ValueError(f"{path} has none of the formats {', '.join(_READABLE)}")
    blank = dict.fromkeys(COLUMNS, "") | {"task": "solve"}
    return [
        {k: v.removeprefix("'") if k in TEXT else float(v or "nan") for k, v in cells.items()}
        for cells in (blank | row for row in rows)
    ]
