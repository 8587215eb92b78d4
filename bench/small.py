"""Building and solving ten nodes at H = 3, as a study or a heuristic does thousands of times.

python -m bench.small [OTHER_CHECKOUT]

With another checkout, whose C core is built in place, the two take turns.
"""

import subprocess
import sys
from pathlib import Path

WORKER = """
import sys, time, numpy as np, hopdp

def curved(tail, head, x):
    return lengths[tail, head] * np.sqrt(x)

curved.vectorized = True
rng = np.random.default_rng(0)
for kind in sys.stdin:
    seconds = 0
    for _ in range(20):
        points = rng.uniform(0, 100, (11, 2))
        lengths = np.linalg.norm(points[:, None] - points, axis=2).round() + 1
        demands, cost = rng.integers(1, 6, 10), "c*(10 if x <= 5 else 13 if x <= 12 else 18)"
        if kind == "decimal\\n":
            demands, cost = rng.uniform(1, 5, 10).round(3), "c*sqrt(x)"
        if kind == "callable\\n":
            cost = curved
        start = time.perf_counter()
        hopdp.solve(hopdp.Instance.from_matrix(lengths, demands, cost=cost), 3)
        seconds += time.perf_counter() - start
    print(seconds / 20, flush=True)
"""
KINDS = {
    "whole": "Whole demands, steps",
    "decimal": "Decimal demands, `c*sqrt(x)`",
    "callable": "A vectorized callable",
}
ROUNDS = 12


def report(other: str | None = None) -> str:
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    folders = filter(None, [Path(__file__).parent.parent, other])
    workers = [subprocess.Popen([sys.executable, "-c", WORKER], cwd=at, **pipes) for at in folders]

    def seconds(worker: subprocess.Popen, kind: str) -> float:
        print(kind, file=worker.stdin, flush=True)
        return float(worker.stdout.readline())

    lines = []
    for kind, title in KINDS.items():
        rounds = [[seconds(worker, kind) for worker in workers] for _ in range(ROUNDS)]
        own, *others = (min(side) for side in zip(*rounds, strict=True))
        ratios = "".join(f", {theirs / own:.1f} times as fast" for theirs in others)
        lines.append(f"{title}: {1000 * own:.2f} ms{ratios}")
    for worker in workers:
        worker.kill()
    return "\n".join(lines)


if __name__ == "__main__":
    print(report(*sys.argv[1:]))
