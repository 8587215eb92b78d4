"""Reproduce every row of optima.csv with `pruned` and with `auto`.

python -m bench.known
"""

import csv
import sys

import hopdp
from bench.cases import data


def known_optima(folder, start=""):
    with open(folder / "optima.csv", newline="") as file:
        return [row for row in csv.DictReader(file) if row["file"].startswith(start)]


def disagreements(folder, rows, **options):
    """The rows that hopdp does not reproduce, with what it gives."""
    assert rows
    wrong = []
    for row in rows:
        reading = {name: row[name] for name in ("cost", "instance") if row[name]}
        capacity = float(row["capacity"]) if row["capacity"] else None
        instance = hopdp.read(folder / row["file"], capacity=capacity, **reading)
        solution = hopdp.solve(instance, int(row["hops"]), **options)
        found = solution.cost if solution.status == "optimal" else solution.status
        if str(found) != row["optimum"]:
            wrong.append((row, found))
    return wrong


if __name__ == "__main__":
    rows = known_optima(data())
    wrong = [each for m in ("pruned", "auto") for each in disagreements(data(), rows, method=m)]
    print(*wrong, f"{len(rows)} rows: {len(wrong)} disagreements", sep="\n")
    sys.exit(int(bool(wrong)))
