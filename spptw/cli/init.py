"""`spptw init`."""

import argparse
import shlex
from pathlib import Path

from spptw.workspace import init

SUMMARY = "Make a workspace for `snakemake`. Nothing is overwritten."


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder", type=Path, nargs="?", default=Path(), metavar="DIR", help="default: this one"
    )
    parser.add_argument(
        "--cpp", action="store_true", help="also write a pricer in C++, and one that is a command"
    )


def run(args: argparse.Namespace) -> None:
    for path, written in init(args.folder, args.cpp).items():
        print(f"wrote {path}" if written else f"kept  {path} (it exists)")
    print(f"Next: cd {shlex.quote(str(args.folder))} && snakemake --cores 8")
    code, config = (
        ("cpp/pricer.cpp", "my-pricer") if args.cpp else ("my_labelling.py", "my-labelling")
    )
    print(f"To try an idea, edit {code} and add --configfile config/{config}.yaml")
