"""The `full` method beside the textbook recurrence, how it scales, and what `auto` costs."""

import ctypes
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import hopdp
from bench import footprint, textbook
from bench.cases import ccnfp, ccnfp_files
from bench.instances import complete
from hopdp.solver.run.resources import usable_cpus
from hopdp.support.layout import FORMATS


def seconds(call: Callable[[], object], rounds: int = 3) -> float:
    """The least of several runs, since noise only ever adds."""
    times = []
    for _ in range(rounds):
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return min(times)


def full(instance: hopdp.Instance, hops: int = 4, rounds: int = 3, **options: object) -> float:
    return seconds(lambda: hopdp.solve(instance, hops, method="full", **options), rounds)


def table(*rows: list[object]) -> str:
    return FORMATS["markdown"](rows, "<" + ">" * (len(rows[0]) - 1))


def textbook_seconds(instance: hopdp.Instance) -> float:
    run, costs = textbook.prepare(instance, 4), []
    taken = seconds(lambda: costs.append(run()), 1)
    assert abs(costs[0] - hopdp.solve(instance, 4, method="full").cost) < 1e-9
    return taken


def against_textbook() -> str:
    rows = [["Complete graph, 19 demand nodes, H = 4", "Textbook (s)", "hopdp (s)", "Ratio"]]
    for decimal in (False, True):
        instance = complete(19, decimal=decimal)
        baseline = textbook_seconds(instance)
        variants = {"": {}, ", one thread": {"threads": 1}, ", Numba": {"backend": "numba"}}
        for name, options in variants.items():
            own = full(instance, rounds=5, **options)
            label = f"{'decimal' if decimal else 'integer'} costs{name}"
            rows.append([label, f"{baseline:.1f}", f"{own:.2f}", f"{baseline / own:.0f}"])
    return table(*rows)


def against_textbook_at_21() -> str:
    instance = complete(21)
    baseline, own = textbook_seconds(instance), full(instance)
    return (
        f"With 21 nodes and integer costs it is {baseline:.0f} s against {own:.1f} s, a ratio of "
        f"{baseline / own:.0f}."
    )


def peak_rate() -> float:
    """int32 add+min steps a second in registers, on all cores at once."""
    peak, cores, rounds = textbook.compiled("peak").peak, usable_cpus(), 20_000_000
    peak.argtypes, peak.restype = [ctypes.c_long], ctypes.c_long
    with ThreadPoolExecutor(cores) as pool:
        return cores * peak(1) * rounds / seconds(lambda: list(pool.map(peak, [rounds] * cores)))


def scaling() -> str:
    peak = peak_rate()
    rows = [
        ["Nodes", "H", "Digits in a demand", "Seconds", "Peak MB", "G steps/s", "Of the peak rate"]
    ]
    for case in (
        (18, 4, 1),
        (20, 4, 1),
        (22, 4, 1),
        (20, 3, 1),
        (20, 5, 1),
        (20, 4, 2),
        (20, 4, 9),
    ):
        taken, megabytes = footprint.measure(*case)
        size, hops, _ = case
        rate = ((hops - 2) * size + 1) * 3 ** (size - 1) / 2 / taken
        rows.append(
            [
                *case,
                f"{taken:.2f}",
                f"{megabytes:.0f}",
                f"{rate / 1e9:.1f}",
                f"{rate / peak:.0%}",
            ]
        )
    return f"{table(*rows)}\n\nPeak rate: {peak / 1e9:.0f} G steps/s."


def auto() -> str:
    cases = list(
        ccnfp(ccnfp_files((10, 12, 15, 17, 19), "[27]a"), ["staircase", "concave-convex"], [4, 8])
    )
    cases += [
        (complete(n).replace(cost=c), 4)
        for n in (12, 15, 17, 19)
        for c in ("c", "staircase", "(b*x + c) % 101")
    ]
    misses = []
    for instance, hops in cases:
        times = {"full": full(instance, hops, 2)}
        for method, limit in (("pruned", 2 * times["full"] + 0.05), ("auto", None)):
            options = {"method": method, "time_limit": limit}
            times[method] = seconds(lambda i=instance, h=hops, o=options: hopdp.solve(i, h, **o), 2)
        if times["auto"] > 1.5 * min(times["full"], times["pruned"]) + 0.01:
            misses.append(
                [instance.name, instance.cost, hops, *(f"{t:.3f}" for t in times.values())]
            )
    share = f"{len(cases) - len(misses)} of {len(cases)}"
    within = f"`auto` is within 1.5 times the better method plus 10 ms on {share} cases."
    return (
        f"{within}\n\n{table(['The others', 'Cost', 'H', 'full', 'pruned', 'auto'], *misses)}"
        if misses
        else within
    )


def start_up() -> str:
    with tempfile.TemporaryDirectory() as folder:
        env = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": folder}
        solve = [Path(sys.executable).with_name("hopdp"), "solve", ccnfp_files([10], "1a")[0]]
        own, numpy = (
            seconds(lambda c=command: subprocess.check_output(c, env=env), 12)
            for command in (solve, [sys.executable, "-c", "import numpy"])
        )
    return f"`hopdp solve` on 10 nodes takes {own:.2f} s, {own / numpy:.1f} times `import numpy`."
