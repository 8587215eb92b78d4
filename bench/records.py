"""The capacitated cases that have no published proof. A tree that beats its record replaces it.

python -m bench.records SECONDS THREADS NAME/CAPACITY ...
"""

import sys
from pathlib import Path

import hopdp
from bench.cases import capmst, published

RECORDS = Path(__file__).parent.parent / "docs/records"


def attempt(name: str, capacity: int, seconds: float, threads: int) -> str:
    instance, path = capmst(name, capacity), RECORDS / f"{name}-{capacity}.csv"
    found = hopdp.solve(instance, time_limit=seconds, threads=threads)
    value = published()[name, capacity]
    record = hopdp.verify(instance, path, solve=False).cost if path.exists() else value
    if found.cost < record or (found.status == "optimal" and not path.exists()):
        rows = (f"{node},{parent}\n" for node, parent in sorted(found.parents.items()))
        path.write_text("".join(["node,parent\n", *rows]), encoding="utf-8")
    return (
        f"{name} at {capacity}: {found.status} in {found.seconds:.0f} s, "
        f"bound {found.lower_bound}, tree {found.cost}, published {value}"
    )


if __name__ == "__main__":
    for case in sys.argv[3:]:
        name, capacity = case.split("/")
        print(attempt(name, int(capacity), float(sys.argv[1]), int(sys.argv[2])), flush=True)
