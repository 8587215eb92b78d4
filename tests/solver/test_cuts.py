"""`pruned` under capacities and step costs. tests/solver/test_pruned.py has the checked mode."""

import dataclasses

import pytest

import hopdp
from hopdp.solver.run import native
from tests import agreement
from tests.reference import same_cost, solve_switched
from tests.solver.test_pruned import search


def cables(size, seed, cost="c*(10 if x <= 2 else 14 if x <= 5 else inf)", max_demand=1):
    return hopdp.generate(size, kind="corner", seed=seed, max_demand=max_demand).replace(cost=cost)


@pytest.mark.parametrize("first", [1001, 1201])
def test_cuts_never_lose_an_optimum(first):
    seeds = range(first, first + 200, 2)
    assert [line for seed in seeds for line in agreement.disagreements(seed, ["cuts"])] == []


@pytest.mark.parametrize("hops", [None, 3])
@pytest.mark.parametrize("seed", range(4))
def test_the_checked_mode_at_a_size_where_the_program_splits(seed, hops):
    instance = cables(18, seed, f"c*(3 + ceil(x/3)) if x <= {7 + seed} else inf", 1 + seed)
    expected = hopdp.solve(instance, hops, method="full")
    switches = {"witness": expected.parents, "cuts": True, "state_budget": 1}
    assert same_cost(solve_switched(instance, [hops], "pruned", 2, **switches)[0], expected.cost)


@pytest.mark.parametrize("hops", [0, 3])
def test_every_variant_takes_the_same_path(hops):
    isas = range(native.core().lib.hopdp_best_isa() + 1)
    first, *others = (
        search(cables(26, 7), hops or None, threads=t, isa=i, state_budget=1, branches=False)
        for i in isas
        for t in (1, 3)
    )
    assert first.splits > 0 and first.cost == first.bound
    assert all(other == first for other in others)


def test_cuts_save_splits():
    instance = cables(24, 2)
    with_cuts, without = (search(instance, None, threads=2, cuts=c) for c in (True, False))
    assert with_cuts.cost == without.cost
    assert 4 * with_cuts.splits < without.splits


def test_steps_without_a_capacity_get_cuts_by_trial():
    instance = cables(36, 1, "c * ceil(x/4)")
    found, forced = (search(instance, None, threads=2, cuts=c) for c in (None, True))
    assert found.cost == found.bound == forced.cost
    assert found.splits < 200


def test_a_capacity_keeps_the_table_of_costs_small():
    """The total demand alone would be too much to tabulate."""
    small = cables(14, 3, "c", max_demand=900)
    instance = small.replace(arcs=[dataclasses.replace(arc, capacity=1500) for arc in small.arcs])
    assert instance.total_demand > 4096
    optimum = hopdp.solve(instance, method="full").cost
    assert same_cost(hopdp.solve(instance, method="pruned"), optimum)


@pytest.mark.parametrize(
    ("file", "name", "capacity", "optimum"),
    [
        ("capmstnew/tc80-1.dat", None, 5, 1099),
        ("capmstnew/te80-1.dat", None, 5, 2544),
        ("capmstnew/tc80-2.dat", None, 10, 877),
        ("capmstnew/tc80-1.dat", None, 20, 834),
        ("capmst/capmst2.txt", "cm50r1", 800, 495),
    ],
)
def test_published_capacitated_optima(data, file, name, capacity, optimum):
    instance = hopdp.read(data / file, instance=name, capacity=capacity)
    assert same_cost(hopdp.solve(instance, time_limit=300), optimum)
