"""`spptw archive`."""

import argparse
from pathlib import Path

SUMMARY = "Write all that a referee needs to rebuild an experiment's report, and to run it again."


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", type=Path, metavar="CONFIG")
    parser.add_argument("archive", type=Path, metavar="OUT.zip")


def run(args: argparse.Namespace) -> None:
    from spptw.archive.writing import write_archive  # loads pandas and Matplotlib

    print(*write_archive(args.config, args.archive), sep="\n")
