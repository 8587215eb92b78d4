"""Prove the public benchmarks, and write the optima to docs/optima.csv.

python -m bench.optima

The first suites also get certificates, whose sizes and times are printed.
"""

import csv
import itertools
import statistics
import tempfile
import time
from pathlib import Path

import hopdp
from bench.capacitated import farms, gouveia, grid
from bench.cases import capmst, ccnfp, ccnfp_files, data, hmst
from bench.reach import LIMITS, PIECEWISE, SIZES

TABLE = Path(__file__).parent.parent / "docs/optima.csv"
COLUMNS = ("instance", "nodes", "cost_function", "hops", "capacity", "status", "cost")
LIMIT = 60


def free(cases):
    return ((instance, None, hops) for instance, hops in cases)


def steiner(pattern: str):
    return ((hopdp.read(path), None, None) for path in sorted(data().glob(f"steinlib/{pattern}")))


CERTIFIED = {
    "CCNFP, `staircase`, H = 5, 10": lambda: free(
        ccnfp(ccnfp_files(SIZES), ["staircase"], (5, 10))
    ),
    "tc and te, 40 nodes, H = 3, 4, 5": lambda: free(hmst(40)),
    "tc and te, 80 nodes, H = 3, 4, 5": lambda: free(hmst(80)),
    "tc and te, 40 nodes, capacity 5": lambda: grid(gouveia(40), [5]),
    "SteinLib B": lambda: steiner("b*.stp"),
}
OTHERS = (
    lambda: free(ccnfp(ccnfp_files(SIZES), PIECEWISE, LIMITS)),
    lambda: free(itertools.product(map(capmst, gouveia(160, [1])), (3, 4, 5))),
    lambda: grid(gouveia(40), (3, 10)),
    lambda: grid(gouveia(40), (5, 10), (3, 4)),
    lambda: steiner("c*.stp"),
)


def timed(function, *arguments, **options):
    start = time.perf_counter()
    return function(*arguments, **options), time.perf_counter() - start


def certified(instance: hopdp.Instance, hops: int | None):
    """The solution; and if its proof was checked: seconds to certify and to check, and bytes."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "proof.json.gz")
        solution, making = timed(hopdp.certify, instance, path, hops, time_limit=LIMIT)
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


def main() -> None:
    rows = {}

    def note(instance, capacity, found, checked) -> None:
        nodes = sum(node.id != instance.source for node in instance.nodes)
        case = (instance.name, nodes, found.cost_function, found.hops, capacity)
        if found.status in ("optimal", "infeasible"):
            rows.setdefault(case, (found.status, found.cost, "checked" if checked else "none"))

    sites = sorted(farms(1, 67), key=lambda case: len(case[0].nodes))[:3]
    report("The three smallest wind farms", [certified(site, None) for site, _, _ in sites])
    for suite, cases in CERTIFIED.items():
        results = []
        for instance, capacity, hops in cases():
            results.append(certified(instance, hops))
            note(instance, capacity, *results[-1])
        report(suite, results)
    for instance, capacity, hops in itertools.chain.from_iterable(cases() for cases in OTHERS):
        note(instance, capacity, hopdp.solve(instance, hops, time_limit=LIMIT), False)
    with TABLE.open("w", newline="") as file:
        ordered = sorted(rows, key=lambda case: (*case[:3], case[4] or 0, case[3] or 0))
        table = [(*COLUMNS, "certificate"), *((*case, *rows[case]) for case in ordered)]
        csv.writer(file, lineterminator="\n").writerows(table)


if __name__ == "__main__":
    main()
