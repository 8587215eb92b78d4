"""Seeded instances that mix every feature, large enough for the reductions to act.

A new feature joins `mixed_instance`, and `cost_of`, which shares no code with hopdp.
"""

import itertools
import math
import random
from collections import Counter
from dataclasses import replace
from fractions import Fraction

from hopdp import Arc, Instance, Node
from tests.layouts import cross

FLAT_COSTS = {"c": lambda c, x, price: c}
COSTS = FLAT_COSTS | {
    "c*x": lambda c, x, price: c * x,
    "c*(3 + x)": lambda c, x, price: c * (3 + x),
    "c*(1 + sqrt(x))": lambda c, x, price: c * (1 + math.sqrt(x)),
    "c*x*x + 1": lambda c, x, price: c * x * x + 1,
    "c*(2 if x <= 3 else 5)": lambda c, x, price: c * (2 if x <= 3 else 5),
    "c - 4": lambda c, x, price: c - 4,
    "c + 9*(x % 2 < 1) - x": lambda c, x, price: c + 9 * (x % 2 < 1) - x,
}
SIZED_COSTS = {
    "c*price": lambda c, x, price: c * price,
    "c*(price + x*x/price)": lambda c, x, price: c * (price + x * x / price),
    "c + price + 9*x/price": lambda c, x, price: c + price + 9 * x / price,
}
FEATURES = {
    "sources": 0.55, "supply": 0.15, "prizes": 0.35, "catalogue": 0.2, "own costs": 0.25,
    "capacities": 0.2, "hops": 0.3, "feeders": 0.08, "children": 0.1, "required": 0.12,
    "crossings": 0.06, "directed": 0.15, "parallel": 0.4,
}  # fmt: skip
"""Each one's chance. Most rules switch reductions off, so they are the rarer."""


def mixed_instance(seed, size=None):
    """A tree of spurs and chains from each source, with chords that close a few or many cycles."""
    rng = random.Random(f"mixed {seed}")
    has = {name for name, chance in FEATURES.items() if rng.random() < chance}
    sources = ["A", "B", "C"][: rng.randint(2, 3) if "sources" in has else 1]
    others = range((size or rng.randint(13, 35)) - len(sources))
    nodes = _nodes(rng, has, sources, others)
    total = sum(node.demand or 0 for node in nodes)
    pairs = _pairs(rng, has, sources, others)
    if "catalogue" in has:
        cost = rng.choice(list(SIZED_COSTS))
        shares = [0.15, 0.4, rng.choice([0.7, 1, 1])]
        sizes = [(f"size {s}", math.ceil(s * total), rng.randint(1, 9)) for s in shares]
    else:
        cost, sizes = rng.choice(list(FLAT_COSTS if rng.random() < 0.35 else COSTS)), []
    return Instance(
        sources,
        nodes,
        _arcs(rng, has, pairs, total, sources),
        cost=cost,
        catalogue=sizes,
        directed="directed" in has,
        hops=rng.randint(3, 10) if "hops" in has else None,
        feeders=rng.randint(1, 3) if "feeders" in has else None,
        children=rng.randint(2, 4) if "children" in has else None,
        crossings="crossings" not in has,
        name=f"mixed-{seed}",
    )


def _nodes(rng, has, sources, others):
    demands = rng.choice([[1], [1], [0, 1, 2], [0, 0, 1], [0.5, 1.25], [0.7001, 1.1234567, 0.31]])
    prizes = rng.choice([range(100), range(50, 200), range(15), [0, 2.5, 40.1]])
    junctions = rng.choice([0, 0.3, 0.6, 0.8])
    share_with_prize = rng.choice([0.2, 0.5, 1])
    demands_with_prize = rng.choice([[0], [0, *demands], demands])
    nodes = []
    for name in others:
        if rng.random() < junctions:
            nodes.append(Node(name, optional=True))
        elif "prizes" in has and rng.random() < share_with_prize:
            nodes.append(Node(name, rng.choice(demands_with_prize), prize=rng.choice(prizes)))
        else:
            nodes.append(Node(name, rng.choice(demands)))
    total = sum(node.demand or 0 for node in nodes)
    for name in sources:
        supply = math.ceil(total * rng.uniform(0.5, 1.1)) if "supply" in has else None
        nodes.append(Node(name, supply=supply))
    if "children" in has:
        nodes[-len(sources) - 1] = replace(nodes[-len(sources) - 1], children=rng.randint(0, 1))
    # Nodes that were made one after the other lie close, so that not all arcs cross.
    return [
        replace(n, position=(at + rng.randint(0, 2), rng.randint(0, 9)))
        for at, n in enumerate(nodes)
    ]


