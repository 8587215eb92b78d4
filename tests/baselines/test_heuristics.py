import json

import pytest

import hopdp
from hopdp.baselines import ALGORITHMS
from tests.reference import random_instance
from tests.samples import path, village


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_near_optimal_repeatable_and_never_a_proof(algorithm):
    for seed in range(4):
        instance = hopdp.generate(15, kind="centre", seed=seed, hops=3)
        first, again = (hopdp.heuristic(instance, algorithm=algorithm, seed=seed) for _ in range(2))
        assert (first.status, first.arcs) == ("feasible", again.arcs)
        assert (first.lower_bound is None) == (algorithm != "dual-ascent")
        assert hopdp.verify(instance, first).gap < 0.06


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_sparse_graphs_and_no_tree(algorithm):
    instance = hopdp.generate(20, hops=4, cost="fixed")
    assert hopdp.verify(instance, hopdp.heuristic(instance, algorithm=algorithm)).gap < 0.1
    for hopeless in (path([1, 1], 1, hops=1), path([1, 1], "inf")):
        assert hopdp.heuristic(hopeless, algorithm=algorithm).status == "unknown"
    assert hopdp.heuristic(instance, algorithm=algorithm, time_limit=0).status == "unknown"


@pytest.mark.parametrize("algorithm", ["haco", "mpga"])
def test_every_feature_of_the_model(algorithm):
    optimal = 0
    for seed in range(30):
        instance = random_instance(seed, 5)
        found, best = hopdp.heuristic(instance, 3, algorithm=algorithm), hopdp.solve(instance, 3)
        assert found.cost is None or hopdp.verify(instance, found, 3).gap >= 0
        optimal += found.cost == best.cost
    assert optimal >= 26


@pytest.mark.parametrize("algorithm", ["tabu", "dual-ascent"])
def test_steiner_trees(algorithm):
    optimal = 0
    for seed in range(20):
        graph = hopdp.generate(16, seed=seed, hops=3 + seed % 3, cost="fixed")
        nodes = [hopdp.Node(n.id, optional=True) if n.id % 3 else n for n in graph.nodes]
        instance = graph.replace(nodes=nodes)
        found = hopdp.heuristic(instance, algorithm=algorithm, seed=seed)
        optimum = hopdp.solve(instance, method="pruned").cost
        assert (found.lower_bound or 0) <= optimum <= found.cost
        optimal += optimum == found.cost and found.lower_bound in (None, optimum)
    assert optimal >= 15


@pytest.mark.parametrize("algorithm", ["ga", "tabu", "dual-ascent"])
def test_costs_that_depend_on_flow_are_refused(algorithm):
    with pytest.raises(hopdp.InputError, match=f"{algorithm} is for HMST"):
        hopdp.heuristic(path([1, 1], "x"), algorithm=algorithm)


def test_the_command(cli, save):
    code, out, _ = cli("heuristic", save(village()), "--algorithm", "haco", "--seed", 3, "--json")
    assert (code, json.loads(out)["status"], json.loads(out)["cost"]) == (0, "feasible", 53)
    code, _, err = cli("heuristic", save(village()), "--algorithm", "savings")
    assert (code, "savings is for HMST" in err) == (2, True)
