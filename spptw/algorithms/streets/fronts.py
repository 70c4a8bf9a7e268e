"""The labels of a pass, and dominance among them.

A front holds a node's non-dominated labels side by side, in order of cost, each with a key: its use
of the first resource that is compared. Most comparisons need no more than those two numbers.
"""

from typing import NamedTuple

import numpy as np

from spptw.algorithms import extending, remainders
from spptw.algorithms.extending import DOMINATES, Extensions
from spptw.algorithms.remainders import Packed
from spptw.kernels.arrays import Floats, Ints, Records
from spptw.kernels.jit import row, step, wide

LABEL = np.dtype(
    [("cost", "f8")] + [(name, "i4") for name in ("node", "arc", "parent", "depth", "dominated")],
    align=True,
)
MEMBER = np.dtype([("cost", "f8"), ("key", "f8"), ("label", "i8")])
# A front is members[start:start + size], with room for `room` of them there.
FRONT = np.dtype([("start", "i8"), ("size", "i4"), ("room", "i4")])


class AStarLabels(NamedTuple):
    """A row of each of the first six is one label."""

    label: Records
    used: Floats
    memory: Ints
    visited: Ints  # has columns only if labels are compared within sets of nodes
    remainders: Ints
    states: Floats
    members: Records
    fronts: Records  # by node, or by hash of the node and the set


class Dominance(NamedTuple):
    resources: Ints  # those that are compared
    fully: bool  # else memory, cuts and extensions are not, which is a heuristic
    needed: int  # a label is dropped if so many dominate it; with 0, never
    by_keys: bool  # cost and key decide alone, and one label is needed
    guessed: Records  # one boolean: whether the heuristic has dropped a label that it should not


@step
def _dominates(
    rule: Dominance, cuts: Packed, extensions: Extensions, labels: AStarLabels, one: int, other: int
) -> bool:
    """For labels whose costs and keys are in the right order."""
    first, second = np.uint64(one), np.uint64(other)
    for at in range(1, len(rule.resources)):
        resource = np.uint64(rule.resources[at])
        if labels.used[first, resource] > labels.used[second, resource]:
            return False
    if not rule.guessed[0] and not _dominates_in_the_rest(cuts, extensions, labels, one, other):
        rule.guessed[0] = not rule.fully
        return not rule.fully
    return True


@step
def _dominates_in_the_rest(
    cuts: Packed, extensions: Extensions, labels: AStarLabels, one: int, other: int
) -> bool:
    first, second = np.uint64(one), np.uint64(other)
    for word in range(labels.memory.shape[1]):
        if labels.memory[first, word] & ~labels.memory[second, word]:
            return False
    for word in range(labels.visited.shape[1]):
        same_node = labels.label[first].node == labels.label[second].node
        if not same_node or labels.visited[first, word] != labels.visited[second, word]:
            return False
    held, costs = labels.remainders, (labels.label[first].cost, labels.label[second].cost)
    if held.shape[1] and not remainders.stays_within(cuts, held[first], held[second], *costs):
        return False
    return extending.all_agree(extensions, DOMINATES, labels.states, one, other)


@step
def front_of(labels: AStarLabels, at: int) -> int:
    node = wide(row(labels.label, at).node)
    if not labels.visited.shape[1]:
        return node
    mixed = np.uint64(node)
    for word in range(labels.visited.shape[1]):
        mixed = (mixed * np.uint64(0x9E3779B97F4A7C15)) ^ np.uint64(labels.visited[at, word])
        mixed = (mixed ^ mixed >> np.uint64(31)) * np.uint64(0xBF58476D1CE4E5B9)
    return wide(mixed >> np.uint64(33)) % len(labels.fronts)


@step
def _move(members: Records, at: int, to: int) -> None:
    old, new = row(members, at), row(members, to)
    new.cost, new.key, new.label = old.cost, old.key, old.label


@step
def make_room(labels: AStarLabels, place: int, taken: int) -> int:
    """For one more member. Return how much of `members` is then taken, which may be too much."""
    front = row(labels.fronts, place)
    if front.size < front.room:
        return taken
    room = max(2 * wide(front.size), 2)
    if taken + room <= len(labels.members):
        for rank in range(front.size):
            _move(labels.members, front.start + rank, taken + rank)
        front.start, front.room = taken, room
    return taken + room


@step
def insert(
    rule: Dominance, cuts: Packed, extensions: Extensions, labels: AStarLabels, place: int, new: int
) -> tuple[bool, int]:
    """Add a label to a front, unless it is dominated. Return whether, and the comparisons made."""
    front, members, cost = row(labels.fronts, place), labels.members, row(labels.label, new).cost
    key = labels.used[new, rule.resources[0]] if len(rule.resources) else 0.0
    start, end = wide(front.start), front.start + wide(front.size)
    dearer, high = start, end
    while dearer < high:
        middle = (dearer + high) >> 1
        dearer, high = (middle + 1, high) if row(members, middle).cost <= cost else (dearer, middle)
    # Where keys decide, they fall along the front, so the nearest member is the one to beat.
    first, found = max(start, dearer - 1) if rule.by_keys else start, 0
    for at in range(dearer - 1, first - 1, -1):
        member = row(members, at)
        if member.key <= key and _dominates(rule, cuts, extensions, labels, member.label, new):
            found += 1
            if found == rule.needed:
                return False, dearer - at
    compared, rank = end - first, dearer
    while rank > start and row(members, rank - 1).cost == cost:
        rank -= 1
    if rule.needed == 1:
        kept = rank
        for at in range(rank, end):
            member = row(members, at)
            if key <= member.key and _dominates(rule, cuts, extensions, labels, new, member.label):
                row(labels.label, member.label).dominated = True
            else:
                _move(members, at, kept)
                kept += 1
        end = kept
    for at in range(end, rank, -1):
        _move(members, at - 1, at)
    member, front.size = row(members, rank), end + 1 - start
    member.cost, member.key, member.label = cost, key, new
    return True, compared
