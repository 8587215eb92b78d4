"""Layout rules in every method, against enumeration and in the checked mode."""

import math
import random
from dataclasses import replace

import pytest

import hopdp
from hopdp import Arc, Instance, Node
from tests import agreement
from tests.layouts import RULES, checked, choices, cost_of, enumerated, ruled_instance
from tests.reference import same_cost


@pytest.mark.parametrize("rule", [*RULES, None])
def test_each_rule_and_random_mixes_match_enumeration(rule):
    binding = 0
    for seed in range(40 if rule else 100):
        instance = ruled_instance(seed, 3 + seed % 3, rule and [rule])
        optimum, found = enumerated(instance), hopdp.solve(instance)
        assert same_cost(found, optimum), seed
        for method, switches in agreement.RULE_MODES:
            assert same_cost(checked(instance, method, found, **switches), optimum), (seed, method)
        binding += optimum < math.inf
    assert binding > 10


def test_the_mip_agrees_on_larger_instances():
    assert [line for seed in range(16) for line in agreement.rule_disagreements(seed)] == []


def test_verify_judges_every_tree_as_the_reference_does():
    verdicts = set()
    for seed in range(80):
        instance = ruled_instance(seed, 3, density=1)
        costs = {}
        for tree in choices(instance):
            pairs = tuple((tail, head) for head, (tail, _) in tree.items())
            costs[pairs] = min(costs.get(pairs, math.inf), cost_of(instance, tree))
        for pairs, cost in costs.items():
            report = hopdp.verify(instance, list(pairs), solve=False)
            assert (report.cost if report else math.inf) == pytest.approx(cost), (seed, pairs)
            verdicts |= {text.partition(":")[0] for text in report.violations}
    assert verdicts >= {"crossing", "too many feeders", "too many children", "required arc"}
    assert "supply exceeded" in verdicts


def test_through_the_reductions_and_the_frontier():
    for seed in range(40):
        instance = ruled_instance(seed, 15, density=0.2).replace(hops=None, cost="c*(3 + x)")
        spare = [Node(f"spur {k}", optional=True, position=(k, -1)) for k in range(3)]
        arcs = [*instance.arcs, *(Arc(k, node.id, {"c": 1}) for k, node in enumerate(spare))]
        instance = instance.replace(nodes=[*instance.nodes, *spare], arcs=arcs)
        for found in (hopdp.solve(instance), *hopdp.frontier(instance, 6)[3:]):
            assert same_cost(found, hopdp.solve(instance, found.hops, method="pruned").cost), seed


def test_a_town_with_two_plants_existing_pipes_and_limits():
    town, rng = hopdp.generate(30, kind="town", cycles=5, cost="c*(9 + x)"), random.Random(1)
    nodes = [replace(n, demand=round(n.demand)) for n in town.nodes]
    nodes = [Node(n.id, position=n.position, supply=30) if n.id == 7 else n for n in nodes]
    arcs = [replace(a, required=True, cost=0) if rng.random() < 0.1 else a for a in town.arcs]
    town = town.replace(
        source=[0, 7], nodes=nodes, arcs=arcs, feeders=2, children=2, crossings=False
    )
    found = hopdp.solve(town)
    assert found.method == "streets" and found.sources == (0, 7)
    assert same_cost(found, hopdp.solve(town, method="pruned").cost)


def star(**rules):
    places = {"S": (0, 0), "a": (2, 2), "b": (2, 0), "c": (0, 2)}
    required = rules.pop("required", ())
    arcs = [
        Arc(*ends, {"c": 1}, required=ends in required) for ends in ("Sa", "Sb", "Sc", "ab", "bc")
    ]
    nodes = [Node(n, position=p, supply=rules.pop("supply", None)) for n, p in places.items()]
    return Instance("S", nodes, arcs, directed=False, **rules)


@pytest.mark.parametrize(
    ("rules", "reason"),
    [
        ({"supply": 2.5}, "the demand is 3 in all, but the sources' supply is 2.5"),
        ({"feeders": 2, "children": 0}, "leave room for 2 nodes, but 3"),
        ({"feeders": 1, "children": 1, "hops": 2}, "room for 2 nodes within a hop limit of 2"),
        ({"feeders": 1, "catalogue": [("thin", 2, 1)]}, "limits on feeders .* at most 2"),
        ({"required": ["Sa", "Sb", "ab"]}, "'a' -> 'b' closes a cycle"),
        ({"required": ["Sa", "Sb"], "feeders": 1}, "2 required arcs meet at 'S'"),
        ({"required": ["Sa", "bc"], "crossings": False}, "'S' -> 'a' crosses the required"),
        ({"required": ["ab"], "hops": 1}, "no tree with allowed flows keeps a required arc"),
    ],
)
def test_infeasible_names_the_rule(rules, reason):
    found = hopdp.solve(star(**rules))
    assert found.status == "infeasible"
    with pytest.raises(ValueError, match=reason):
        raise ValueError(found.reason)


def test_what_cannot_keep_a_rule_names_it():
    instance = star(feeders=1)
    with pytest.raises(hopdp.HopdpError, match="method full cannot keep a limit on feeders"):
        hopdp.solve(instance, method="full")
    with pytest.raises(hopdp.InputError, match="haco cannot keep a limit on feeders"):
        hopdp.heuristic(instance, algorithm="haco")


@pytest.mark.parametrize("model", ["layered", "multicommodity", "mtz", "topology", "jump"])
def test_every_model_has_the_rules(model):
    for seed in range(4):
        instance = ruled_instance(seed, 4, ["sources", "feeders", "crossings", "required"], 1)
        nodes = [replace(node, optional=False) for node in instance.nodes]
        arcs = [replace(arc, capacity=None) for arc in instance.arcs]
        instance = instance.replace(nodes=nodes, arcs=arcs, cost="c")
        assert same_cost(hopdp.solve(instance, method="mip", model=model), enumerated(instance))


def test_an_exported_model_has_the_rules(tmp_path):
    highspy = pytest.importorskip("highspy")
    instance = next(
        i
        for seed in range(9)
        if enumerated(i := ruled_instance(seed, 4, RULES[:6:5], 1)) < math.inf
    )
    hopdp.export(instance, tmp_path / "model.lp")
    highs = highspy.Highs()
    highs.silent(), highs.readModel(str(tmp_path / "model.lp")), highs.run()
    assert highs.getObjectiveValue() == pytest.approx(enumerated(instance))


def test_a_stopped_solve_and_a_start_keep_the_rules():
    rng = random.Random(3)
    places = {j: (rng.randrange(9000), rng.randrange(9000)) for j in range(110)}
    from bench.layouts import CABLES, site

    farm = site("farm", places, [0, 1], catalogue=CABLES, crossings=False, feeders=8)
    near = hopdp.solve(farm, gap="4%")
    again = hopdp.solve(farm, start=near, time_limit=0)
    assert hopdp.verify(farm, near, solve=False) and again.arcs == near.arcs


@pytest.mark.parametrize("suite", ["known", "degrees"])
def test_known_values(data, suite):
    from bench.layouts import SUITES

    for instance, _, value in SUITES[suite]():
        assert same_cost(hopdp.solve(instance), value), instance.name
