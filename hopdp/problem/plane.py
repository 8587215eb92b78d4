"""Nodes' positions on a plane: which straight lines cross, and which pass close to a node."""

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hopdp.support.numeric import Number, exact

Pair = tuple[Hashable, Hashable]

DOUBT = 1e-13
"""More than float64's error in a product of differences between coordinates from 0 to 1."""
EQUATOR, ECCENTRICITY_SQUARED = 6_378_137, 6.69437999014e-3
"""Of WGS84."""


class Plane:
    """Every test is exact, on the decimals that the coordinates print as. Where float64 leaves no
    doubt, it decides."""

    def __init__(self, positions: Mapping[Hashable, Sequence[float]], geographic: bool) -> None:
        self.number = {name: at for at, name in enumerate(positions)}
        points = [(exact(x), exact(y)) for x, y, *_ in positions.values()] or [(0, 0)]
        points = _in_metres(points) if geographic else points
        self._scale = math.lcm(*(v.as_integer_ratio()[1] for point in points for v in point))
        whole = np.array([[int(v * self._scale) for v in point] for point in points], object)
        self._exact = whole - whole.min(axis=0)
        self._span = self._exact.max() or 1
        self._rough = (self._exact / self._span).astype(np.float64)

    def sides(self, a: Any, b: Any, c: Any) -> NDArray[np.int8]:
        """For arrays of numbers: 1 where c lies left of the line from a to b, -1 right, 0 on it."""
        area = _area(self._rough, a, b, c)
        signs: NDArray[np.int8] = np.sign(area).astype(np.int8)
        doubtful = np.abs(area) < DOUBT
        close = (np.broadcast_to(each, area.shape)[doubtful] for each in (a, b, c))
        signs[doubtful] = np.sign(_area(self._exact, *close))
        return signs

    def crossings(self, lines: Sequence[Pair]) -> Iterator[tuple[int, int]]:
        """The indices of each two lines that have their ends on opposite sides of each other."""
        ends = self._ends(lines)
        low, high = self._rough[ends].min(axis=1), self._rough[ends].max(axis=1)
        order = np.argsort(low[:, 0], kind="stable")
        stops = np.searchsorted(low[order, 0], high[order, 0], side="right")
        for at, (line, stop) in enumerate(zip(order.tolist(), stops.tolist(), strict=True)):
            near = order[at + 1 : stop]
            near = near[(low[near, 1] <= high[line, 1]) & (high[near, 1] >= low[line, 1])]
            a, b = ends[line]
            near = near[((ends[near] != a) & (ends[near] != b)).all(axis=1)]
            if len(near):
                c, d = ends[near].T
                apart = self.sides(a, b, c) * self.sides(a, b, d) < 0
                apart &= self.sides(c, d, a) * self.sides(c, d, b) < 0
                yield from ((line, other) for other in near[apart].tolist())

    def obstructed(self, lines: Sequence[Pair], clearance: Number) -> Iterator[bool]:
        """For each line, whether a third node is at most this far from it."""
        reach = Fraction(exact(clearance) * self._scale)
        radius = float(min(2, reach / self._span))
        order = np.argsort(self._rough[:, 0])
        xs, slack = self._rough[order, 0], radius + 1e-7
        for a, b in self._ends(lines).tolist():
            start, end = self._rough[a], self._rough[b]
            first, stop = xs.searchsorted(
                [min(start[0], end[0]) - slack, max(start[0], end[0]) + slack]
            )
            near, way = order[first:stop], end - start
            offsets = self._rough[near] - start
            along = (offsets @ way / (way @ way or 1)).clip(0, 1)
            near = near[np.hypot(*(offsets - along[:, None] * way).T) <= slack].tolist()
            yield any(self._squared(a, b, c) <= reach**2 for c in near if c not in (a, b))

    def _squared(self, a: int, b: int, c: int) -> Any:
        """The squared distance from c to the line."""
        way, offset = self._exact[b] - self._exact[a], self._exact[c] - self._exact[a]
        rest = offset - way * min(1, max(0, Fraction(offset @ way, way @ way or 1)))
        return rest @ rest

    def _ends(self, lines: Sequence[Pair]) -> NDArray[np.int64]:
        return np.array([self.number[end] for line in lines for end in line], int).reshape(-1, 2)


def _area(points: NDArray[Any], a: Any, b: Any, c: Any) -> Any:
    x, y = points.T
    return (x[b] - x[a]) * (y[c] - y[a]) - (y[b] - y[a]) * (x[c] - x[a])


def _in_metres(points: Sequence[tuple[Number, Number]]) -> list[tuple[Number, Number]]:
    """Degrees east and north of the first point, times their length at the middle latitude. That is
    linear, so which lines cross does not depend on the rounding of those lengths."""
    latitudes = [latitude for _, latitude in points]
    middle, squared = math.radians((min(latitudes) + max(latitudes)) / 2), ECCENTRICITY_SQUARED
    bend = 1 - squared * math.sin(middle) ** 2
    degree = math.radians(EQUATOR / math.sqrt(bend))
    east, north = round(degree * math.cos(middle)) or 1, round(degree * (1 - squared) / bend)
    return [(((lon - points[0][0] + 180) % 360 - 180) * east, lat * north) for lon, lat in points]
