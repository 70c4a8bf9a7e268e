"""`spptw compile`."""

import argparse

from spptw.compiling import compile_everything

SUMMARY = "Compile all kernels now, as for a cluster or an image."


def add_flags(parser: argparse.ArgumentParser) -> None:
    """It has none."""


def run(_: argparse.Namespace) -> None:
    from spptw.kernels.cache import tally  # loads Numba

    compile_everything()
    if tally["unsaved"]:
        raise OSError("the kernels could not be saved; set NUMBA_CACHE_DIR to a writable folder")
    print(f"Compiled {tally['compiled']} kernels." if tally["compiled"] else "All is compiled.")
