"""An arc takes the size at which its cost is least, and one in the ground takes none."""

import itertools
import math
import random
from fractions import Fraction

import pytest

import hopdp
from hopdp import Arc, Instance, Node
from hopdp.costs import evaluate, parse
from hopdp.problem import model_of

FORMULAS = {
    "c*price": lambda c, x, p: c * p,
    "c*(price + 9*x^2/price)": lambda c, x, p: c * (p + 9 * x**2 / p),
    "price*c + x/price": lambda c, x, p: p * c + x / p,
    "c - price": lambda c, x, p: c - p,
    "2 + abs(price - 2*x)*c": lambda c, x, p: 2 + abs(p - 2 * x) * c,
    "c if price > 6 else 40": lambda c, x, p: c if p > 6 else 40,
    "x*(price if x < 4 else 30/price)": lambda c, x, p: x * (p if x < 4 else 30 / p),
    "(price - 7)^2*c": lambda c, x, p: (p - 7) ** 2 * c,
    "max(price, x)/(c + 0.5)": lambda c, x, p: max(p, x) / (c + Fraction(1, 2)),
    "(price - 5)*(price - c)": lambda c, x, p: (p - 5) * (p - c),
}


@pytest.mark.parametrize("formula", FORMULAS)
def test_the_cost_is_the_least_over_the_sizes_that_carry_the_flow(formula):
    """Both for the checker, and in the formula that the methods get."""
    for seed in range(40):
        rng = random.Random(seed)
        capacities = [*range(1, 9), math.inf]
        sizes = [(at, rng.choice(capacities), rng.randint(1, 12)) for at in range(1 + seed % 6)]
        lengths = [rng.randint(-4 if seed % 2 else 0, 9) for _ in range(3)]
        arcs = [Arc(0, 1, {"c": length}) for length in lengths]
        model = model_of(Instance(0, [Node(1)], arcs, cost=formula, catalogue=sizes))
        for arc, flow in itertools.product(model.arcs, range(10)):
            c, prices = arc.attributes["c"], [Fraction(p) for _, most, p in sizes if flow <= most]
            least = min((FORMULAS[formula](c, flow, p) for p in prices), default=math.inf)
            assert model.price(arc, 0, 1, flow) == least
            assert evaluate.at_point(parse(model.cost_of(arc)).root, {"c": c, "x": flow}) == least


@pytest.mark.parametrize("method", ["full", "pruned", "streets", "mip"])
def test_losses_can_make_a_dearer_size_the_best(method):
    sizes = [("thin", 60, 10), ("thick", 90, 40)]
    arcs = [Arc("s", "a", {"c": 2}), Arc("a", "b", {"c": 1})]
    nodes = [Node("a", 38), Node("b", 2)]
    instance = Instance("s", nodes, arcs, cost="c*(price + 5*x^2/price)", catalogue=sizes)
    found = hopdp.solve(instance, method=method)
    assert found.cost == 2 * (40 + 200) + (10 + 2)
    assert [each["size"] for each in found.details] == ["thick", "thin"]
    assert hopdp.verify(instance, found).gap == 0


def with_old_main(demand):
    arcs = [Arc("plant", "fork", {"c": 70}, cost=0, capacity=500)]
    arcs += [Arc("fork", house, {"c": 3}) for house in "ab"]
    nodes = [Node("fork", optional=True), Node("a", demand), Node("b", demand)]
    return Instance("plant", nodes, arcs, catalogue=[("DN50", 300, 11)])


def test_an_arc_in_the_ground_has_only_its_own_capacity(tmp_path):
    found = hopdp.certify(with_old_main(250), proof := tmp_path / "proof.json")
    assert found.cost == 66 and hopdp.check(with_old_main(250), proof)
    assert [each["size"] for each in found.details] == [None, "DN50", "DN50"]
    assert found.sizes == ({"size": "DN50", "count": 2, "length": 6, "cost": 66},)
    refused = hopdp.verify(with_old_main(251), found, solve=False)
    assert "carries 502, but its capacity is 500" in refused.violations[0]


@pytest.mark.parametrize("suffix", ["csv", "json", "xlsx"])
def test_a_tree_with_an_arc_in_the_ground_is_shown_saved_and_read_back(cli, tmp_path, suffix):
    hopdp.write(with_old_main(250), site := tmp_path / "site.json")
    tree, picture = tmp_path / f"tree.{suffix}", tmp_path / "tree.svg"
    code, out, _ = cli("solve", site, "-o", tree, "--plot", picture)
    assert code == 0 and "None" not in out and "no size" in picture.read_text()
    assert cli("verify", site, tree)[0] == 0


def test_further_columns_are_names_and_an_attribute_comes_first():
    sizes = [{"name": "a", "capacity": 9, "price": 2, "loss": 5}]
    arcs = [Arc(0, 1, {"c": 1}), Arc(0, 2, {"c": 1, "price": 100, "loss": 1000})]
    cost = "c*price + loss + size_capacity"
    instance = Instance(0, [Node(1), Node(2)], arcs, cost=cost, catalogue=sizes)
    assert [arc.cost for arc in hopdp.solve(instance).arcs] == [2 + 5 + 9, 100 + 1000 + 9]
    assert [tuple(size) for size in instance.catalogue] == [("a", 9, 2)]
