"""`auto` on instances that mix every feature, against enumeration or a method with no reduction.

For a longer run: python -m tests.solver.test_mixed FIRST_SEED COUNT, and then 1 for the related
problems.
"""

import contextlib
import itertools
import math
import random
import sys
from collections import Counter
from unittest import mock

import pytest

import hopdp
from hopdp.solver import plan
from hopdp.solver.methods.pruned.method import Pruned
from hopdp.solver.methods.streets import Streets
from hopdp.solver.run.switches import switched
from hopdp.solver.run.watch import OutOfTime, Watch
from tests.mixed import enumerated, mixed_instance, related_instance
from tests.reference import same_cost


def trial_of(seconds):
    return mock.patch.multiple(plan, TRIAL_SECONDS=seconds, TRIAL_SHARE=0)


@contextlib.contextmanager
def going_first(method):
    """However small or dense the part that the reductions leave, this method solves it."""
    always = {"steps": lambda _: -1, "obstacle": lambda _: None}
    with trial_of(math.inf), mock.patch.multiple(method, **always):
        yield


@contextlib.contextmanager
def by_balance():
    with going_first(Streets), switched(knots=50):
        yield


PLANS = {
    "no trial": lambda: trial_of(0),
    "streets first": lambda: going_first(Streets),
    "balance first": by_balance,
    "pruned first": lambda: going_first(Pruned),
}
PATIENCE = 0.5
"""Seconds for a solve. One that needs more is only compared as a stopped one."""


def reference(instance, seed):
    """What it is from, and a range that holds the optimum."""
    if (optimum := enumerated(instance)) is not None:
        return "enumeration", optimum, optimum
    methods = ["pruned", "streets"]
    for method in methods if seed % 2 else methods[::-1]:
        low, high = claimed(hopdp.solve(instance, method=method, threads=1, time_limit=PATIENCE))
        if low == high:
            return method, low, high
    return "unproven", low, high


def claimed(solution):
    if solution.status == "infeasible":
        return math.inf, math.inf
    low = -math.inf if solution.lower_bound is None else solution.lower_bound
    return low, math.inf if solution.cost is None else solution.cost


def contradicts(solution, low, high):
    own_low, own_high = claimed(solution)
    if low == high and own_low == own_high:
        return not same_cost(solution, float(low))
    return max(low, own_low) > min(high, own_high) + 1e-6


@contextlib.contextmanager
def stopping_at(stop, error=OutOfTime):
    """The solve ends at this check of its clock, whatever stage that is in."""
    checks, check = itertools.count(), Watch.check

    def counted(watch):
        count = next(checks)
        if count >= stop:
            raise error if count == stop else OutOfTime
        check(watch)

    with mock.patch.object(Watch, "check", counted):
        yield checks


def solutions(instance, seed):
    """Under each setting, with its name."""
    rng, options = random.Random(seed), {"threads": 1 + seed % 2, "time_limit": PATIENCE}
    for name, forcing in PLANS.items():
        with forcing(), stopping_at(math.inf) as checks:
            whole = hopdp.solve(instance, **options)
        yield name, whole
    stages = next(checks)
    start = whole if whole.cost is not None and rng.random() < 0.5 else None
    for error in (OutOfTime, KeyboardInterrupt):
        stop = rng.randint(0, min(stages, 60))
        try:
            with rng.choice(list(PLANS.values()))(), stopping_at(stop, error):
                stopped = hopdp.solve(instance, start=start, **options)
        except hopdp.Interrupted as interrupted:
            stopped = interrupted.solution
        assert start is None or stopped.cost <= start.cost + 1e-6, "the start was lost"
        yield f"{error.__name__} at check {stop}", stopped


def faults(seed, tally, generator=mixed_instance):
    instance = generator(seed)
    origin, low, high = reference(instance, seed)
    tally[f"against {origin}"] += 1
    for name, found in solutions(instance, seed):
        tally[f"{found.status} by {found.method}" if name in PLANS else "stopped"] += 1
        valid = found.cost is None or hopdp.verify(instance, found, solve=False)
        if not valid or contradicts(found, low, high):
            yield f"seed {seed}, {name}: {found.status} {found.cost}, but {origin} has {high}"


@pytest.mark.parametrize("first", range(0, 160, 40))
def test_auto_agrees_with_enumeration_and_the_unreduced_methods(first):
    tally = Counter()
    assert [fault for seed in range(first, first + 40) for fault in faults(seed, tally)] == []
    assert tally["against enumeration"] >= 5
    assert sum(count for name, count in tally.items() if name.startswith("optimal")) >= 40


@pytest.mark.parametrize("seed", [933, 1859, 5082, 9088, 9505, 9534, 10113, 14489])
def test_so_it_does_on_rare_seeds(seed):
    assert list(faults(seed, Counter())) == []


@pytest.mark.parametrize("first", [0, 20])
def test_so_it_does_with_opening_costs_budgets_and_diameters(first):
    tally = Counter()
    seeds = range(first, first + 20)
    assert [fault for seed in seeds for fault in faults(seed, tally, related_instance)] == []
    assert tally["against enumeration"] >= 8
    assert sum(count for name, count in tally.items() if name.startswith("optimal")) >= 18


def main(first, count, related=0):
    tally = Counter()
    for seed in range(first, first + count):
        try:
            found = list(faults(seed, tally, related_instance if related else mixed_instance))
        except Exception as error:
            found = [f"seed {seed}: {error!r}"]
        tally["faults"] += len(found)
        for fault in found:
            print(fault, flush=True)
    print(dict(sorted(tally.items())))
    return tally["faults"] > 0


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
