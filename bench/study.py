"""Time a rerun of the size of Fontes's study (2010), through `batch`.

python -m bench.study
"""

import tempfile
import time
from pathlib import Path

import hopdp
from bench.cases import ccnfp_files

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        result = hopdp.batch(
            ccnfp_files((10, 12, 15, 17, 19)),
            Path(folder, "optima.csv"),
            hops=range(3, 11),
            cost=["staircase", "sawtooth", "concave-convex"],
            breakpoint=[0.3, 0.5, 0.7],
        )
    print(f"{dict(result.statuses)} in {time.perf_counter() - start:.1f} s")
