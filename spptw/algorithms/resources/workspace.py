"""The arrays that passes work in. Fresh pages cost a fault each, so searches use them again."""

from typing import ClassVar, NamedTuple

import numpy as np

from spptw.algorithms import heap
from spptw.algorithms.resources import dominance
from spptw.algorithms.resources.carrying import Carried
from spptw.algorithms.resources.dominance import Labels
from spptw.algorithms.resources.graphs import BlockGraph
from spptw.algorithms.resources.passes import BANDS, CHAINS, PLAN, SOON_SLOTS, PassBuffers
from spptw.kernels.arrays import Floats, Records
from spptw.kernels.drive import enlarge
from spptw.kernels.limits import Limits
from spptw.kernels.simd import LANES

SLOTS = 128
FIRST_LABELS = 1 << 16
_MOST_CELLS = 1 << 21  # of a table
_KEPT_BYTES = 1 << 26


class PassLabels(NamedTuple):
    """What one pass leaves for the next."""

    labels: Labels
    least: Records
    reach: int  # the slots in which it has all labels


class Workspace:
    """Room for two passes' labels: the one that runs, and the one whose bounds it uses."""

    _idle: ClassVar[list["Workspace"]] = []

    def __init__(self, nodes: int) -> None:
        self._nodes = nodes
        stride = -(-nodes // LANES) * LANES
        self.slots = slots = max(min(SLOTS, _MOST_CELLS // stride), 1)
        self._pools = [
            PassLabels(
                Labels(
                    np.empty(FIRST_LABELS, dominance.LABEL),
                    np.empty((FIRST_LABELS, 0)),
                    np.empty((FIRST_LABELS, 0), np.int32),
                    np.empty((FIRST_LABELS, 0), np.int64),
                    np.empty(nodes, dominance.NODE),
                    np.empty(4 * FIRST_LABELS, np.int32),
                    np.empty(1, dominance.STATE),
                ),
                np.empty(slots * stride, np.float32),
                slots,
            )
            for _ in range(2)
        ]
        self._states, self._keys = np.empty((0, 0)), np.empty(0, np.int32)
        unbounded = np.full(stride, -np.inf, np.float32)
        self._buffers = PassBuffers(
            np.zeros(1, PLAN),
            unbounded,
            unbounded,
            np.empty(BANDS * stride, np.float32),
            np.empty(nodes * (slots + SOON_SLOTS), np.float32),
            np.empty(slots * CHAINS, np.int32),
            np.empty(FIRST_LABELS, heap.ENTRY),
            np.empty(0, heap.ENTRY),
            np.zeros(stride, np.int64),
            np.zeros(nodes, np.int64),
            np.empty(nodes + 1, np.int64),
        )

    @classmethod
    def borrow(cls, nodes: int) -> "Workspace":
        try:
            workspace = cls._idle.pop()  # atomic: no two threads get the same one
        except IndexError:
            return cls(nodes)
        return workspace if workspace._nodes == nodes else cls(nodes)

    def give_back(self) -> None:
        if sum(array.nbytes for array in self._arrays()) <= _KEPT_BYTES:
            self._idle.append(self)

    def _arrays(self) -> list[Records]:
        return [self._states, self._keys, *(a for labels, *_ in self._pools for a in labels)]

    def pool(
        self, taken: PassLabels | None, resources: int, words: int, cut_words: int
    ) -> PassLabels:
        """The one that is not taken, for labels of this width."""
        at = int(taken is not None and taken.least is self._pools[0].least)
        labels, least, _ = self._pools[at]
        rows = len(labels.label)
        if labels.used.shape != (rows, resources):
            labels = labels._replace(used=np.empty((rows, resources)))
        if labels.words.shape != (rows, words):
            labels = labels._replace(words=np.empty((rows, words), np.int32))
        if labels.remainders.shape != (rows, cut_words):
            labels = labels._replace(remainders=np.empty((rows, cut_words), np.int64))
        self._pools[at] = PassLabels(labels, least, self.slots)
        return self._pools[at]

    def states(self, labels: Labels, start: Floats) -> tuple[Floats, Records]:
        """Rows of states beside these labels, and keys beside their cells."""
        if self._states.shape != (len(labels.label), len(start)):
            self._states = np.empty((len(labels.label), len(start)))
        if len(self._keys) != len(labels.cells):
            self._keys = np.empty_like(labels.cells)
        self._states[0] = start
        return self._states, self._keys

    def buffers(self, pool: PassLabels, completion: Records | None, ends: int) -> PassBuffers:
        table = self._buffers.completion if completion is None else completion
        return self._buffers._replace(
            least=pool.least, completion=table, ends=np.empty(ends, heap.ENTRY)
        )

    def reserve(self, labels: Labels, rows: int) -> None:
        for array in (*labels[:4], self._buffers.queue):
            if len(array) < rows:
                array.resize((rows, *array.shape[1:]), refcheck=False)

    def enlarge(
        self, labels: Labels, carried: Carried | None, graph: BlockGraph, limits: Limits
    ) -> None:
        """Make the room that a pass has run out of."""
        widest = LANES * np.diff(graph.first).max()
        lacks_rows = labels.state["rows"][0] + widest > len(labels.label)
        full = list(labels[:4]) if lacks_rows else [labels.cells]
        if carried is not None:
            full.append(carried.states if lacks_rows else carried.keys)
        enlarge(full, limits, self._arrays())
        # The heap is seldom long, and pages that are never written cost nothing.
        if len(self._buffers.queue) < len(labels.label):
            self._buffers.queue.resize(len(labels.label), refcheck=False)
