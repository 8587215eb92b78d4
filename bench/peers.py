"""hopdp beside HiGHS, SCIP and CP-SAT on the same cases and cores.

Each peer gets the layered and the hop-indexed model, and its better time counts. Only its solve is
timed, while hopdp's time includes preparing costs and checking the tree.
"""

import math
import os
import pickle
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import hopdp
from bench.cases import Case, ccnfp, ccnfp_files, hmst
from hopdp.plots.canvas import axes, save
from hopdp.solver.methods.mip.export import prepared
from hopdp.solver.methods.mip.program import Program

PEERS = ("HiGHS", "SCIP", "CP-SAT")
LIMIT = float(os.environ.get("HOPDP_PEER_SECONDS", 12))

Times = dict[str, float]


def samples() -> dict[str, list[Case]]:
    return {
        "CCNFP, staircase": list(ccnfp(ccnfp_files((30, 40, 50), "[15]a"), ["staircase"], [10])),
        "tc40-1 and te40-1": list(hmst(40, [1])),
    }


def run(peer: str, file: str, program: Program, limit: float, optimum: int) -> float:
    """Seconds to a proof, or inf. Each has its own process: OR-Tools bundles another HiGHS."""
    command = [sys.executable, Path(__file__).with_name("peer.py"), peer, file, str(limit)]
    output = subprocess.check_output(command, input=pickle.dumps(vars(program)))
    seconds, cost = map(float, output.split()[-2:])
    if math.isnan(cost):
        return math.inf
    assert round(cost) == optimum, f"{peer} gives {cost}, and hopdp {optimum}"
    return seconds


def peer_seconds(peer: str, instance: hopdp.Instance, hops: int, optimum: int) -> float:
    """The better model's time; inf if neither finishes within the limit."""
    best = math.inf
    with tempfile.TemporaryDirectory() as folder:
        for model in ("layered", "hop-indexed"):
            file = Path(folder, "model.mps")
            hopdp.export(instance, file, hops, model=model)
            program = prepared(instance, hops, model)[2]
            best = min(best, run(peer, str(file), program, min(best, LIMIT), optimum))
    return best


def compare(instance: hopdp.Instance, hops: int) -> Times:
    runs = [hopdp.solve(instance, hops) for _ in range(3)]
    assert runs[0].status == "optimal"
    times = {"hopdp": statistics.median(run.seconds for run in runs)}
    times |= {peer: peer_seconds(peer, instance, hops, runs[0].cost) for peer in PEERS}
    print(instance.name, hops, times, file=sys.stderr)
    return times


def ratio(times: Times) -> float:
    return min(LIMIT, *(times[peer] for peer in PEERS)) / times["hopdp"]


def report(picture: Path) -> str:
    lines = [
        f"| Case | H | hopdp | {' | '.join(PEERS)} | Fastest peer / hopdp |",
        "|---" + "|---:" * 6 + "|",
    ]
    measured = []
    for name, cases in samples().items():
        own = [compare(*case) for case in cases]
        for (instance, hops), times in zip(cases, own, strict=True):
            cells = [f"{t:.3g}" if t < math.inf else f"> {LIMIT:g}" for t in times.values()]
            above = "> " * all(times[peer] == math.inf for peer in PEERS)
            lines.append(
                f"| {instance.name} | {hops} | {' | '.join(cells)} | {above}{ratio(times):.0f} |"
            )
        mean = statistics.geometric_mean(map(ratio, own))
        lines.append(f"| **{name}: geometric mean** | | | | | | **{mean:.0f}** |")
        measured += own
    plot(measured, picture)
    return "\n".join(lines)


def plot(measured: list[Times], picture: Path) -> None:
    ax = axes(None, 6, 3.6)
    for solver, style in zip(measured[0], ("-", "--", "-.", ":"), strict=True):
        times = sorted(each[solver] for each in measured if each[solver] < math.inf)
        ax.step(
            [0.01, *times, LIMIT],
            [*range(len(times) + 1), len(times)],
            style,
            where="post",
            label=solver,
        )
    ax.set(xscale="log", xlim=(0.01, LIMIT), xlabel="seconds for a case", ylabel="cases proven")
    ax.grid(alpha=0.3)
    ax.legend(frameon=False)
    save(ax, picture)
