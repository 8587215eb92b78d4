"""Bounds and trees on capacitated instances, beside the best published trees (Ruiz et al. 2015).

python -m bench.capacitated [SECONDS]
"""

import sys

import hopdp
from bench.cases import data

PUBLISHED = {
    ("capmst1.txt", "tc80-1"): {5: 1099, 10: 888, 20: 834},
    ("capmst2.txt", "cm50r1"): {200: 1098, 400: 679, 800: 495},
}

if __name__ == "__main__":
    seconds = float(sys.argv[1]) if sys.argv[1:] else 15
    for (file, name), values in PUBLISHED.items():
        for capacity, published in values.items():
            instance = hopdp.read(data() / "capmst" / file, instance=name, capacity=capacity)
            found = hopdp.solve(instance, time_limit=seconds)
            print(
                f"{name}, capacity {capacity}: bound {found.lower_bound}, published {published}, "
                f"tree {found.cost} ({found.status}, {found.seconds:.1f} s)",
                flush=True,
            )
            assert found.lower_bound <= published
