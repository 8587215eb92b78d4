"""The rows of optima.csv in the folder of public benchmarks."""

import csv

import hopdp


def known_optima(data, folder=""):
    with open(data / "optima.csv", newline="") as file:
        return [row for row in csv.DictReader(file) if row["file"].startswith(folder)]


def disagreements(data, rows, **options):
    """The rows that hopdp does not reproduce, with what it gives."""
    assert rows
    wrong = []
    for row in rows:
        reading = {name: row[name] for name in ("cost", "instance") if row[name]}
        capacity = float(row["capacity"]) if row["capacity"] else None
        instance = hopdp.read(data / row["file"], capacity=capacity, **reading)
        solution = hopdp.solve(instance, int(row["hops"]), **options)
        found = solution.cost if solution.status == "optimal" else solution.status
        if str(found) != row["optimum"]:
            wrong.append((row, found))
    return wrong
