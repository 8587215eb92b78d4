"""A Dask cluster as the place where a batch's jobs run."""

import contextlib
import logging
import pickle
from collections.abc import Callable
from concurrent.futures import CancelledError, Future
from typing import Any

from hopdp.oracle.batch.jobs import Job, perform
from hopdp.oracle.batch.ledger import Row
from hopdp.support import VERSION
from hopdp.support.errors import HopdpError
from hopdp.support.extras import require

CONNECT_SECONDS = 10


def _courier() -> Callable[[str, bytes], Any]:
    """A nested function travels by value. So the scheduler needs no hopdp, and a worker that has
    none, or another version, can say so before it unpickles anything."""

    def hopdp_job(version: str, parcel: bytes) -> Any:
        import importlib
        import pickle

        if (found := importlib.import_module("hopdp").__version__) != version:
            raise ImportError(f"it has version {found}")
        function, job = pickle.loads(parcel)
        return function(job)

    return hopdp_job


class Cluster(contextlib.AbstractContextManager["Cluster"]):
    def __init__(self, address: str) -> None:
        distributed = require("distributed", "dask")
        self.address, self._told, self._courier = address, 0, _courier()
        try:
            self.client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise HopdpError(f"cannot reach a Dask scheduler at {address}: {error}") from None
        self._executor = self.client.get_executor(pure=False)
        # Dask logs a lost connection with tracebacks, and `run_on` says it in one line.
        noisy = ("distributed.client", "distributed.batched", "tornado.application")
        self._levels = {log: log.level for log in map(logging.getLogger, noisy)}
        for log in self._levels:
            log.setLevel(logging.CRITICAL)

    def __exit__(self, *_: object) -> None:
        with contextlib.suppress(OSError):
            self.client.close()
        for log, level in self._levels.items():
            log.setLevel(level)

    def submit(self, job: Job) -> "Future[list[Row]]":
        try:
            future: Future[list[Row]] = self._executor.submit(
                self._courier, VERSION, pickle.dumps((perform, job))
            )
        except Exception:
            if self.client.status == "running":
                raise
            raise CancelledError from None
        return future

    def report_idleness(self, left: int) -> None:
        """Say that the cases that are `left` wait for a worker, unless that has been said."""
        if self.client.status == "closed":
            raise CancelledError
        with contextlib.suppress(
            OSError, RuntimeError, AttributeError
        ):  # it is trying to reconnect
            if (
                left != self._told
                and self.client.status == "running"
                and not self.client.nthreads()
            ):
                self._told = left
                logging.getLogger("hopdp").warning(
                    "waiting for a worker to join; start one with: dask worker %s", self.address
                )
