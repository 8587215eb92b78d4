"""TSPLIB's distance functions, in the arithmetic of its specification: float64, step by step.

Published optima rest on that. A distance that is exactly a half in decimals may fall below it.
"""

import math
from collections.abc import Callable, Sequence

Point = Sequence[float]


def _nearest(value: float) -> int:
    return int(value + 0.5)


def _squared(differences: list[float]) -> float:
    total = 0.0
    for each in differences:  # `sum` and `hypot` round more carefully than the specification
        total += each * each
    return total


# From the differences in each coordinate: the length, and how it is rounded.
_RULES: dict[str, tuple[Callable[[list[float]], float], Callable[[float], float]]] = {
    "EUC": (lambda d: math.sqrt(_squared(d)), _nearest),
    "EXACT": (lambda d: math.sqrt(_squared(d)), float),
    "CEIL": (lambda d: math.sqrt(_squared(d)), math.ceil),
    "ATT": (lambda d: math.sqrt(_squared(d) / 10), math.ceil),
    "MAN": (lambda d: d[0] + d[1] + sum(d[2:]), _nearest),
    "MAX": (max, _nearest),
}
KINDS = (
    *(f"{rule}_{n}D" for rule in ("EUC", "MAN", "MAX", "EXACT") for n in (2, 3)),
    "CEIL_2D",
    "ATT",
    "GEO",
)


def distance_between(
    kind: str, points: Sequence[Point], close_calls: list[tuple[int, int]] | None = None
) -> Callable[[int, int], float]:
    """The distance of this kind between two points, given by their positions in the list.

    `close_calls` gathers the pairs that exact arithmetic might round the other way.
    """
    if kind == "GEO":
        return lambda i, j: _geographic(points[i], points[j])
    measure, rounded = _RULES[kind.split("_")[0]]

    def distance(i: int, j: int) -> float:
        length = measure([abs(float(a) - b) for a, b in zip(points[i], points[j], strict=True)])
        nudged = length + (1e-11 if rounded is _nearest else -1e-11)
        if close_calls is not None and rounded is not float and rounded(nudged) != rounded(length):
            close_calls.append((i, j))
        return rounded(length)

    return distance


def _geographic(a: Point, b: Point) -> int:
    """Coordinates are degrees.minutes. The constants are TSPLIB's own."""
    lat_a, lon_a, lat_b, lon_b = (
        3.141592 * (int(value) + 5 * (value - int(value)) / 3) / 180 for value in (*a, *b)
    )
    q1, q2, q3 = math.cos(lon_a - lon_b), math.cos(lat_a - lat_b), math.cos(lat_a + lat_b)
    cosine = max(-1.0, min(1.0, ((1 + q1) * q2 - (1 - q1) * q3) / 2))
    return int(6378.388 * math.acos(cosine) + 1)
