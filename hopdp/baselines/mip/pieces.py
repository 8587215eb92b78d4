"""Each link's cost as affine pieces, which is exact at every flow that the link can carry."""

from dataclasses import dataclass

import numpy as np

from hopdp.errors import TooLargeError
from hopdp.solver.pricing import Pricer
from hopdp.solver.tabulate import flat_costs, possible_flows

MAX_TOTAL = 100_000
"""Beyond this, a MIP solver's integrality tolerance lets a unit of flow through an unused arc."""


@dataclass(frozen=True)
class Piece:
    """intercept + slope * flow, for flows from `low` to `high` in the network's unit."""

    low: int
    high: int
    slope: float
    intercept: float


@dataclass(frozen=True)
class Costs:
    """If `flat`, no cost depends on flow, and every demand counts as 1. If all costs are
    integers, `step` is their common divisor; otherwise it is 0."""

    pieces: list[list[Piece]]
    demands: list[int]
    flat: bool
    step: int
    largest: float


def piecewise(pricer: Pricer) -> Costs:
    network, flat = pricer.network, pricer.flat
    if flat:
        values = flat_costs(pricer).ravel()
        pieces = [[Piece(1, network.size, 0, cost)] * (cost < np.inf) for cost in values.tolist()]
    elif network.total > MAX_TOTAL:
        raise TooLargeError(
            f"the total demand is {network.total} times the demands' common divisor, and a MIP "
            f"is reliable only up to {MAX_TOTAL}; round the demands, or use method auto"
        )
    else:
        pieces, distinct = [], [np.zeros(0)]
        for link in range(len(network.links)):
            flows = np.unique(np.concatenate(list(possible_flows(network, link))))
            costs = pricer.price([link], flows[None, :])[0]
            pieces.append(_runs(flows.tolist(), costs.tolist()))
            distinct.append(costs)
        values = np.concatenate(distinct)
    values = np.abs(values[values < np.inf])
    largest = float(values.max(initial=0))
    whole = bool((values % 1 == 0).all())
    step = max(1, int(np.gcd.reduce(np.minimum(values, 2**62).astype(np.int64)))) if whole else 0
    demands = [1] * network.size if flat else network.demands.tolist()
    return Costs(pieces, demands, flat, step, largest)


def _runs(flows: list[int], costs: list[float]) -> list[Piece]:
    """The longest runs of allowed flows whose costs lie on one line."""
    pieces, first = [], 0
    while first < len(flows):
        last, slope = first, 0.0
        if costs[first] < np.inf:
            for at in range(first + 1, len(flows)):
                own = (costs[at] - costs[first]) / (flows[at] - flows[first])
                bend = abs(own - slope) * (flows[at] - flows[first])
                rounding = 1e-13 * (abs(costs[at]) + abs(costs[first]))
                if own == np.inf or (last > first and bend > rounding):
                    break
                last, slope = at, own
            intercept = costs[first] - slope * flows[first]
            pieces.append(Piece(flows[first], flows[last], slope, intercept))
        first = last + 1
    return pieces
