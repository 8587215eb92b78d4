"""Prizes: the published Steiner instances, and whom to connect in real streets.

python -m bench.prizes [steiner | streets] [SECONDS]
"""

import re
import sys
from dataclasses import replace
from pathlib import Path

import hopdp
from bench.cases import data
from bench.streets import cases, outcome, rows
from hopdp.support.errors import quietly


def published(root: Path):
    """Each file's name, an instance for each root that it may have, and its value."""
    for row in rows(root / "pcstp/values.csv"):
        path = root / "pcstp" / row["file"]
        roots = [row["root"]] if row["root"] else re.findall(r"(?m)^TP\s+(\d+)", path.read_text())
        with quietly():
            instances = [hopdp.read(path, source=name) for name in roots]
        yield path.stem, instances, float(row["value"])


def steiner(limit: float = 10) -> None:
    for name, instances, value in published(data()):
        found = [hopdp.solve(instance, time_limit=limit) for instance in instances]
        proven = sum(each.status == "optimal" for each in found)
        assert min(each.lower_bound or 0 for each in found) <= value * (1 + 1e-9)
        print(
            f"{name}: {proven} of {len(found)} roots proven, the slowest in "
            f"{max(each.seconds for each in found):.2f} s; least "
            f"{min(each.cost for each in found)}, "
            f"published {value}",
            flush=True,
        )


def with_rate(instance: hopdp.Instance, rate: float) -> hopdp.Instance:
    nodes = [replace(n, prize=round(rate * n.demand)) if n.demand else n for n in instance.nodes]
    return instance.replace(nodes=nodes)


def streets(limit: float = 30) -> None:
    """The prize for a unit of demand is 0.9 of what that costs when all are connected."""
    for name, cycles, instance, value in cases(data()):
        if name.endswith("pipes") and cycles <= 35:
            prized = with_rate(instance, 0.9 * value / instance.total_demand)
            found = hopdp.solve(prized, time_limit=limit * (1 if cycles <= 13 else 4))
            share = len(found.left_out) / sum(node.prize is not None for node in prized.nodes)
            print(
                f"{name}: {outcome(found)}, cost {found.cost:.1f}, {share:.0%} left out", flush=True
            )


if __name__ == "__main__":
    for suite in sys.argv[1:2] or ("steiner", "streets"):
        {"steiner": steiner, "streets": streets}[suite](*map(float, sys.argv[2:]))
