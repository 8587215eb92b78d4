"""Proofs by chains and by rounded weights: true ones hold, and no false one does."""

import copy
import gzip
import json
import math
import random
import sys
from collections import Counter
from dataclasses import replace
from fractions import Fraction

import pytest

import hopdp
from bench.instances import plane, thin
from hopdp import Arc, Instance, Node
from hopdp.problem import model_of
from hopdp.proof.certificate import judge
from hopdp.proof.chains.curves import Curves, cost_at
from hopdp.proof.chains.town import Town
from hopdp.solver.certifying import rounding, search
from hopdp.support.errors import InputError
from tests.layouts import enumerated, ruled_instance, with_prizes
from tests.proof.test_certificates import STORED, mutate, passes
from tests.proof.test_rules_and_prizes import variants
from tests.reference import STREET_COSTS, street_instance

KINDS = ["by_chains", "by_rounding"]
STEPS = "c * (10 if x <= 15 else 13 if x <= 25 else 18 if x <= 40 else inf)"


@pytest.fixture
def prove(tmp_path, monkeypatch):
    """A certificate of one kind, or None. With `excess`, it tries to prove that much too much."""
    monkeypatch.setattr(rounding, "LOAD", 12)
    claim = search._Claim._claim

    def make(kind, instance, hops=None, excess=0):
        monkeypatch.setattr(search._Claim, "kinds", lambda self: [getattr(self, kind)])
        monkeypatch.setattr(
            search._Claim,
            "_claim",
            lambda self, tolerance: claim(self, -excess * (1 + self.size) or tolerance),
        )
        hopdp.certify(instance, path := tmp_path / "proof.json", hops, threads=1, time_limit=120)
        return json.loads(path.read_text()) if path.exists() else None

    return make


def cases(seeds):
    """With their hop limits, and optima from enumeration or from `full`."""
    for seed in seeds:
        instance = with_prizes(ruled_instance(seed, 4), seed, 0.7 * (seed % 2))
        yield seed, instance, None, enumerated(instance)
        instance, hops = street_instance(seed, 9, 3), [None, None, 4, 6][seed % 4]
        cost = hopdp.solve(instance, hops, method="full").cost
        yield seed, instance, hops, math.inf if cost is None else cost


def claims(verdict, optimum):
    claimed = math.inf if verdict.cost is None else verdict.cost
    return claimed == pytest.approx(optimum, rel=1e-9, abs=1e-9)


def check_both_ways(prove, kind, seeds):
    for seed, instance, hops, optimum in cases(seeds):
        proof = prove(kind, instance, hops)
        assert proof and (verdict := judge(instance, proof)) and claims(verdict, optimum), seed
        assert optimum == math.inf or not prove(kind, instance, hops, excess=1e-7), seed


@pytest.mark.parametrize("kind", KINDS)
def test_the_optimum_is_proven_and_nothing_above_it(prove, kind):
    check_both_ways(prove, kind, range(30))


@pytest.mark.parametrize("kind", KINDS)
def test_a_proof_holds_only_where_its_claim_is_true(prove, kind):
    """Against a dropped rule, a changed demand, position or prize, and a damaged proof."""
    passed = failed = 0
    for seed in range(30):
        rng, instance = random.Random(seed), with_prizes(ruled_instance(seed, 4), seed, 0.4)
        honest = prove(kind, instance)
        for other in variants(instance):
            proof = copy.deepcopy(honest)
            if rng.random() < 0.4:
                mutate(proof, rng)
            if verdict := passes(other, proof):
                assert claims(verdict, enumerated(other.replace(hops=verdict.hops))), seed
            passed, failed = passed + bool(verdict), failed + (not verdict)
    assert min(passed, failed) > 40


@pytest.mark.parametrize(
    "cost",
    [
        *STREET_COSTS,
        "c*sqrt(x - 3) + 1/(x - 7.5)",
        "-c*x**2 + b*2**(x/9) - log(x + b)",
        "c*ceil(x/(b + 1)) + min(inf, x)*(b - x)**3",
        "(c - 9)*(x > 4)*inf + (x == 2.5) - x*(x != 3)",
        "c/(inf if x > 6 else x) + max(x*x, 5*x, b)",
    ],
)
def test_a_curve_is_just_below_the_cheapest_arc(cost):
    rng = random.Random(str(cost))
    for count in (1, 1, 2):
        arcs = [
            Arc(0, 1, {"b": rng.randint(0, 4), "c": rng.randint(0, 20)}, capacity=capacity)
            for capacity in rng.sample([None, None, 11.11], count)
        ]
        nodes = [Node(1, 0.01), Node(2, 14)]
        model = model_of(Instance(0, nodes, [*arcs, Arc(0, 2, {"b": 1, "c": 1})], cost=cost))
        curve = Curves(model, Fraction(2**60), lambda: None).of(arcs)
        for weight in range(1402):
            try:
                true = min(model.price(arc, 0, 1, Fraction(weight, 100)) for arc in arcs)
            except InputError:
                continue
            own = cost_at(curve, weight) / Fraction(2**60)
            assert own <= true and own == pytest.approx(true, rel=1e-3, abs=0.1), (weight, arcs)


