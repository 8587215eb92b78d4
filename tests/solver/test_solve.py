"""What `solve` and `frontier` promise, whatever the method."""

import dataclasses
import functools
import math
import pickle
import subprocess
import sys

import numpy as np
import pytest

import hopdp
from bench.instances import complete
from hopdp import Arc, Instance, Node
from hopdp.solver.pricing.network import Network
from hopdp.solver.run import outcome, resources
from tests.samples import ROOT, path, village


@pytest.fixture(params=[("full", "c"), ("full", "numba"), ("pruned", "c")], ids="-".join)
def solve(request):
    method, backend = request.param
    return functools.partial(hopdp.solve, method=method, backend=backend)


def test_village(solve, save):
    solution = solve(hopdp.read(save(village())))
    assert (solution.status, solution.cost, solution.lower_bound) == ("optimal", 53, 53)
    assert solution.arcs == (
        hopdp.TreeArc("plant", "A", 6.5, 1, 43),
        hopdp.TreeArc("A", "B", 2.5, 2, 10),
    )
    assert solution.parents == {"A": "plant", "B": "A"}
    assert pickle.loads(pickle.dumps(solution)) == solution


@pytest.mark.parametrize(
    ("demands", "cost", "breakpoint", "optimum"),
    [
        ([0.3, 0.1, 0.2], "x > threshold", 0.5, 1),
        ([0.1, 0.2], "x > 0.3", 0.5, 0),
        ([0.1, 0.2], "3*x >= 0.9", 0.5, 1),
        ([0.1, 0.2], "x // 0.1", 0.5, 5),
        ([0.7, 1.4], "ceil(x / 0.7)", 0.5, 5),
        ([27, 63], "x > threshold", 0.7, 1),  # in floats, 0.7 * 90 < 63
        ([1e-30, 1], "x > 1", 0.5, 1),
        ([10**18, 1], "x % 2", 0.5, 2),
        ([10**9 + 1], "(x + 1)**2 - x**2", 0.5, 2 * 10**9 + 3),
        ([2, 0], "0 if x == 0 else 6 / x", 0.5, 3),
        ([2, 0], "7", 0.5, 14),
        ([2, 3], "6 / (x - 4)", 0.5, 0),  # no demands add up to 4
    ],
)
def test_costs_are_decided_exactly(solve, demands, cost, breakpoint, optimum):
    assert solve(path(demands, cost, breakpoint=breakpoint)).cost == optimum


@pytest.mark.parametrize("big", [2**29, 2**30 - 1, 2**30, 2**31, 2**50, -(2**50)])
def test_integer_optima_are_exact_at_any_size(solve, big):
    costs = {(0, 1): big + 1, (0, 2): big + 3, (1, 2): big + 2, (2, 1): 2 * big + 2**51}
    instance = Instance(0, [Node(1), Node(2)], [Arc(*ends, cost=c) for ends, c in costs.items()])
    assert solve(instance).cost == 2 * big + 3
    instance = instance.replace(arcs=[*instance.arcs[:3], Arc(2, 1, cost=0)])
    assert solve(instance).cost == min(big + 3, 2 * big + 3)


@pytest.mark.parametrize("cost", [2**53 + 1, -(2**53) - 1, 2**52 + 1, "x * 10**17 + 1"])
def test_integers_beyond_float64_are_refused(solve, cost):
    with pytest.raises(hopdp.TooLargeError, match="held exactly"):
        solve(path([1, 1], cost))


def test_a_huge_cost_on_an_unused_arc_does_no_harm(solve):
    arcs = [Arc(0, 1, cost=1), Arc(1, 2, cost=2), Arc(0, 2, cost=10**30)]
    assert solve(Instance(0, [Node(1), Node(2)], arcs)).cost == 3


@pytest.mark.parametrize(
    "cost", ["log(x - 3)", "1 / (x - 3)", "inf * (x - 3)", "-inf if x == 3 else 1"]
)
def test_a_cost_without_a_value_names_the_arc_and_the_flow(solve, cost):
    with pytest.raises(hopdp.InputError, match="arc 1 -> 2 at flow 3"):
        solve(path([2, 3], cost))


def test_no_cost_is_evaluated_beyond_capacity(solve):
    arcs = [Arc(0, 1, capacity=1), Arc(0, 2, capacity=1), Arc(1, 2, capacity=1)]
    assert solve(Instance(0, [Node(1), Node(2)], arcs, cost="1 + sqrt(capacity - x)")).cost == 2


@pytest.mark.parametrize(
    "function",
    [
        lambda tail, head, flow: np.maximum(flow, 9) * (tail + head),
        lambda tail, head, flow: max(flow, 9) * (tail + head),
        lambda tail, head, flow: np.max(np.append(flow, 9)) * (tail + head) + 0 * flow,
        lambda tail, head, flow: [max(q, 9) for q in range(99)][flow] * (tail + head),
    ],
)
def test_callables_may_be_scalar_or_vectorised(solve, function):
    instance = complete(7)
    arcs = [Arc(arc.tail, arc.head, {"c": arc.tail + arc.head}) for arc in instance.arcs]
    expected = solve(instance.replace(arcs=arcs, cost="max(x, 9) * c"), 3).cost
    assert solve(instance.replace(cost=function), 3).cost == expected


def test_an_exception_in_a_callable_arrives_intact(solve):
    error = KeyError("mine")

    def cost(tail, head, flow):
        raise error

    with pytest.raises(KeyError) as caught:
        solve(complete(5).replace(cost=cost))
    assert caught.value is error


