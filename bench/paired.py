"""This checkout's time over another's, on each class of benchmark, in runs that take turns.

python -m bench.paired OTHER_CHECKOUT [ROUNDS [CLASS ...]]

The other needs its C core built in place. Each case counts with its best time.
"""

import pickle
import subprocess
import sys
from pathlib import Path

from bench.sample import CLASSES

WORKER = """
import pickle, sys, time, hopdp
while True:
    instance, hops = pickle.load(sys.stdin.buffer)
    start = time.perf_counter()
    cost = hopdp.solve(instance, hops).cost
    print(time.perf_counter() - start, cost, flush=True)
"""


def timed(worker: subprocess.Popen, case: object) -> tuple[float, float]:
    pickle.dump(case, worker.stdin)
    worker.stdin.flush()
    seconds, cost = worker.stdout.readline().split()
    return float(seconds), float("inf" if cost == b"None" else cost)


def main(other: str, rounds: str = "5", *kinds: str) -> None:
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    folders = Path(__file__).parent.parent, other
    workers = [subprocess.Popen([sys.executable, "-c", WORKER], cwd=at, **pipes) for at in folders]
    for kind in kinds or CLASSES:
        ours = theirs = 0.0
        for case in CLASSES[kind]():
            runs = [[timed(worker, case) for worker in workers] for _ in range(int(rounds))]
            own, others = (min(side) for side in zip(*runs, strict=True))
            assert own[1] == others[1] or abs(own[1] / others[1] - 1) < 1e-9, (kind, own, others)
            ours += own[0]
            theirs += others[0]
        print(f"{kind}: {ours:.3f} s over {theirs:.3f} s, {ours / theirs:.2f}", flush=True)
    for worker in workers:
        worker.kill()


if __name__ == "__main__":
    main(*sys.argv[1:])
