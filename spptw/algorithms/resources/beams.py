"""Beam search, which finds columns where the first heuristic pass fails and exact ones are dear.

That pass keeps only the cheapest label for each node and time. A beam keeps a few, which differ in
what they remember or in their cuts. Where another resource binds, the cheapest labels have used it
up, so the beam keeps a few for each level of that too.
"""

from math import inf

from spptw.algorithms.resources.dssr import StateSpace
from spptw.algorithms.resources.runner import Beam, Runner
from spptw.algorithms.resources.search import DssrSearch

BEAM_FROM = 500  # labels of the first pass
_WIDTH = 4
_BINDS = 0.1  # a resource does if it has stopped so many labels for each that was settled
_LEVELS = 8
# A beam can miss far better columns than it finds. So it is trusted only while it finds this share
# of those that are wanted.
_ENOUGH = 0.3


def beam_after(runner: Runner) -> Beam:
    """The one that suits the first pass, which has just run."""
    if runner.overruns <= _BINDS * runner.settled:
        return Beam(_WIDTH)
    low, high = runner.resources.span[1]
    return Beam(_WIDTH, (high - low) / _LEVELS)


def beam_suffices(search: DssrSearch, beam: Beam, routes: int) -> bool:
    """Collect columns. The exact passes can go on as if it had not run."""
    if search.lower >= search.upper:  # the first bounds have ended the search
        return False
    runner, below = search.runner, search.collects_below
    before, known = (runner.relaxation, runner.settled), search.count(below)
    runner.relaxation = StateSpace(*runner.resources.window.shape[:2])
    runner.relaxation.cuts = True
    runner.eliminate_two_cycles()
    runner.relaxation.resources = int(beam.leeway < inf)
    search.beam(beam)
    runner.relaxation, runner.settled = before
    return search.count(below) - known > _ENOUGH * routes
