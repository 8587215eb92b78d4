"""Several sources stay sources, and nothing else becomes one, whatever the reductions do."""

from dataclasses import replace

import pytest

import hopdp
from hopdp import Arc, Instance, Node
from hopdp.problem import model_of, part_of
from hopdp.problem.features import SOURCES
from hopdp.problem.model import stand_in
from hopdp.problem.parts import Inlet
from hopdp.solver.pricing.network import ROOT
from tests.reference import solve_switched


def two_plants(cost, spur_demand):
    """Each of 24 houses on a ring is 1 from plant A and 2 from plant B, which has a spur of 7."""
    houses = range(24)
    arcs = [Arc("A", house, {"c": 1}) for house in houses]
    arcs += [Arc("B", house, {"c": 2}) for house in houses]
    arcs += [Arc(house, (house + 1) % 24, {"c": 9}) for house in houses]
    arcs.append(Arc("B", "spur", {"c": 7}))
    nodes = [*map(Node, houses), Node("spur", spur_demand)]
    return Instance(["A", "B"], nodes, arcs, cost=cost, directed=False)


@pytest.mark.parametrize("spur_demand", [0, 3, 0.123456])
@pytest.mark.parametrize("hops", [None, 2])
def test_a_source_carries_the_demand_of_its_spur(spur_demand, hops):
    found = hopdp.solve(two_plants("c*(1 + x)", spur_demand), hops)
    assert found.status == "optimal"
    assert found.cost == pytest.approx(24 * 2 + 7 * (1 + spur_demand))


def test_a_prize_without_demand_is_no_source():
    """A ring of junctions joins two plants. The two prizes on it are worth 2 + 3 from one side."""
    ring = ["A", "p", "q", *range(26), "B"]
    lengths = [2, 3, *[1] * 27]
    arcs = [Arc(*ring[at : at + 2], {"c": length}) for at, length in enumerate(lengths)]
    arcs += [Arc(step, step + 2, {"c": 5}) for step in range(0, 24, 3)]
    nodes = [Node(name, 0, prize=50) for name in "pq"]
    nodes += [Node(step, optional=True) for step in range(26)]
    instance = Instance(["A", "B"], nodes, arcs, directed=False)
    assert hopdp.solve(instance).cost == 5


@pytest.mark.parametrize("method", ["auto", "full", "pruned", "streets"])
def test_an_empty_start_is_a_tree(method):
    arcs = [Arc(plant, "fork", {"c": 4}) for plant in "AB"]
    nodes = [Node("fork", optional=True)]
    instance = Instance(["A", "B"], nodes, arcs, cost="c*x + c", directed=False)
    assert hopdp.solve(instance, method=method, start={}).cost == 0


def test_the_demand_at_a_source_takes_no_depth_from_its_trees():
    """No arc carries more than 7, which the path A, big, small does beside the 6 at each source."""
    ring = [Arc("A", "big", cost=1), Arc("big", "small", cost=1), Arc("B", "small", cost=9)]
    nodes = [Inlet("A", 6), Inlet("B", 6), Node("big", 6), Node("small", 1)]
    whole = Instance(["A", "B"], nodes[2:], [replace(arc, capacity=7) for arc in ring])
    links = model_of(whole).links | stand_in(ROOT, "A") | stand_in(ROOT, "B")
    part = part_of(whole, ROOT, nodes, links, resolved={SOURCES})
    (found,) = solve_switched(part, [None], "pruned", 1)
    assert found.cost == 2
