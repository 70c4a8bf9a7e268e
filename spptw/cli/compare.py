"""`spptw compare`."""

import argparse
from pathlib import Path

SUMMARY = "Set two runs of an experiment side by side. The status is 1 if their answers differ."


def add_flags(parser: argparse.ArgumentParser) -> None:
    for name in "AB":
        parser.add_argument(name, type=Path, help="a folder such as reports/paper, or an archive")


def run(args: argparse.Namespace) -> int:
    from spptw.report.comparison import compare  # loads pandas

    found = compare(args.A, args.B)
    print(found.text)
    return 0 if found.agree else 1
