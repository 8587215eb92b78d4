"""Batches on a real Dask cluster, which these tests start on this machine, and then harm."""

import contextlib
import json
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

import hopdp
from hopdp.oracle.batch import jobs
from tests.oracle.test_batch import answers, fill, rows, wait_for


class Cluster(contextlib.ExitStack):
    def start(self, *arguments, **options):
        process = subprocess.Popen([sys.executable, "-m", *map(str, arguments)], **options)
        self.enter_context(process)
        self.callback(kill, process)
        return process

    def scheduler(self, folder):
        file = folder / "scheduler.json"
        flags = ["--host", "127.0.0.1", "--port", 0, "--dashboard-address", "127.0.0.1:0"]
        process = self.start(
            "dask",
            "scheduler",
            *flags,
            "--no-dashboard",
            "--scheduler-file",
            file,
            stderr=subprocess.DEVNULL,
        )
        wait_for(lambda: file.exists() and file.read_text().endswith("}"))
        self.address, self.folder = json.loads(file.read_text())["address"], folder
        return process

    def worker(self, *flags, **options):
        own = [
            "--host",
            "127.0.0.1",
            "--nthreads",
            1,
            "--no-dashboard",
            "--local-directory",
            self.folder,
        ]
        return self.start(
            "dask", "worker", self.address, *own, *flags, stderr=subprocess.DEVNULL, **options
        )

    def batch(self, cases, out, *flags):
        command = ["hopdp", "batch", cases, "-o", out, "--scheduler", self.address, *flags]
        return self.start(*command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)


def kill(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        for each in (*psutil.Process(process.pid).children(recursive=True), process):
            each.kill()


@pytest.fixture
def cluster():
    with Cluster() as own:
        yield own


def test_no_workers_then_a_lost_worker_then_a_lost_scheduler(cluster, tmp_path):
    def written():
        return out.read_bytes().count(b"\n") if out.exists() else 0

    cases, out = fill(tmp_path / "cases", 40, nodes=25), tmp_path / "out.csv"
    scheduler = cluster.scheduler(tmp_path)
    batch = cluster.batch(cases, out, "-H", "3-8")
    assert "waiting for a worker" in batch.stderr.readline()
    cases.rename(tmp_path / "hidden")  # workers must not need the files
    worker = cluster.worker("--no-nanny")
    wait_for(lambda: written() > 6)
    kill(worker)
    assert "waiting for a worker" in batch.stderr.readline()
    before, worker = written(), cluster.worker("--no-nanny")
    wait_for(lambda: written() > before)
    kill(scheduler)
    message = batch.communicate(timeout=100)[1]
    assert batch.returncode == 2 and message.count("\n") == 1, message
    assert f"{240 - len(rows(out))} cases are not done" in message and "same command" in message

    (tmp_path / "hidden").rename(cases)
    assert 6 < hopdp.batch(cases, out, hops=range(3, 9)).reused < 240
    hopdp.batch(cases, tmp_path / "undisturbed.csv", hops=range(3, 9))
    assert answers(out) == answers(tmp_path / "undisturbed.csv")


def test_a_worker_with_another_hopdp_then_one_with_little_memory(cluster, tmp_path):
    cases, out = tmp_path / "large.json", tmp_path / "out.csv"
    hopdp.write(instance := hopdp.generate(23, kind="centre", hops=4), cases)
    (tmp_path / "old").mkdir()
    (tmp_path / "old/hopdp.py").write_text("__version__ = '0.0.1'")
    cluster.scheduler(tmp_path)
    worker = cluster.worker(
        "--no-nanny", cwd=tmp_path / "old", env=os.environ | {"PYTHONPATH": "."}
    )
    assert (
        "it has version 0.0.1; install the same"
        in cluster.batch(cases, out).communicate(timeout=100)[1]
    )
    assert not rows(out)
    kill(worker)

    cluster.worker("--memory-limit", "400MB")
    message = cluster.batch(cases, out, "--method", "full").communicate(timeout=100)[1]
    assert "23 demand nodes needs" in message and "the memory limit is" in message
    assert cluster.batch(cases, out).wait(timeout=100) == 0
    assert [row["cost"] for row in rows(out)] == [str(hopdp.solve(instance).cost)]


def test_no_row_bears_another_version(tmp_path, monkeypatch):
    monkeypatch.setattr(jobs.Job, "row", lambda *_, **__: {"hopdp_version": "0.0.1"})
    with ThreadPoolExecutor(1) as pool, pytest.raises(hopdp.HopdpError, match=r"has hopdp 0\.0\.1"):
        hopdp.batch(fill(tmp_path / "cases", 1), tmp_path / "out.csv", executor=pool)
    assert not rows(tmp_path / "out.csv")


def test_ctrl_c_ends_the_job_on_the_worker(cluster, tmp_path):
    endless = hopdp.generate(70, kind="corner", hops=6, cost="(c*x*x) % 101", max_demand=9)
    hopdp.write(endless, tmp_path / "endless.json")
    hopdp.write(hopdp.generate(3), tmp_path / "easy.json")
    cluster.scheduler(tmp_path)
    worker = psutil.Process(cluster.worker("--no-nanny").pid)
    assert cluster.batch(tmp_path / "easy.json", tmp_path / "a.csv").wait(120) == 0
    first = cluster.batch(tmp_path / "endless.json", tmp_path / "b.csv")
    spent = worker.cpu_times().user
    wait_for(lambda: worker.cpu_times().user > spent + 1.5)
    first.send_signal(signal.SIGINT)
    assert first.wait(60) == 130
    assert cluster.batch(tmp_path / "easy.json", tmp_path / "c.csv").wait(60) == 0
