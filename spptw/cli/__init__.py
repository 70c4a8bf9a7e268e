"""The `spptw` command. Each of its commands is a module with `SUMMARY`, `add_flags` and `run`."""

import argparse
import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from spptw.cli import archive, bound, compare, compile, init, report, routes, solve, vrp
from spptw.errors import IgnoredDataWarning, InputWarning
from spptw.kernels.garbage import collect_seldom

_COMMANDS = {
    "solve": solve,
    "routes": routes,
    "bound": bound,
    "vrp": vrp,
    "init": init,
    "report": report,
    "archive": archive,
    "compare": compare,
    "compile": compile,
}


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any) -> None:
        from importlib.metadata import version  # slow to import

        print(version("spptw"))
        parser.exit()


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="spptw", description="Shortest paths with time windows.")
    parser.add_argument("--version", action=_Version, nargs=0, help="print the version")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, module in _COMMANDS.items():
        # Abbreviated flags would stop working as soon as a new flag began the same way.
        command = commands.add_parser(
            name, help=module.SUMMARY, description=module.SUMMARY, allow_abbrev=False
        )
        module.add_flags(command)
        command.set_defaults(run=module.run)
    return parser


def _warn(message: Warning | str, *_: Any, **__: Any) -> None:
    label = "warning: " * isinstance(message, IgnoredDataWarning)
    print(f"spptw: {label}{message}", file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command. The exit status is 2 for bad input, and else 0 unless it gives another."""
    if argv is None:
        collect_seldom()
    args = _parser().parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    status = 0
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _warn
            warnings.simplefilter("ignore", InputWarning)  # the answer has them as notes
            warnings.simplefilter("always", IgnoredDataWarning)
            status = args.run(args) or 0
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (ValueError, OSError) as error:
        print(f"spptw: {' '.join(str(error).splitlines())}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("spptw: interrupted", file=sys.stderr)
        return 130
    return status
