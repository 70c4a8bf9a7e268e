"""Sets up branch-cut-and-price on a routing problem, and says how far it has come."""

from contextlib import suppress

import numpy as np

from spptw.model.instance import Instance
from spptw.model.routing_problem import RoutingProblem
from spptw.routing.budget import Stopped
from spptw.routing.columns import Columns
from spptw.routing.cuts.memories import Memories
from spptw.routing.fewest import FewestVehicles
from spptw.routing.generation import Relaxation
from spptw.routing.loads import loads, reduction_bound, unservable, vehicles_for
from spptw.routing.master.rows import at_least, fleet_rows
from spptw.routing.neighbourhoods import Neighbourhoods
from spptw.routing.primal.incumbent import GAP, Incumbent
from spptw.routing.primal.scaling import Tiers
from spptw.routing.run import Node, Request, Root, State, WholeRun
from spptw.routing.stabilisation import first_duals
from spptw.routing.symmetry import in_order
from spptw.routing.tree.context import TreeContext
from spptw.routing.tree.nodes import Tree
from spptw.routing.tree.planning import Planner
from spptw.routing.tree.qroutes import DualAscent
from spptw.routing.tree.threaded import ThreadedTree
from spptw.verify.plans import CheckedPlan

_COUNTERS = (
    *("rounds", "columns", "capacity_cuts", "rank1_cuts"),
    *("eliminated_arcs", "enumerated_routes"),
)


_UNBOUNDED = (
    "The search found no further plan, but cannot rule out one that is very dear, since the "
    "extensions may let a route go round passing nodes without end."
)


class _Rescale(Exception):
    """The best plan has become too cheap for the search's unit of cost."""


