"""Beam search, against a list of all states. It may miss routes, but must not mislead."""

import random
from collections import Counter

import pytest
import states
from test_bidirectional import spoil, symmetric

import spptw
from spptw.algorithms.resources import beams, bidirectional, fast, runner


@pytest.fixture
def seen(monkeypatch):
    """Give every call a beam, and count the kinds of beams and their outcomes."""
    counts, run = Counter(), runner.Runner.run

    def counted_run(self, *arguments, **how):
        if "beam" in how:
            counts["levels" if how["beam"].leeway < float("inf") else "plain"] += 1
        return run(self, *arguments, **how)

    def counted(*arguments):
        suffices = beams.beam_suffices(*arguments)
        counts["suffices" if suffices else "fails"] += 1
        return suffices

    monkeypatch.setattr(runner.Runner, "run", counted_run)
    monkeypatch.setattr(fast, "beam_suffices", counted)
    monkeypatch.setattr(fast, "BEAM_FROM", 0)
    monkeypatch.setattr(bidirectional, "LONG", 0)
    return counts


def problem(seed):
    """With time or a load as the critical resource, and with whole costs."""
    draw = random.Random(seed)
    if seed % 2:
        return states.with_cuts(draw, states.pricing_data(draw, 7), draw.choice([0, 4]))
    data = symmetric(draw)
    data["cost"] = [round(7 * cost, 0) for cost in data["cost"]]
    return spoil(draw, data) if seed % 4 else data


@pytest.mark.parametrize("width", [1, 4])
def test_routes_are_true_and_none_is_denied(width, seen, monkeypatch):
    monkeypatch.setattr(beams, "_WIDTH", width)
    for seed in range(1000 * width, 1000 * width + 300):
        data = problem(seed)
        if (least := states.optimum(data)) is None:
            continue
        instance = states.instance(data)
        for below, routes in ((least, 2), (least + 1, 2), (least + 9, 3), (least + 20, 20)):
            quick = spptw.solve(instance, routes=routes, below=below, exact=False)
            assert bool(quick.routes) == (below > least), seed
            assert quick.status == "feasible" or quick.cost == least, seed
            assert quick.bound is None or quick.bound <= least, seed
            assert len({tuple(route.arcs) for route in quick.routes}) == len(quick.routes), seed
            for route in quick.routes:
                assert route.cost == states.walk(data, route.arcs)[2] < below, seed
    assert min(seen[key] for key in ("levels", "plain", "suffices", "fails")) >= 10, seen


def test_an_exact_call_has_no_beam(seen):
    spptw.solve(states.instance(problem(1)), routes=5, below=0)
    assert not seen
