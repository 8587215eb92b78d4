"""What a back end does for the `full` method, and the back end that the C core provides."""

import functools
import time
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from hopdp.solver.methods.full.layout import PADDING, Rows
from hopdp.solver.methods.full.links import Links
from hopdp.solver.run import native
from hopdp.solver.run.native import pointer
from hopdp.solver.run.watch import Watch

Values = NDArray[Any]

THREADED_STEPS = 3_000_000
"""Less work than this is done before a second thread has started."""
BRIEF_STEPS = 300_000_000
NUMBA_STEPS_A_SECOND = 2e9
"""Typical. Timing it would mean waiting for the compiler."""


class Kernels(Protocol):
    """See `hopdp_full_branch` and `hopdp_full_merge` in csrc/hopdp.h. `work` is in steps."""

    def branch(
        self, below: tuple[Rows, Values] | None, tables: Rows, values: Values, work: int
    ) -> None: ...

    def merge(self, blocks: Rows, values: Values) -> None: ...

    def steps_done(self) -> int: ...


class CKernels:
    def __init__(self, links: Links, watch: Watch, threads: int) -> None:
        self._team = native.Run(watch, threads)
        self._alone = native.Run(watch, 1)
        self._lib = lib = native.core().lib
        self._type = lib.HOPDP_INT32 if links.cost.dtype == np.int32 else lib.HOPDP_FLOAT64
        self._fields = {
            "type": self._type,
            "nodes": links.network.size,
            "first": pointer("int64_t", links.network.first),
            "head": pointer("int64_t", links.network.heads),
            "start": pointer("int64_t", links.start),
            "stride": pointer("int64_t", links.stride),
            "cost": pointer("char", links.cost),
            "omit": pointer("char", links.omit),
        }
        self._links = native.core().ffi.new("hopdp_links *", self._fields)

    def branch(
        self, below: tuple[Rows, Values] | None, tables: Rows, values: Values, work: int
    ) -> None:
        below_tables, below_values = below or (None, None)
        (self._team if work >= THREADED_STEPS else self._alone).call(
            self._lib.hopdp_full_branch,
            self._links,
            pointer("hopdp_table", below_tables),
            pointer("char", below_values),
            pointer("hopdp_table", tables),
            len(tables),
            pointer("char", values),
            brief=work < BRIEF_STEPS,
        )

    def merge(self, blocks: Rows, values: Values) -> None:
        self._team.call(
            self._lib.hopdp_full_merge,
            self._type,
            pointer("hopdp_block", blocks),
            len(blocks),
            pointer("char", values),
        )

    def steps_done(self) -> int:
        return sum(self._lib.hopdp_run_steps(run.handle) for run in (self._team, self._alone))


@functools.cache
def steps_a_second(backend: str) -> float:
    """One thread's speed with int32, timed on a merge of about a millisecond."""
    if backend == "numba":
        return NUMBA_STEPS_A_SECOND
    top, lib, run = 14, native.core().lib, native.Run(Watch(), 1)
    block = pointer("hopdp_block", np.array([0, top, 0], np.int64))
    values = pointer("char", np.zeros((2 << top) + PADDING, np.int32))
    times = []
    for _ in range(2):
        start = time.perf_counter()
        run.call(lib.hopdp_full_merge, lib.HOPDP_INT32, block, 1, values, brief=True)
        times.append(time.perf_counter() - start)
    return float(3**top / min(times))
