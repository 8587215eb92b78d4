"""Reproduce every row of optima.csv with `pruned` and with `auto`.

python -m bench.known
"""

import sys

from bench.cases import data
from tests.known import disagreements, known_optima

if __name__ == "__main__":
    rows = known_optima(data())
    wrong = [each for m in ("pruned", "auto") for each in disagreements(data(), rows, method=m)]
    print(*wrong, f"{len(rows)} rows: {len(wrong)} disagreements", sep="\n")
    sys.exit(int(bool(wrong)))
