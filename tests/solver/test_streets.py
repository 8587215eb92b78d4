"""The streets method, against enumeration and the other methods, in the checked mode."""

import itertools
import math
import random
import threading
from dataclasses import replace

import networkx
import pytest

import hopdp
from bench.instances import thin
from hopdp import Arc, Instance, Node
from hopdp.solver.methods.streets import listing
from hopdp.solver.pricing import pieces
from hopdp.solver.run import native
from hopdp.solver.run.watch import OutOfTime
from tests import agreement
from tests.reference import brute_force, random_instance, same_cost, solve_switched, street_instance

PIPES = [("a", 20.5, 70), ("b", 61, 76), ("c", 150, 91), ("d", 400, 125), ("e", 2000, 180)]


def test_any_costs_match_enumeration():
    for seed in range(150):
        instance = random_instance(seed, 1 + seed % 7, density=[0.25, 0.4, None][seed % 3])
        found = hopdp.frontier(instance, len(instance.nodes), method="streets")
        assert all(map(same_cost, found, brute_force(instance))), seed


@pytest.mark.parametrize("first", [0, 100])
def test_no_rule_loses_an_optimum(first):
    seeds = range(first, first + 100)
    assert [line for seed in seeds for line in agreement.street_disagreements(seed)] == []


def test_crude_pieces_lose_no_optimum(monkeypatch):
    monkeypatch.setattr(pieces, "CLOSE", 0.3)
    monkeypatch.setattr(pieces, "RANGES", 20)
    monkeypatch.setattr(pieces, "RANGES_A_SHAPE", 0)
    assert [line for seed in range(500, 530) for line in agreement.street_disagreements(seed)] == []


def test_callables_are_priced_at_the_flows_of_trees(monkeypatch):
    monkeypatch.setattr(listing, "is_short", lambda *_: False)
    for seed in range(60):
        formula = street_instance(seed, 10, seed % 5, "c*sqrt(x) + 9*(x % 3 < 1.5) - 4")
        lengths = [a.attributes["c"] for a in formula.arcs]
        costs = [lambda t, h, x, c=c: c * math.sqrt(x) + 9 * (x % 3 < 1.5) - 4 for c in lengths]
        arcs = [replace(arc, cost=cost) for arc, cost in zip(formula.arcs, costs, strict=True)]
        instance = formula.replace(arcs=arcs)
        expected = hopdp.solve(instance, method="full").cost
        assert same_cost(hopdp.solve(instance, method="streets"), expected), seed


@pytest.mark.parametrize("cost", ["c*price", "c*(9 + sqrt(x))", "c*(90 + x*x/300)", "c*(9 + x)"])
def test_pruned_agrees_on_a_small_town(cost):
    town = hopdp.generate(24, kind="town", cycles=5, seed=3)
    nodes = [replace(node, demand=round(node.demand)) for node in town.nodes]
    town = town.replace(nodes=nodes, cost=cost, catalogue=PIPES)
    least = hopdp.info(town).least_hops
    for hops in (None, least, least + 2):
        expected = hopdp.solve(town, hops, method="pruned")
        (found,) = solve_switched(town, [hops], "streets", 2, witness=expected.parents)
        assert same_cost(found, expected.cost)


def test_a_cost_in_proportion_to_flow_gives_shortest_paths_to_thousands():
    town = hopdp.generate(3000, kind="town", cycles=12, cost="c*x")
    graph = networkx.Graph((a.tail, a.head, {"weight": a.attributes["c"]}) for a in town.arcs)
    distance = networkx.single_source_dijkstra_path_length(graph, 0)
    found = hopdp.solve(town)
    assert found.method == "streets"
    assert same_cost(found, sum(node.demand * distance[node.id] for node in town.nodes))


def test_a_fixed_cost_gives_the_minimum_spanning_tree():
    town = hopdp.generate(900, kind="town", cycles=25, cost="c + 0*x")
    town = town.replace(nodes=[Node(node.id, node.demand) for node in town.nodes])
    graph = networkx.Graph((a.tail, a.head, {"weight": a.attributes["c"]}) for a in town.arcs)
    assert same_cost(hopdp.solve(town), networkx.minimum_spanning_tree(graph).size("weight"))


@pytest.fixture(scope="module")
def town():
    return hopdp.generate(200, kind="town", cycles=14, cost="c*(9 + ceil(x/70))")


@pytest.fixture(scope="module")
def optimum(town):
    return hopdp.solve(town).cost


def test_the_same_tree_on_any_number_of_threads():
    town = hopdp.generate(90, kind="town", cycles=9, cost="c*(2 + ceil(x/25))")
    trees = [solve_switched(town, [None], "streets", n, state_budget=1)[0].arcs for n in (1, 2, 5)]
    assert trees[0] == trees[1] == trees[2] != ()


def test_a_gap_leaves_a_tree_and_a_bound(town, optimum):
    found = hopdp.solve(town, gap="5%")
    assert 0.95 * found.cost <= found.lower_bound <= optimum <= found.cost
    assert found.method == "streets"


def test_any_memory_limit_leaves_a_tree_and_a_valid_bound(town, optimum):
    stopped_with_a_bound = 0
    for limit in (2**power for power in range(14, 25)):
        found = hopdp.solve(town, method="streets", memory_limit=limit, threads=1, gap="1%")
        assert (found.lower_bound or 0) <= optimum <= found.cost
        stopped_with_a_bound += bool(found.reason and found.lower_bound)
    assert stopped_with_a_bound


