"""The validated options of a solve."""

import functools
import logging
from collections.abc import Hashable, Mapping
from dataclasses import dataclass

from hopdp.problem.validation import count
from hopdp.solver import native
from hopdp.solver.resources import parse_size, usable_cpus
from hopdp.support.errors import HopdpError, choose

METHODS = ("auto", "full", "pruned", "mip")
MODELS = ("layered", "hop-indexed", "multicommodity", "mtz", "topology", "sherali-driscoll", "jump")
BACKENDS = ("auto", "c", "numba")
MAX_NODES = native.WIDTHS[-1]
MAX_THREADS = 256

NO_CORE = "the C core of hopdp is not installed (reinstall with a C compiler to build it)"


@dataclass(frozen=True)
class Settings:
    method: str
    backend: str
    threads: int
    memory_limit: int | None = None
    model: str | None = None
    start: Mapping[Hashable, Hashable] | None = None
    """The `parents` of a valid tree, for a method that can use one."""
    isa: int | None = None
    """A `hopdp_isa` to use in place of the best one. Tests and benchmarks compare them."""
    state_budget: int = 1 << 22
    """The most states that `pruned` holds at one place before it splits the problem."""
    cuts: bool | None = None
    """For tests: whether `pruned` bounds by cuts, in place of finding out if that pays."""
    witness: Mapping[Hashable, Hashable] | None = None
    """The checked mode of `pruned`: the `parents` of an optimal tree, which no rule may lose."""

    @property
    def first_method(self) -> str:
        """The name on an answer that no search gave."""
        return "full" if self.method == "auto" else self.method

    @classmethod
    def checked(
        cls,
        method: str,
        backend: str,
        threads: int | None,
        memory_limit: int | str | None,
        model: str | None = None,
    ) -> "Settings":
        choose("method", method, METHODS)
        choose("backend", backend, BACKENDS)
        if method == "pruned" and (backend == "numba" or not native.core()):
            cause = "the Numba back end does not have it" if native.core() else NO_CORE
            raise HopdpError(f"method pruned needs the C core, and {cause}; method full works")
        if method == "mip":
            backend = "highs"
        elif backend != "numba" and not native.core():
            if backend == "c":
                raise HopdpError(NO_CORE)
            _announce_fallback()
            backend = "numba"
        return cls(
            method,
            "c" if backend == "auto" else backend,
            min(MAX_THREADS, usable_cpus() if threads is None else count("threads", threads)),
            None if memory_limit is None else parse_size(memory_limit),
            model,
        )


@functools.cache
def _announce_fallback() -> None:
    logging.getLogger("hopdp").warning("%s; using the slower Numba back end", NO_CORE)
