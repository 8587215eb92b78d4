"""`rank` against enumeration, and the figures of a search."""

import json
import math
from collections import Counter
from dataclasses import replace

import pytest

import hopdp
from bench.cases import capmst
from hopdp import Arc, Instance, Node
from tests import mixed
from tests.samples import ROOT
from tests.solver.test_mixed import stopping_at


def costs_by_pairs(instance):
    """Of every tree in which each optional leaf lowers the cost, or is required."""
    optional = {node.id for node in instance.nodes if node.optional}
    costs = {}
    for tree in mixed.trees(instance, 1500):
        leaves = (optional & tree.keys()) - {tail for tail, _ in tree.values()}
        arcs = [tree[leaf][1] for leaf in leaves if not tree[leaf][1].required]
        if all(min(mixed.ways_to_build(instance, arc, 0))[0] < 0 for arc in arcs):
            pairs = frozenset((tail, head) for head, (tail, _) in tree.items())
            costs[pairs] = min(costs.get(pairs, math.inf), mixed.cost_of(instance, tree))
    return {pairs: float(cost) for pairs, cost in costs.items() if cost < math.inf}


def check(instance, count, tally, **options):
    try:
        costs = costs_by_pairs(instance)
    except mixed.TooMany:
        return
    found = hopdp.rank(instance, count=count, threads=1, **options)
    assert [tree.cost for tree in found] == pytest.approx(sorted(costs.values())[:count])
    pairs = [frozenset((arc.tail, arc.head) for arc in tree.arcs) for tree in found]
    assert len(set(pairs)) == len(found)
    assert [costs[own] for own in pairs] == pytest.approx([tree.cost for tree in found])
    for tree in found:
        assert (tree.status == "optimal") == (tree.cost <= found[0].cost + 1e-9)
    tally["all" if len(found) < count else "some"] += bool(found)


@pytest.mark.parametrize("first", [0, 60])
def test_the_mixed_generator(first):
    tally = Counter()
    for seed in range(first, first + 60):
        check(mixed.mixed_instance(seed, 5 + seed % 4), 9, tally)
    assert tally["all"] >= 5 and tally["some"] >= 5


def test_one_search_lists_the_same_trees():
    tally = Counter()
    for seed in range(200, 280):
        instance = mixed.mixed_instance(seed, 5 + seed % 4)
        nodes = [replace(n, optional=False, hops=None, path_limit=None) for n in instance.nodes]
        check(instance.replace(nodes=nodes, path_limit=None), 20, tally, method="pruned")
    assert tally["all"] >= 5 and tally["some"] >= 5


def test_both_ways_agree_on_a_larger_instance():
    instance = hopdp.generate(13, kind="corner", hops=3, cost="c*ceil(x/4)")
    costs = [[t.cost for t in hopdp.rank(instance, count=8, method=m)] for m in ("auto", "full")]
    assert costs[0] == costs[1] and len(costs[0]) == 8


def test_a_free_optional_leaf_makes_no_other_tree():
    nodes = [Node("a"), Node("idle", optional=True), Node("gain", optional=True)]
    arcs = [Arc("s", "a", cost=1), Arc("s", "idle", cost=0), Arc("a", "gain", cost=-1)]
    found = hopdp.rank(Instance("s", nodes, arcs), count=9)
    assert [tree.parents for tree in found] == [{"a": "s", "gain": "a"}, {"a": "s"}]


@pytest.mark.parametrize("method", ["full", "pruned"])
def test_a_stop_leaves_the_start_of_the_list(method, caplog):
    instance = hopdp.generate(7, kind="random", hops=3)
    with stopping_at(math.inf) as checks:
        whole = [tree.cost for tree in hopdp.rank(instance, count=12, method=method)]
    last = next(checks)
    for stop in range(0, last - 1, 1 + last // 12):
        with stopping_at(stop):
            found = hopdp.rank(instance, count=12, method=method)
        assert [tree.cost for tree in found] == whole[: len(found)]
    assert "trees are ranked" in caplog.text


@pytest.mark.usefixtures("data")
def test_a_benchmark_with_several_optima():
    found = hopdp.rank(capmst("tc40-1"), 3, count=100)
    assert len({frozenset(tree.parents.items()) for tree in found}) == 100
    assert [tree.cost for tree in found[:5]] == [609] * 5


def test_the_command(cli, tmp_path):
    valley = ROOT / "examples/valley.json"
    code, out, _ = cli("rank", valley, "--count", 3, "--json", "-o", tmp_path / "trees.csv")
    assert (code, json.loads(out)[0]["cost"], len(json.loads(out))) == (0, 4872.5, 3)
    assert len((tmp_path / "trees.csv").read_text().splitlines()) == 1 + 3 * 12
    assert cli("rank", valley, "--hops", 1)[0] == 1


@pytest.mark.parametrize("method", ["auto", "full", "pruned", "streets", "mip"])
def test_statistics(method):
    found = hopdp.solve(hopdp.generate(8, hops=4, cost="c*ceil(x/4)"), method=method)
    figures = found.statistics
    assert figures["cpu_seconds"] > 0 and figures["subproblems"] >= 1
    assert 0 < figures["root_bound"] <= found.cost
    assert "statistics" not in found.to_dict()


def test_a_search_that_splits_has_a_lower_root_bound(cli, tmp_path):
    town = hopdp.generate(40, kind="town", cycles=6, seed=3, cost="c*(30 + x % 37)")
    hopdp.write(town, tmp_path / "town.json")
    found = json.loads(cli("solve", tmp_path / "town.json", "--statistics", "--json")[1])
    assert found["statistics"]["subproblems"] > 2
    assert 0.9 * found["cost"] < found["statistics"]["root_bound"] < found["cost"]