def _pairs(rng, has, sources, others):
    ids, pairs = list(sources), []
    for name in others:
        pairs.append((rng.choice(rng.choice([ids[-1:], ids[-3:], ids, sources])), name))
        ids.append(name)
    core = ids[: rng.randint(len(ids) // 2, len(ids))]  # the later nodes stay spurs
    chords = rng.choice([1, 2, 3, 4, 4, 8, 12, len(core), 2 * len(core)])
    pairs += [tuple(rng.sample(core, 2)) for _ in range(chords)]
    if "parallel" in has:
        pairs += rng.sample(pairs, 2)
    if "directed" in has:
        pairs += [(head, tail) for tail, head in pairs if rng.random() < 0.7]
    return pairs


def _arcs(rng, has, pairs, total, sources):
    arcs = []
    for pair in pairs:
        own = "own costs" in has and rng.random() < 0.2
        capped = "capacities" in has and rng.random() < 0.3
        arcs.append(
            Arc(
                *pair,
                {"c": rng.randint(1, 20)},
                cost=rng.choice([0, 7, "c", "c*x"]) if own else None,
                capacity=math.ceil(total * rng.uniform(0.2, 0.9)) if capped else None,
            )
        )
    if "required" in has:
        eligible = {
            frozenset(p): at for at, p in enumerate(pairs) if p[0] != p[1] and p[1] not in sources
        }
        for at in rng.sample(list(eligible.values()), 2):
            arcs[at] = replace(arcs[at], required=True)
    return arcs


def _exact(number):
    return Fraction(str(number))


def arc_cost(instance, arc, flow):
    """In the best size, if it has one."""
    if arc.capacity is not None and flow > _exact(arc.capacity):
        return math.inf
    if isinstance(arc.cost, int):
        return arc.cost
    formula, c = (COSTS | SIZED_COSTS)[arc.cost or instance.cost], arc.attributes["c"]
    if arc.cost or not instance.catalogue:
        return formula(c, flow, None)
    prices = [_exact(price) for _, most, price in instance.catalogue if flow <= most]
    return min((formula(c, flow, price) for price in prices), default=math.inf)


def cost_of(instance, tree):
    """Of {head: (tail, arc)}, with parents before their children; inf if it breaks a rule."""
    nodes = {node.id: node for node in instance.nodes}
    flows = {name: _exact(node.demand) for name, node in nodes.items()}
    for head, (tail, _) in reversed(tree.items()):
        flows[tail] += flows[head]
    for tail, count in Counter(tail for tail, _ in tree.values()).items():
        usual = instance.feeders if tail in instance.sources else instance.children
        most = usual if nodes[tail].children is None else nodes[tail].children
        if most is not None and count > most:
            return math.inf
    if any(node.supply is not None and flows[node.id] > node.supply for node in instance.nodes):
        return math.inf
    if sum(arc.required for _, arc in tree.values()) < sum(arc.required for arc in instance.arcs):
        return math.inf
    lines = [(nodes[tail].position, nodes[head].position) for head, (tail, _) in tree.items()]
    if not instance.crossings and any(cross(*a, *b) for a, b in itertools.combinations(lines, 2)):
        return math.inf
    paid = sum(_exact(node.prize or 0) for node in instance.nodes if node.id not in tree)
    return paid + sum(arc_cost(instance, arc, flows[head]) for head, (_, arc) in tree.items())


class TooMany(Exception):
    pass


def trees(instance, most_steps):
    """Every tree within the hop limit that has the needed nodes, or TooMany."""
    leaving = {node.id: [] for node in instance.nodes}
    for arc in instance.arcs:
        leaving[arc.tail].append((arc.tail, arc.head, arc))
        if not instance.directed:
            leaving[arc.head].append((arc.head, arc.tail, arc))
    needed = {node.id for node in instance.nodes if not node.optional and node.prize is None}
    steps = itertools.count()

    def reaches_all(depths, border):
        seen = set(depths)
        queue = [head for _, head, _ in border]
        for name in queue:
            if name not in seen:
                seen.add(name)
                queue += [head for _, head, _ in leaving[name]]
        return needed <= seen

    def grown(tree, depths, border):
        """The first arc of the border is in the tree, or it is not."""
        if next(steps) > most_steps:
            raise TooMany
        border = [way for way in border if way[1] not in depths]
        if not border:
            if needed <= depths.keys():
                yield tree
            return
        (tail, head, arc), *rest = border
        depth = depths[tail] + 1
        onward = [] if depth == instance.hops else leaving[head]
        yield from grown(tree | {head: (tail, arc)}, depths | {head: depth}, rest + onward)
        if reaches_all(depths, rest):
            yield from grown(tree, depths, rest)

    first = [way for source in instance.sources for way in leaving[source]]
    return grown({}, dict.fromkeys(instance.sources, 0), first)


def enumerated(instance, most_steps=3000):
    """The optimum; inf if there is no tree, and None if there are too many."""
    try:
        every = list(trees(instance, most_steps))
    except TooMany:
        return None
    return min((cost_of(instance, tree) for tree in every), default=math.inf)
