"""`spptw report`."""

import argparse
from pathlib import Path

SUMMARY = (
    "Write an experiment's tables, plots and page again from its saved runs. Nothing is measured."
)


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", type=Path, metavar="CONFIG")


def run(args: argparse.Namespace) -> None:
    from spptw.report.rebuild import rebuild  # loads pandas and Matplotlib

    print((rebuild(args.config) / "summary.txt").read_text("utf-8"), end="")