@pytest.mark.parametrize("value", [math.nan, -math.inf, None, "3"])
def test_a_callable_must_return_a_cost(solve, value):
    with pytest.raises(hopdp.InputError, match="arc 0 -> 1 at flow 2"):
        solve(path([2], lambda tail, head, flow: value))


def test_infeasibility_is_explained(solve):
    chain = path([1, 1, 1, 1], 1)
    solution = solve(chain, 2)
    assert (solution.status, solution.cost, solution.lower_bound, solution.arcs) == (
        "infeasible",
        None,
        None,
        (),
    )
    assert "nodes 3, 4 out of reach" in solution.reason
    assert solution.reason.endswith("reaches every node is 4")
    assert (
        "no path leads from the source to node 4"
        in solve(chain.replace(arcs=chain.arcs[:3])).reason
    )
    assert "capacities" in solve(chain.replace(cost="inf if x > 3 else 1")).reason


def test_trivial_instances(solve):
    assert (solve(Instance(0, [], [])).cost, solve(path([0, 0], "x + 1")).cost) == (0, 2)
    spare = Instance(
        0, [Node(1, optional=True), Node(2, optional=True)], [Arc(0, 1), Arc(1, 2)], cost=0
    )
    assert (solve(spare).cost, solve(spare).arcs) == (0, ())
    assert solve(spare.replace(cost=-1), 1).cost == -1


def test_a_huge_hop_limit_is_no_limit(solve):
    solution = solve(complete(8), 10**12)
    assert (solution.cost, solution.hops) == (solve(complete(8)).cost, 10**12)


def test_a_stopped_run_claims_no_bound(solve):
    solution = solve(complete(12), 4, time_limit=0)
    assert (solution.status, solution.lower_bound, solution.reason) == ("feasible", None, None)


def test_frontier_lists_every_limit_or_ends_at_the_last_gain():
    instance = complete(8)
    listed = hopdp.frontier(instance, 12)
    assert [(s.hops, s.cost) for s in listed] == [
        (h, hopdp.solve(instance, h).cost) for h in range(1, 13)
    ]
    *_, before, last = hopdp.frontier(instance)
    assert before.cost > last.cost == listed[-1].cost


@pytest.mark.parametrize(("size", "limit"), [(40, None), (70, None), (20, "10M")])
def test_full_refuses_what_cannot_fit(size, limit):
    with pytest.raises(
        hopdp.TooLargeError, match=rf"{size} demand nodes needs .*B|bytes.* of memory"
    ):
        hopdp.solve(complete(size), 4, method="full", memory_limit=limit)


def test_container_limits_are_read(tmp_path):
    files = {
        "proc/self/cgroup": "0::/job/step\n3:cpu:/\n4:memory:/old\n",
        "sys/fs/cgroup/job/step/memory.max": "max",
        "sys/fs/cgroup/job/memory.max": "1000",
        "sys/fs/cgroup/job/memory.current": "300",
        "sys/fs/cgroup/job/memory.stat": "anon 1\ninactive_file 50\n",
        "sys/fs/cgroup/memory/old/memory.limit_in_bytes": "90",
        "sys/fs/cgroup/memory/old/memory.usage_in_bytes": "10",
        "sys/fs/cgroup/memory/old/memory.stat": "",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert list(resources._cgroup_room(tmp_path)) == [750, 80]


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"cost": 4.0}, "claims a cost of 4"),
        ({"parents": {0: 3, 1: 0}}, "missing node: 3"),
        ({"parents": {0: 3, 1: 0, 2: 0}}, "no arc 1 -> 3"),
    ],
)
def test_a_wrong_answer_is_an_internal_error(change, complaint):
    network = Network(path([1, 1, 1], 1), 3)
    right = outcome.Outcome("full", 3.0, 3.0, {0: 3, 1: 0, 2: 1}, 0.0)

    def conclude(hops, claim):
        return outcome.conclude(network.instance, hops, claim, network.pairs(claim.parents), "c", 0)

    assert conclude(3, right).cost == 3
    with pytest.raises(hopdp.InternalError, match=complaint):
        conclude(3, dataclasses.replace(right, **change))
    with pytest.raises(hopdp.InternalError, match="depth 3"):
        conclude(2, right)


@pytest.mark.parametrize(
    "option",
    [
        {"hops": 0},
        {"hops": 2.5},
        {"method": "ful"},
        {"backend": "gpu"},
        {"threads": 0},
        {"time_limit": -1},
        {"time_limit": math.nan},
        {"memory_limit": "lots"},
    ],
)
def test_bad_options_are_named(option):
    with pytest.raises(hopdp.InputError, match=next(iter(option)).replace("_", " ")):
        hopdp.solve(path([1], 1), **option)


def python(code):
    return subprocess.run(
        [sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True, check=True
    )


def test_the_fallback_says_once_that_it_is_in_use():
    result = python(
        "import sys; sys.modules['hopdp._core'] = None; import hopdp\n"
        "for _ in range(2): s = hopdp.solve(hopdp.read('examples/valley.json'))\n"
        "print(s.backend, s.cost)"
    )
    assert result.stdout == "numba 4872.5\n"
    assert result.stderr.count("Numba back end") == 1


def test_heavy_imports_wait_until_they_are_used():
    result = python(
        "import sys, hopdp.cli; hopdp.cli.main(['solve', 'examples/valley.json'])\n"
        "print([name for name in ('numba', 'tqdm', 'psutil') if name in sys.modules])"
    )
    assert result.stdout.endswith("[]\n")
