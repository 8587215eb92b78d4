"""Comparing a cost with an optimum."""

import math

CLAIM_TOLERANCE = 1e-6
"""A decimal cost that was printed and read back may be off by this much, relatively."""


def same(a: float, b: float, tolerance: float, scale: float = 0) -> bool:
    """Whole numbers must be equal. Others may differ by `tolerance` of their size or `scale`."""
    if a % 1 == 0 and b % 1 == 0:
        return a == b
    return abs(a - b) <= tolerance * max(abs(a), abs(b), scale)


def gap(cost: float, optimum: float) -> float:
    """(cost - optimum) / |optimum|: positive if the cost is worse, and infinite against 0."""
    if optimum == 0:
        return math.copysign(math.inf, cost) if cost else 0.0
    return (cost - optimum) / abs(optimum)
