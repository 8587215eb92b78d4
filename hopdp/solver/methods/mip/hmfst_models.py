"""The models that index each arc by its position, and so take any cost function."""

import math
from collections import defaultdict
from dataclasses import dataclass

from hopdp.solver.methods.mip.pieces import Costs
from hopdp.solver.methods.mip.program import Program, each
from hopdp.solver.pricing.network import Network
from hopdp.solver.run.watch import Watch

Balances = dict[tuple[int, int], list[tuple[int, float]]]
"""The terms of a conservation constraint for each (node, depth)."""


@dataclass(frozen=True)
class _Position:
    """An arc that puts `head` at `depth`: a binary y and a flow x for each piece of its cost."""

    link: int
    tail: int
    head: int
    depth: int
    y: list[int]
    x: list[int]


def _positions(
    program: Program, network: Network, costs: Costs, hops: int, watch: Watch, *, flows: bool
) -> list[_Position]:
    positions = []
    reached = {network.source}
    for h in range(1, hops + 1):
        layer = []
        for link, ((i, j), pieces) in enumerate(zip(network.links, costs.pieces, strict=True)):
            watch.check()
            if i not in reached or not pieces or h > network.own_hops.get(j, h):
                continue
            layer.append(own := _Position(link, i, j, h, [], []))
            for number, piece in enumerate(pieces):
                name = f"{i}_{j}_{h}_{number}" + (f"_{link}" if costs.options else "")
                own.y.append(y := program.choice(f"y_{name}", piece.intercept, i, j))
                program.links[y] = link
                if flows:
                    own.x.append(x := program.variable(f"x_{name}", piece.slope, high=piece.high))
                    program.constrain([(x, 1), (y, -piece.high)], high=0)
                    program.constrain([(x, 1), (y, -piece.low)], low=0)
        positions += layer
        reached = {position.head for position in layer}

    into: dict[int, list[int]] = defaultdict(list)
    at_depth: dict[tuple[int, int], list[int]] = defaultdict(list)
    for position in positions:
        into[position.head] += position.y
        at_depth[position.head, position.depth] += position.y
    for j in range(network.size):
        if j in network.prizes and (prize := costs.omission[j]) < math.inf:
            into[j].append(program.variable(f"out_{j}", prize))
        program.constrain(each(into[j]), not network.optional[j], 1)
    # Without a demand, no flow ties an arc to the one above it.
    for p in positions:
        if p.depth > 1 and not costs.demands[p.head]:
            program.constrain(each(p.y) + each(at_depth[p.tail, p.depth - 1], -1), high=0)
    if costs.options:
        _limit_paths(program, positions, costs)
    return positions


def _limit_paths(program: Program, positions: list[_Position], costs: Costs) -> None:
    """A node's sum s is at least its parent's plus the use of its arc. The row of an arc that is
    not in the tree is slack by the most that the tail's sum can be."""
    network = costs.network
    most = [min(limit, 2.0 * network.size) for limit in costs.limits]
    sums = [program.variable(f"s_{j}", high=high) for j, high in enumerate(most)]
    rows: dict[tuple[int, int], list[tuple[int, float]]] = defaultdict(list)
    for p in positions:
        slack = most[p.tail] if p.depth > 1 else 0
        for at, piece in enumerate(costs.pieces[p.link]):
            rows[p.tail, p.head].append((p.y[at], piece.use_intercept + slack))
            if p.x:
                rows[p.tail, p.head].append((p.x[at], piece.use_slope))
    for (tail, head), used in rows.items():
        if tail == network.source:
            program.constrain([*used, (sums[head], -1)], high=0)
        else:
            program.constrain([*used, (sums[tail], 1), (sums[head], -1)], high=most[tail])


def _conserve_flow(program: Program, positions: list[_Position], costs: Costs) -> None:
    """Flow in at h, less flow out at h + 1, is the node's demand if it sits at h; also at h = H."""
    balance: Balances = defaultdict(list)
    for p in positions:
        balance[p.head, p.depth] += each(p.x) + each(p.y, -costs.demands[p.head])
        if p.depth > 1:
            balance[p.tail, p.depth - 1] += each(p.x, -1)
    for terms in balance.values():
        program.constrain(terms, 0, 0)


def hop_indexed(network: Network, costs: Costs, hops: int, watch: Watch) -> Program:
    program = Program()
    _conserve_flow(program, _positions(program, network, costs, hops, watch, flows=True), costs)
    return program


def layered(network: Network, costs: Costs, hops: int, watch: Watch) -> Program:
    """Gouveia (1998); Gouveia, Simonetti and Uchoa (2011): a commodity f for each node.

    An arc's flow is the demand of the commodities on it, which implies its conservation. Where no
    cost depends on flow, the flow variables are left out.
    """
    program = Program(tight=True)
    positions = _positions(program, network, costs, hops, watch, flows=not costs.flat)
    loads = [each(p.x, -1) + each(p.y, costs.demands[p.head]) for p in positions]
    for k in range(network.size):
        watch.check()
        balance: Balances = {}
        for p, load in zip(reversed(positions), reversed(loads), strict=True):
            if p.tail == k or (p.head != k and (p.head, p.depth) not in balance):
                continue  # it leads nowhere near k
            carrying = p.y
            if p.head != k:
                name = f"f_{p.tail}_{p.head}_{p.depth}_{k}" + (
                    f"_{p.link}" if costs.options else ""
                )
                carrying = [program.variable(name)]
                program.constrain(each(carrying) + each(p.y, -1), high=0)
                balance[p.head, p.depth] += each(carrying)
                load += each(carrying, costs.demands[k])
            if p.depth > 1:
                balance.setdefault((p.tail, p.depth - 1), []).extend(each(carrying, -1))
        for terms in balance.values():
            program.constrain(terms, 0, 0)
    for load in () if costs.flat else loads:
        program.constrain(load, 0, 0)
    return program
