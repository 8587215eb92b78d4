"""Certificates are made for every kind of instance, and none passes that proves something false."""

import copy
import gzip
import json
import math
import random
from dataclasses import replace

import pytest

import hopdp
from bench.instances import plane
from hopdp import Arc, Instance, Node
from hopdp.proof.certificate import judge
from hopdp.solver.certifying import search
from hopdp.support.errors import FieldError
from tests.reference import Table, all_trees, brute_force, random_instance, stepped_instance
from tests.samples import ROOT

STORED = ROOT / "tests/stored"


@pytest.fixture
def prove(tmp_path, monkeypatch):
    """A certificate as data. It comes from bounds and splits, however small the instance."""
    monkeypatch.setattr(search, "FEW_PARTS", 400)

    def make(instance, hops=None):
        hopdp.certify(instance, tmp_path / "proof.json", hops, threads=1)
        return json.loads((tmp_path / "proof.json").read_text())

    return make


def passes(instance, proof, hops=None):
    try:
        return judge(instance, proof, hops)
    except FieldError:
        return None


def is_optimum(verdict, instance):
    optimum = brute_force(instance)[min(verdict.hops or 99, len(instance.nodes)) - 1]
    cost = math.inf if verdict.cost is None else verdict.cost
    return math.isclose(cost, optimum, rel_tol=1e-12, abs_tol=verdict.tolerance + 1e-9)


def test_any_costs_get_a_proof_of_the_enumerated_optimum(prove):
    for seed in range(50):
        instance = random_instance(seed, 6)
        proof = prove(instance, [1, 2, 3, None][seed % 4])
        assert (verdict := judge(instance, proof)) and is_optimum(verdict, instance), seed


def test_steps_and_capacities_beyond_the_recurrence(prove):
    kinds = set()
    for seed in range(10):
        instance, hops = stepped_instance(seed, 13), [None, 3][seed % 2]
        proof = prove(instance, hops)
        verdict = judge(instance, proof)
        assert verdict and verdict.cost == pytest.approx(
            hopdp.solve(instance, hops, method="full").cost
        )
        kinds |= {word for word in ("modulus", "reach", "commodities") if word in json.dumps(proof)}
    assert len(kinds) == 3


def places(value):
    for key in value if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places(value[key])


def mutate(proof, rng):
    owner, key = rng.choice(
        list(
            places(
                proof if rng.random() < 0.7 else {0: proof["parts"]} if "parts" in proof else proof
            )
        )
    )
    if type(owner[key]) is int and rng.random() < 0.8:
        old = owner[key]
        owner[key] = rng.choice([0, 1, old + 1, old - 1, -old, 2 * old, old << 20, 2**48, -(2**48)])
    elif rng.random() < 0.5:
        del owner[key]
    else:
        owner[key] = rng.choice([None, [], {}, "x", 1.5, True, math.nan, copy.deepcopy(owner)])


def changed(instance, rng):
    nodes, arcs = list(instance.nodes), list(instance.arcs)
    for at in rng.sample(range(len(arcs)), min(len(arcs), 3)):
        values = tuple(v - rng.choice([0, 1, 30]) for v in arcs[at].cost.values)
        arcs[at] = replace(arcs[at], cost=Table(values, arcs[at].cost.scale), capacity=None)
    if rng.random() < 0.3:
        arcs.append(replace(rng.choice(arcs), tail=rng.randint(0, len(nodes))))
    if rng.random() < 0.2:
        nodes[0] = Node(nodes[0].id, optional=True)
    return instance.replace(nodes=nodes, arcs=arcs)


def test_whatever_passes_after_a_change_is_true(prove):
    """Half of the changes also claim some other tree, or none, as a cheat would."""
    passed = failed = 0
    for seed in range(20):
        rng, instance = random.Random(seed), random_instance(seed, 5, density=0.8)
        honest = prove(instance, [2, 3, None][seed % 3])
        for _ in range(40):
            proof, other = (
                copy.deepcopy(honest),
                changed(instance, rng) if rng.random() < 0.4 else instance,
            )
            if rng.random() < 0.5:
                tree = dict(enumerate(rng.choice(all_trees(5)[0]).tolist()))
                del tree[0]
                cost = hopdp.verify(other, tree, solve=False).cost
                pairs = [[(tail - 1) % 6, head - 1] for head, tail in tree.items()]
                proof |= {"cost": cost, "tree": None if cost is None else pairs}
            for _ in range(rng.choice([0, 1, 1, 3])):
                mutate(proof, rng)
            verdict = passes(other, proof, rng.choice([None, None, None, 1, 4]))
            assert not verdict or is_optimum(verdict, other), (seed, proof)
            passed, failed = passed + bool(verdict), failed + (not verdict)
    assert min(passed, failed) > 60


@pytest.fixture
def stored():
    instance = hopdp.read(STORED / "certified-1.json")
    return instance, json.loads(gzip.decompress((STORED / "certificate-1.json.gz").read_bytes()))


def cuts(proof):
    return [c for part in proof["parts"] for step in part["steps"] for c in step.get("cuts", ())]


