"""A cost may fail at any flow that its arc cannot carry, whatever solves or checks the instance."""

import itertools
import random
from dataclasses import replace
from unittest import mock

import networkx
import pytest
from hypothesis import given, strategies as st

import hopdp
from hopdp import Arc, Instance, Node
from hopdp.solver import reduce as steps
from hopdp.solver.presolve import reduced_costs
from tests.properties import examples
from tests.reference import same_cost
from tests.solver.test_exactness import solved
from tests.solver.test_junctions import forced  # noqa: F401
from tests.solver.test_mip import in_process  # noqa: F401


def possible(instance, tail, head, hops):
    """The rule of the manual, from networkx."""
    graph = networkx.DiGraph((a.tail, a.head) for a in instance.arcs if a.head != 0)
    graph.add_nodes_from([0, tail, head])
    depth = networkx.single_source_shortest_path_length(graph, 0).get(tail, 99)
    if (left := (hops or 50) - depth - 1) < 0:
        return set()
    below = networkx.single_source_shortest_path_length(graph, head, left).keys() - {tail, head}
    demand = {node.id: node.demand for node in instance.nodes}
    sets = itertools.chain(*(itertools.combinations(below, k) for k in range(len(below) + 1)))
    return {demand[head] + sum(map(demand.get, each)) for each in sets}


def pair(seed, hops, as_formula):
    """An instance with a value at every flow, and the same with none where it needs none."""
    rng = random.Random(seed)
    nodes = [
        Node(j, optional=True) if rng.random() < 0.35 else Node(j, rng.choice([0, 1, 2, 4, 7]))
        for j in range(1, 8)
    ]
    ends = {(rng.randrange(max(0, j - 3), j), j) for j in range(1, 8)}
    ends |= {(b, a) for a, b in sorted(ends) if a and rng.random() < 0.4}
    ends |= {(rng.randrange(8), rng.randrange(1, 8)) for _ in range(seed % 5)}
    arcs = [Arc(t, h, {"c": rng.randint(1, 30)}) for t, h in sorted(ends) if t != h]
    whole = Instance(0, nodes, arcs, cost="c + 3*x")

    def partial(arc):
        flows = possible(whole, arc.tail, arc.head, hops)
        if as_formula:
            return f"(c + 3*x) / ({' or '.join(f'x == {flow}' for flow in flows) or 0})"
        return lambda tail, head, x: {flow: arc.attributes["c"] + 3 * flow for flow in flows}[x]

    return whole, whole.replace(arcs=[replace(arc, cost=partial(arc)) for arc in whole.arcs])


@pytest.mark.usefixtures("in_process")
@examples(40)
@given(seed=st.integers(0, 10**6), hops=st.sampled_from([None, 3, 4, 5]), text=st.booleans())
def test_no_part_needs_another_flow(forced, tmp_path, seed, hops, text):  # noqa: F811
    whole, partial = pair(seed, hops, text)
    optimum = hopdp.solve(whole, hops, method="full").cost
    with (
        mock.patch.object(steps, "FEW_NODES", 1),
        mock.patch.object(reduced_costs, "FEW_CONSUMERS", 1),
    ):
        for name in ("auto", "full", "pruned", "coarse", "mip"):
            assert same_cost(solved(partial, hops, name), optimum), name
    assert same_cost(forced(partial, [hops], seed)[0], optimum)
    hopdp.certify(partial, tmp_path / "proof.json", hops)
    verdict = hopdp.check(partial, tmp_path / "proof.json", hops)
    assert verdict and verdict.cost == optimum


def test_verify_reports_a_false_arc_below_a_flow_that_has_no_cost():
    arcs = [Arc(0, j, cost=lambda tail, head, flow: {1: 5}[flow]) for j in (1, 2)]
    report = hopdp.verify(Instance(0, [Node(1), Node(2)], arcs), {1: 0, 2: 1}, solve=False)
    assert report.violations == ("no such arc: the instance has no arc 1 -> 2",)


def test_a_missing_value_at_a_possible_flow_is_an_error_on_a_large_map():
    nodes = [Node("a"), Node("b"), *(Node(j, optional=True) for j in range(600))]
    arcs = [Arc(j, j + k) for j in range(600) for k in (1, 7) if j + k < 600]
    arcs += [Arc("s", 0), Arc("s", 1), Arc(598, "a"), Arc(599, "a"), Arc(599, "b"), Arc("a", "b")]
    with pytest.raises(hopdp.InputError, match="at flow 2: the cost"):
        hopdp.solve(Instance("s", nodes, arcs, cost="1 / (2 - x)"))
