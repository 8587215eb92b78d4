"""Seeded instances with layout rules, and their optima by trying every choice of parents."""

import functools
import itertools
import math
import random
from collections import Counter
from dataclasses import replace
from fractions import Fraction

import hopdp
from hopdp import Arc, Instance, Node
from hopdp.solver.presolve.reduction import Task
from hopdp.solver.presolve.rooted import Rooted
from hopdp.solver.run.switches import switched

RULES = ("sources", "supply", "feeders", "children", "own", "crossings", "required")
COSTS = {
    "c": lambda c, x: c,
    "c*(3 + x)": lambda c, x: c * (3 + x),
    "c*(1 + sqrt(x))": lambda c, x: c * (1 + math.sqrt(x)),
    "c*x*x": lambda c, x: c * x * x,
    "c*(2 if x <= 2 else 3 if x <= 4 else inf)": lambda c, x: (
        c * (2 + (x > 2)) if x <= 4 else math.inf
    ),
    "c - 9": lambda c, x: c - 9,
    "c + 9*(x % 2 < 1) - x": lambda c, x: c + 9 * (x % 2 < 1) - x,
}


def ruled_instance(seed, size, rules=None, density=None):
    """Points on a coarse grid, so that many are in line, with costs that ignore their distance."""
    rng = random.Random(f"rules {seed} {size}")
    rules = rng.sample(RULES, rng.randint(1, 4)) if rules is None else rules
    sources = ["S", "T", "U"][: rng.randint(2, 3) if "sources" in rules else 1]
    menu = rng.choice([[1], [1], [0, 1, 2], [0.5, 1.25], [0.7001, 1.1234567, 0.31]])
    spare, scale = rng.choice([0, 0, 0.3]), rng.choice([1, 10])
    nodes = [Node(name) for name in sources] + [
        Node(j, optional=True) if rng.random() < spare else Node(j, rng.choice(menu))
        for j in range(size)
    ]
    for at, node in enumerate(nodes):
        limited = "supply" in rules and node.id in sources and rng.random() < 0.8
        nodes[at] = replace(
            node,
            position=(rng.randint(0, size) / scale, rng.randint(0, size) / scale),
            supply=rng.randint(size // 2, 3 * size) / len(sources) if limited else None,
            children=rng.randint(0, 2) if "own" in rules and rng.random() < 0.4 else None,
        )
    directed, density = rng.random() < 0.3, density or rng.choice([0.4, 0.7, 1])
    ids = [node.id for node in nodes]
    pairs = [
        p for p in itertools.permutations(ids, 2) if directed or ids.index(p[0]) < ids.index(p[1])
    ]
    arcs = [
        Arc(*pair, {"c": rng.randint(1, 20)}, capacity=rng.choice([None] * 5 + [2]))
        for pair in pairs
        for _ in range((rng.random() < density) * rng.choice([1] * 9 + [2]))
        if pair[1] not in sources
    ]
    distinct = list({frozenset((a.tail, a.head)): at for at, a in enumerate(arcs)}.values())
    for at in rng.sample(distinct, min(len(distinct), rng.randint(1, 3) * ("required" in rules))):
        arcs[at] = replace(arcs[at], required=True)
    return Instance(
        sources, nodes, arcs, cost=rng.choice(list(COSTS)), directed=directed,
        hops=rng.choice([None, None, 2, 3, 4]),
        feeders=rng.randint(1, 3) if "feeders" in rules else None,
        children=rng.choice([0, 1, 1, 1, 2, 2]) if "children" in rules else None,
        crossings="crossings" not in rules,
    )  # fmt: skip


def with_prizes(instance, seed, share=0.7):
    rng = random.Random(f"prizes {seed}")
    menu = rng.choice([range(60), range(12), [0, 2.5, 11.25, 40.1]])
    own = [
        not n.optional and n.id not in instance.sources and rng.random() < share
        for n in instance.nodes
    ]
    nodes = [
        replace(n, prize=rng.choice(menu)) if has else n
        for n, has in zip(instance.nodes, own, strict=True)
    ]
    return instance.replace(nodes=nodes)


@functools.cache
def exactly(number):
    """The decimal that it prints as."""
    value = Fraction(str(number))
    return value.numerator if value.denominator == 1 else value


@functools.cache
def cross(*points):
    a, b, c, d = ([Fraction(str(value)) for value in point] for point in points)

    def side(p, q, r):
        return (q[0] - p[0]) * (r[1] - p[1]) - (q[1] - p[1]) * (r[0] - p[0])

    return side(a, b, c) * side(a, b, d) < 0 and side(c, d, a) * side(c, d, b) < 0


def cost_of(instance, tree):
    """Of {head: (tail, arc)}; inf unless it is a tree that keeps every rule."""
    paths = [[name] for name in tree]
    for path in paths:
        while path[-1] in tree and len(path) <= (instance.hops or len(tree)):
            path.append(tree[path[-1]][0])
        if path[-1] not in instance.sources:
            return math.inf
    nodes, flows = {node.id: node for node in instance.nodes}, Counter()
    for tail, count in Counter(tail for tail, _ in tree.values()).items():
        usual = instance.feeders if tail in instance.sources else instance.children
        limit = usual if nodes[tail].children is None else nodes[tail].children
        if limit is not None and count > limit:
            return math.inf
    for path in paths:
        for above in path:
            flows[above] += exactly(nodes[path[0]].demand)
    limits = [(name, arc.capacity) for name, (_, arc) in tree.items()]
    limits += [(name, nodes[name].supply) for name in instance.sources]
    lines = [(nodes[tail].position, nodes[head].position) for head, (tail, _) in tree.items()]
    pairs = () if instance.crossings else itertools.combinations(lines, 2)
    if (
        any(most is not None and flows[name] > exactly(most) for name, most in limits)
        or sum(arc.required for _, arc in tree.values()) < sum(a.required for a in instance.arcs)
        or any(cross(*one, *other) for one, other in pairs)
    ):
        return math.inf
    paid = sum(node.prize or 0 for node in instance.nodes if node.id not in tree)
    return paid + sum(
        COSTS[instance.cost](arc.attributes["c"], flows[n]) for n, (_, arc) in tree.items()
    )


def choices(instance):
    """Every way to give each node one entering arc, or none if it may be left out."""
    nodes = [node for node in instance.nodes if node.id not in instance.sources]
    ways = [(a.tail, a.head, a) for a in instance.arcs]
    ways += [(a.head, a.tail, a) for a in instance.arcs if not instance.directed]
    entering = [
        [(t, a) for t, h, a in ways if h == n.id] + [None] * (n.optional or n.prize is not None)
        for n in nodes
    ]
    for choice in itertools.product(*entering):
        yield {node.id: own for node, own in zip(nodes, choice, strict=True) if own}


def enumerated(instance):
    return min((cost_of(instance, tree) for tree in choices(instance)), default=math.inf)


def checked(instance, method, witness, **switches):
    """A solve in the checked mode, which must keep the tree of the solution `witness`."""
    task = Task(instance, [None]).starting(None if witness.cost is None else witness.parents)
    with switched(witness=Rooted(task).restated().settings.start, **switches):
        return hopdp.solve(instance, method=method, time_limit=60)
