"""Where tests and benchmarks reach inside. No result depends on these."""

import contextlib
from collections.abc import Hashable, Iterator, Mapping
from contextvars import ContextVar
from typing import Any, NamedTuple


class Switches(NamedTuple):
    isa: int | None = None  # a `hopdp_isa` in place of the best one
    state_budget: int = 1 << 22  # states at one place of `pruned`; at 1, `streets` hurries too
    cuts: bool | None = None  # whether `pruned` bounds by cuts, in place of finding out
    branches: bool | None = None  # the same for the bound by branches, which follows cuts
    knots: int = 0  # if set, `streets` bounds by balance at once, with so many knots a chain
    off: tuple[str, ...] = ()  # techniques, by their names in csrc/support/techniques.h
    witness: Mapping[Hashable, Hashable] | None = None  # the checked mode: an optimum's `parents`


SWITCHES = ContextVar("switches", default=Switches())  # noqa: B039


@contextlib.contextmanager
def switched(**switches: Any) -> Iterator[None]:
    before = SWITCHES.set(Switches(**switches))
    try:
        yield
    finally:
        SWITCHES.reset(before)
