"""The full method beside the textbook recurrence, and its memory at the sizes that matter."""

import pytest

import hopdp
from bench import footprint, textbook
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
    ("case", "gigabytes"), [((24, 5), 4), ((24, 5, 1, "decimal"), 4), ((20, 5, 9), 2)], ids=str
)
def test_peak_memory(benchmark, capsys, case, gigabytes):
    _, megabytes = benchmark.pedantic(footprint.measure, case)
    with capsys.disabled():
        print(f"\n{case}: peak {megabytes:.0f} MB")
    assert megabytes < 1000 * gigabytes
