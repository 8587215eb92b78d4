"""The full method beside the textbook recurrence, and its memory at the sizes that matter."""

import subprocess
import sys

import pytest

import hopdp
from bench import textbook
from bench.instances import complete


@pytest.mark.benchmark(group="complete graph, 19 demand nodes, H = 4, integer costs")
@pytest.mark.parametrize("solver", ["c", "numba", "textbook"])
def test_speed(benchmark, solver):
    instance = complete(19)
    if solver == "textbook":
        cost = benchmark.pedantic(textbook.prepare(instance, 4))
    else:
        options = {"method": "full", "backend": solver}
        cost = benchmark.pedantic(
            lambda: hopdp.solve(instance, 4, **options).cost, rounds=5, warmup_rounds=1
        )
    assert cost == hopdp.solve(instance, 4).cost


@pytest.mark.benchmark(group="memory")
@pytest.mark.parametrize(
    ("graph", "gigabytes"), [("24", 4), ("24, decimal=True", 4), ("20, digits=9", 2)]
)
def test_peak_memory(benchmark, capsys, graph, gigabytes):
    code = (
        "import resource, hopdp; from bench.instances import complete\n"
        f"assert hopdp.solve(complete({graph}), 5, method='full').status == 'optimal'\n"
        "print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)"
    )
    kilobytes = benchmark.pedantic(subprocess.check_output, ([sys.executable, "-c", code],))
    peak = int(kilobytes) * (1 if sys.platform == "darwin" else 1024) / 1e9
    with capsys.disabled():
        print(f"\ncomplete({graph}), H = 5: peak {peak:.2f} GB")
    assert peak < gigabytes
