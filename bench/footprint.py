"""The time and peak memory of `full` on a complete graph, in a process of its own (Linux).

python -m bench.footprint NODES HOPS [DIGITS [decimal]]
"""

import re
import subprocess
import sys
from pathlib import Path

import hopdp
from bench.instances import complete


def measure(*case: object) -> tuple[float, float]:
    """Seconds and megabytes."""
    output = subprocess.check_output([sys.executable, "-m", __name__, *map(str, case)])
    seconds, _, megabytes, _ = output.split()
    return float(seconds), float(megabytes)


if __name__ == "__main__":
    nodes, hops, digits = map(int, [*sys.argv[1:4], 1][:3])
    instance = complete(nodes, digits=digits, decimal="decimal" in sys.argv)
    solution = hopdp.solve(instance, hops, method="full")
    assert solution.status == "optimal"
    # Unlike ru_maxrss, this is not inherited from the parent process.
    peak = re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    print(f"{solution.seconds:.2f} s {int(peak[1]) * 1024 / 1e6:.0f} MB")