def worse(instance, proof):
    """The proof with the best tree that lacks one of the optimum's arcs."""
    names = [*proof["nodes"], instance.source]
    for tail, head in proof["tree"]:
        arcs = [a for a in instance.arcs if {a.tail, a.head} != {names[tail], names[head]}]
        if (found := hopdp.solve(instance.replace(arcs=arcs))).cost:
            tree = [[names.index(arc.tail), names.index(arc.head)] for arc in found.arcs]
            return proof | {"cost": found.cost, "tree": tree}
    raise AssertionError


@pytest.mark.parametrize(
    ("instance", "key"),
    [
        (hopdp.generate(600, kind="town", cycles=6), "by"),
        (plane(13, 3).replace(cost="c * sqrt(x)"), "by"),
        (plane(14, 3).replace(cost=STEPS), "weights"),
    ],
)
def test_real_kinds_of_network_are_certified(tmp_path, instance, key):
    found = hopdp.certify(instance, path := tmp_path / "proof.json")
    proof = json.loads(path.read_text())
    assert key in proof and hopdp.check(instance, path).cost == found.cost
    assert "is still open" in judge(instance, worse(instance, proof)).reason
    heavier = [replace(node, demand=3 * node.demand) for node in instance.nodes]
    assert not hopdp.check(instance.replace(nodes=heavier), path)


@pytest.mark.parametrize("name", ["path", "ring, H = 70"])
def test_demands_may_have_any_number_of_digits(tmp_path, name):
    found = hopdp.certify(instance := thin(17)[name], path := tmp_path / "proof.json")
    assert hopdp.check(instance, path).cost == found.cost


@pytest.mark.parametrize("kind", ["chains", "rounded", "rules"])
def test_stored_certificates_of_version_2_hold(kind):
    proof = json.loads(gzip.decompress((STORED / f"certificate-2-{kind}.json.gz").read_bytes()))
    assert proof["version"] == 2 and judge(hopdp.read(STORED / f"certified-{kind}.json"), proof)


HUGE = "1" + "0" * 400
DISGUISES_OF_THE_FLOW = [
    "1e160*(1e160*(x/1e160/1e160))",
    "1e160*(1e160*((x + c)/1e160/1e160)) - c",
    "x*1e-310/1e-310",
    f"{HUGE}*(x/{HUGE})",
    f"min({HUGE}, x)",
]


@pytest.mark.parametrize("cost", DISGUISES_OF_THE_FLOW, ids=range(len(DISGUISES_OF_THE_FLOW)))
def test_an_overflow_that_the_formula_does_not_have_forbids_nothing(cost):
    arcs = [Arc(0, 1, {"c": 1}), Arc(1, 2, {"c": 1}), Arc(0, 2, {"c": 1})]
    instance = Instance(0, [Node(1, 2), Node(2, 3)], arcs, cost=cost)
    assert hopdp.verify(instance, [(0, 1), (0, 2)], solve=False).cost == 5
    no_tree = {"hops": None, "tolerance": 0, "scale": 0, "tree": None, "cost": None}
    proof = no_tree | {"nodes": [1, 2], "by": "chains", "parts": [{"steps": []}]}
    assert not judge(instance, proof)


def test_the_checker_of_chains_can_be_stopped_at_each_stop_of_a_chain():
    """The work for one stop grows with the chain, so no clock could keep up otherwise."""
    arcs = [Arc(node, (node + 1) % 50, cost=1) for node in range(50)]
    ring = Instance(0, map(Node, range(1, 50)), arcs, directed=False)
    callers = Counter()
    Town(
        ring, range(1, 50), None, 49, 10, lambda: callers.update([sys._getframe(1).f_code.co_name])
    )
    assert callers["_reaches"] == 2 * 49
