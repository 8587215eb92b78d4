"""A seeded town: consumers along streets. As in `generation`, it is the same on every platform."""

import itertools
import math
import random
from collections.abc import Hashable

from hopdp.costs import Cost
from hopdp.problem import Arc, Instance, Node, model_of
from hopdp.support.errors import InputError

MOST_CONSUMERS, MOST_CYCLES = 90_000, 5000
BLOCK = 300
"""The usual distance between crossroads."""
USUAL_COST = "c*(500 + 12*sqrt(x))"


def town(
    consumers: int, cycles: int, seed: int, max_demand: int, hops: int | None, cost: Cost | None
) -> Instance:
    """The plant is node 0, the consumers follow, and the other crossroads are optional. The streets
    depend only on the cycles and the seed."""
    stream = random.Random(f"town {cycles} {seed}")
    side = math.isqrt(2 * cycles) + 2
    ids = [consumers + 1 + at for at in range(side * side)]
    ids[side * (side // 2) + side // 2] = 0
    places: dict[Hashable, tuple[float, float]] = {
        name: (
            BLOCK * (at % side + 0.6 * stream.random()),
            BLOCK * (at // side + 0.6 * stream.random()),
        )
        for at, name in enumerate(ids)
    }
    streets = [(ids[a], ids[b]) for a, b in _streets(side, cycles, ids.index(0), stream)]
    along: list[list[float]] = [[] for _ in streets]
    for _ in range(consumers):
        along[math.floor(stream.random() * len(streets))].append(stream.random())
    nodes, arcs, names = (
        [Node(name, optional=name != 0) for name in sorted(ids)],
        [],
        itertools.count(1),
    )
    for (start, end), shares in zip(streets, along, strict=True):
        (x, y), (far_x, far_y), path = places[start], places[end], [start]
        for share in sorted(shares):
            path.append(next(names))
            places[path[-1]] = x + share * (far_x - x), y + share * (far_y - y)
            draw = stream.random()
            nodes.append(
                Node(path[-1], math.floor(1000 * (1 + (max_demand - 1) * draw * draw)) / 1000)
            )
        for tail, head in itertools.pairwise([*path, end]):
            east, north = (b - a for a, b in zip(places[tail], places[head], strict=True))
            length = math.ceil(100 * math.sqrt(east * east + north * north) + 1e-9) / 100
            arcs.append(Arc(tail, head, {"a": 0, "b": length, "c": length}))
    placed = [
        Node(n.id, n.demand, optional=n.optional, position=tuple(round(v, 2) for v in places[n.id]))
        for n in sorted(nodes, key=lambda node: int(str(node.id)))
    ]
    name, cost = f"town{consumers}-{seed}", USUAL_COST if cost is None else cost
    made = Instance(0, placed, arcs, cost=cost, hops=hops, directed=False, name=name)
    if hops and hops < (
        needed := max(map(model_of(made).depths.__getitem__, range(consumers + 1)))
    ):
        raise InputError(f"hops: this town needs at least {needed}, found {hops}")
    return made


def _streets(side: int, cycles: int, plant: int, stream: random.Random) -> list[tuple[int, int]]:
    """A random spanning tree of a square grid, with all edges at the plant; and so many more."""
    grid = [(a, a + 1) for a in range(side * side) if (a + 1) % side]
    grid += [(a, a + side) for a in range(side * side - side)]
    group, tree, others = list(range(side * side)), list[tuple[int, int]](), list[tuple[int, int]]()

    def find(node: int) -> int:
        while group[node] != node:
            group[node] = group[group[node]]
            node = group[node]
        return node

    for a, b in sorted(grid, key=lambda ends: stream.random() - (plant in ends)):
        (others if find(a) == find(b) else tree).append((a, b))
        group[find(a)] = find(b)
    return sorted(tree + others[:cycles])
