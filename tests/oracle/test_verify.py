import dataclasses
import json
import math

import networkx as nx
import numpy as np
import pytest

import hopdp
from hopdp import Arc, Instance, Node, api
from hopdp.testing import assert_optimal, assert_valid
from tests.samples import village

COSTS = {(0, 1): 4, (0, 2): 9, (1, 2): 1, (2, 1): 7, (1, 3): 5, (2, 3): 3, (3, 2): 1}
NETWORK = Instance(
    0,
    [Node(3), Node(1), Node(2)],
    [Arc(*e, cost=c, capacity=3 - (e == (0, 2))) for e, c in COSTS.items()],
    hops=2,
)
PAIRS = [(0, 1), (0, 2), (2, 3)]


@pytest.mark.parametrize(
    "tree",
    [
        PAIRS,
        {1: 0, 2: 0, 3: 2},
        {"1": "0", "2": "0", "3": "2", "0": None},
        [0, 0, 2],
        np.array([-1, 0, 0, 2]),
        np.array(PAIRS),
        nx.DiGraph(PAIRS),
        nx.Graph([(3, 2), (2, 0), (1, 0)]),
        {"arcs": [{"tail": t, "head": h} for t, h in PAIRS]},
        "To;From\n1;0\n2;0\n3;2\n",
        "node,parent\n0,\n1,0\n2,0\n3,2\n",
        "0 1\n0 2\n2 3\n",
        "0\n0\n2\n",
        "0, 0, 0, 2",
        '{"1": 0, "2": 0, "3": 2}',
        "[null, 0, 0, 2]",
    ],
)
def test_every_form_of_tree(save, tree):
    report = hopdp.verify(NETWORK, save(tree) if isinstance(tree, str) else tree)
    assert (report.valid, report.cost, report.optimum, report.gap) == (True, 16, 10, 0.6)
    assert (set(report.extra_arcs), set(report.missing_arcs)) == (
        {(0, 2), (2, 3)},
        {(1, 2), (1, 3)},
    )


@pytest.mark.parametrize(
    ("tree", "violations"),
    [
        (PAIRS[:2], ["missing node: 3"]),
        ([*PAIRS, (1, 3)], ["two parents: node 3 hangs from 2 and 1"]),
        ([(0, 1), (2, 3), (3, 2)], ["cycle: 3 -> 2 -> 3"]),
        (
            [(0, 1), (0, 3), (9, 2), (1, 0)],
            ["no such arc", "unknown node: 9", "the source has a parent"],
        ),
        ([(0, 1), (1, 2), (2, 3)], ["too deep: node 3 is at depth 3"]),
        ([(0, 2), (2, 1), (2, 3)], ["forbidden flow: arc 0 -> 2 carries 3, but its capacity is 2"]),
        ({"cost": 15, "arcs": PAIRS}, ["wrong cost: 15 is claimed, but the tree costs 16"]),
        (nx.Graph([*PAIRS, (1, 2)]), ["two parents"]),
    ],
)
def test_every_violation_is_listed(tree, violations):
    report = hopdp.verify(NETWORK, tree, solve=False)
    assert (report.valid, report.optimum, len(report.violations)) == (False, None, len(violations))
    assert all(map(str.startswith, report.violations, violations))


def test_a_repeated_json_key_is_two_parents(save):
    report = hopdp.verify(NETWORK, save('{"1": 0, "2": 0, "3": 2, "3": 1}'))
    assert report.violations[0].startswith("two parents")


@pytest.mark.parametrize(
    ("best", "other", "gap"), [(-10, -5, 0.5), (-10, 5, 1.5), (0, 5, math.inf), (0, 0, 0)]
)
def test_gaps_for_zero_and_negative_optima(best, other, gap):
    instance = Instance(
        0, [Node(1), Node(2)], [Arc(0, 1, cost=0), Arc(1, 2, cost=best), Arc(0, 2, cost=other)]
    )
    report = hopdp.verify(instance, [0, 0])
    assert report.gap == gap
    assert json.loads(json.dumps(report.to_dict(), allow_nan=False))["optimum"] == best


def pretend(monkeypatch, **changes):
    answer = dataclasses.replace(hopdp.solve(NETWORK), **changes)
    monkeypatch.setattr(api, "solve", lambda *_, **__: answer)


def test_without_a_proof_the_gap_is_to_the_bound(monkeypatch):
    pretend(monkeypatch, status="feasible", lower_bound=8)
    report = hopdp.verify(NETWORK, PAIRS)
    assert (report.optimum, report.gap, report.lower_bound, report.gap_to_bound) == (
        None,
        None,
        8,
        1,
    )
    assert_optimal(NETWORK, PAIRS, gap=1)
    with pytest.raises(AssertionError, match="without a proof"):
        assert_optimal(NETWORK, PAIRS, gap=0.9)


@pytest.mark.parametrize(
    "claim", [{"cost": 17, "lower_bound": 17}, {"status": "infeasible", "lower_bound": None}]
)
def test_beating_the_optimum_is_a_loud_error(monkeypatch, claim):
    pretend(monkeypatch, **claim)
    with pytest.raises(hopdp.InternalError, match="this valid tree costs 16"):
        hopdp.verify(NETWORK, PAIRS)


def test_assertions():
    assert assert_valid(NETWORK, PAIRS).cost == 16
    assert assert_optimal(NETWORK, PAIRS, gap=0.6).optimum == 10
    with pytest.raises(AssertionError, match="a gap of 60"):
        assert_optimal(NETWORK, PAIRS, gap=0.59)
    with pytest.raises(AssertionError, match="too deep"):
        assert_valid(NETWORK, PAIRS, hops=1)


def test_the_command(cli, save, tmp_path):
    instance, tree = save(village()), tmp_path / "tree.json"
    cli("solve", instance, "-H", 1, "-o", tree)
    code, out, _ = cli("verify", instance, tree)
    assert (code, "80.1887% (42.5 above)" in out, "only in the optimum  A -> B" in out) == (
        0,
        True,
        True,
    )
    code, out, _ = cli("verify", instance, tree, "--claimed-cost", 90, "--json")
    assert (code, json.loads(out)["valid"], json.loads(out)["optimum"]) == (1, False, 53)
    assert cli("verify", instance, tree, "--time-limit", 0)[0] == 3
    assert cli("verify", instance, save("[1]", "short.json"))[0] == 2
