"""Where a batch's jobs run: in this process, in a pool of processes, or on any executor."""

import dataclasses
import itertools
import multiprocessing
import os
import sys
import threading
from collections.abc import Callable, Generator
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Future,
    ProcessPoolExecutor,
    wait,
)

from hopdp.oracle.batch.jobs import Job, perform
from hopdp.oracle.batch.ledger import Row
from hopdp.solver.run.resources import available_memory, parse_size, usable_cpus
from hopdp.support import VERSION, signals
from hopdp.support.errors import HopdpError

IN_FLIGHT = 2048
PATIENCE = 2
_INSTALL = "install the same version on every worker, and run the same command again to resume"


def run_locally(jobs: list[Job], threads: int | None) -> Generator[list[Row], None, None]:
    """Share the cores, and the memory, between as many jobs as they can keep busy."""
    cores = threads or usable_cpus()
    workers = min(cores, len(jobs))
    if workers <= 1:
        yield from map(perform, jobs)
        return
    limit = jobs[0].options.get("memory_limit")
    share = {
        "threads": cores // workers,
        "memory_limit": (available_memory() if limit is None else parse_size(limit)) // workers,
    }
    # A fork needs no `if __name__ == "__main__"` in the user's script, but is safe only on Linux.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(workers, context, initializer=_follow_parent)
    try:
        yield from run_on(
            lambda job: pool.submit(perform, job),
            [dataclasses.replace(j, options=j.options | share) for j in jobs],
            cancel=False,
        )
    except BaseException:
        for worker in set(multiprocessing.active_children()) - others:
            worker.kill()
        raise
    finally:
        pool.shutdown()


def _follow_parent() -> None:
    """A worker leaves signals to its parent, and ends with it even if that is killed."""
    signals.leave_to_parent()

    def follow() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=follow, daemon=True).start()


def run_on(
    submit: Callable[[Job], "Future[list[Row]]"],
    jobs: list[Job],
    idle: Callable[[int], object] = lambda _: None,
    *,
    cancel: bool = True,
) -> Generator[list[Row], None, None]:
    """Each job's rows as it finishes. A job has one thread unless its options give it more.

    `idle` gets the number of rows left whenever none has come for a while. A pool that is about
    to be killed must `cancel` nothing, since it fails its own jobs.
    """
    waiting, left = iter(jobs), sum(len(job.runs) for job in jobs)
    running: dict[Future[list[Row]], Job] = {}
    try:
        while True:
            for job in itertools.islice(waiting, IN_FLIGHT - len(running)):
                options = job.options | {"threads": job.options.get("threads") or 1}
                running[submit(dataclasses.replace(job, options=options))] = job
            if not running:
                return
            done = wait(running, PATIENCE, FIRST_COMPLETED).done
            if not done:
                idle(left)
            # Results first, in case one of the others ends the run.
            for future in sorted(done, key=lambda f: f.cancelled() or f.exception() is not None):
                rows = _rows_of(future, running.pop(future))
                left -= len(rows)
                yield rows
    except (BrokenExecutor, CancelledError) as error:
        died = isinstance(error, BrokenExecutor)
        cause = (
            "a worker process died, perhaps for lack of memory"
            if died
            else "the scheduler was lost, or it cancelled the jobs"
        )
        raise HopdpError(
            f"{cause}, and {left} cases are not done; finished rows are saved, so run the same "
            "command again to resume"
        ) from None
    except BaseException:
        for future in running if cancel else ():
            future.cancel()
        raise


def _rows_of(future: "Future[list[Row]]", job: Job) -> list[Row]:
    if isinstance(error := future.exception(), BrokenExecutor | CancelledError):
        raise error
    if isinstance(error, ImportError):
        raise HopdpError(f"a worker cannot run hopdp {VERSION}: {error}; {_INSTALL}")
    rows = future.result() if error is None else job.failed(error)
    if other := {row["hopdp_version"] for row in rows} - {VERSION}:
        raise HopdpError(f"a worker has hopdp {other.pop()}, and this is {VERSION}; {_INSTALL}")
    return rows
