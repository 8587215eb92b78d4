"""`generate`: seeded random instances.

Only `random.random` and integer arithmetic are used, since those are the same on every platform
and in every version of Python.
"""

import hashlib
import itertools
import math
import random
from typing import Any

from hopdp.costs import FAMILIES, Cost
from hopdp.formats.distances import distance_between
from hopdp.formats.numbers import MAX_COMPLETE_NODES
from hopdp.oracle.towns import MOST_CONSUMERS, MOST_CYCLES, town
from hopdp.problem import Arc, Instance, Node
from hopdp.problem.values import count, expected, hop_limit
from hopdp.support.errors import InputError, choose

KINDS = ("sparse", "centre", "corner", "random", "town")
SIDE = 100
NEIGHBOURS = 3


def generate(
    nodes: int,
    *,
    kind: str = "sparse",
    seed: int = 0,
    hops: int | None = None,
    cost: Cost | None = None,
    max_demand: int | None = None,
    cycles: int | None = None,
) -> Instance:
    """An instance with the demand nodes 1 .. `nodes` and the source 0, whose arcs have a, b and c.

    "sparse" joins each point to its nearest neighbours; its demands are 1 to 5 and its cost is
    fixed-charge. "town" has its consumers along streets that form so many `cycles`, with decimal
    demands and a concave cost. The others are complete, with unit demands and the fixed cost. With
    `hops`, the instance has that limit, and every node is within it.
    """
    choose("kind", kind, KINDS)
    size, hops = count("nodes", nodes) + 1, hop_limit(hops)
    if size > (most := MOST_CONSUMERS + 1 if kind == "town" else MAX_COMPLETE_NODES):
        raise InputError(f"nodes: expected fewer than {most}, found {nodes}")
    if cycles is not None and kind != "town":
        raise InputError(f"cycles are for the kind town, not {kind}")
    if not hasattr(seed, "__index__"):
        raise expected(("seed",), "a whole number", seed)
    suffix = _suffix(hops, cost, max_demand, cycles)
    if kind == "town":
        most = 20 if max_demand is None else count("max demand", max_demand)
        cycles = (
            max(1, min(size // 100, MOST_CYCLES)) if cycles is None else count("cycles", cycles)
        )
        if cycles > MOST_CYCLES:
            raise InputError(f"cycles: expected at most {MOST_CYCLES}, found {cycles}")
        made = town(size - 1, cycles, int(seed), most, hops, cost)
        return made.replace(name=made.name + suffix)
    sparse = kind == "sparse"
    most = (5 if sparse else 1) if max_demand is None else count("max demand", max_demand)
    name = f"{kind}{size - 1}-{int(seed)}"
    stream = random.Random(name)

    def draw(low: int, high: int) -> int:
        return low + math.floor(stream.random() * (high - low + 1))

    points = [(draw(0, SIDE), draw(0, SIDE)) for _ in range(size)]
    points[0] = {"centre": (SIDE // 2, SIDE // 2), "corner": (0, 0)}.get(kind, points[0])
    distance = distance_between("EUC_2D", points)
    demands = [0, *(draw(1, most) for _ in range(1, size))]
    pairs = _sparse(size, distance, hops) if sparse else itertools.permutations(range(size), 2)
    arcs = []
    for tail, head in (pair for pair in pairs if pair[1] != 0):
        length = draw(1, SIDE) if kind == "random" else max(1, int(distance(tail, head)))
        fixed = length * draw(5, 15) if sparse else length
        arcs.append(Arc(tail, head, {"a": length * draw(0, 20) // 100, "b": length, "c": fixed}))
    return Instance(
        0,
        [
            Node(i, demands[i], position=None if kind == "random" else points[i])
            for i in range(size)
        ],
        arcs,
        cost=("fixed-charge" if sparse else "fixed") if cost is None else cost,
        hops=hops,
        name=name + suffix,
    )


def _suffix(hops: int | None, cost: Cost | None, max_demand: int | None, cycles: int | None) -> str:
    """What was asked for beyond the kind, size and seed, so that names tell instances apart."""
    given = {"H": hops, "d": max_demand, "c": cycles}
    parts = [f"{letter}{value}" for letter, value in given.items() if value is not None]
    if cost is not None:
        text = str(getattr(cost, "__name__", cost))
        parts.append(text if text in FAMILIES else hashlib.sha256(text.encode()).hexdigest()[:6])
    return "".join(f"-{part}" for part in parts)


def _sparse(size: int, distance: Any, hops: int | None) -> list[tuple[int, int]]:
    """Nearest neighbours both ways, and the shortest links that bring every node within `hops`."""
    successors: list[set[int]] = [set() for _ in range(size)]
    for i in range(size):
        for _, j in sorted((distance(i, j), j) for j in range(size) if j != i)[:NEIGHBOURS]:
            successors[i].add(j)
            successors[j].add(i)
    while True:
        depths, queue = {0: 0}, [0]
        for tail in queue:
            if depths[tail] != hops:
                fresh = sorted(successors[tail] - depths.keys())
                depths |= dict.fromkeys(fresh, depths[tail] + 1)
                queue += fresh
        if len(depths) == size:
            return [(tail, head) for tail in range(size) for head in sorted(successors[tail])]
        _, tail, head = min(
            (distance(i, j), i, j)
            for i in depths
            if depths[i] != hops
            for j in range(size)
            if j not in depths
        )
        successors[tail].add(head)
        successors[head].add(tail)
