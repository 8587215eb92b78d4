"""Access to the C core."""

import functools
import importlib
from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray

from hopdp.solver.run.switches import SWITCHES
from hopdp.solver.run.watch import NO_THREAD, Watch
from hopdp.support.errors import HopdpError, TooLargeError

Array = NDArray[Any]
WIDTHS = (128, 256, 512)


@functools.cache
def core(width: int = WIDTHS[0]) -> Any:
    """The compiled module whose sets hold this many nodes, or None if this install has none."""
    try:
        return importlib.import_module(
            "hopdp._core" if width == WIDTHS[0] else f"hopdp._core_{width}"
        )
    except ImportError:
        return None


def width_for(nodes: int) -> int:
    width = min(width for width in WIDTHS if width >= nodes)
    if core(width) is None:
        raise HopdpError(f"the C core for {width} nodes is not installed; reinstall hopdp")
    return width


def pointer(kind: str, array: NDArray[Any] | None) -> Any:
    """A C view of a contiguous array. The array lives as long as the view does."""
    ffi = core().ffi
    return ffi.NULL if array is None else ffi.from_buffer(f"{kind}[]", array)


class Run:
    """A `hopdp_run`, whose calls obey a watch."""

    def __init__(self, watch: Watch, threads: int, width: int = WIDTHS[0]) -> None:
        self.watch = watch
        self.lib = lib = core(width).lib
        isa = SWITCHES.get().isa
        handle = lib.hopdp_run_new(threads, lib.hopdp_best_isa() if isa is None else isa)
        if not handle:
            raise MemoryError
        self.handle = core().ffi.gc(handle, lib.hopdp_run_free)

    def call(self, function: Callable[..., int], *arguments: Any, brief: bool = False) -> None:
        """Call `function(run, *arguments)`. A `brief` call is not worth a thread to watch it."""
        self.watch.check()
        bound = functools.partial(function, self.handle, *arguments)
        status = bound() if brief else self.watch.oversee(bound, self.stop)
        if status == self.lib.HOPDP_NO_MEMORY:
            raise MemoryError
        if status == self.lib.HOPDP_NO_THREAD:
            raise TooLargeError(NO_THREAD)

    def stop(self) -> None:
        self.lib.hopdp_run_stop(self.handle)
