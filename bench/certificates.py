"""Make and check certificates for the public benchmarks.

python -m bench.certificates [SUITE ...]
"""

import statistics
import sys
import tempfile
import time
from pathlib import Path

import hopdp
from bench.capacitated import farms, gouveia, grid
from bench.cases import ccnfp, ccnfp_files, data, hmst
from bench.reach import LARGE, SMALL

LIMIT = 60
SUITES = {
    "ccnfp": lambda: ccnfp(ccnfp_files(SMALL + LARGE), ["staircase"], (5, 10)),
    "hmst-40": lambda: hmst(40),
    "hmst-80": lambda: hmst(80),
    "capacity-5": lambda: ((instance, None) for instance, _, _ in grid(gouveia(40), [5])),
    "wind": lambda: [
        (site, None) for site, _, _ in sorted(farms(1, 67), key=lambda c: len(c[0].nodes))
    ][:3],
    "steiner": lambda: ((hopdp.read(p), None) for p in sorted(data().glob("steinlib/b*.stp"))),
}


def timed(function, *arguments, **options):
    start = time.perf_counter()
    return function(*arguments, **options), time.perf_counter() - start


def measure(instance: hopdp.Instance, hops: int | None, limit: float = LIMIT):
    """The solution; and if its proof was checked: seconds to certify and to check, and bytes."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "proof.json.gz")
        solution, making = timed(hopdp.certify, instance, path, hops, time_limit=limit)
        if not path.exists():
            return solution, None
        verdict, checking = timed(hopdp.check, instance, path)
        assert verdict and verdict.cost == solution.cost, (instance.name, verdict)
        return solution, (making, checking, path.stat().st_size)


def report(suite: str, results: list) -> None:
    made = [(solution, *figures) for solution, figures in results if figures]
    _, making, checking, sizes = zip(*made, strict=True)
    quick = sum(seconds <= 10 * solution.seconds + 1 for solution, seconds, _, _ in made)
    both = [f"{statistics.median(each):.2f}, {max(each):.1f}" for each in (making, checking)]
    print(
        f"| {suite} | {len(made)} of {len(results)} | {quick} | {' | '.join(both)} | "
        f"{statistics.median(sizes) / 1e3:.0f}, {max(sizes) / 1e3:.0f} |",
        flush=True,
    )


if __name__ == "__main__":
    for name in sys.argv[1:] or SUITES:
        report(name, [measure(*case) for case in SUITES[name]()])
