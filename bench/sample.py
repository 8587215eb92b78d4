"""A few cases from every class of benchmark, each of which takes up to about a second."""

import re

import hopdp
from bench import instances, layouts, paths, prizes, streets
from bench.cases import capmst, data, wind_farm


def _streets(name: str, cost: str) -> hopdp.Instance:
    return streets.network(data() / "streets" / name, cost)


def _ccnfp(pattern: str, cost: str) -> hopdp.Instance:
    return hopdp.read(sorted(data().glob(f"ccnfp/CCNFP{pattern}.txt"))[0], cost=cost)


def _steiner(folder: str, count: int) -> list[hopdp.Instance]:
    files = sorted(path for path in (data() / folder).iterdir() if path.suffix in (".stp", ".gr"))
    return [hopdp.read(path) for path in files[-count:]]


def _with_prizes() -> list[hopdp.Instance]:
    published = prizes.published(data())
    found = [own[0] for name, own, _ in published if re.match("[KP][12]00", name)][:4]
    town = _streets("rivus_moosh", "pipes")
    return [*found, prizes.with_rate(town, 0.9 * hopdp.solve(town).cost / town.total_demand)]


def _rules() -> list[hopdp.Instance]:
    files = sorted(path for path in data().glob("farms/*.csv") if path.stem != "values")
    sites = [path.stem for path in files if 28 <= len(path.read_text().splitlines()) <= 45]
    return [layouts.farm(name) for name in sites[:4]]


def _unlimited(found):
    return [(instance, None) for instance in found]


CLASSES = {
    "small": lambda: [(_ccnfp("12g*", "concave"), 5), (instances.complete(12), 4)],
    "full": lambda: [(instances.complete(17, digits=5), 4)],
    "flows": lambda: [(_ccnfp(p, "staircase"), 7) for p in ("25g*", "30g*", "40g*", "50g*")],
    "hops": lambda: [(capmst(name), 4) for name in ("te40-1", "tc80-1", "te80-1")],
    "capacities": lambda: _unlimited(
        capmst(*case) for case in (("te40-1", 10), ("tc80-1", 5), ("te80-1", 5))
    ),
    "capacities, hops": lambda: [(capmst(name, 5), 3) for name in ("tc40-1", "te40-2")],
    "unequal demands": lambda: _unlimited(capmst(f"cm50r{at}", 200) for at in (1, 2)),
    "decimal demands": lambda: [
        (instances.plane(n, 3).replace(cost="c*sqrt(x)"), 4) for n in (25, 30)
    ],
    "wind": lambda: _unlimited(
        wind_farm(data() / f"wind/{path.name}")
        for path in sorted(data().glob("wind/*.csv"), key=lambda path: path.stat().st_size)[:4]
    ),
    "rules": lambda: _unlimited(_rules()),
    "steiner": lambda: _unlimited([*_steiner("steinlib", 3), instances.streets(40, 9)]),
    "prizes": lambda: _unlimited(_with_prizes()),
    "streets": lambda: _unlimited(
        _streets(name, cost)
        for name in ("topotherm_200", "dhnx_heide", "rivus_haag_streets")
        for cost in ("concave", "pipes")
    ),
}

HARDER = {
    "hops, 160 nodes": lambda: [(capmst("tc160-1"), 4), (capmst("te160-1"), 3)],
    "large capacities": lambda: _unlimited([capmst("te80-3", 20), capmst("tc120-1", 5)]),
    "unequal demands, 100 nodes": lambda: _unlimited([capmst("cm100r2", 400)]),
    "capacities, hops, 80 nodes": lambda: [(capmst("te80-1", 10), 4)],
    "streets, 51 cycles": lambda: _unlimited(
        _streets(name, "concave") for name in ("rivus_haag15_streets", "rivus_haag15")
    ),
    "streets, 35 cycles": lambda: _unlimited([_streets("topotherm_959", "pipes")]),
    "path limits": lambda: _unlimited(
        paths.real_network(row)
        for row in streets.rows(data() / "path_limits.csv")
        if 4 <= int(row["cycles"]) <= 11
    ),
}
"""Cases of a few seconds, for the techniques that only those need."""
