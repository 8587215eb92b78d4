import math

import networkx as nx
import numpy as np
import pytest

import hopdp
from hopdp import Instance

WEIGHTS = [[0, 5, 13], [None, 0, 12], [math.inf, 20, 0]]


def test_from_matrix():
    assert hopdp.solve(Instance.from_matrix(WEIGHTS)).parents == {1: 0, 2: 1}
    both = {"c": WEIGHTS, "b": np.full((3, 3), 0.1, np.float32)}
    for demands in ([2, 4], [0, 2, 4], {"b": 4, "a": 2}):
        instance = Instance.from_matrix(both, demands, ids="sab", cost="fixed-charge", hops=1)
        assert hopdp.solve(instance).cost == 18.6


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([[0, 1, 2], [1, 0, 3]],), "shape"),
        ((5,), "shape"),
        (([[0, "x"], [1, 0]],), "arc 0 -> 1: c: expected a number, found 'x'"),
        ((WEIGHTS, [1]), "2 or 3 numbers"),
        ((WEIGHTS, {1: 1}), "2 is missing"),
        ((WEIGHTS, [1, -1]), "node 2: demand"),
    ],
)
def test_bad_matrices(arguments, message):
    with pytest.raises(hopdp.InputError, match=message):
        Instance.from_matrix(*arguments)


def test_an_unlimited_tree_is_networkx_s_minimum_spanning_tree():
    graph = nx.grid_2d_graph(5, 6)
    for index, (_, _, data) in enumerate(graph.edges(data=True)):
        data.update(weight=index * 37 % 23, colour="red")
    tree = hopdp.solve(Instance.from_networkx(graph, (0, 0))).to_networkx()
    assert nx.is_arborescence(tree) and set(tree) == set(graph)
    assert tree.size("cost") == nx.minimum_spanning_tree(graph).size("weight")
    assert hopdp.verify(Instance.from_networkx(graph, (0, 0)), tree.to_undirected()).gap == 0


def test_parallel_edges_and_node_data():
    graph, label = nx.MultiDiGraph(), frozenset("a")
    graph.add_nodes_from([("s", {"demand": -3}), (label, {"demand": 3}), (7, {"optional": True})])
    graph.add_edges_from(
        [
            ("s", label, {"cost": 1, "capacity": 2}),
            ("s", label, {"cost": "2*x"}),
            ("s", label, {"cost": 9}),
        ]
    )
    assert hopdp.solve(Instance.from_networkx(graph, "s")).arcs == (
        hopdp.TreeArc("s", label, 3, 1, 6),
    )
    with pytest.raises(hopdp.InputError, match="expected a node of the graph"):
        Instance.from_networkx(graph, "t")
