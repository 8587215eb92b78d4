"""Dead ends, chains, blocks, dual ascent and the listing of trees, each forced on small graphs."""

import math
import random
from collections import Counter
from dataclasses import replace
from fractions import Fraction

import networkx
import pytest

import hopdp
from bench.instances import thin
from hopdp import Arc, Instance, Node
from hopdp.costs.linear import is_linear
from hopdp.solver import reduce as steps
from hopdp.solver.presolve import reduced_costs
from tests.reference import SHAPES, Table, brute_force, cost_row, same_cost

FORMULAS = ["c", "c*sqrt(x)", "b*x + c", "c*(2 if x <= 3 else 5 if x <= 6 else inf)", "c*x*x/total"]
FORMULAS += ["c - b*x", "c - 9", "c*c + x", "staircase", 7, "min(c, b)*x", "0.1*c"]


def sparse(seed, size, chords, costs=None):
    """A long tree and chords, with optional nodes, capacities, and parallel or one-way arcs."""
    rng = random.Random(f"{seed} {size}")
    spare, capped, own = rng.choice([0, 0.4, 0.7]), rng.choice([0, 0, 0.3]), rng.choice([0, 0, 0.2])
    nodes = [
        Node(i, optional=True) if rng.random() < spare else Node(i, rng.choice([0, 1, 1, 2, 3]))
        for i in range(1, size + 1)
    ]
    pairs = [(rng.randrange(max(0, j - 2), j), j) for j in range(1, size + 1)]
    pairs += [tuple(rng.sample(range(size + 1), 2)) for _ in range(chords)]
    if directed := rng.random() < 0.4:
        pairs += [(b, a) for a, b in pairs if rng.random() < 0.7]
    arcs = [
        Arc(
            *pair,
            {"b": rng.randint(0, 4), "c": rng.randint(0, 20)},
            cost=costs(rng) if costs else rng.choice(FORMULAS) if rng.random() < own else None,
            capacity=rng.randint(2, 12) if rng.random() < capped else None,
        )
        for pair in pairs
    ]
    arcs = [replace(a, attributes={**a.attributes, "c": a.attributes["c"] + 1}) for a in arcs]
    return Instance(0, nodes, arcs, cost=rng.choice(FORMULAS), directed=directed)


@pytest.fixture
def used(monkeypatch):
    """Forces each reduction, and counts the times that it changes something."""
    counts = Counter()

    def count(step, changes):
        def counted(reduction):
            result = applies(reduction)
            counts[step.__name__] += result and changes(reduction)
            return result

        applies = step.applies
        monkeypatch.setattr(step, "applies", counted)

    monkeypatch.setattr(steps, "FEW_NODES", 1)
    monkeypatch.setattr(reduced_costs, "FEW_CONSUMERS", 1)
    count(steps.Chains, lambda chains: True)
    count(steps.Blocks, lambda blocks: len(blocks.task.blocks) > 1)
    count(steps.DeadEnds, lambda dead_ends: True)
    count(steps.ReducedCosts, lambda step: len(step._links) < len(step.model.links))
    return counts


def test_any_costs_match_enumeration(used):
    def table(rng):
        return Table(tuple(cost_row(rng, rng.choice(SHAPES), 18).tolist()), 1)

    for seed in range(60):
        instance = sparse(seed, 6, seed % 4, table)
        expected = brute_force(instance)
        assert all(map(same_cost, hopdp.frontier(instance, 6), expected)), seed
        assert same_cost(hopdp.solve(instance, 3), expected[2]), seed
        assert same_cost(hopdp.solve(instance), expected[-1]), seed
    assert used["Blocks"] > 30


def test_formulas_agree_with_full(used):
    for seed in range(110):
        instance = sparse(seed, 11, seed % 9)
        for hops in (None, 3 + seed % 5):
            found = hopdp.solve(instance, hops)
            assert same_cost(found, hopdp.solve(instance, hops, method="full").cost), (seed, hops)
            assert found.cost is None or hopdp.verify(instance, found, hops, solve=False).valid
    assert min(used.values()) > 4, used


