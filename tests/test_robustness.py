"""Interrupts, limits and hostile surroundings, in real processes. bench/stopping.py times them."""

import gzip
import json
import multiprocessing
import os
import resource
import shutil
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

import hopdp
from bench.instances import complete, plane
from bench.stopping import ENDLESS
from hopdp.solver.run import native
from hopdp.support import files
from tests.formats.samples import STP, TSP
from tests.samples import ROOT, village

COMMAND = [sys.executable, "-m", "hopdp"]


def run(*arguments, address_space=None, env=None, **streams):
    def cap():
        if address_space:
            resource.setrlimit(resource.RLIMIT_AS, (address_space, address_space))

    streams = {"stdout": subprocess.PIPE, **streams}
    result = subprocess.run(
        [*COMMAND, *map(str, arguments)],
        stderr=subprocess.PIPE,
        env=os.environ | (env or {}),
        preexec_fn=cap,
        timeout=200,
        **streams,
    )
    assert b"Traceback" not in result.stderr
    return result


@pytest.mark.parametrize("name", ENDLESS)
def test_an_endless_run_can_be_interrupted(name):
    handler, sent = signal.getsignal(signal.SIGINT), []

    def interrupt(_progress):
        if not sent:
            sent.append(os.kill(os.getpid(), signal.SIGINT))

    children = psutil.Process().children()
    with pytest.raises(KeyboardInterrupt):
        ENDLESS[name](progress=interrupt, time_limit=60)
    assert signal.getsignal(signal.SIGINT) is handler
    assert psutil.Process().children() == children
    for thread in threading.enumerate():
        if thread.name == "hopdp":
            thread.join(120)
            assert not thread.is_alive()


@pytest.mark.parametrize("name", ENDLESS)
def test_an_endless_run_stops_at_its_time_limit_without_a_proof(name):
    assert ENDLESS[name](time_limit=0.3).status in ("feasible", "unknown")


def test_an_interrupt_frees_the_tables():
    def interrupt(progress):
        if psutil.Process().memory_info().rss > before + 150e6:
            raise KeyboardInterrupt

    before = psutil.Process().memory_info().rss
    with pytest.raises(KeyboardInterrupt):
        hopdp.solve(complete(24), 5, method="full", progress=interrupt)
    assert psutil.Process().memory_info().rss < before + 50e6


def test_the_command_exits_130(tmp_path):
    hopdp.write(complete(23), tmp_path / "big.json")
    process = subprocess.Popen(
        [*COMMAND, "solve", tmp_path / "big.json", "--method", "full"], stderr=subprocess.PIPE
    )
    while psutil.Process(process.pid).memory_info().rss < 200e6:
        assert process.poll() is None
    process.send_signal(signal.SIGINT)
    assert (process.communicate(timeout=100)[1], process.returncode) == (
        b"hopdp: interrupted\n",
        130,
    )


def optimum(options):
    return hopdp.solve(complete(8).replace(cost="b*x + c"), 3, **options).cost


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize(
    "options",
    [{"method": "full", "backend": "numba"}, {"method": "pruned"}, {"method": "mip"}],
    ids=["numba", "pruned", "mip"],
)
def test_threads_and_forks(options):
    expected = optimum({"method": "full"})
    with ThreadPoolExecutor(3) as threads:
        assert list(threads.map(optimum, [options] * 3)) == [expected] * 3
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(optimum, (options,)).get(timeout=200) == expected


def test_an_exception_arrives_intact_from_inside_the_search():
    error = KeyError("mine")

    def cost(tail, head, flow):
        if threading.current_thread() is not threading.main_thread():
            raise error
        return flow % 7

    with pytest.raises(KeyError) as caught:
        hopdp.solve(complete(6, digits=9).replace(cost=cost), 3, method="pruned")
    assert caught.value is error


@pytest.mark.parametrize(
    ("status", "message"), [("NO_MEMORY", "out of memory"), ("NO_THREAD", "thread")]
)
def test_failures_in_c_become_errors(monkeypatch, status, message):
    """tests/native/driver.c shows that every site in C reports them."""
    code, call = getattr(native.core().lib, f"HOPDP_{status}"), native.Run.call
    monkeypatch.setattr(native.Run, "call", lambda self, *_, **__: call(self, lambda _: code))
    with pytest.raises(hopdp.TooLargeError, match=message):
        hopdp.solve(complete(6), method="full")


