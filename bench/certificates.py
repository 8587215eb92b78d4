"""Certificates under layout rules: the time to solve, to certify and to check.

python -m bench.certificates
"""

import tempfile
import time
from pathlib import Path

import hopdp
from bench.layouts import known, routing

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "proof.json.gz")
        for instance, _, _ in (*(each for each in routing() if len(each[0].nodes) < 40), *known()):
            started = time.perf_counter()
            found = hopdp.certify(instance, path, time_limit=30)
            certified = time.perf_counter()
            holds = path.exists() and bool(hopdp.check(instance, path))
            print(
                f"{instance.name}: solve {found.seconds:.2f} s, certify "
                f"{certified - started:.2f} s, "
                f"check {time.perf_counter() - certified:.2f} s, "
                + (f"{path.stat().st_size / 1000:.0f} kB" if holds else "no proof"),
                flush=True,
            )
