"""Set up the `full` method: its memory, its cost table, its back end and its progress."""

from collections.abc import Sequence

from hopdp.problem import Progress
from hopdp.solver.full.kernels import CKernels, Kernels, steps_a_second
from hopdp.solver.full.layout import plan_layers
from hopdp.solver.full.links import Links, typed_links
from hopdp.solver.full.program import Program, State, values_held
from hopdp.solver.outcome import Outcome, Outcomes
from hopdp.solver.pricing import Pricer
from hopdp.solver.resources import require_memory, shortage, usable_cpus
from hopdp.solver.settings import Settings
from hopdp.solver.tabulate import Tabulator
from hopdp.support.cached import cached_property
from hopdp.support.errors import TooLargeError

SCRATCH = {"c": 3 << 19, "numba": 10 << 20}
"""Bytes that each thread's kernel works in."""
STEPS_A_VALUE = 100
"""The branch line's work for one value, in the time of min-plus steps."""
SECONDS_A_COST = 1e-8
LIKELY_LAYERS = 3


def outcomes(pricer: Pricer, limits: Sequence[int], settings: Settings) -> Outcomes:
    full = Full(pricer, limits, settings)
    try:
        yield from full.outcomes()
    except TooLargeError as error:
        if full.fits():
            raise
        needs = "" if settings.backend == "c" else ", but needs the C core"
        raise TooLargeError(f"{error}; method pruned reaches further{needs}") from None


class Full:
    """The method for one network and some rising hop limits."""

    def __init__(self, pricer: Pricer, limits: Sequence[int], settings: Settings) -> None:
        self.network = network = pricer.network
        self.watch = pricer.watch
        self.limits, self.settings = limits, settings
        self.tabulator = Tabulator(pricer)
        plan = plan_layers(network, network.source, network.everyone, self.limits[-1])
        self._values = values_held(plan, network.size)
        at_source = 3 ** max(0, network.size - 1) // 2 * sum(limit > 1 for limit in limits)
        layers = sorted(
            sum(table.steps + (STEPS_A_VALUE << table.merged) for table in tables)
            for tables in plan[1:]
        )
        self.steps: int = at_source + sum(layers)
        self._likely_steps = at_source + sum(layers[-LIKELY_LAYERS:])
        self._merge_steps = at_source + sum(t.steps for tables in plan[1:] for t in tables)

    def seconds(self, *, likely: bool = False) -> float:
        """The time on this machine. A `likely` one allows for layers that repeat."""
        steps = min(self._likely_steps if likely else self.steps, 10**300)
        rate = steps_a_second(self.settings.backend) * min(self.settings.threads, usable_cpus())
        return steps / rate + min(self.tabulator.size, 10**300) * SECONDS_A_COST

    def fits(self) -> bool:
        """Whether there is memory for it, whichever number type the costs need."""
        return shortage(max(self.memory(4), self.memory(8)), self.settings.memory_limit) is None

    def memory(self, value_bytes: int) -> int:
        """Bytes at the peak: while costs are converted, or while the layers are held."""
        costs = self.tabulator.size
        scratch = self.settings.threads * SCRATCH[self.settings.backend]
        converting = 16 * costs if value_bytes == 4 else 0
        return max(converting, value_bytes * (costs + self._values * 33 // 32)) + scratch

    @cached_property
    def links(self) -> Links:
        """The costs, tabulated only if the method can fit in memory."""
        what = f"method full on {self.network.size} demand nodes"
        limit = self.settings.memory_limit
        require_memory(what, min(self.memory(4), self.memory(8)), limit)
        links = typed_links(self.network, self.tabulator.table())
        require_memory(what, self.memory(links.cost.itemsize), limit, links.cost.nbytes)
        return links

    def outcomes(self) -> Outcomes:
        """One outcome for each limit, in rising order."""
        network, links, kernels = self.network, self.links, self._kernels()
        self.watch.status = lambda: Progress(
            method="full",
            seconds=self.watch.seconds,
            fraction=min(1.0, kernels.steps_done() / max(1, self._merge_steps)),
        )
        goal = State(network.source, network.everyone, self.limits[-1])
        optima = Program(links, kernels).optima(goal, self.limits)
        for hops in self.limits:
            if (found := next(optima, None)) is not None:
                _, cost, parents = found
            total = cost + links.offset
            yield hops, Outcome("full", total, total, parents, links.magnitude)

    def _kernels(self) -> Kernels:
        if self.settings.backend == "c":
            return CKernels(self.links, self.watch, self.settings.threads, self.settings.isa)
        from hopdp.solver.full.numba_kernels import NumbaKernels

        return NumbaKernels(self.links, self.watch, self.settings.threads)
