"""The dense simplex method and projection, against SciPy, on programs edited as a master is."""

import numpy as np
import pytest
from scipy.optimize import linprog, nnls

import spptw
from spptw.routing.budget import Allowance, Budget, Stopped
from spptw.routing.master import dense, program, simplex
from spptw.routing.master.dense import DenseProgram

COSTS = {
    "ties": lambda draw, count: draw.integers(0, 4, count) * 1.0,
    "zeros": lambda draw, count: np.zeros(count),
    "thirds": lambda draw, count: draw.integers(1, 3000, count) / 3,
    "no road": lambda draw, count: draw.choice([1, 2, 7, 1e8], count),
}


class Edited:
    """A program, and the same in plain arrays. Its first columns make any rows feasible."""

    def __init__(self, seed, costs, seconds=np.inf):
        self.draw, self.costs = np.random.default_rng(seed), COSTS[costs]
        self.customers = customers = int(self.draw.integers(1, 25))
        self.program = DenseProgram(Budget(Allowance(seconds), None), customers, 0)
        self.cells, self.side = np.zeros((customers, 0)), np.ones(customers)
        self.cost, self.most = np.zeros(0), np.zeros(0)
        self.add_columns(np.full(customers + 1, 5000.0), np.eye(customers + 1, customers))

    def add_columns(self, cost, cells):
        self.program.add_columns(cost, cells)
        self.cells, self.cost = np.hstack([self.cells, cells.T]), np.append(self.cost, cost)
        self.most = np.append(self.most, np.full(len(cost), np.inf))

    def new_rows(self, count):
        cells = self.draw.choice([-1, 0, 0, 0, 1, 2], (count, len(self.cost)))
        cells[:, self.customers] = 1
        return self.draw.integers(-2, 30, count) * 1.0, cells

    def edit(self):
        draw, first, rows = self.draw, self.customers + 1, len(self.side)
        kind = draw.integers(7)
        if kind <= 1:
            cells = draw.choice([0, 0, 0, 0, 0, 1, 1, 2], (12, rows))[draw.integers(12, size=15)]
            self.add_columns(self.costs(draw, 15), cells)
        elif kind == 2:
            least, cells = self.new_rows(3)
            self.program.add_rows(least, cells)
            self.cells, self.side = np.vstack([self.cells, cells]), np.append(self.side, least)
        elif kind == 3:  # whether or not they are in the basis
            kept = (draw.random(len(self.cost)) < 0.7) | (np.arange(len(self.cost)) < first)
            self.program.keep_columns(kept)
            self.cells, self.cost, self.most = self.cells[:, kept], self.cost[kept], self.most[kept]
        elif kind == 4:
            kept = (draw.random(rows) < 0.6) | (np.arange(rows) < self.customers)
            self.program.keep_rows(kept)
            self.cells, self.side = self.cells[kept], self.side[kept]
        elif kind == 5:
            self.cost[:first] = draw.integers(1, 5000, first)
            self.program.set_costs(self.cost[:first])
        else:
            self.most[first:] = draw.choice([0, 0.05, 1, np.inf], len(self.most) - first)
            self.side[self.customers :] -= 0.1
            self.program.set_limits(self.most, self.side[self.customers :])

    def optimum(self, least=(), cells=()):
        cells, side = np.vstack([self.cells, *cells]), np.append(self.side, least)
        further = (-cells[self.customers :], -side[self.customers :])
        first = (cells[: self.customers], side[: self.customers])
        return linprog(self.cost, *further, *first, [(0, most) for most in self.most]).fun

    def check(self, found):
        """The shares are feasible, and the duals prove them optimal."""
        assert found.value == pytest.approx(self.optimum(), rel=1e-7, abs=1e-6)
        assert (found.shares > -1e-6).all() and (found.shares < self.most + 1e-6).all()
        assert found.sums == pytest.approx(self.cells @ found.shares, abs=1e-6)
        assert found.sums[: self.customers] == pytest.approx(1)
        assert (found.sums > self.side - 1e-6).all()
        reduced, is_bounded = self.cost - found.duals @ self.cells, self.most < np.inf
        assert np.append(reduced[~is_bounded], found.duals[self.customers :]).min() > -1e-6
        bound = found.duals @ self.side + reduced[is_bounded].clip(max=0) @ self.most[is_bounded]
        assert bound == pytest.approx(found.value, rel=1e-7, abs=1e-4)


