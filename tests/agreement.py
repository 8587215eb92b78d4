"""Compare `pruned` with `full` on seeded adversarial instances, in the checked mode.

python -m tests.agreement [COUNT [FIRST_SEED [MODE ...]]]

The coarse modes run only on request, and on up to eight nodes: they are too crude to prove more.
The mode `streets` compares that method instead, and `rules` compares both with `mip`.
The mode `packed` is for the bound by branches, on instances that make it work.
The mode `paths` compares every method with enumeration, under limits along a path.
"""

import itertools
import math
import random
import sys
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from unittest import mock

import hopdp
from hopdp.problem import model_of
from hopdp.problem.features import LAYOUT
from hopdp.solver.methods.pruned import coarse, tables
from hopdp.solver.run.switches import switched
from tests import mixed
from tests.layouts import checked, ruled_instance
from tests.reference import (
    packed_instance,
    random_instance,
    same_cost,
    solve_switched,
    stepped_instance,
    street_instance,
    with_capacity,
)

# "split" has so few states that it must; "coarse" treats every instance as too fine to tabulate.
MODES = {
    "default": {},
    "split": {"state_budget": 1, "cuts": False},
    "cuts": {"cuts": True, "branches": False},
    "branches": {"cuts": True, "branches": True},
    "split-branches": {"cuts": True, "branches": True, "state_budget": 1},
    "coarse": {"cuts": False},
    "coarse-cuts": {"cuts": True, "branches": False},
    "coarse-branches": {"cuts": True, "branches": True},
}
RULE_MODES = [
    ("pruned", {}),
    ("pruned", {"cuts": False}),
    ("pruned", {"branches": True}),
    ("pruned", {"branches": True, "state_budget": 1}),
    ("streets", {}),
    ("streets", {"state_budget": 1}),
    ("streets", {"knots": 12}),
]
PATH_MODES = [
    ("pruned", {}),
    ("pruned", {"cuts": True, "branches": True}),
    ("pruned", {"cuts": False, "state_budget": 1}),
    ("streets", {}),
    ("streets", {"state_budget": 1}),
    ("streets", {"knots": 12}),
]


