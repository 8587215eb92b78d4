"""What the levels of the search's places stand for: hops, or sums along a path.

Uses are rounded down to whole levels, so every tree that keeps the limit has its places.
"""

import heapq
import math
from typing import NamedTuple

import numpy as np

from hopdp.costs.vector import Floats
from hopdp.solver.methods.pruned.entries import EntryTable
from hopdp.solver.run.native import Array

MOST_LEVELS = 128
ROUNDED_LEVELS = 48
"""So many, if the uses have no common measure that gives fewer than the most."""
ROUNDING = 1e-9
"""Far more than the relative error of a use, or of a sum of them."""


class Levels(NamedTuple):
    """As `hops`, `rise` and `deepest` in a `hopdp_problem`."""

    number: int
    rise: Array
    deepest: Array


def by_hops(entries: EntryTable, hops: int) -> Levels:
    """For the nodes' own hop limits."""
    network = entries.network
    own = [min(hops, network.own_hops.get(node, hops)) for node in range(network.size)]
    deepest = np.maximum(np.array(own, np.int32) - entries.lifted, 0)
    return Levels(max(1, int(deepest.max())), np.ones(len(entries.links), np.int32), deepest)


def by_uses(entries: EntryTable, uses: Floats, limits: Floats) -> Levels | None:
    """`uses` are by entry and `limits` by node. None if they do not suit levels."""
    span = float(limits.max())
    if not 0 < span < math.inf:
        return None
    within = np.minimum(uses, 2 * span)
    unit = _common_measure(within[(uses <= span) & (uses > 0)])
    if not span / unit <= MOST_LEVELS:
        unit = span / ROUNDED_LEVELS
    rise = np.floor(within / unit * (1 + ROUNDING)).astype(np.int32)
    # A link must lead to another level. A path has one link from the source, and one into a node.
    raised, first = (rise == 0) & (entries.links >= 0), entries.tails == entries.network.size
    idle = entries.network.inlets if entries.lifted else []  # nothing hangs from these
    raised &= ~np.isin(entries.heads, idle)
    extra = len(np.unique(entries.heads[raised & ~first]))
    if (raised & first).any():
        extra += 1
    deepest = np.floor(limits / unit * (1 + 3 * ROUNDING)).astype(np.int32) + extra
    deepest[idle] = 1
    if not 0 < deepest.max() <= min(MOST_LEVELS, 2 * span / unit + 1):
        return None
    return Levels(int(deepest.max()), np.maximum(rise, 1), deepest)


def _common_measure(uses: Floats) -> float:
    """Their greatest common divisor, if they are short decimals; or else a tiny number."""
    for scale in 10.0 ** np.arange(7):
        whole = np.rint(uses * scale)
        is_whole = (abs(uses * scale - whole) <= ROUNDING / 2 * whole) & (whole < 2**53)
        if len(uses) and is_whole.all():
            return float(np.gcd.reduce(whole.astype(np.int64)) / scale)
    return 1e-300


def shortest(entries: EntryTable, levels: Levels) -> Array | None:
    """Each node's entry in a tree of least levels. None if a needed node has no place."""
    size, chosen = entries.network.size, dict[int, int]()
    leaving: list[list[int]] = [[] for _ in range(size + 2)]
    for entry, tail in enumerate(entries.tails.tolist()):
        leaving[tail].append(entry)
    heads, rise, deepest = entries.heads.tolist(), levels.rise.tolist(), levels.deepest.tolist()
    waiting = sorted((rise[entry], entry) for entry in leaving[size])
    while waiting:
        level, entry = heapq.heappop(waiting)
        if (head := heads[entry]) in chosen or level > deepest[head]:
            continue
        chosen[head] = entry
        for onward in leaving[head]:
            heapq.heappush(waiting, (level + rise[onward], onward))
    chosen = {heads[omission]: omission for omission in leaving[size + 1]} | chosen
    return (
        np.array([chosen[node] for node in range(size)], np.int32) if len(chosen) == size else None
    )