@pytest.mark.parametrize("cost", ["c", "0.37*c", "c % 3"])
def test_dual_ascent_keeps_an_optimum(used, cost):
    for seed in range(25):
        instance = sparse(seed, 12, 25, lambda _: cost)
        instance = instance.replace(arcs=[replace(a, capacity=None) for a in instance.arcs])
        for hops in (None, 2 + seed % 3):
            expected = hopdp.solve(instance, hops, method="full").cost
            assert same_cost(hopdp.solve(instance, hops), expected), (seed, hops)
    assert used["ReducedCosts"] > 15


def test_a_steiner_tree_beyond_the_widest_sets():
    """A cheap spanning tree hides among dear edges. The optimum is the part that is needed."""
    rng = random.Random(1)
    cheap = networkx.Graph((rng.randrange(j), j) for j in range(1, 900))
    arcs = [Arc(*edge, {"c": 1}) for edge in cheap.edges]
    arcs += [Arc(*rng.sample(range(900), 2), {"c": rng.randint(40, 60)}) for _ in range(1500)]
    terminals = set(rng.sample(range(1, 900), 100))
    needed = {n for t in terminals for n in networkx.shortest_path(cheap, 0, t)}
    nodes = [Node(j, optional=j not in terminals) for j in range(1, 900)]
    assert same_cost(hopdp.solve(Instance(0, nodes, arcs, directed=False)), len(needed) - 1)


def test_an_overloaded_bridge_is_named():
    arcs = [Arc(j, j + 1, capacity=12 if j == 5 else None) for j in range(20)]
    found = hopdp.solve(Instance(0, list(map(Node, range(1, 21))), arcs, cost=1))
    assert found.reason == "a demand of 15 must pass the arc 5 -> 6, but its capacity is 12"


def test_a_long_path_is_its_own_optimum():
    demands = [1 + j % 7 / 1e9 for j in range(700)]
    nodes = [Node(j + 1, demand) for j, demand in enumerate(demands)]
    path = Instance(0, nodes, [Arc(j, j + 1) for j in range(700)], cost="sqrt(x)", directed=False)
    assert same_cost(hopdp.solve(path), sum(math.sqrt(sum(demands[j:])) for j in range(700)))


@pytest.mark.parametrize("digits", [3, 17])
def test_a_ring_is_cut_at_its_best_edge(digits):
    ring = thin(digits)["ring"]
    demands, c = [n.demand for n in ring.nodes], [a.attributes["c"] for a in ring.arcs]

    def cut_at(k):
        left = sum(c[j] * math.sqrt(sum(demands[j:k])) for j in range(k))
        return left + sum(c[j] * math.sqrt(sum(demands[k:j])) for j in range(k + 1, 128))

    assert same_cost(hopdp.solve(ring), min(map(cut_at, range(128))))
    assert same_cost(hopdp.solve(ring, 64), min(cut_at(63), cut_at(64)))


def test_which_formulas_are_linear_in_their_attributes():
    assert all(map(is_linear, ["c", "concave-convex", "c*(1 if x < 3 else inf)/total", "-c"]))
    assert not any(map(is_linear, ["c + 1", "c*b", "x/c", "x", "b if x < c else 0", "c*capacity"]))


@pytest.mark.parametrize("huge", [10**22, 10**15 + 0.5])
def test_a_huge_bridge_hides_no_open_gap(monkeypatch, huge):
    def stopped(*arguments):
        (found,) = original(*arguments)
        return [replace(found, status="feasible", lower_bound=found.cost - 0.01)]

    original = steps.solve_limits
    monkeypatch.setattr(steps, "solve_limits", stopped)
    arcs = [*(Arc(j, (j + 1) % 20, cost=1) for j in range(20)), Arc(0, 20, cost=huge)]
    found = hopdp.solve(Instance(0, list(map(Node, range(1, 21))), arcs, directed=False))
    assert found.status == "feasible" and found.lower_bound < found.cost
    assert Fraction(str(found.lower_bound)) <= Fraction(str(huge)) + 19