def disagreements(seed: int, modes: Sequence[str] = tuple(MODES)) -> list[str]:
    """The modes in which `pruned` does not prove `full`'s optimum for this seed."""
    rng = random.Random(seed)
    instance = random_instance(seed, rng.randint(1, 11))
    if seed % 5 == 4:  # one tight capacity, which also limits the depth
        instance = with_capacity(instance, 2 + seed % 3, 8)
    if seed % 2:
        instance = stepped_instance(seed, rng.randint(4, 14))
    limits = [rng.choice([1, 2, 2, 3, 3, 4, 5, None, None])]
    (expected,) = solve_switched(instance, limits, "full", 1)
    wrong, witness = [], None if expected.cost is None else expected.parents
    for mode in (mode for mode in modes if "coarse" not in mode or len(instance.nodes) < 9):
        switches = {"isa": seed % 3, "witness": witness, **MODES[mode]}
        exact_below = 1 if "coarse" in mode else tables.MAX_EXACT_WEIGHT
        with (
            mock.patch.object(tables, "MAX_EXACT_WEIGHT", exact_below),
            mock.patch.multiple(
                coarse, WEIGHT=1, LOAD=rng.choice([3, 50]), FINER=2, CELLS=rng.choice([7, 200])
            ),
        ):
            (found,) = solve_switched(instance, limits, "pruned", 1 + seed // 2 % 2, **switches)
        if not same_cost(found, expected.cost):
            wrong.append(f"seed {seed}, {mode}: {found.status} {found.cost}, not {expected.cost}")
    return wrong


def street_disagreements(seed: int) -> list[str]:
    """The same for `streets` on a sparse graph: as it is, and splitting at every chance, each
    also with the bound by balance on a grid that may be coarse."""
    rng = random.Random(seed)
    instance = street_instance(seed, rng.randint(2, 14), rng.randint(0, 8))
    limits = [rng.choice([3, 4, 5, 6, 8, None, None, None])]
    (expected,) = solve_switched(instance, limits, "full", 1)
    wrong, witness = [], None if expected.cost is None else expected.parents
    for budget, knots in itertools.product((1, 2), (0, rng.choice([1, 4, 20, 1000]))):
        switches = {"isa": seed % 3, "witness": witness, "state_budget": budget, "knots": knots}
        (found,) = solve_switched(instance, limits, "streets", budget, **switches)
        if not same_cost(found, expected.cost):
            wrong.append(f"seed {seed}, streets: {found.status} {found.cost}, not {expected.cost}")
    return wrong


def rule_disagreements(seed: int) -> list[str]:
    """`pruned` and `streets` against `mip`, under a random mix of layout rules."""
    instance = ruled_instance(seed, 5 + seed % 3)
    nodes = [replace(node, demand=math.ceil(node.demand)) for node in instance.nodes]  # for the MIP
    instance, wrong = instance.replace(nodes=nodes), []
    expected = hopdp.solve(instance, method="mip", threads=1)
    for name, switches in RULE_MODES:
        found = checked(instance, name, expected, **switches)
        if not same_cost(found, expected.cost):
            wrong.append(f"seed {seed}, {name}: {found.status} {found.cost}, not {expected.cost}")
    return wrong


def branch_disagreements(seed: int) -> list[str]:
    """The bound by branches on tight packings, against `full` or, under rules, the bound by
    cuts."""
    ruled = seed % 3 == 2
    instance = packed_instance(seed, 9 + seed % 4 if ruled else 11 + seed % 5, ruled)
    with switched(branches=False):
        expected = hopdp.solve(instance, method="pruned" if ruled else "full", threads=1)
    wrong = []
    for mode in ("branches", "split-branches"):
        found = checked(instance, "pruned", expected, **MODES[mode])
        if not same_cost(found, expected.cost):
            wrong.append(f"seed {seed}, {mode}: {found.status} {found.cost}, not {expected.cost}")
    return wrong


def path_disagreements(seed: int, tally: Counter | None = None) -> list[str]:
    """Each method against enumeration over trees and sizes. `tally` counts the kinds of case."""
    always = ["path limit"] if seed % 5 else ["own hops"]
    instance, wrong = mixed.mixed_instance(seed, 5 + seed % 5, always), []
    if (optimum := mixed.enumerated(instance, 1500)) is None:
        return wrong
    expected = hopdp.solve(instance, threads=1)
    nodes = [replace(node, hops=None, path_limit=None) for node in instance.nodes]
    if tally is not None:
        free = hopdp.solve(instance.replace(nodes=nodes, path_limit=None), threads=1)
        tally["infeasible"] += free.cost is not None and optimum == math.inf
        tally["binding"] += not same_cost(free, float(optimum))
    found = [("auto", expected)]
    found += [(name, checked(instance, name, expected, **own)) for name, own in PATH_MODES]
    if not model_of(instance).rules.features & LAYOUT:
        found.append(("full", hopdp.solve(instance, method="full", threads=2)))
    for name, each in found:
        if not same_cost(each, float(optimum)):
            wrong.append(f"seed {seed}, {name}: {each.status} {each.cost}, not {float(optimum)}")
    return wrong


FAMILIES = {
    "paths": path_disagreements,
    "streets": street_disagreements,
    "rules": rule_disagreements,
    "packed": branch_disagreements,
}


def main(count: int = 2000, first: int = 0, modes: Sequence[str] = tuple(MODES)) -> int:
    wrong = 0
    for seed in range(first, first + count):
        other = FAMILIES.get(modes[0])
        for line in other(seed) if other else disagreements(seed, modes):
            print(line, flush=True)
            wrong += 1
    print(f"{count} instances in modes {', '.join(modes)}: {wrong} disagreements")
    return int(wrong > 0)


if __name__ == "__main__":
    sys.exit(
        main(
            *map(int, sys.argv[1:3]), modes=sys.argv[3:] or ("default", "split", "cuts", "branches")
        )
    )
