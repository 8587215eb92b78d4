"""Capacities and step costs: proofs against the clock, and trees beside the published ones.

python -m bench.capacitated [SUITE ...]
"""

import itertools
import math
import resource
import statistics
import sys
from collections.abc import Iterable, Iterator

import hopdp
from bench.cases import capmst, data, published, wind_farm

Case = tuple[hopdp.Instance, int | None, int | None]  # with its capacity and hop limit
EARLY = 10
"""The seconds after which a tree is compared with the published one."""


def grid(names: Iterable[str], capacities: Iterable[int], limits=(None,)) -> Iterator[Case]:
    for name, capacity in itertools.product(names, capacities):
        yield from ((capmst(name, capacity), capacity, hops) for hops in limits)


def gouveia(size: int, numbers: Iterable[int] = range(1, 6)) -> list[str]:
    return [f"{kind}{size}-{number}" for kind in ("tc", "te") for number in numbers]


def farms(fewest: int, most: int) -> Iterator[Case]:
    sites = map(wind_farm, sorted(data().glob("wind/*.csv")))
    return ((site, None, None) for site in sites if fewest < len(site.nodes) <= most + 1)


def published_rows(fewest: int, most: int) -> Iterator[Case]:
    cases = ((capmst(name, capacity), capacity, None) for name, capacity in published() if capacity)
    return (case for case in cases if fewest < len(case[0].nodes) <= most + 1)


# Each suite's cases, and the seconds allowed for one.
SUITES = {
    "40": (lambda: grid(gouveia(40), (3, 5, 10)), 2),
    "80-tight": (lambda: grid(gouveia(80), (3, 5)), 5),
    "80-loose": (lambda: grid(gouveia(80), (10, 20)), 120),
    "120": (lambda: grid(gouveia(120, [1]), (5, 10, 20)), 120),
    "cm50": (lambda: grid((f"cm50r{i}" for i in range(1, 6)), (200, 400, 800)), 30),
    "cm100": (lambda: grid((f"cm100r{i}" for i in range(1, 6)), (200, 400, 800)), 300),
    "40-hops": (lambda: grid(gouveia(40), (5, 10), (3, 4)), 5),
    "80-hops": (lambda: grid(gouveia(80), (5, 10), (3, 4)), 45),
    "wind-small": (lambda: farms(1, 67), 2),
    "wind-large": (lambda: farms(68, 128), 60),
    "trees": (lambda: published_rows(128, 512), EARLY),
}


def solve(case: Case, limit: int) -> tuple[hopdp.Solution, float]:
    """The solution, and the cost of the best tree after EARLY seconds."""
    instance, _, hops = case
    reports: list[hopdp.Progress] = []
    found = hopdp.solve(instance, hops, time_limit=limit, progress=reports.append)
    early = [each.cost for each in reports if each.seconds <= EARLY and each.cost is not None]
    return found, found.cost if found.seconds < EARLY + 1 else min(early, default=math.inf)


def run(suite: str) -> None:
    cases, limit = SUITES[suite]
    values, seconds, above, proven = published(), [], [0.0], 0
    for case in cases():
        (instance, capacity, hops), (found, early) = case, solve(case, limit)
        value = None if hops else values.get((instance.name, capacity))
        print(
            f"  {instance.name}, capacity {capacity}, H = {hops}: bound {found.lower_bound}, tree "
            f"{found.cost} ({early:.0f} early), published {value}, {found.seconds:.2f} s",
            flush=True,
        )
        seconds.append(found.seconds)
        proven += found.status == "optimal"
        if value:
            assert found.lower_bound <= value
            above.append(early / value - 1)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    print(
        f"{suite}: {proven} of {len(seconds)} proven in {limit} s each; median "
        f"{statistics.median(seconds):.2f} s, slowest {max(seconds):.2f} s; early trees at most "
        f"{max(above):.2%} above the published; peak so far {megabytes:.0f} MB",
        flush=True,
    )


if __name__ == "__main__":
    for name in sys.argv[1:] or SUITES:
        run(name)
