"""Find violated jump rows.

Give each node a level: 0 for the source alone, H + 1 for one node alone, and 1 to H for the rest.
A path of at most H arcs to that node must rise by two or more somewhere, so some such arc is used.
"""

from collections.abc import Sequence

import numpy as np

from hopdp.solver.run.native import Array

MOST_ROUNDS = 40
"""For fractional solutions. The rows are dense, and later rounds gain little."""


class Jumps:
    """Levels start as the depths along the well-used arcs, which is exact for an integer solution.
    For a fractional one, a local search then moves one node at a time."""

    def __init__(self, size: int, hops: int, columns: dict[tuple[int, int], int]) -> None:
        self.size, self.hops, self.rounds = size, hops, 0
        self.tails, self.heads = np.array(list(columns), np.int64).reshape(-1, 2).T
        self.columns = np.array(list(columns.values()), np.int64)

    def __call__(self, values: Sequence[float]) -> list[list[int]]:
        use = np.zeros((self.size + 1,) * 2)
        use[self.tails, self.heads] = np.asarray(values)[self.columns]
        self.rounds += (fractional := bool((np.abs(use - np.rint(use)) > 1e-4).any()))
        if fractional and self.rounds > MOST_ROUNDS:
            return []
        rows = {}
        for threshold in (0.01, 0.2, 0.4):
            depths = self._depths(use > threshold)
            for node in range(self.size):
                levels = np.minimum(depths, self.hops)
                levels[node] = self.hops + 1
                if (used := self._descend(use, levels, node)) < 0.999:
                    row = self.columns[levels[self.heads] - levels[self.tails] >= 2]
                    rows[row.tobytes()] = used, row.tolist()
        return [row for _, row in sorted(rows.values())[: self.size]]

    def _depths(self, arcs: Array) -> Array:
        depths = np.append(np.full(self.size, self.hops), 0)
        for depth in range(1, self.hops):
            depths[arcs[depths == depth - 1].any(axis=0) & (depths > depth)] = depth
        return depths

    def _descend(self, use: Array, levels: Array, target: int) -> float:
        """Lower the use of the arcs that jump, and return it."""
        choices, nodes = np.arange(1, self.hops + 1), np.arange(self.size)
        while True:
            crossing = use @ (levels[:, None] - choices >= 2) + use.T @ (
                choices - levels[:, None] >= 2
            )
            gains = crossing[nodes, np.minimum(levels[:-1], self.hops) - 1, None] - crossing[:-1]
            gains[target] = 0
            node, level = divmod(int(gains.argmax()), self.hops)
            if gains[node, level] < 1e-6:
                return float(use[levels - levels[:, None] >= 2].sum())
            levels[node] = level + 1
