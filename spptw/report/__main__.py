"""The report's jobs: `python -m spptw.report MODULE FOLDER [NAME]`."""

import sys
from importlib import import_module
from pathlib import Path

from spptw.experiment.run.lock import end_with_the_run
from spptw.kernels.garbage import collect_seldom

if __name__ == "__main__":
    end_with_the_run()
    collect_seldom()
    try:
        import_module(f"spptw.report.{sys.argv[1]}").write(Path(sys.argv[2]), *sys.argv[3:])
    except KeyboardInterrupt:
        raise SystemExit(130) from None
