"""The bound by balance, on towns that are large enough for it to act, in the checked mode."""

import logging
import random
import re
from dataclasses import replace

import pytest

import hopdp
from hopdp.solver.run.switches import switched
from tests.reference import random_instance, same_cost, solve_switched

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


@pytest.mark.parametrize("seed", [0, 1, 5])
def test_no_optimum_with_prizes_is_lost(seed):
    instance = town(seed, 24, 4)
    rate = plain(instance).cost / instance.total_demand
    nodes = [replace(n, prize=round(rate * n.demand)) if n.demand else n for n in instance.nodes]
    instance = instance.replace(nodes=nodes)
    expected = plain(instance)
    assert 0 < len(expected.left_out) < 24
    (found,) = solve_switched(instance, [None], "streets", 2, witness=expected.parents, knots=300)
    assert same_cost(found, expected.cost)


def test_auto_needs_far_fewer_rounds_with_it_on_any_number_of_threads(caplog):
    instance = town(3)
    with caplog.at_level(logging.INFO, "hopdp"):
        found = [hopdp.solve(instance, threads=threads) for threads in (1, 2, 5)]
        expected = plain(instance)
    rounds = re.findall(BALANCE + r": calls (\d+)", caplog.text)
    plain_rounds = re.findall(r"bound by chain: calls (\d+)", caplog.text)[-1]
    assert rounds == [rounds[0]] * 3
    assert 5 * int(rounds[0]) < int(plain_rounds)
    assert found[0].arcs == found[1].arcs == found[2].arcs
    assert same_cost(found[0], expected.cost)


def test_a_straight_cost_goes_without_it(caplog):
    instance = town(1, 200, 30).replace(cost="c*(900 + x)")
    with caplog.at_level(logging.INFO, "hopdp"):
        hopdp.solve(instance)
    (rounds,) = re.findall(r"bound by chain: calls (\d+)", caplog.text)
    assert int(rounds) > 2
    assert BALANCE not in caplog.text


def test_a_bound_that_stays_a_hair_short_ends_in_a_split():
    """Each round loses a little as it stores its prices, and the next one regains that."""
    found = hopdp.solve(random_instance(139, 7, density=0.4), 4, method="streets", time_limit=60)
    assert (found.status, found.cost) == ("optimal", 35.15)
