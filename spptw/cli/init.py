"""`spptw init`."""

import argparse
import shlex
from pathlib import Path

from spptw.workspace import init

SUMMARY = "Make a workspace for `snakemake`. Nothing is overwritten."


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR")


def run(args: argparse.Namespace) -> None:
    for path, written in init(args.folder).items():
        print(f"wrote {path}" if written else f"kept  {path} (it exists)")
    print(f"Next: cd {shlex.quote(str(args.folder))} && snakemake --cores 8")
    print("To try an idea, edit my_labelling.py and add --configfile config/my-labelling.yaml")
