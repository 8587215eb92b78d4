"""Lines below the costs, each on one range of true flows. Unlike envelopes by weight, which err in
proportion to the rounding of the demands, they err only by a cost's curvature within a range."""

import numpy as np

from hopdp.costs.vector import Floats
from hopdp.solver.run.native import Array

RANGES, JUMPS = 64, 32
"""So many ranges are of equal ratio, and so many more may end where a cost jumps."""
SLACK = 1e-12
"""It covers the rounding of a flow, and of a line's value there."""


def first_cells(envelopes: Floats) -> Array:
    """The first cell of each range, given the envelopes of a few links in each cell."""
    cells = envelopes.shape[1]
    with np.errstate(invalid="ignore"):
        steps = np.nan_to_num(np.abs(np.diff(envelopes, axis=1)), posinf=1e300)
    around = np.pad(steps, ((0, 0), (2, 2)))
    size = np.abs(np.nan_to_num(envelopes[:, 1:], posinf=0)) + 1e-300
    jumping = (steps > 4 * np.minimum(around[:, :-4], around[:, 4:])) & (steps > 1e-6 * size)
    votes = jumping.sum(axis=0)
    jumps = np.argsort(-votes, kind="stable")[: min(JUMPS, np.count_nonzero(votes))] + 1
    return np.unique([0, *np.linspace(1, cells - 1, RANGES, endpoint=False).astype(int), *jumps])


def lines_below(envelopes: Floats, lows: Floats, highs: Floats, firsts: Array) -> Floats:
    """An intercept and a gradient for each row and range. Cells go from `lows` to `highs`."""
    lasts = np.append(firsts[1:], len(lows)) - 1
    with np.errstate(all="ignore"):
        gradient = (envelopes[:, lasts] - envelopes[:, firsts]) / (lows[lasts] - lows[firsts])
        gradient[~(np.abs(gradient) * highs[-1] < 1e150)] = 0
        each = np.repeat(gradient, lasts + 1 - firsts, axis=1)
        rise = np.maximum(each * lows, each * highs)
        below = np.where(
            envelopes < np.inf, envelopes - rise - SLACK * (abs(envelopes) + abs(rise)), np.inf
        )
    return np.stack([np.minimum.reduceat(below, firsts, axis=1), gradient], axis=2)
