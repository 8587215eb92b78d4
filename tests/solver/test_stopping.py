"""A solve that is stopped keeps its tree, and what is plainly infeasible is explained."""

import itertools
import json
import logging
import math
import signal
import subprocess
import sys
import time
from dataclasses import replace

import networkx
import pytest

import hopdp
from bench.instances import plane, thin
from hopdp import Arc, Instance, Node
from hopdp.solver.methods.pruned.method import Pruned
from hopdp.solver.presolve.shortage import shortage
from hopdp.solver.pricing.network import Network
from hopdp.solver.pricing.pricer import Pricer
from hopdp.solver.run import resources
from hopdp.solver.run.outcome import Outcome
from hopdp.solver.run.settings import Settings
from hopdp.solver.run.watch import Watch
from hopdp.support.errors import InternalError
from tests.reference import same_cost, stepped_instance

HARD = plane(60, 3).replace(cost="c * (1 + 0.002 * x**2)")


@pytest.mark.parametrize("method", ["auto", "full", "pruned", "mip"])
def test_any_time_limit_leaves_a_tree(method):
    instance = plane(16, 3).replace(cost=lambda tail, head, flow: 1 + flow)
    found = hopdp.solve(instance, 3, method=method, time_limit=0)
    assert found.status == "feasible" and hopdp.verify(instance, found, 3, solve=False).valid


def test_the_first_tree_keeps_to_capacities_and_leaves_out_idle_nodes():
    nodes = [*map(Node, range(1, 21)), Node("idle", optional=True)]
    pairs = [(0, j) for j in range(1, 5)] + list(itertools.permutations(range(1, 21), 2))
    arcs = [Arc(*pair, capacity=5) for pair in [*pairs, (0, "idle")]]
    found = hopdp.solve(Instance(0, nodes, arcs, cost="1 + x"), time_limit=0)
    assert (found.status, len(found.arcs), max(a.flow for a in found.arcs)) == ("feasible", 20, 5)


def test_a_start_is_kept_and_never_changes_the_optimum():
    for seed in range(12):
        instance = stepped_instance(seed, 11)
        best, shallow = hopdp.solve(instance, method="full"), hopdp.solve(instance, 2)
        for method in ("auto", "pruned") if shallow.cost is not None else ():
            assert same_cost(hopdp.solve(instance, method=method, start=shallow), best.cost)
            assert hopdp.solve(instance, method=method, start=best, time_limit=0).cost == best.cost


def test_an_invalid_start_is_a_notice(caplog):
    triangle = Instance.from_matrix([[0, 10, 4], [10, 0, 3], [4, 3, 0]])
    with caplog.at_level(logging.WARNING, "hopdp"):
        assert hopdp.solve(triangle, 1, start={2: 0, 1: 2}).cost == 14
    assert "not used: too deep: node 1" in caplog.text


def test_a_gap_ends_the_search_with_exit_code_0(cli, tmp_path):
    hopdp.write(HARD, path := tmp_path / "hard.json")
    code, out, _ = cli("solve", path, "--gap", "30%", "--json")
    found = json.loads(out)
    assert (code, found["status"]) == (0, "feasible")
    assert 0 < found["cost"] - found["lower_bound"] <= 0.3 * found["cost"]


@pytest.mark.parametrize("gap", ["-1%", "five", 5, float("nan")])
def test_a_gap_that_is_no_share_is_refused(gap):
    with pytest.raises(hopdp.InputError, match="gap: expected a share"):
        hopdp.solve(HARD, gap=gap)


def test_python_gets_the_best_tree_with_its_interrupt():
    def stop(progress):
        if progress.cost and progress.lower_bound:
            raise KeyboardInterrupt

    with pytest.raises(hopdp.Interrupted) as caught:
        hopdp.solve(HARD, progress=stop)
    found = caught.value.solution
    assert found.lower_bound < found.cost < hopdp.solve(HARD, time_limit=0).cost


