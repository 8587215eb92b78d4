"""What `hopdp.testing` gives a heuristic's test suite."""

import subprocess
import sys
from dataclasses import fields

import pytest
from hypothesis import given, settings

import hopdp
from hopdp import Arc, Instance, Node, testing
from hopdp.cli.app import COMMANDS
from hopdp.problem.instance import Changes
from tests.samples import ROOT


def prim(instance):
    """It keeps the hop limit, and takes no heed of what that will cost later."""
    depths, parents = {instance.source: 0}, {}
    while arcs := [
        arc
        for arc in instance.arcs
        if depths.get(arc.tail, instance.hops) < instance.hops and arc.head not in depths
    ]:
        arc = min(arcs, key=lambda arc: arc.attributes["c"])
        parents[arc.head], depths[arc.head] = arc.tail, depths[arc.tail] + 1
    return parents


def misses_the_optimum(instance):
    return bool(hopdp.verify(instance, prim(instance)).gap)


@pytest.mark.parametrize("kind", ["centre", "sparse"])
def test_a_failure_on_many_nodes_comes_back_small_and_minimal(kind):
    hops = 3 if kind == "centre" else 9
    cases = (hopdp.generate(24, kind=kind, seed=seed, hops=hops, cost="c") for seed in range(20))
    large = next(filter(misses_the_optimum, cases))
    small = testing.shrink(large, misses_the_optimum)
    assert misses_the_optimum(small) and len(small.nodes) <= 5
    for arc in small.arcs:
        assert not misses_the_optimum(small.replace(arcs=[a for a in small.arcs if a is not arc]))
    assert all(arc.attributes["a"] == arc.attributes["b"] == 0 for arc in small.arcs)


def test_numbers_are_rounded_only_as_far_as_the_fault_allows():
    instance = Instance(
        0, [Node(1, 2.71828), Node(2)], [Arc(0, 1, {"c": 1234.5}), Arc(0, 2, {"c": 1})]
    )
    small = testing.shrink(
        instance, lambda own: own.nodes[0].demand > 2 and own.arcs[0].attributes["c"] > 1100
    )
    assert (small.nodes, small.arcs) == ((Node(1, 3),), (Arc(0, 1, {"c": 1200}),))


def test_shrink_needs_a_case_that_fails():
    with pytest.raises(hopdp.InputError, match="fails"):
        testing.shrink(hopdp.generate(3), lambda _: False)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(testing.instances(max_nodes=6))
def test_drawn_instances_are_small_and_feasible(instance):
    assert len(instance.nodes) <= 6 and hopdp.solve(instance).status == "optimal"


def test_no_tree_is_right_exactly_when_there_is_none():
    path = Instance(0, [Node(1), Node(2)], [Arc(0, 1, cost=1), Arc(1, 2, cost=1)])
    testing.assert_optimal(path, None, hops=1)
    with pytest.raises(AssertionError, match="has one that costs 2"):
        testing.assert_optimal(path, None, hops=2)


def test_a_tree_is_judged_in_the_sizes_that_it_states():
    instance = Instance(0, [Node(1)], [Arc(0, 1, {"c": 1})], catalogue=[("a", 1, 1), ("b", 2, 5)])
    with pytest.raises(AssertionError, match="costs 5 and the optimum is 1"):
        testing.assert_optimal(instance, {"arcs": [{"tail": 0, "head": 1, "size": "b"}]})


def test_a_type_checker_knows_the_keywords(tmp_path):
    assert set(Changes.__annotations__) == {field.name for field in fields(Instance)}
    (tmp_path / "use.py").write_text(
        "import hopdp\n"
        "case = hopdp.generate(3)\n"
        "hopdp.frontier(case.replace(hops=2), method='streets', time_limit=1)\n"
        "hopdp.solve(case, method='prune')\n"
        "hopdp.frontier(case, timelimit=1)\n"
        "case.replace(hop=2)\n"
    )
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", tmp_path / "use.py"]
    report = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    wrong = [
        line.split(":")[1] for line in report.splitlines() if "use.py" in line and "error" in line
    ]
    assert wrong == ["4", "5", "6"], report


def test_each_command_has_a_whole_summary_and_an_example(cli):
    assert "..." not in cli("--help")[1].partition("Commands:")[2]
    for command in COMMANDS:
        assert f"Example:\n  hopdp {command} " in cli(command, "--help")[1]
    first = cli("solve", "--help")[1].partition("Options:")[2].partition("\n\n")[0]
    assert "--hops" in first and "--crs" not in first