@pytest.mark.parametrize("on_the_main_thread", [True, False])
def test_ctrl_c_keeps_the_tree_and_the_bound(town, optimum, monkeypatch, on_the_main_thread):
    """With no pause between reports, each pricing of a tree reports on the search's own thread."""
    monkeypatch.setattr("hopdp.solver.run.watch.TICK", 0)
    seen = []

    def interrupt(progress):
        on_main = threading.current_thread() is threading.main_thread()
        if progress.cost and progress.lower_bound and on_main == on_the_main_thread:
            seen.append(progress)
            raise KeyboardInterrupt

    with pytest.raises(hopdp.Interrupted) as stop:
        hopdp.solve(town, progress=interrupt)
    found, slack = stop.value.solution, 1 + 1e-9
    assert seen[0].lower_bound / slack <= found.lower_bound <= optimum <= found.cost
    assert found.cost <= seen[0].cost * slack


def test_the_checked_mode_blames_a_curve_that_is_too_high(monkeypatch):
    town = hopdp.generate(20, kind="town", cycles=3)
    witness = hopdp.solve(town, method="pruned").parents
    monkeypatch.setattr(pieces, "SLACK", -1e-3)
    monkeypatch.setattr(pieces, "TINY", -5.0)
    with pytest.raises(hopdp.InternalError, match="the curves lost the witness"):
        solve_switched(town, [None], "streets", 1, witness=witness)


def test_capacities_that_no_flow_shows_to_be_too_small():
    """Each way round the ring carries 4.5, but consumers come in twos and threes."""
    nodes = [Node(j + 1, demand) for j, demand in enumerate([3, 3, 3])]
    arcs = [Arc(j, (j + 1) % 4, capacity=4.5) for j in range(4)]
    instance = Instance(0, nodes, arcs, cost=1, directed=False)
    assert hopdp.solve(instance, method="streets").status == "infeasible"


def test_flows_exactly_at_a_step_with_more_digits_than_float64_has():
    rng = random.Random(1)
    demands = [rng.uniform(1, 2) / 1000 for _ in range(9)] + [700.25]
    nodes = [Node(j + 1, demand) for j, demand in enumerate(demands)]
    arcs = [Arc(j, (j + 1) % 11, {"c": rng.randint(1, 9)}) for j in range(11)]
    for count, nudge in itertools.product([2, 5], ["", "- 1e-19"]):
        step = " + ".join(map(repr, demands[:count]))
        instance = Instance(0, nodes, arcs, cost=f"c + 50*(x > {step} {nudge})", directed=False)
        expected = hopdp.solve(instance, method="full").cost
        assert same_cost(hopdp.solve(instance, method="streets"), expected)


@pytest.mark.parametrize("cost", ["sqrt(30 - x)", "1 / (x < 30)"])
@pytest.mark.parametrize("digits", [0, 6])
def test_a_missing_value_is_an_error(cost, digits):
    with pytest.raises(hopdp.InputError, match="has no value"):
        hopdp.solve(thin(digits)["ring"].replace(cost=cost), method="streets")


def test_a_callable_with_too_many_flows_is_refused_by_name():
    town = hopdp.generate(900, kind="town", cycles=30, cost=lambda tail, head, flow: flow)
    with pytest.raises(hopdp.TooLargeError, match="write it as a formula"):
        hopdp.solve(town)


def test_a_town_is_stored_solved_and_verified(cli, tmp_path):
    town, tree = tmp_path / "town.json", tmp_path / "tree.csv"
    assert cli("generate", "--kind", "town", "-n", 600, "--cycles", 7, "-o", town)[0] == 0
    instance = hopdp.read(town)
    assert len(instance.arcs) - len(instance.nodes) + 1 == 7
    assert "optimal (method streets" in cli("solve", town, "--method", "streets", "-o", tree)[1]
    assert hopdp.verify(instance, tree).gap == 0
    assert cli("info", town)[1].splitlines()[-1].split()[1].startswith("streets")


def test_known_values_of_real_streets(data):
    from bench.streets import cases

    for name, cycles, instance, value in cases(data):
        if cycles <= 13:
            found = hopdp.solve(instance)
            assert (found.status, found.method) == ("optimal", "streets")
            assert found.cost == pytest.approx(value, rel=1e-9), name


def test_a_search_that_is_stopped_before_it_begins_claims_no_cost(monkeypatch):
    def stopped(*_arguments):
        raise OutOfTime

    monkeypatch.setattr(native.Run, "call", stopped)
    arcs = [Arc(node, (node + 1) % 6, {"c": 2}) for node in range(6)]
    ring = Instance(0, map(Node, range(1, 6)), arcs, directed=False)
    found = hopdp.solve(ring, method="streets", start={node + 1: node for node in range(5)})
    assert (found.status, found.cost) == ("feasible", 10)


def test_leaving_a_node_out_makes_no_other_flow_possible():
    """Within three hops, nothing can hang below the arc from "prize" back to "near"."""
    arcs = [Arc("well", "near", cost=4), Arc("near", "far", cost=4), Arc("near", "prize", cost=4)]
    arcs.append(Arc("prize", "near", cost="1/(5 - x)"))
    nodes = [Node("near", 2), Node("far", 3), Node("prize", 1, prize=20)]
    assert hopdp.solve(Instance("well", nodes, arcs), 3, method="streets").cost == 12
