"""Certificates under layout rules and with prizes: true ones hold, and no false one does."""

import json
import math
from dataclasses import replace

import pytest

import hopdp
from tests.layouts import enumerated, ruled_instance, with_prizes


def variants(instance):
    """With one rule dropped, or one demand, position or prize changed."""
    yield instance.replace(feeders=None, children=None)
    yield instance.replace(crossings=True)
    yield instance.replace(arcs=[replace(arc, required=False) for arc in instance.arcs])
    yield instance.replace(nodes=[replace(n, supply=None, children=None) for n in instance.nodes])
    *others, last = instance.nodes
    for change in ({"demand": 0}, {"position": (-3, 0.5)}, {"prize": 0}):
        yield instance.replace(nodes=[*others, replace(last, **change)])


@pytest.mark.parametrize("prizes", [False, True])
def test_a_proof_holds_only_where_its_claim_is_true(tmp_path, prizes):
    path, refuted, kinds = tmp_path / "proof.json", 0, set()
    for seed in range(70):
        instance = ruled_instance(seed, 4)
        nodes = [replace(node, demand=math.ceil(node.demand)) for node in instance.nodes]
        instance = with_prizes(instance.replace(nodes=nodes), seed, 0.7 * prizes)
        found = hopdp.certify(instance, path)
        verdict = hopdp.check(instance, path)
        assert verdict and verdict.cost == found.cost, (seed, verdict.reason)
        steps = [s for part in json.loads(path.read_text()).get("parts", ()) for s in part["steps"]]
        kinds |= {cut.get("rule") for step in steps for cut in step.get("cuts", ())}
        for other in variants(instance):
            if verdict := hopdp.check(other, path):
                claimed = math.inf if verdict.cost is None else verdict.cost
                assert enumerated(other) == pytest.approx(claimed), seed
            refuted += not verdict
    assert refuted > 40 and kinds >= {"children", "required", "crossing"}


def test_a_worse_tree_is_rejected(tmp_path):
    from bench.layouts import CABLES, site

    places = {j: (j * 37 % 23 * 100, j * j % 19 * 100) for j in range(17)}
    farm = site("farm", places, [0], catalogue=CABLES, crossings=False, feeders=2, children=1)
    hopdp.certify(farm, path := tmp_path / "proof.json")
    proof = json.loads(path.read_text())
    assert hopdp.check(farm, path) and "heavy child" in path.read_text()
    first = hopdp.solve(farm).arcs[0]
    worse = hopdp.solve(
        farm.replace(arcs=[a for a in farm.arcs if (a.tail, a.head) != (0, first.head)])
    )
    number = {name: at for at, name in enumerate([*proof["nodes"], 0])}
    proof |= {"cost": worse.cost, "tree": [[number[a.tail], number[a.head]] for a in worse.arcs]}
    path.write_text(json.dumps(proof))
    assert "is still open" in hopdp.check(farm, path).reason
