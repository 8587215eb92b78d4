"""How long each method takes to obey a time limit, and Ctrl-C.

python -m bench.stopping
"""

import functools
import os
import signal
import threading
import time

import hopdp
from bench.instances import complete


def _solve(size: int, hops: int, cost: str, **method: str) -> functools.partial[hopdp.Solution]:
    instance = functools.cache(lambda: complete(size).replace(cost=cost))
    return functools.partial(lambda **more: hopdp.solve(instance(), hops, **method, **more))


def _heuristic(**options: object) -> hopdp.Solution:
    return hopdp.heuristic(complete(70), 9, algorithm="mpga", **options)


# Runs that would take minutes or more.
ENDLESS = {
    "full": _solve(23, 9, "staircase", method="full"),
    "numba": _solve(22, 9, "staircase", method="full", backend="numba"),
    "pruned": _solve(40, 6, "(b*x + c) % 101", method="pruned"),
    "mip": _solve(30, 6, "c", method="mip", model="mtz"),
    "heuristic": _heuristic,
}
LARGE = {
    "pruned, 128 nodes, 60 hops": _solve(128, 60, "c - b*x", method="pruned"),
    "mip, layered": _solve(40, 6, "staircase", method="mip"),
}

if __name__ == "__main__":
    for name, run in (ENDLESS | LARGE).items():
        late = max(run(time_limit=limit).seconds - limit for limit in (0.5, 4))
        threading.Timer(3, os.kill, (os.getpid(), signal.SIGINT)).start()
        start = time.perf_counter()
        try:
            run()
        except KeyboardInterrupt:
            print(
                f"{name}: {late:.2f} s past the limit, {time.perf_counter() - start - 3:.2f} s "
                "after Ctrl-C",
                flush=True,
            )
