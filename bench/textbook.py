"""Build and call the textbook baseline, textbook.c."""

import ctypes
import functools
import os
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

import hopdp
from hopdp.solver.pricing.network import Network
from hopdp.solver.pricing.pricer import Pricer
from hopdp.solver.pricing.tabulate import costs_by_flow, widened
from hopdp.solver.run.watch import Watch


@functools.cache
def compiled(name: str) -> ctypes.CDLL:
    """One of this folder's C files, built for this processor."""
    with tempfile.TemporaryDirectory() as folder:
        built, source = Path(folder, f"{name}.so"), Path(__file__).with_name(f"{name}.c")
        flags = ["-O3", "-march=native", "-shared", "-fPIC"]
        subprocess.run([os.environ.get("CC", "cc"), *flags, source, "-o", built], check=True)
        return ctypes.CDLL(str(built))


def _library() -> ctypes.CDLL:
    library = compiled("textbook")
    longs, doubles = np.ctypeslib.ndpointer(np.int64), np.ctypeslib.ndpointer(np.float64)
    library.textbook.argtypes = [ctypes.c_int, ctypes.c_int, longs, doubles, ctypes.c_long]
    library.textbook.restype = ctypes.c_double
    return library


def prepare(instance: hopdp.Instance, hops: int) -> Callable[[], float]:
    """A call that runs the baseline alone: compiling it and tabulating costs are done here."""
    network = Network(instance, None)
    size, flows = network.size, network.total + 1
    cost = np.full((size + 1, size, flows), np.inf)
    cost[network.tails, network.heads] = widened(
        costs_by_flow(Pricer(network, Watch())), network.total
    )
    return functools.partial(_library().textbook, size, hops, network.demands, cost, flows)
