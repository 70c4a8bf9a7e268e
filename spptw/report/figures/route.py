"""One result as a picture: the route against its windows, and the target's front."""

from pathlib import Path
from typing import Any

import numpy as np

from spptw.model.instance import Instance
from spptw.model.result import Result
from spptw.report.explain import figure as number
from spptw.report.explain import moment, stops
from spptw.report.figures.style import COLOURS, drawing, short

_NAMED_STOPS = 40


def _route(axes: Any, instance: Instance, result: Result) -> None:
    nodes, arrivals, times, _ = map(np.array, zip(*stops(instance, result), strict=True))
    y = np.arange(len(nodes))
    # The view follows the route: a far or missing deadline runs off its right edge.
    span = (times[-1] - times[0]) or 1
    closes = instance.latest[nodes]
    left = times[0] - 0.03 * span
    right = max([times[-1], *closes[closes <= times[-1] + span]]) + 0.03 * span
    opens = instance.earliest[nodes]
    window = {"fc": (*COLOURS[0], 0.25), "ec": COLOURS[0], "lw": 0.4}
    axes.barh(y, np.minimum(closes, right + span) - opens, 0.6, opens, label="window", **window)
    axes.plot(
        np.column_stack([arrivals, times]).ravel(), y.repeat(2), color="0.2", lw=0.9, label="route"
    )
    wait = "wait or delay" if instance.extensions else "wait"
    axes.hlines(y, arrivals, times, color=COLOURS[1], lw=2.5, zorder=3, label=wait)
    axes.plot(times, y, "o", ms=2.5, color="0.2", zorder=4)
    named = y[:: -(-len(y) // _NAMED_STOPS)]
    axes.set_yticks(named, [short(instance.labels[node], 18) for node in nodes[named]])
    axes.set(xlim=(left, right), ylim=(len(y) - 0.4, -0.6))
    axes.grid(axis="y", visible=False)
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3)


def _front(axes: Any, result: Result) -> None:
    points: list[Any] = result.front or [(result.times[-1], result.cost)]
    times, costs = np.array(points, dtype=float).T
    axes.step(times, costs, "o-", where="post", ms=2.5, color=COLOURS[0], label="front")
    axes.plot(times[-1], costs[-1], "s", ms=6, color=COLOURS[1], label="this route")
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)


def _show_clock_times(axes: Any, instance: Instance) -> None:
    axes.xaxis.set_major_formatter(lambda time, _: moment(instance, time).replace(" ", "\n"))
    axes.locator_params(axis="x", nbins=4)


def plot_route(instance: Instance, result: Result, path: Path) -> None:
    with drawing([path], 2.6 + 0.08 * min(len(result.path), _NAMED_STOPS), width=7) as figure:
        left, right = figure.subplots(1, 2, width_ratios=(3, 2))
        left.set(xlabel="time", ylabel="stop")
        right.set(xlabel="time at the target", ylabel="cost")
        if instance._clock:
            _show_clock_times(left, instance)
            _show_clock_times(right, instance)
        answer = "no route" if result.cost is None else f"cost {number(result.cost)}"
        figure.suptitle(f"{short(instance.name, 50)}: {result.status}, {answer}".lstrip(": "))
        if result.cost is not None:
            _route(left, instance, result)
            _front(right, result)