@pytest.mark.parametrize("costs", COSTS)
def test_optima_after_any_edit_need_no_help(costs, monkeypatch):
    monkeypatch.delattr(DenseProgram, "_by_highs")
    for seed in range(8):
        edited = Edited(seed, costs)
        for _ in range(15):
            edited.edit()
            edited.check(edited.program.solve())


@pytest.mark.parametrize("costs", COSTS)
def test_projections_after_any_edit_are_the_nearest_duals_and_leave_a_basis(costs, monkeypatch):
    monkeypatch.delattr(DenseProgram, "_by_highs")
    for seed in range(8):
        edited = Edited(seed, costs)
        draw, customers = edited.draw, edited.customers
        for turn in range(25):
            edited.edit()
            rows = len(edited.side)
            target, ease = draw.normal(0, 300, rows), 1.0 + np.arange(rows) % 3
            margins = -draw.choice([0, 0.5, np.inf], len(edited.cost))
            duals, multipliers = edited.program.project(target, ease, margins)

            counts = margins > -np.inf
            cells = np.hstack([-np.eye(rows)[:, customers:], edited.cells[:, counts]])
            cost = np.append(np.zeros(rows - customers), (edited.cost - margins)[counts])
            reduced = cost - duals @ cells
            assert reduced.min(initial=0) > -1e-6
            # They are the nearest if the way to the target is a mix of the tight columns.
            tight = np.column_stack([np.zeros(rows), cells[:, reduced < 1e-6]])
            assert nnls(tight, (target - duals) / ease)[1] < 1e-6
            assert multipliers.min() > -1e-9 and not multipliers[~counts].any()
            way = (edited.cells @ multipliers * ease)[:customers]
            assert way == pytest.approx((target - duals)[:customers], abs=1e-6)
            if turn % 3 == 0:
                edited.check(edited.program.solve())


def test_a_projection_without_a_solution():
    edited = Edited(0, "zeros")
    rows = len(edited.side)
    edited.add_columns(np.zeros(2), np.array([[1] * rows, [-1] * rows]))
    assert edited.program.project(np.ones(rows), np.ones(rows), np.ones(len(edited.cost))) is None
    edited.check(edited.program.solve())


def test_a_trial_row_rises_to_its_optimum_and_leaves_no_trace():
    for seed in range(10):
        edited = Edited(seed, "thirds")
        for _ in range(10):
            edited.edit()
        before, row = edited.program.solve(), edited.new_rows(1)
        values = [edited.program.value_with(*row, pivots) for pivots in (1, 2, 4, 500)]
        assert (np.diff([before.value, *values[:-1]]) > -1e-6).all()
        assert values[-1] == pytest.approx(edited.optimum(*row))
        assert edited.program.solve().shares == pytest.approx(before.shares)


@pytest.mark.parametrize("fault", ["cycling", "no pivot", "drift"])
def test_highs_takes_over_for_one_solve(fault, monkeypatch):
    edited = Edited(3, "thirds")
    for _ in range(10):
        edited.edit()
        with monkeypatch.context() as patch:
            if fault == "drift":
                patch.setattr(simplex, "restart", lambda _: np.nan)
            else:
                patch.setattr(simplex, "iterate", lambda *_: 50 if fault == "cycling" else -1)
            edited.check(edited.program.solve())
        edited.check(edited.program._by_simplex())


def test_a_spoilt_inverse_is_made_anew():
    edited = Edited(3, "thirds")
    for _ in range(10):
        edited.edit()
    edited.program.solve()
    edited.program._inverted[1][:] *= 1.01
    edited.check(edited.program._by_simplex())


def test_a_program_without_a_solution():
    edited = Edited(0, "ties")
    edited.program.add_rows(np.ones(1), -np.ones((1, len(edited.cost))))
    assert edited.program.solve() is None


def test_a_long_solve_keeps_the_time_limit(monkeypatch):
    monkeypatch.setattr(dense, "_STRETCH", 1)
    with pytest.raises(Stopped, match="time_limit"):
        Edited(0, "ties", seconds=0).program.solve()


@pytest.mark.parametrize("threads", [1, 2])
def test_large_problems_branch_with_highs(threads, monkeypatch):
    monkeypatch.setattr(program, "MOST_DENSE", 24)
    monkeypatch.delattr(program, "DenseProgram")
    settings = {"rank1_cuts": False, "capacity_cuts": False, "enumeration": False}
    plan = spptw.solve_vrp("RC101", customers=25, settings=settings, threads=threads)
    assert (plan.status, plan.cost) == ("optimal", 461.1) and plan.nodes > 1
