"""Prizes in every method, against enumeration."""

import io
import json
import math
import random
from dataclasses import replace

import pytest

import hopdp
from bench.instances import streets
from hopdp import Arc, Instance, Node, plots
from hopdp.oracle.batch.fingerprint import fingerprint
from tests import agreement
from tests.layouts import checked, enumerated, ruled_instance, with_prizes
from tests.reference import same_cost


@pytest.mark.parametrize("rules", [[], ["sources", "supply"], None])
def test_every_method_matches_enumeration(rules):
    mixed = 0
    for seed in range(60):
        instance = with_prizes(ruled_instance(seed, 3 + seed % 2, rules), seed)
        optimum, found = enumerated(instance), hopdp.solve(instance)
        assert same_cost(found, optimum), seed
        for method, switches in agreement.RULE_MODES:
            assert same_cost(checked(instance, method, found, **switches), optimum), (seed, method)
        for backend in () if rules is None else ("c", "numba"):
            assert same_cost(hopdp.solve(instance, method="full", backend=backend), optimum), seed
        if seed % 12 == 0 and all(node.demand % 0.25 == 0 for node in instance.nodes):
            assert same_cost(hopdp.solve(instance, method="mip"), optimum), seed
        mixed += bool(found.left_out and found.arcs)
    assert mixed > 12


@pytest.mark.parametrize("cost", ["c", "c*(3 + x)", "c - 9"])
def test_the_reductions_and_the_frontier(cost):
    for seed in range(25):
        instance = ruled_instance(seed, 14, [], density=0.2).replace(cost=cost, hops=None)
        instance = with_prizes(
            instance.replace(arcs=[replace(a, capacity=None) for a in instance.arcs]), seed, 1
        )
        for found in (hopdp.solve(instance), *hopdp.frontier(instance, 3)):
            assert same_cost(found, hopdp.solve(instance, found.hops, method="full").cost), seed


@pytest.mark.parametrize("hops", [None, 5])
def test_the_junction_method(hops):
    rng, grid = random.Random(1), streets(7, 7)
    nodes = [n if n.optional else replace(n, prize=rng.randint(100, 900)) for n in grid.nodes]
    found = hopdp.solve(grid := grid.replace(nodes=nodes), hops, method="full")
    assert found.left_out and found.arcs
    assert same_cost(found, hopdp.solve(grid, hops, method="streets").cost)


@pytest.mark.parametrize("method", ["auto", "full", "pruned", "streets", "mip"])
@pytest.mark.parametrize("prize", [10**9, 1e30])
def test_huge_prizes_give_the_spanning_optimum(method, prize):
    plain = hopdp.generate(6 if method == "mip" else 14, seed=2, hops=4)
    nodes = [replace(n, prize=prize) if n.id != plain.source else n for n in plain.nodes]
    found = hopdp.solve(plain.replace(nodes=nodes), method=method)
    assert same_cost(found, hopdp.solve(plain).cost) and found.left_out == ()


SITE = "id,x,y,prize\nS,0,0,\na,3,4,9\nb,30,40,2.5\nc,0,1,\n"


def test_files_answers_and_pictures(cli, save, tmp_path):
    site, tree = save(SITE, "site.csv"), tmp_path / "tree.json"
    code, out, _ = cli("solve", site, "--source", "S", "--cost", "floor(c + 0.5)", "-o", tree)
    assert code == 0 and "left out   1 of 2, with prizes of 2.5; the arcs cost 5" in out
    assert json.loads(tree.read_text())["left_out"] == ["b"]
    instance = hopdp.read(site, source="S", cost="floor(c + 0.5)")
    assert hopdp.verify(instance, tree).cost == 7.5 and not hopdp.verify(instance, {})
    assert hopdp.verify(instance, {"c": "S"}).gap == pytest.approx(5 / 7.5)
    assert "'a' has no parent" in hopdp.verify(instance, {"c": "S", "b": "a"}).violations[0]
    for name in ("copy.json", "copy.csv"):
        hopdp.write(instance, tmp_path / name)
        assert hopdp.read(tmp_path / name) == instance
    other = hopdp.read(io.StringIO(SITE.replace("2.5", "2")), source="S", cost="floor(c + 0.5)")
    assert fingerprint(other) != fingerprint(instance)
    hopdp.batch(site, tmp_path / "truth.csv", source="S", cost="floor(c + 0.5)")
    (run,) = hopdp.score(tmp_path / "truth.csv", [{"instance": "site", "tree": {"c": "S"}}]).runs
    assert (run.cost, run.optimum) == (12.5, 7.5)
    ax = plots.plot_tree(hopdp.solve(instance), instance)
    assert [line.get_xydata().tolist() for line in ax.lines if line.get_label() == "left out"] == [
        [[30, 40]]
    ]


def test_a_stopped_solve_pays_the_prizes():
    instance = with_prizes(hopdp.generate(400, kind="town", cycles=9), 1, 1)
    found = hopdp.solve(instance, time_limit=0)
    assert found.status == "feasible" and hopdp.verify(instance, found, solve=False)
    assert found.prizes == pytest.approx(
        sum(n.prize for n in instance.nodes if n.id in found.left_out)
    )


STP = (
    "SECTION Graph\nNodes 3\nEdges 2\nE 1 2 4\nE 2 3 9\nEND\nSECTION Terminals\nTerminals "
    "{}\n{}TP 1 7\nTP 3 8\nEND\n"
)


def test_stp_files(caplog):
    assert hopdp.solve(hopdp.read(io.StringIO(STP.format(3, "RootP 2\n")))).cost == 4 + 8
    assert hopdp.solve(hopdp.read(io.StringIO(STP.format(2, "")), source=3)).cost == 7
    assert "the prize of 8 at the source 3 is ignored" in caplog.text
    with pytest.raises(hopdp.InputError, match="--source"):
        hopdp.read(io.StringIO(STP.format(2, "")))


@pytest.mark.parametrize(
    ("node", "message"),
    [
        (Node(1, prize=-1), "prize: expected a number of at least 0"),
        (Node(0, prize=1), "a source is never left out"),
    ],
)
def test_prizes_without_a_meaning(node, message):
    with pytest.raises(hopdp.InputError, match=message):
        Instance(0, [node], [])


def test_what_cannot_take_prizes_says_so():
    instance = Instance(
        0, [Node(1, prize=1), Node(2, prize=math.inf)], [Arc(0, 1), Arc(0, 2)], cost=2
    )
    assert hopdp.solve(instance).cost == 3
    with pytest.raises(hopdp.InputError, match="haco cannot keep prizes"):
        hopdp.heuristic(instance, algorithm="haco")
    with pytest.raises(hopdp.InputError, match="this instance has optional nodes or prizes"):
        hopdp.solve(instance, method="mip", model="mtz")


def test_published_values(data):
    from bench.prizes import published

    for name, instances, value in published(data):
        if "100" in name or name.startswith("i"):
            assert min(hopdp.solve(each).cost for each in instances) == pytest.approx(value), name
