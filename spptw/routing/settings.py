"""The one set of defaults. Tests change them to force each path of the search."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    heuristic_iterations: int = 100  # of PyVRP, before column generation
    heuristic_share: float = 0.1  # of the time after that
    ng: int = 8  # the size of the first neighbourhoods

    first_box: float = 0.1  # how far a dual may move at once, as a share of their mean
    later_box: float = 0.03  # once they have converged
    columns_a_customer: int = 5  # that the master keeps; it may grow to twice that

    cut_rounds: int = 1000  # at a node
    cuts_a_round: float = 1.0  # rank-1 cuts for each customer
    cuts_a_customer: int = 5  # of one round, that share a customer
    rough_rounds: int = 3  # of cuts in a row, after which the master need not quite converge
    rough_slack: float = 0.1  # the share of the gap that it may then be off
    wide_from: float = 0.2  # once a round closes less of the gap, cuts of 4 and 5 rows join
    tailing_off: float = 0.02  # cutting ends after three rounds that close less
    # Seconds of one pricing call, from which new cuts get an arc memory in place of a node memory,
    # from which no more are added, and from which the last round of them is undone.
    arc_memory_from: float = 0.1
    no_cuts_from: float = 1.0
    undo_cuts_from: float = 5.0

    eliminate_at: float = 0.75  # arcs are eliminated when the gap has fallen to this share
    enumeration_labels: int = 100_000  # at first; 0 for no enumeration
    labels_a_second: int = 250_000  # of the search, if that is more
    least_reach: float = 0.2  # a list that was cut short is used if it covers this share of the gap
    mip_routes: int = 150  # a smaller pool is searched by backtracking

    candidates: int = 16  # for strong branching

    def heuristic_share_for(self, nodes: int) -> float:
        """It grows beyond 200 customers, where a proof is unlikely and a good plan counts most."""
        return self.heuristic_share * min(max(nodes / 100 - 1, 1), 4.5)