def test_ctrl_c_leaves_a_file_that_verify_accepts(cli, tmp_path):
    hopdp.write(HARD, path := tmp_path / "hard.json")
    command = [sys.executable, "-m", "hopdp", "solve", path, "-v", "-o", tmp_path / "tree.json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert b"running" in process.stderr.readline() and b"bound" in process.stderr.readline()
        time.sleep(0.1)
        process.send_signal(signal.SIGINT)
        assert b"feasible" in process.communicate(timeout=60)[0]
    assert process.returncode == 130
    assert cli("verify", path, tmp_path / "tree.json", "--no-solve")[0] == 0


@pytest.mark.parametrize(("capacity", "cost"), [(30, "1"), (None, "2 if x <= 30 else inf")])
def test_more_demand_than_the_source_can_send(capacity, cost):
    nodes = [Node(j, 1 + j % 8) for j in range(1, 41)]
    pairs = [(a, b) for a in range(41) for b in range(1, 41) if a != b and (a or b <= 5)]
    found = hopdp.solve(Instance(0, nodes, [Arc(*p, capacity=capacity) for p in pairs], cost=cost))
    assert found.status == "infeasible"
    assert "is 180 in all, but the capacities on the way allow at most 150" in found.reason


def test_a_shortage_is_never_claimed_where_there_is_a_tree(monkeypatch):
    monkeypatch.setattr("hopdp.solver.plan.shortage", lambda _: None)
    claims = 0
    for seed in range(80):
        instance = stepped_instance(seed, 8)
        arcs = [a for a in instance.arcs if a.tail or a.head <= 2]
        network = Network(instance := instance.replace(arcs=arcs), None)
        if network.links and shortage(Pricer(network, Watch())):
            claims += 1
            assert hopdp.solve(instance, method="full").status == "infeasible", seed
    assert claims > 10


@pytest.mark.parametrize("name", ["linear", "linear, equal trees", "equal trees"])
def test_linear_costs_and_ties_need_no_split(name):
    instance = thin(12)[name]
    network = Network(instance, instance.hops)
    search = Pruned(Pricer(network, Watch(60)), [], Settings("pruned", "c", 1)).search
    result = search.run(instance.hops, None, 1 << 30)
    graph = networkx.Graph((a.tail, a.head, {"weight": a.attributes["c"]}) for a in instance.arcs)
    distance = networkx.single_source_dijkstra_path_length(graph, 0)
    expected = sum(n.demand * distance[n.id] if "linear" in name else 1 for n in instance.nodes)
    assert (result.bound, result.splits) == (pytest.approx(expected), 0)


@pytest.mark.parametrize(
    ("group", "files", "expected"),
    [
        ("0::/a/b", {"a/cpu.max": "150000 100000", "a/b/cpu.max": "max 100000"}, [2]),
        (
            "3:cpu,cpuacct:/a",
            {"cpu/cpu.cfs_quota_us": "50000", "cpu/cpu.cfs_period_us": "100000"},
            [1],
        ),
        ("3:cpu,cpuacct:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, []),
    ],
)
def test_a_containers_quota_limits_the_threads(tmp_path, group, files, expected):
    for name, text in {"../../../proc/self/cgroup": group, **files}.items():
        path = (tmp_path / "sys/fs/cgroup" / name).resolve()
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text + "\n")
    assert resources._cpu_quotas(tmp_path) == expected


def lying(monkeypatch, claim):
    """Make `pruned` claim this, with no tree."""

    def outcomes(self, next_steps):
        yield from ((hops, Outcome("pruned", lower_bound=claim)) for hops in self.limits)

    monkeypatch.setattr(Pruned, "outcomes", outcomes)


@pytest.mark.parametrize("claim", [math.inf, 10**6])
def test_a_false_claim_is_refuted_by_the_first_tree(monkeypatch, claim):
    lying(monkeypatch, claim)
    with pytest.raises(InternalError, match="a valid tree costs"):
        hopdp.solve(plane(8, 1).replace(cost="c"), method="pruned")


def test_a_false_bound_is_refuted_by_the_start(monkeypatch):
    instance = plane(8, 1).replace(cost="c")
    best = hopdp.solve(instance)
    lying(monkeypatch, best.cost + 1)
    assert hopdp.solve(instance, method="pruned").status == "feasible"
    with pytest.raises(InternalError, match=f"a valid tree costs {best.cost}"):
        hopdp.solve(instance, method="pruned", start=best)


def test_a_false_optimum_is_refuted_by_the_tree_of_an_earlier_method(monkeypatch):
    instance = plane(8, 1).replace(cost="c")
    best, star = hopdp.solve(instance), hopdp.solve(instance, 1)

    def outcomes(self, next_steps):
        for known, bound in ((best, 0), (star, star.cost)):
            parents = self.network.numbered(known.parents)
            yield self.limits[0], Outcome("pruned", known.cost, bound, parents)

    monkeypatch.setattr(Pruned, "outcomes", outcomes)
    with pytest.raises(InternalError, match=f"a valid tree costs {best.cost}"):
        hopdp.solve(instance, method="pruned")


@pytest.mark.parametrize("method", ["auto", "streets", "pruned"])
def test_a_search_that_runs_out_of_memory_says_so(method):
    town = hopdp.generate(100, kind="town", seed=2, cycles=12).replace(cost="c*(9 + (x > 0))")
    for limit in (2**power for power in range(14, 30)):
        try:
            found = hopdp.solve(town, method=method, memory_limit=limit, threads=1, gap=0.5)
        except hopdp.TooLargeError as refusal:
            assert "memory" in str(refusal)
            continue
        if found.reason is None:
            break
        assert found.status == "feasible" and "ran out of memory" in found.reason
    assert found.cost - found.lower_bound <= 0.5 * found.cost
    assert limit > 2**14


@pytest.mark.parametrize(("prize", "left_out"), [(10**7, 0), (1, 50)])
def test_a_stopped_search_with_prizes_supplies_everyone_or_no_one(prize, left_out):
    town = hopdp.generate(50, kind="town", seed=1, cycles=4)
    nodes = [replace(node, prize=prize) if node.demand else node for node in town.nodes]
    found = hopdp.solve(town.replace(nodes=nodes), time_limit=0)
    assert (found.status, found.method, len(found.left_out)) == ("feasible", "first-tree", left_out)


def test_an_answer_names_what_did_the_work():
    path = [Arc(node, node + 1, {"c": 1}) for node in range(20)]
    assert hopdp.solve(Instance(0, map(Node, range(1, 21)), path)).method == "reductions"
    grid = networkx.grid_2d_graph(8, 8)
    nodes = [Node(place, optional=sum(place) % 3 > 0) for place in list(grid)[1:]]
    arcs = [Arc(*ends, {"c": 1 + at * at % 17}) for at, ends in enumerate(grid.edges)]
    assert hopdp.solve(Instance((0, 0), nodes, arcs, directed=False)).method == "dual-ascent"