def test_stored_certificates_hold(stored):
    instance, proof = stored
    assert hopdp.check(instance, STORED / "certificate-1.json.gz").cost == proof["cost"]
    assert proof["cost"] == hopdp.solve(instance, proof["hops"], method="full").cost
    assert (
        hopdp.check(hopdp.read(STORED / "instance-1.json"), STORED / "recurrence-1.json").cost
        == 34.5
    )
    assert judge(instance.replace(nodes=instance.nodes[::-1], name="other"), proof)


def test_a_dropped_branch(stored):
    instance, proof = stored
    proof["parts"][0]["split"]["no"] = proof["parts"][0]["split"]["yes"]
    assert "parts[1]" in judge(instance, proof).reason
    del proof["parts"][0]["split"]
    assert (
        "parts[0] has no split, and is still open after parts[0].steps["
        in judge(instance, proof).reason
    )


def test_a_false_cut(stored):
    instance, proof = stored
    cut = next(c for c in cuts(proof) if "modulus" in c)
    cut["times"] = cut["modulus"]
    assert "is no cut" in judge(instance, proof).reason


def test_a_dearer_tree(stored):
    instance, proof = stored
    dearer = hopdp.solve(instance, 1)
    number = {name: at for at, name in enumerate([*proof["nodes"], instance.source])}
    proof["tree"] = [[number[arc.tail], number[arc.head]] for arc in dearer.arcs]
    assert "is stated, but the tree costs" in judge(instance, proof).reason
    assert "still open" in judge(instance, proof | {"cost": dearer.cost}).reason
    assert "tolerance" in judge(instance, proof | {"cost": dearer.cost, "tolerance": 1e9}).reason
    assert "still open" in judge(instance, proof | {"cost": None, "tree": None}).reason


def test_another_hop_limit(stored):
    instance, proof = stored
    assert "covers only 2 hops, not 3" in judge(instance, proof | {"hops": 3}).reason
    assert "too deep" in judge(instance, proof, 1).reason


@pytest.mark.parametrize("reward", [2**48 + 1, 2**63, 10**400, -1])
def test_a_multiplier_that_would_overflow(stored, reward):
    instance, proof = stored
    cuts(proof)[0]["reward"] = reward
    assert "reward is" in judge(instance, proof).reason


def test_the_commands(cli, tmp_path):
    valley, proof = ROOT / "examples/valley.json", tmp_path / "proof.json.gz"
    assert cli("solve", valley, "--hops", 3, "--certificate", proof)[0] == 0
    code, out, _ = cli("check", valley, proof, "--json")
    assert (code, json.loads(out)["hops"]) == (0, 3)
    assert cli("check", valley, proof, "--hops", 6)[0] == 1
    assert cli("check", valley, proof, "--cost", "1")[0] == 1
    assert cli("check", valley, valley)[0] == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[" * 100_000, "nested more than"),
        ('{"format": "hopdp-certificate", "version": 3}', "upgrade hopdp"),
        ('{"format": "hopdp-certificate", "version": 1, "hops": 1, "nodes": [', "invalid JSON"),
        (
            '{"format": "hopdp-certificate", "version": 1, "hops": 1, "tree": 0, "nodes": 3}',
            "a list",
        ),
    ],
    ids=["deep", "newer", "cut short", "mistyped"],
)
def test_a_damaged_file_is_refused(save, stored, text, message):
    with pytest.raises(hopdp.InputError, match=message):
        hopdp.check(stored[0], save(text))


def test_a_function_of_fine_demands_has_a_proof_only_if_they_are_few(tmp_path, caplog):
    proof = tmp_path / "proof.json"
    for size in (6, 13):
        instance = plane(size, 9).replace(cost=lambda tail, head, x: (tail + 2 * head) * x**0.5)
        assert hopdp.certify(instance, proof).status == "optimal"
        assert hopdp.check(instance, proof).tolerance if size == 6 else not proof.exists()
    assert "a Python function has no bound on a range of flows" in caplog.text


def test_infeasibility_by_distance_and_by_capacity(prove):
    nodes = [Node(j, 3) for j in range(1, 15)]
    pairs = [(a, b) for a in range(15) for b in range(1, 15) if a != b and (a or b <= 4)]
    instance = Instance(0, nodes, [Arc(*pair, capacity=11) for pair in pairs], cost=1)
    for hops in (1, None):
        verdict = judge(instance, prove(instance, hops))
        assert verdict and verdict.cost is None
    assert not judge(
        instance.replace(arcs=[Arc(*pair, capacity=12) for pair in pairs]), prove(instance)
    )


@pytest.mark.parametrize(("own", "proven"), [(3, 2), (None, 2), (2, 4)])
def test_a_proof_for_another_hop_limit_holds_with_a_notice(tmp_path, caplog, own, proven):
    instance = hopdp.generate(6, kind="centre").replace(hops=own)
    hopdp.certify(instance, tmp_path / "proof.json", proven)
    assert hopdp.check(instance, tmp_path / "proof.json", proven) and not caplog.text
    assert hopdp.check(instance, tmp_path / "proof.json").hops == proven
    assert f"this proof is for a hop limit of {proven}, but the instance has" in caplog.text
