"""Seeded adversarial instances, and their optima by enumerating every tree."""

import functools
import itertools
import math
import random
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from hopdp import Arc, Instance, Node
from hopdp.solver.limits import solve_limits
from hopdp.solver.run.settings import Settings
from hopdp.solver.run.switches import switched
from hopdp.solver.run.watch import Watch

SHAPES = ("noise", "ties", "flat", "affine", "concave", "convex", "steps", "holes", "negative")


@dataclass(frozen=True)
class Table:
    """A cost looked up by flow, which comes in multiples of 1 / `scale`."""

    values: tuple
    scale: int
    vectorized = True

    def __call__(self, tail, head, flow):
        return np.array(self.values)[np.rint(np.multiply(flow, self.scale)).astype(int)]


def cost_row(rng, shape, total):
    x = np.arange(total + 1)
    a, b, c = rng.randint(0, 3), rng.randint(0, 9), rng.randint(0, 60)
    noise = np.array([rng.randint(0, 99) for _ in x])
    return {
        "noise": noise,
        "ties": noise % 2,
        "flat": c + 0 * x,
        "affine": b * x + c,
        "concave": c + b * x - a * x * x,
        "convex": c + a * x * x,
        "steps": c * -(-x // rng.randint(1, 4)) + b * (x > total / 2),
        "holes": np.where(noise < 25, math.inf, noise),
        "negative": noise - 70,
    }[shape]


def random_instance(seed, size, *, density=None, factor=None, shape=None):
    """Arbitrary cost tables, with every feature of the model in some seeds."""
    rng = random.Random(f"{seed} {size}")
    scale = rng.choice([1, 1, 10])
    factor = factor or rng.choice([1, 1, 1, 0.37, 10**9 + 7])
    density = density or rng.choice([0.35, 0.6, 1.0])
    shapes = [shape] if shape else rng.sample(SHAPES, rng.choice([1, 1, 3]))
    optional, capped, doubled = (rng.choice([0, 0, 0.3]) for _ in range(3))
    menu = rng.choice([[1], [0, 1, 2], [1, 2, 3, 5], [2, 4, 14]])
    units = [None if rng.random() < optional else rng.choice(menu) for _ in range(size)]
    nodes = [
        Node(i + 1, optional=True) if unit is None else Node(i + 1, unit / scale)
        for i, unit in enumerate(units)
    ]
    total = sum(unit or 0 for unit in units)
    arcs = []
    for tail, head in itertools.product(range(size + 1), repeat=2):
        for _ in range((rng.random() < density) * (1 + (rng.random() < doubled))):
            row = cost_row(rng, rng.choice(shapes), total) * factor
            capacity = rng.randint(0, total) / scale if rng.random() < capped else None
            arcs.append(Arc(tail, head, cost=Table(tuple(row.tolist()), scale), capacity=capacity))
    return Instance(0, nodes, arcs, directed=rng.random() < 0.8, name=f"random-{seed}-{size}")


def with_capacity(instance, parts, whole):
    """Every arc limited to `parts` in `whole` of the total demand."""
    capacity = round(instance.total_demand * parts / whole, 2)
    return instance.replace(arcs=[replace(arc, capacity=capacity) for arc in instance.arcs])


def stepped_instance(seed, size):
    """Points in a plane, joined by cables of a few random sizes, with unequal demands."""
    rng = random.Random(f"steps {seed} {size}")
    menu = rng.choice([[1], [1], [1, 2], [0, 1, 2, 3], range(1, 30), [0.5, 0.7, 1.1]])
    demands = [rng.choice(menu) for _ in range(size)]
    spare = rng.choice([0, 0, 0, 0.2])
    nodes = [
        Node(i + 1, optional=True) if rng.random() < spare else Node(i + 1, demand)
        for i, demand in enumerate(demands)
    ]
    capacity = max(demands) + round(rng.uniform(0, 0.6) * sum(demands))
    cost, price = rng.choice(["inf", "inf", "inf", "9*x"]), rng.randint(10, 30)
    for limit in sorted({capacity, *(rng.randint(0, int(capacity)) for _ in range(2))})[::-1]:
        cost, price = f"{price} if x <= {limit} else ({cost})", price - rng.randint(-2, 6)
    cost = rng.choice(["c*({})", "c*({})", "0.37*c*({})", "c*({}) + x*x", "c*({}) - 3*x"]).format(
        cost
    )
    points = [
        (rng.choice([0, 15]),) * 2,
        *((rng.randint(0, 30), rng.randint(0, 30)) for _ in nodes),
    ]
    density = rng.choice([0.6, 1, 1])
    arcs = [
        Arc(i, j, {"c": 1 + round(math.dist(points[i], points[j]))})
        for i, j in itertools.combinations(range(size + 1), 2)
        if rng.random() < density
    ]
    return Instance(0, nodes, arcs, cost=cost, directed=False, name=f"steps-{seed}-{size}")


PACKED_COSTS = [
    "c",
    "c*(2 if x <= {low} else 3)",
    "c*(1 + sqrt(x))",
    "c*(1 + (x/{low})**2)",
    "c - 12 - x",
    "inf if {low} < x < {low} + 1 else c + x % 3",
]


def packed_instance(seed, size, ruled=False):
    """Unequal demands that barely fit a few dear feeders, so that branches are hard to choose."""
    rng = random.Random(f"packed {seed} {size}")
    digits, prize = rng.choice([0, 0, 0, 4]), rng.choice([None, None, None, 40])
    heaviest = rng.choice([1, 3, 9, 30])
    nodes = [
        Node(
            i,
            round(rng.uniform(1, heaviest), digits) if i else None,
            position=(rng.randint(0, 20), rng.randint(0, 20)),
            prize=prize if i and rng.random() < 0.3 else None,
        )
        for i in range(size + 1)
    ]
    demands = [node.demand for node in nodes[1:]]
    capacity = max(*demands, math.ceil(sum(demands) / rng.uniform(2.5, 5)))
    flat, feeder = rng.random() < 0.5, rng.choice([0, 10, 40])
    arcs = [
        Arc(a.id, b.id, {"c": length + (feeder if a.id == 0 else 0)}, capacity=capacity)
        for a, b in itertools.combinations(nodes, 2)
        for length in [rng.randint(1, 25) if flat else 1 + round(math.dist(a.position, b.position))]
    ]
    rules = {"crossings": False, "feeders": rng.randint(5, 6), "children": rng.randint(1, 2)}
    return Instance(
        0,
        nodes,
        arcs,
        cost=rng.choice(PACKED_COSTS).format(low=math.ceil(capacity / 2)),
        directed=False,
        hops=rng.choice([None, None, 2, 3, 4]),
        **dict(rng.sample(list(rules.items()), rng.randint(1, 3) * ruled)),
    )


STREET_COSTS = [
    "c",
    "c*(5 + 0.3*x)",
    "c*(2 + sqrt(x))",
    "c*x**2 + b",
    "c*ceil(x/3)",
    "c - b*x",
    "c - 9",
    "(c + 1)*(2 if x <= 3 else 5 if x <= 9.5 else inf)",
    "c*c + x",
    "staircase",
    "(c*x)**0.7",
    "c/(x + 1)",
    "inf if 2 < x < 5 else c + b",
    "c + b*(x % 2.5)",
    "abs(x - b)*c",
    "min(c, 3*x) - 2*(x == 0)",
    "c*log(1 + x) + exp(b*x/50)",
    "c + 40*(x > capacity/2)",
    "max(c, b*x/(total + 1))",
    "1.1*c + 10**11",
    7,
]


def street_instance(seed, size, chords, cost=None):
    """A long tree and chords, with odd costs, demands of any precision, and all kinds of arc."""
    rng = random.Random(f"streets {seed} {size}")
    spare, capped, own = rng.choice([0, 0.3, 0.6]), rng.choice([0, 0, 0.3]), rng.choice([0, 0, 0.3])
    digits, none = rng.choice([0, 0, 1, 3, 17]), rng.choice([0, 0, 0.3])
    nodes = [
        Node(j, optional=True)
        if rng.random() < spare
        else Node(j, (rng.random() >= none) * round(rng.uniform(0.5, 3), digits))
        for j in range(1, size + 1)
    ]
    pairs = [(rng.randrange(max(0, j - rng.choice([1, 1, 3])), j), j) for j in range(1, size + 1)]
    pairs += [tuple(rng.sample(range(size + 1), 2)) for _ in range(chords)]
    if directed := rng.random() < 0.3:
        pairs += [(b, a) for a, b in pairs if rng.random() < 0.8]
    arcs = [
        Arc(
            *pair,
            {"b": rng.randint(0, 4), "c": rng.randint(0, 20)},
            cost=rng.choice(STREET_COSTS) if rng.random() < own and not cost else None,
            capacity=rng.randint(4, 30) / 2 if rng.random() < capped else None,
        )
        for pair in pairs
    ]
    return Instance(0, nodes, arcs, cost=cost or rng.choice(STREET_COSTS), directed=directed)


@functools.cache
def all_trees(size):
    """For every tree on 0 .. size rooted at 0: parents, subtrees as bitmasks, and its depth."""
    parents = np.indices((1,) + (size + 1,) * size, dtype=np.int8).reshape(size + 1, -1).T
    ancestors = parents
    for _ in range(size):
        ancestors = np.take_along_axis(parents, ancestors, axis=1)
    parents = parents[(ancestors == 0).all(axis=1)]
    rows = np.arange(len(parents))
    subtrees, depth = np.zeros(parents.shape, int), np.zeros(len(parents), int)
    for node in range(1, size + 1):
        at = np.full(len(parents), node)
        for step in range(size):
            subtrees[rows, at] |= 1 << (node - 1)
            depth = np.where(at > 0, np.maximum(depth, step + 1), depth)
            at = parents[rows, at]
    return parents, subtrees, depth


def brute_force(instance):
    """The optimum for each hop limit 1 .. n, for instances whose arcs all have callable costs."""
    best = [math.inf] * len(instance.nodes)
    choices = [([node], []) if node.optional else ([node],) for node in instance.nodes]
    for choice in itertools.product(*choices):
        nodes = [node for part in choice for node in part]
        ids = [instance.source] + [node.id for node in nodes]
        flows = [Fraction(0)]
        for node in nodes:
            flows += [flow + Fraction(str(node.demand)) for flow in flows]
        cost = np.full((len(ids), len(ids), len(flows)), math.inf)
        for arc in instance.arcs:
            ends = [(arc.tail, arc.head), (arc.head, arc.tail)][: 1 if instance.directed else 2]
            limit = math.inf if arc.capacity is None else Fraction(str(arc.capacity))
            for tail, head in (pair for pair in ends if set(pair) <= set(ids)):
                row = arc.cost(tail, head, np.array(flows, dtype=float))
                old = cost[ids.index(tail), ids.index(head)]
                old[:] = np.minimum(old, np.where([f <= limit for f in flows], row, math.inf))
        parents, subtrees, depth = all_trees(len(nodes))
        totals = cost[parents, np.arange(len(ids)), subtrees][:, 1:].sum(axis=1)
        best = [min(old, totals[depth <= h + 1].min()) for h, old in enumerate(best)]
    return best


def solve_switched(instance, limits, method, threads, backend="c", memory=None, **switches):
    """By one method, with no reduction."""
    with switched(**switches):
        return solve_limits(
            instance, limits, Settings(method, backend, threads, memory), Watch(300)
        )


def same_cost(solution, optimum):
    """Whether the solution proves this optimum: exactly if it is an integer."""
    if optimum is None or optimum == math.inf:
        return solution.status == "infeasible"
    if solution.status != "optimal":
        return False
    if all(type(arc.cost) is int for arc in solution.arcs) and float(optimum).is_integer():
        return solution.cost == optimum
    return math.isclose(solution.cost, optimum, rel_tol=1e-9, abs_tol=1e-9)
