"""What the process from which `forked` forks does once, for all runs and their jobs."""

import gc
import io
from importlib import import_module

from matplotlib import rcParams
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from snakemake.cli import get_argument_parser
from snakemake.common import parse_uri

from spptw.algorithms.table import ALGORITHMS
from spptw.experiment.plan import fingerprint
from spptw.experiment.tasks.table import SINGLE_SOLVES
from spptw.pricing.compiling import compile_kernels

JOBS = [
    "spptw.experiment.generate",
    "spptw.experiment.collect",
    "spptw.report.tables.catalogue",
    "spptw.report.figures.catalogue",
    "spptw.report.figures.blocs",
    "spptw.report.page",
]
MEASURING = ["spptw.experiment.measure.batch", "spptw.experiment.measure.turns"]

for module in ["snakemake.workflow", "spptw.experiment.run.hooks", *JOBS, *MEASURING]:
    import_module(module)

# Each of these imports or remembers something on its first call.
get_argument_parser()
parse_uri("Snakefile")
compile_kernels(ALGORITHMS)
for module in JOBS:
    fingerprint.code_hash(module)
for solving in (False, True):
    fingerprint.measuring_code("spptw.experiment.measure.batch", SINGLE_SOLVES, solving)
fingerprint.measuring_code("spptw.experiment.measure.turns", SINGLE_SOLVES)
fingerprint.closure(["spptw"])
figure = Figure()
figure.add_subplot(yscale="log")
for kind in ("pdf", "png"):
    figure.savefig(io.BytesIO(), format=kind)

# Embedding the font for missing letters takes a second a plot. test_plots.py does it once.
rcParams["font.enable_last_resort"] = False
# Nor does a test of a whole run look at how its plots are laid out.
ConstrainedLayoutEngine.execute = lambda *_: None

gc.freeze()
