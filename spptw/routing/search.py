"""Sets up branch-cut-and-price on a routing graph, and says how far it has come."""

from contextlib import suppress

import numpy as np

from spptw.model.instance import Instance
from spptw.routing.budget import Stopped
from spptw.routing.cuts.memories import Memories
from spptw.routing.generation import Relaxation
from spptw.routing.loads import for_pricing, loads, reduction_bound, unservable, vehicles_for
from spptw.routing.master.columns import Columns
from spptw.routing.master.rows import Row, at_least, at_most
from spptw.routing.neighbourhoods import Neighbourhoods
from spptw.routing.primal.heuristic import first_duals
from spptw.routing.primal.incumbent import GAP, Incumbent
from spptw.routing.primal.scaling import Tiers
from spptw.routing.run import Node, Request, Root, State, WholeRun
from spptw.routing.symmetry import in_order
from spptw.routing.tree.context import TreeContext
from spptw.routing.tree.nodes import Tree
from spptw.routing.tree.planning import Planner
from spptw.routing.tree.qroutes import DualAscent

_COUNTERS = (
    *("rounds", "columns", "capacity_cuts", "rank1_cuts"),
    *("eliminated_arcs", "enumerated_routes"),
)


class _Rescale(Exception):
    """The best plan has become too cheap for the search's unit of cost."""


class Search(WholeRun):
    """The graph's routes are elementary. A plan's *value* is its cost by `Tiers`."""

    def __init__(self, graph: Instance, request: Request) -> None:
        super().__init__(graph, request)
        self._tiers = Tiers(graph.cost, self.customers)
        self._graph = graph.with_costs(self._tiers.cost)
        self._incumbent = Incumbent(graph, self.vehicles, self._tiers.cost)
        self._tree: Tree | None = None
        self._floor = reduction_bound(self._graph)  # no plan has less value
        self._root: Root | None = None  # whose bound is a value

    @property
    def factor(self) -> float:
        """From the graph's costs to those that the pricer gets."""
        return self._incumbent.scaling.factor

    def _solve(self) -> str:
        if not self.customers:
            self._incumbent.offer(Columns.of([]))
        try:
            if self.customers and not unservable(self._graph):
                self._search()
        except KeyboardInterrupt:
            return "interrupted"
        except Stopped as stopped:
            if stopped.status != "root_only":
                raise
            return "unknown" if self._incumbent.plan is None else "feasible"
        self._root = self._root or Root(np.inf, self.budget.elapsed())
        return "infeasible" if self._incumbent.plan is None else "optimal"

    def _search(self) -> None:
        incumbent = self._incumbent
        planner = Planner(self._graph, self.vehicles, incumbent, self.budget, self.request)
        columns = planner.first_columns()
        at_most = self._tiers.inward(self.request.upper_bound * (1 + 1e-15))
        while True:
            self._tree = None
            incumbent.rescale(at_most)
            self._tree = self._new_tree(planner, columns)
            with suppress(_Rescale):
                self._tree.search()
                if min(incumbent.value, incumbent.dearest) <= at_most:
                    return
                at_most = np.inf  # a wrong upper bound costs a second search, and not the answer
            self._floor = self._proven(self._tree.bound())
            self._root = None
            columns = incumbent.plan or columns

    def _new_tree(self, planner: Planner, columns: Columns) -> Tree:
        graph = for_pricing(self._graph).with_costs(self._incumbent.scaling.cost)
        context = TreeContext(
            graph,
            self.vehicles,
            self.request,
            self.budget,
            covering=False,
            loads=loads(graph),
            neighbourhoods=Neighbourhoods(graph, self.request.settings.ng),
            memories=Memories(graph),
            incumbent=self._incumbent,
        )
        root = self._root_node(context, columns)
        ascent = DualAscent(context)

        def after_round(relaxation: Relaxation) -> None:
            planner.catch_up(relaxation)
            if planner.is_far and not root.is_started:
                bound = ascent.catch_up(planner.share() / 2, relaxation.pricing_work)
                relaxation.raise_bound(bound)

        def after_cuts(relaxation: Relaxation) -> None:
            if relaxation.node is root:
                is_closed = relaxation.best_bound >= relaxation.cutoff()
                value = np.inf if is_closed else self._proven(relaxation.best_bound)
                self._root = Root(value, self.budget.elapsed())

        return Tree(context, planner, root, after_round, after_cuts)

    def _root_node(self, context: TreeContext, columns: Columns) -> Node:
        graph, scaling = context.graph, self._incumbent.scaling
        rows: list[Row] = [at_least(graph.tail == 0, int(vehicles_for(context.loads.sum())))]
        if self.vehicles < self.customers:
            rows.append(at_most(graph.tail == 0, self.vehicles))
        columns = columns[columns.within(scaling.allowed)]
        centre = first_duals(graph, self._incumbent.plan)
        allowed = scaling.allowed & in_order(self._graph)
        return Node(self._floor * scaling.factor, rows, allowed, columns, centre)

    def _on_check(self) -> None:
        super()._on_check()
        if self._tree and not self._incumbent.scaling.suits(self._incumbent.value):
            raise _Rescale

    def _proven(self, bound: float) -> float:
        """The least value of any plan, given a bound on those of interest in the search's unit."""
        incumbent = self._incumbent
        least = incumbent.rounded_up(min(bound, incumbent.cutoff(), incumbent.ceiling))
        return min(max(least / self.factor, self._floor), incumbent.value)

    def _as_cost(self, value: float) -> float:
        """A bound on the value as one on the cost, without the noise of its last digits."""
        cost = self._incumbent.true_cost
        if cost is not None and value >= self._incumbent.value:
            return cost
        return min(float(f"{self._tiers.outward(value):.14g}"), np.inf if cost is None else cost)

    def state(self, status: str = "running", reason: str = "") -> State:
        incumbent, budget = self._incumbent, self.budget
        notes = [reason] if reason else []
        cost = bound = incumbent.true_cost
        if status not in ("optimal", "infeasible") or self._is_blurred():
            bound = self._as_cost(self._proven(self._tree.bound()) if self._tree else self._floor)
        if status == "optimal" and cost is not None and bound is not None and bound < cost:
            notes.append(
                "The plan needs arcs that are so dear that its other arcs cannot be proven best: "
                f"a plan may be cheaper by up to {cost - bound:.3g}."
            )
        root = self._root
        if root is not None and root.bound is not None:
            least = None if bound is None else min(self._as_cost(root.bound), bound)
            root = root._replace(bound=least)
        counters = {name: budget.counters[name] for name in _COUNTERS}
        return State(
            status,
            cost,
            bound,
            budget.elapsed(),
            dict(budget.seconds),
            budget.work,
            {"nodes": 1 + 2 * budget.counters["branchings"]} | counters,
            notes,
            incumbent.stops,
            root,
        )

    def _is_blurred(self) -> bool:
        """Whether several of the plan's arcs together cost little more than the proof's gap."""
        incumbent = self._incumbent
        if incumbent.plan is None or incumbent.scaling.step:
            return False
        sizes = np.sort(self._graph.cost[incumbent.plan.arcs])
        return bool(np.count_nonzero(sizes[sizes.cumsum() < 100 * GAP * incumbent.value]) > 1)
