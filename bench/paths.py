"""Limits along a path: voltage and pressure, reach, and delays.

python -m bench.paths [real | fixed | reach | delays | full ...]
"""

import itertools
import math
import random
import sys
from dataclasses import replace

import hopdp
from bench.cases import capmst, data
from bench.streets import network, rows
from hopdp.problem import model_of
from hopdp.solver.presolve.first_tree import shortest_ways

EARLY, LIMIT = 5, 120
SMALL = ["rivus_moosh", "topotherm_200", "dhnx_heide", "rivus_haag_streets", "rivus_haag"]


def real_network(row: dict[str, str]) -> hopdp.Instance:
    """Of a row of path_limits.csv."""
    folder = data() / row["network"]
    return hopdp.read(
        folder / "edges.csv",
        demands=folder / "nodes.csv",
        undirected=True,
        catalogue=data() / row["catalogue"],
        path_limit=row["path_limit"],
    )


def delayed(name: str, spread: int, limit: int) -> hopdp.Instance:
    """The edge i < j has a delay from 1 to `spread`. The source is 0."""
    plain = capmst(name)
    number = {node: at for at, node in enumerate([plain.source, *model_of(plain).demands])}

    def with_delay(arc: hopdp.Arc) -> hopdp.Arc:
        i, j = sorted((number[arc.tail], number[arc.head]))
        delay = 1 + (37 * i + 11 * j * j + i * j) % spread
        return replace(arc, attributes={**arc.attributes, "delay": delay}, capacity=None)

    return plain.replace(arcs=list(map(with_delay, plain.arcs)), path_limit=f"delay <= {limit}")


def within_reach(name: str, stretch: float = 1.1) -> hopdp.Instance:
    """No way is more than so many times the farthest consumer's shortest."""
    town = network(data() / "streets" / name, "pipes")
    model, parents = model_of(town), shortest_ways(town)

    def way(node: object) -> float:
        length = 0.0
        while node in parents:
            length += min(arc.attributes["c"] for arc in model.links[parents[node], node])
            node = parents[node]
        return length

    return town.replace(path_limit=f"c <= {stretch * max(map(way, model.needed)):.1f}")


def complete(seed: int, limit: str, cost: str = "c*price") -> hopdp.Instance:
    """Eleven nodes and a source, with decimal demands and three sizes."""
    rng = random.Random(seed)
    points = [(rng.uniform(0, 100), rng.uniform(0, 100)) for _ in range(12)]
    nodes = [hopdp.Node(at, round(rng.uniform(1, 5), 3)) for at in range(1, 12)]
    pairs = itertools.combinations(range(12), 2)
    arcs = [hopdp.Arc(a, b, {"c": round(math.dist(points[a], points[b]), 2)}) for a, b in pairs]
    columns = ("name", "capacity", "price", "drop")
    table = [("s", 10, 10, 0.01), ("m", 20, 13, 0.004), ("l", 60, 18, 0.0015)]
    sizes = [dict(zip(columns, row, strict=True)) for row in table]
    return hopdp.Instance(
        0, nodes, arcs, cost=cost, directed=False, catalogue=sizes, path_limit=limit
    )


def show(title: str, found: hopdp.Solution, more: str = "") -> None:
    share = 1 - (found.lower_bound or math.nan) / (found.cost or math.nan)
    gap = "" if found.status == "optimal" else f", {found.status}, {share:.3%} open"
    print(f"{title}: {found.cost}, {found.seconds:.2f} s{gap}{more}", flush=True)


def real(*names: str) -> None:
    for row in rows(data() / "path_limits.csv"):
        if names and row["network"].split("/")[1] not in names:
            continue
        instance, value = real_network(row), float(row["value"])
        found = early = hopdp.solve(instance, time_limit=EARLY)
        if found.status != "optimal":
            found = hopdp.solve(instance, time_limit=LIMIT)
        shares = ((each.cost or math.inf) / value - 1 for each in (early, found))
        more = "; over the known value, {:+.3%} early and {:+.3%} in the end".format(*shares)
        show(row["network"], found, more)


def fixed() -> None:
    """The largest network's tree of shortest ways, to be sized."""
    row = max(rows(data() / "path_limits.csv"), key=lambda own: int(own["consumers"]))
    instance = real_network(row)
    tree = [(tail, head) for head, tail in shortest_ways(instance).items()]
    for limit in (5, 4, 3.5):
        limited = instance.replace(path_limit=f"c*drop*x <= {limit}")
        show(limited.path_limit, hopdp.solve(limited, fix=tree, time_limit=LIMIT))


def reach() -> None:
    for name in SMALL:
        show(name, hopdp.solve(within_reach(name), time_limit=LIMIT))


def delays() -> None:
    for size, spread, limit in ((40, 5, 8), (40, 10, 15), (40, 100, 120), (80, 10, 15)):
        for name in (f"{kind}{size}-{number}" for kind in ("tc", "te") for number in range(1, 6)):
            found = hopdp.solve(delayed(name, spread, limit), time_limit=LIMIT)
            show(f"{name}, delays to {spread}, limit {limit}", found)


def full() -> None:
    limits = ["c*drop*x <= 3", "c*drop*x^2 <= 30", "c*drop*sqrt(x) <= 1.2", "c/price <= 9"]
    for limit, cost in itertools.product(limits, ["c*price", "c*(price + 9*drop*x^2)"]):
        show(f"{cost}, {limit}", hopdp.solve(complete(1, limit, cost), method="full"))


if __name__ == "__main__":
    for part in sys.argv[1:] or ["real", "fixed", "reach", "delays", "full"]:
        globals()[part]()