def test_the_memory_check_knows_ulimit(tmp_path):
    hopdp.write(complete(24), tmp_path / "big.json")
    result = run("solve", tmp_path / "big.json", "--method", "full", address_space=1 << 30)
    assert result.returncode == 2
    assert b"GiB of memory, and" in result.stderr and b"MiB is available" in result.stderr


@pytest.mark.parametrize(
    ("content", "flags", "message"),
    [
        (lambda: gzip.compress(b"0" * 2**26, 1) * 40, [], "larger than the limit"),
        (lambda: TSP.replace("DIMENSION : 3", "DIMENSION : 1000000000"), [], "node count"),
        (lambda: STP.replace("Nodes 3", "Nodes 1000000000"), [], "node count"),
        (lambda: "1000000000\n1 2 3\n", [], "node count"),
        (
            lambda: (
                '{"source": 0, "arcs": [], "nodes": '
                + json.dumps([{"id": i} for i in range(101_001)])
                + "}"
            ),
            [],
            "more than 101000 nodes",
        ),
        (village, ["--cost", "9**9**9"], "too large"),
    ],
    ids=["gzip bomb", "tsplib", "stp", "capmst", "json", "tower"],
)
def test_excess_is_refused_within_a_memory_cap(save, content, flags, message):
    result = run("solve", save(content()), *flags, address_space=1 << 30)
    assert (result.returncode, message.encode() in result.stderr) == (2, True)


def test_a_closed_pipe_a_full_disk_and_an_ascii_console(save):
    path = save(village(name="Zürich"))
    reader, writer = os.pipe()
    os.close(reader)
    closed = run("solve", path, stdout=writer)
    os.close(writer)
    assert (closed.returncode, closed.stderr) == (141, b"")
    plain = run("solve", path, env={"PYTHONIOENCODING": "ascii"})
    assert plain.returncode == 0 and b"Z\\xfcrich" in plain.stdout and b"`- A" in plain.stdout
    if os.path.exists("/dev/full"):
        with open("/dev/full", "wb") as full:
            assert b"No space left" in run("solve", path, stdout=full).stderr
        saved = run("solve", path, "-o", "/dev/full")
        assert (saved.returncode, b"optimal" in saved.stdout) == (2, True)


def test_a_failed_write_leaves_the_old_file(save):
    path, limits = save("old"), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (10**7, limits[1]))
    try:
        with pytest.raises(hopdp.InputError, match="cannot write it"):
            files.write_file(path, b"x" * (10**7 + 1))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert [each.read_text() for each in path.parent.iterdir()] == ["old"]


@pytest.mark.parametrize("flag", ["-o", "--plot"])
def test_an_unwritable_output_is_reported_before_the_solve(cli, save, monkeypatch, flag):
    monkeypatch.setattr(hopdp, "solve", pytest.fail)
    code, _, err = cli("solve", save(village()), flag, save("a file") / "tree.svg")
    assert (code, "cannot write it" in err) == (2, True)


def test_numba_works_with_nowhere_to_cache(tmp_path):
    """Files stand where the cache folders would be, which stops even the superuser."""
    shutil.copytree(
        ROOT / "hopdp", tmp_path / "hopdp", ignore=shutil.ignore_patterns("__pycache__")
    )
    (tmp_path / "hopdp/solver/methods/full/__pycache__").touch()
    (tmp_path / "home").touch()
    env = {name: str(tmp_path / "home") for name in ("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR")}
    result = run(
        "solve", ROOT / "examples/valley.json", "--backend", "numba", env=env, cwd=tmp_path
    )
    assert (result.returncode, b"4872.5" in result.stdout) == (0, True)
    assert not list(tmp_path.rglob("*.nbi"))


def test_a_long_solve_holds_up_no_other_thread():
    def meanwhile(progress):
        if progress.cost:  # so its search is running
            found.append(pool.submit(hopdp.solve, complete(9), method="pruned").result(60))
            raise KeyboardInterrupt

    found, endless = [], plane(60, 0).replace(cost="c * (1 + 0.002 * x**2)")
    with ThreadPoolExecutor(1) as pool, pytest.raises(hopdp.Interrupted):
        hopdp.solve(endless, progress=meanwhile)
    assert found[0].status == "optimal"