class Search(WholeRun):
    """A plan's *value* is its cost by `Tiers`."""

    def __init__(self, problem: RoutingProblem | Instance, request: Request) -> None:
        super().__init__(problem, request)
        fleet = self.fleet
        is_counted = not (fleet.has_passing_nodes or fleet.charges)
        self._tiers = Tiers(fleet.cost, 2 * max(self.customers, 1) if is_counted else np.inf)
        self._incumbent = Incumbent(fleet.with_costs(self._tiers.cost))
        self._any: FewestVehicles | None = None  # which stops at its first plan
        self._fewest = None
        if fleet.problem.fewest_vehicles:
            self._fewest = FewestVehicles(self._incumbent.fleet, request, self.budget)
        self._tree: Tree | None = None
        self._floor = reduction_bound(self._incumbent.fleet)  # no plan has less value
        self._root: Root | None = None  # whose bound is a value

    @property
    def factor(self) -> float:
        """From the graph's costs to those that the pricer gets."""
        return self._incumbent.scaling.factor

    def _solve(self) -> str:
        if not self.customers:
            self._incumbent.offer(Columns.of([]))
        try:
            if self.customers and not unservable(self.fleet):
                if self._fewest:
                    self._search_with_the_fewest(self._fewest)
                else:
                    self._search()
        except KeyboardInterrupt:
            return "interrupted"
        except Stopped as stopped:
            if stopped.status != "root_only":
                raise
            return "feasible" if self._best() else "unknown"
        self._root = self._root or Root(np.inf, self.budget.elapsed())
        return "infeasible" if self._incumbent.plan is None else "optimal"

    def _search_with_the_fewest(self, fewest: FewestVehicles) -> None:
        """Their proof can be the harder one, so it may wait until there is a bound on the cost."""
        fewest.search(self._new_tree, lambda: self.budget.work > self.request.tuning.counting_work)
        while fewest.incumbent.plan is not None or not fewest.has_ended:
            if fewest.incumbent.plan is not None:
                fleet = self._incumbent.fleet.with_vehicles(fewest.vehicles or 0)
                self._incumbent, self._root = Incumbent(fleet), None
                self._incumbent.offer(fleet.charged(fewest.incumbent.plan))
            self._search(least_vehicles=(fewest.vehicles or 0) if fewest.is_proven else 0)
            if self._incumbent.plan is None or self._incumbent.checked is None:
                return
            self._floor, self._tree = self._proven(np.inf), None  # which holds for fewer too
            fewest.offer(self._incumbent.plan)
            fewest.search(self._new_tree)
            if fewest.vehicles == len(self._incumbent.checked.routes):
                break
        if not fewest.is_proven:
            raise Stopped("unknown", _UNBOUNDED)

    def _search(self, least_vehicles: int = 0) -> None:
        incumbent = self._incumbent
        planner = Planner(incumbent.fleet, incumbent, self.budget, self.request, fewest=False)
        columns = planner.first_columns() + (incumbent.plan or Columns.of([]))
        at_most = self._tiers.inward(self.request.upper_bound * (1 + 1e-15))
        while True:
            self._tree = None
            incumbent.rescale(at_most)
            self._tree = self._new_tree(incumbent, planner, columns, self._floor, least_vehicles)
            with suppress(_Rescale):
                self._tree.search()
                if incumbent.value <= min(at_most, incumbent.dearest):
                    return
                if at_most >= incumbent.dearest and incumbent.is_dearest_certain:
                    return
                if at_most == np.inf and incumbent.plan is None and not self._find_any_plan():
                    return
                at_most = np.inf  # a wrong upper bound costs a second search, and not the answer
            self._floor = self._proven(self._tree.bound())
            self._root = None
            columns = incumbent.plan or columns

    def _find_any_plan(self) -> bool:
        """Where the search had to guess what a plan costs at most, and found none so cheap."""
        self._any = seeker = FewestVehicles(self._incumbent.fleet, self.request, self.budget)
        seeker.search(self._new_tree, lambda: seeker.incumbent.plan is not None)
        if seeker.incumbent.plan is not None:
            return self._incumbent.offer(self._incumbent.fleet.charged(seeker.incumbent.plan))
        if not seeker.is_proven:
            raise Stopped("unknown", _UNBOUNDED)
        return False

    def _new_tree(
        self,
        incumbent: Incumbent,
        planner: Planner,
        columns: Columns,
        floor: float,
        least_vehicles: int = 0,
    ) -> Tree:
        fleet = incumbent.fleet.with_costs(incumbent.scaling.cost)
        context = TreeContext(
            fleet,
            self.request,
            self.budget,
            covering=False,
            loads=loads(fleet),
            neighbourhoods=Neighbourhoods(fleet, self.request.settings.ng),
            memories=Memories(fleet),
            incumbent=incumbent,
        )
        if fleet.reverse is not None:  # without windows, long memories slow pricing too much
            context.longest_cycle = self.request.tuning.short_cycle
        root = self._root_node(context, columns, floor)
        if least_vehicles:
            root.rows.append(at_least(fleet.dispatches, least_vehicles))
        ascent = DualAscent(context)

        def after_round(relaxation: Relaxation) -> None:
            planner.catch_up(relaxation)
            if planner.is_far and not root.is_started:
                context.compile()
                bound = ascent.catch_up(planner.share() / 2, relaxation.oracle.heaviest)
                relaxation.raise_bound(bound)

        def after_cuts(relaxation: Relaxation) -> None:
            if relaxation.node is root and incumbent is self._incumbent:
                is_closed = relaxation.best_bound >= relaxation.cutoff()
                value = np.inf if is_closed else self._proven(relaxation.best_bound)
                self._root = Root(value, self.budget.elapsed())

        return ThreadedTree(context, planner, root, after_round, after_cuts)

    def _root_node(self, context: TreeContext, columns: Columns, floor: float) -> Node:
        fleet, scaling = context.fleet, context.incumbent.scaling
        rows = [
            at_least(fleet.links.leaves, int(vehicles_for(context.loads.sum()))),
            *fleet_rows(fleet),
        ]
        columns = columns[columns.within(scaling.allowed)]
        centre = first_duals(fleet, context.incumbent.plan)
        allowed = scaling.allowed & in_order(fleet)
        return Node(floor * scaling.factor, rows, allowed, columns, centre)

    def _on_check(self) -> None:
        super()._on_check()
        for counting in filter(None, (self._fewest, self._any)):
            counting.on_check()
        if self._tree and not self._incumbent.scaling.suits(self._incumbent.value):
            raise _Rescale

    def _proven(self, bound: float) -> float:
        """The least value of any plan, given a bound on those of interest in the search's unit."""
        incumbent = self._incumbent
        least = incumbent.rounded_up(min(bound, incumbent.cutoff(), incumbent.ceiling))
        return min(max(least / self.factor, self._floor), incumbent.value)

    def _as_cost(self, value: float) -> float:
        """A bound on the value as one on the cost, without the noise of its last digits."""
        cost = self._incumbent.checked.cost if self._incumbent.checked else None
        if cost is not None and value >= self._incumbent.value:
            return cost
        return min(float(f"{self._tiers.outward(value):.14g}"), np.inf if cost is None else cost)

    def state(self, status: str = "running", reason: str = "") -> State:
        budget = self.budget
        notes = [reason] if reason else []
        plan = self._best()
        cost = bound = plan.cost if plan else None
        fewest_proven = self._fewest.is_proven if plan and self._fewest else None
        if fewest_proven is False:
            notes.append("The number of vehicles is not proven to be the fewest.")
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
            plan,
            root,
            fewest_proven,
        )

    def _best(self) -> CheckedPlan | None:
        plan, fewest = self._incumbent.checked, self._fewest and self._fewest.incumbent.checked
        if fewest and (plan is None or len(fewest.routes) < len(plan.routes)):
            return fewest
        return plan

    def _is_blurred(self) -> bool:
        """Whether several of the plan's arcs together cost little more than the proof's gap."""
        incumbent = self._incumbent
        if incumbent.plan is None or incumbent.scaling.step:
            return False
        sizes = np.sort(incumbent.fleet.cost[incumbent.plan.arcs])
        return bool(np.count_nonzero(sizes[sizes.cumsum() < 100 * GAP * incumbent.value]) > 1)
