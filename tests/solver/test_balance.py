"""The bound by balance, on towns that are large enough for it to act, in the checked mode."""

import random
from dataclasses import replace

import pytest

import hopdp
from hopdp.solver.run.switches import switched
from tests.reference import same_cost, solve_switched

BALANCE = "bound by balance"
PIPES = [("a", 20.5, 70), ("b", 61, 86), ("c", 150, 121), ("d", 400, 165), ("e", 2000, 280)]
COSTS = ["c*price", "c*(2 + ceil(x/25))", "c*x*x", "c*(30 + x % 37)", "c*(x/9 - 3*(x > 40))"]


def town(seed, nodes=40, cycles=6):
    """With each kind of cost, and with whole or decimal demands."""
    own = hopdp.generate(nodes, kind="town", cycles=cycles, seed=seed)
    digits = random.Random(seed).choice([0, 0, 2])
    rounded = [replace(node, demand=round(node.demand, digits)) for node in own.nodes]
    return own.replace(nodes=rounded, cost=COSTS[seed % len(COSTS)], catalogue=PIPES)


def plain(instance, hops=None):
    with switched(off=(BALANCE,)):
        return hopdp.solve(instance, hops, method="streets", threads=1)


@pytest.mark.parametrize("seed", range(10))
def test_no_grid_loses_an_optimum(seed):
    instance = town(seed)
    hops = hopdp.info(instance).least_hops + 3 if seed % 3 == 2 else None
    expected = plain(instance, hops)
    for knots in (40, 600):
        switches = {"witness": expected.parents, "knots": knots, "isa": seed % 3}
        (found,) = solve_switched(instance, [hops], "streets", 1, **switches)
        assert same_cost(found, expected.cost), knots
