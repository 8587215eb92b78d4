"""Access to the C core."""

import functools
import importlib
import math
from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray

from hopdp.problem import Progress
from hopdp.solver.run.counts import Count
from hopdp.solver.run.resources import available_memory
from hopdp.solver.run.switches import SWITCHES
from hopdp.solver.run.watch import NO_THREAD, OutOfTime, Watch
from hopdp.solver.run.work import Work
from hopdp.support.errors import HopdpError, InternalError, TooLargeError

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


def allowance(memory_limit: int | None) -> int:
    """The bytes that a search may allocate."""
    return min(available_memory() * 3 // 4, memory_limit or 2**62)


def require_witness_kept(fault: Any) -> None:
    """The checked mode: `fault` names the rule that lost it, or is NULL."""
    if fault:
        raise InternalError(f"{_text(fault)} lost the witness")


def _text(chars: Any) -> str:
    return str(core().ffi.string(chars).decode())


class Callback:
    """A Python function that the core calls on any thread. An exception in it stops the run."""

    def __init__(self, name: str, function: Callable[..., None], width: int = WIDTHS[0]) -> None:
        """`name` is that of an `extern "Python"` in csrc/build.py."""
        self._function = function
        self.error: BaseException | None = None
        self.fields = {"price": _entry(name, width), "context": core(width).ffi.new_handle(self)}

    def __call__(self, *arguments: Any) -> int:
        try:
            self._function(*arguments)
        except BaseException as error:
            self.error = self.error or error
            return 1
        return 0

    def raise_error(self) -> None:
        if self.error and not isinstance(self.error, OutOfTime):
            raise self.error


@functools.cache
def _entry(name: str, width: int) -> Any:
    module = core(width)

    def enter(context: Any, *arguments: Any) -> Any:
        return module.ffi.from_handle(context)(*arguments)

    module.ffi.def_extern(name=name, error=1)(enter)
    return getattr(module.lib, name)


class Run:
    """A `hopdp_run`, whose calls obey a watch."""

    def __init__(self, watch: Watch, threads: int, width: int = WIDTHS[0]) -> None:
        self.watch = watch
        self.lib = lib = core(width).lib
        switches = SWITCHES.get()
        handle = lib.hopdp_run_new(
            threads, lib.hopdp_best_isa() if switches.isa is None else switches.isa
        )
        if not handle:
            raise MemoryError
        self.handle = core().ffi.gc(handle, lib.hopdp_run_free)
        for number, count in enumerate(self.counts() if switches.off else ()):
            if count.name in switches.off:
                lib.hopdp_run_switch_off(handle, number)

    def call(self, function: Callable[..., int], *arguments: Any, brief: bool = False) -> None:
        """Call `function(run, *arguments)`. A `brief` call is not worth a thread to watch it."""
        self.watch.check()
        bound = functools.partial(function, self.handle, *arguments)
        status = bound() if brief else self.watch.oversee(bound, self.stop)
        if status == self.lib.HOPDP_NO_MEMORY:
            raise MemoryError
        if status == self.lib.HOPDP_NO_THREAD:
            raise TooLargeError(NO_THREAD)

    def search(
        self,
        method: str,
        function: Callable[..., int],
        *arguments: Any,
        memory_limit: int | None,
        callback: Callback | None,
        shown: Callable[[float, float], tuple[float, float]],
    ) -> Work:
        """A call whose results hold whatever is known when a limit ends it.

        `shown` turns its cost and bound into those of the network, for the progress reports.
        """

        def status() -> Progress:
            own = self.lib.hopdp_run_cost(self.handle), self.lib.hopdp_run_bound(self.handle)
            cost, bound = (value if math.isfinite(value) else None for value in shown(*own))
            return Progress(method=method, seconds=self.watch.seconds, cost=cost, lower_bound=bound)

        self.watch.status = status
        try:
            self.call(function, *arguments)
        except OutOfTime:
            pass
        except MemoryError:
            self.watch.out_of_memory(method, memory_limit)
        if self.watch.verbose:
            self.watch.counts += self.counts()
        if callback:
            callback.raise_error()
        _, root_bound = shown(math.inf, self.lib.hopdp_run_root_bound(self.handle))
        return Work(1 + 2 * self.lib.hopdp_run_splits(self.handle), root_bound)

    def counts(self) -> list[Count]:
        counts: list[Count] = []
        while (own := self.lib.hopdp_run_count(self.handle, len(counts))).name:
            figures = own.calls, own.effort, own.gain
            counts.append(Count(_text(own.name), _text(own.gain_unit), bool(own.spare), *figures))
        return counts

    def stop(self) -> None:
        self.lib.hopdp_run_stop(self.handle)
