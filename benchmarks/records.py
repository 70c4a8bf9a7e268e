"""The benchmarks' saved figures: a CSV file for each record, with its latest two runs.

    python -m benchmarks.records NAME FILE.csv    saves a file as the latest run of a record

The column `run` numbers the runs. A record that was copied from a published table has `low` and
`high` there, for the ends of its ranges, and the first real run replaces both.
"""

import sys
from pathlib import Path
from typing import Any

import pandas as pd

FOLDER = Path(__file__).with_name("records")


def runs(name: str) -> list[Any]:
    """A frame for each run of a record, oldest first."""
    record = pd.read_csv(FOLDER / f"{name}.csv")
    return [rows.drop(columns="run") for _, rows in record.groupby("run", sort=False)]


def save(name: str, rows: Any) -> None:
    """Save a frame, or a list of dicts, as the latest run.

    The run before it is kept if it has the same columns.
    """
    path, new = FOLDER / f"{name}.csv", pd.DataFrame(rows)
    if new.empty:
        raise ValueError(f"the run of {name} has no rows")
    new.insert(0, "run", 1)
    earlier = pd.read_csv(path) if path.exists() else pd.DataFrame()
    if list(earlier) == list(new) and pd.api.types.is_integer_dtype(earlier["run"]):
        last = earlier["run"].max()
        new = pd.concat([earlier[earlier["run"] == last], new.assign(run=last + 1)])
    new.to_csv(path, index=False, float_format="%.10g")


def report(name: str, rows: Any) -> None:
    """Print a run's rows, and save them with four significant digits."""
    frame = pd.DataFrame(rows).map(lambda x: float(f"{x:.4g}") if isinstance(x, float) else x)
    print(f"\n{name}\n{frame.to_string(index=False)}", flush=True)
    save(name, frame)


def at_least(value: float, stopped: bool) -> float | str:
    """A figure, marked with ">" if a limit stopped the solver that it measures."""
    return f">{value:.4g}" if stopped else value


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    save(sys.argv[1], pd.read_csv(sys.argv[2]))
