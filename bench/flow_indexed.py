"""hopdp beside HiGHS, SCIP and CP-SAT on capacitated cases, which they get as a flow-indexed model.

Each peer tries that model with hopdp's root cuts, whose time counts, and plain. Only the fastest
matters, so each run is cut off at the best time so far.
"""

import ctypes
import itertools
import math
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import hopdp
from bench import peers
from bench.cases import capmst
from hopdp.solver.methods.mip import highs
from hopdp.solver.methods.mip.program import Program
from hopdp.solver.methods.pruned.method import Pruned
from hopdp.solver.methods.pruned.search import Search
from hopdp.solver.pricing.network import Network
from hopdp.solver.pricing.pricer import Pricer
from hopdp.solver.run import native
from hopdp.solver.run.settings import Settings
from hopdp.solver.run.watch import Watch

ROOT = Path(__file__).parent.parent
LEAST, PATIENCE = 3, 7
"""A peer gets this many seconds, or this many times hopdp's if that is more."""


def root_cuts(search: Search, library: ctypes.CDLL) -> np.ndarray:
    ffi, fields = native.core().ffi, search.fields(None, 1 << 31)
    problem, rows = (
        ffi.new("hopdp_problem *", fields),
        np.zeros((9999, 3 + search.network.size), np.int32),
    )
    addresses = int(ffi.cast("uintptr_t", problem)), rows.ctypes.data
    return rows[: library.root_cuts(*map(ctypes.c_void_p, addresses))]


def model(search: Search, cuts: np.ndarray) -> Program:
    """A binary for each link and flow. Cuts are scaled to whole numbers, for CP-SAT."""
    program, demands = Program(), search.envelopes.weights
    room = search.heaviest - np.append(demands, 0)[search.tails, None]
    links, flows = np.nonzero((search.envelope < np.inf) & (np.arange(search.heaviest + 1) <= room))
    tails, heads = search.tails[links], search.heads[links]
    for column, (link, flow) in enumerate(zip(links, flows, strict=True)):
        program.choice(f"x{column}", search.envelope[link, flow], tails[column], heads[column])

    def constrain(row: np.ndarray, low: float, high: float = math.inf) -> None:
        program.constrain(
            zip(row.nonzero()[0].tolist(), row[row != 0].tolist(), strict=True), low, high
        )

    for node, demand in enumerate(demands.tolist()):
        constrain(1 * (heads == node), 1, 1)
        constrain(flows * (1 * (heads == node) - (tails == node)), demand, demand)
    for times, modulus, residue, *inside in cuts.tolist():
        way = np.array([*inside, 0])[heads] - np.array([*inside, 0])[tails]
        if modulus:
            own, rest = way * flows * times % modulus, modulus - residue
            constrain(np.minimum(own * rest, (modulus - own) * residue), residue * rest)
        else:
            constrain(1 * (way > 0), 1)
    return program


def compare(
    instance: hopdp.Instance, library: ctypes.CDLL, folder: str
) -> tuple[float, float, str]:
    """hopdp's seconds, the fastest peer's, and which that was."""
    runs = [hopdp.solve(instance) for _ in range(3)]
    search = Pruned(Pricer(Network(instance, None), Watch()), [], Settings("pruned", "c", 1)).search
    start = time.perf_counter()
    cuts = root_cuts(search, library)
    finding, own = time.perf_counter() - start, statistics.median(run.seconds for run in runs)
    best, fastest = max(LEAST, PATIENCE * own), "none"
    models = {"with cuts": (model(search, cuts), finding), "plain": (model(search, cuts[:0]), 0)}
    relaxed = highs.load(models["with cuts"][0], relaxed=True)
    relaxed.run()
    print(
        "with cuts, the LP gives", relaxed.getObjectiveValue(), "of", runs[0].cost, file=sys.stderr
    )
    assert 0.97 * runs[0].cost < relaxed.getObjectiveValue() < runs[0].cost + 1e-3
    for name, (program, _) in models.items():
        highs.load(program).writeModel(f"{folder}/{name}.mps")
    for (name, (program, spent)), peer in itertools.product(models.items(), peers.PEERS):
        seconds = spent + peers.run(
            peer, f"{folder}/{name}.mps", program, best - spent, runs[0].cost
        )
        if seconds < best:
            best, fastest = seconds, f"{peer}, {name}"
    return own, best, fastest


def report() -> str:
    sample = [("tc40-1", 5), ("te40-1", 5), ("te40-1", 10), ("tc40-2", 3), ("tc80-1", 5)]
    sample += [("te80-1", 5), ("tc80-2", 20)]
    return table(sample)


def report_on_longer() -> str:
    """Cases that take hopdp more than a second."""
    return table([("te80-2", 10), ("te80-3", 20), ("tc120-1", 5), ("te120-1", 5), ("cm50r2", 200)])


def table(sample: list[tuple[str, int]]) -> str:
    cases = {f"{name}, capacity {capacity}": capmst(name, capacity) for name, capacity in sample}
    lines = [
        "| Case | hopdp (s) | Fastest peer | Its time (s) | Ratio |",
        "|---|---:|---|---:|---:|",
    ]
    ratios = []
    with tempfile.TemporaryDirectory() as folder:
        rooms = ("pruned/*.c", "pruned/bounds/*.c", "simplex/*.c", "support/*.c")
        sources = [ROOT / "bench/root_cuts.c", *(c for r in rooms for c in ROOT.glob(f"csrc/{r}"))]
        flags = ["-O2", "-DNDEBUG", "-shared", "-fPIC", "-pthread", f"-I{ROOT / 'csrc'}"]
        subprocess.run(["cc", *flags, *sources, "-lm", "-o", f"{folder}/cuts.so"], check=True)
        for name, instance in cases.items():
            own, best, fastest = compare(instance, ctypes.CDLL(f"{folder}/cuts.so"), folder)
            ratios.append(best / own)
            print(name, own, fastest, best, file=sys.stderr)
            above = "> " * (fastest == "none")
            lines.append(
                f"| {name} | {own:.2f} | {fastest} | {above}{best:.2f} | {above}{best / own:.1f} |"
            )
    return "\n".join(
        [*lines, f"| **Geometric mean** | | | | **{statistics.geometric_mean(ratios):.1f}** |"]
    )
