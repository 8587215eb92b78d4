"""Set up the `full` method: its memory, its cost table, its back end and its progress."""

import math

from hopdp.problem import Progress
from hopdp.problem.features import CATALOGUE, PRIZES
from hopdp.solver.methods import LARGE, Method, too_many_nodes
from hopdp.solver.methods.full.kernels import CKernels, Kernels, steps_a_second
from hopdp.solver.methods.full.layout import Table, plan_layers
from hopdp.solver.methods.full.links import Links, typed_links
from hopdp.solver.methods.full.program import Program, State, values_held
from hopdp.solver.pricing.tabulate import Tabulator, costs_by_flow
from hopdp.solver.run import native
from hopdp.solver.run.outcome import Outcome, Outcomes
from hopdp.solver.run.resources import format_size, require_memory, shortage, usable_cpus
from hopdp.solver.run.work import ONE_PASS
from hopdp.support.cached import cached_property

SCRATCH = {"c": 3 << 19, "numba": 10 << 20}
"""Bytes that each thread's kernel works in."""
STEPS_A_VALUE = 100
"""The branch line's work for one value, in the time of min-plus steps."""
SECONDS_A_COST = 1e-8
LIKELY_LAYERS = 3


class Full(Method):
    title = "full"
    handles = frozenset({PRIZES, CATALOGUE})

    def obstacle(self) -> str | None:
        size, limit = self.network.size, self.settings.memory_limit
        if size > native.WIDTHS[-1]:
            return too_many_nodes(self)
        # The source's table alone says enough about a large network, and is quick to work out.
        need = 8 << size if size >= LARGE and self.limits[-1] > 1 else min(self._needs)
        if not (cause := shortage(need, limit)):
            return None
        core = "" if self.settings.backend == "c" else ", but needs the C core"
        return (
            f"method full on {size} demand nodes needs {format_size(need)} of memory, and {cause}; "
            f"method pruned reaches further{core}"
        )

    def steps(self) -> float:
        return min(self._at_source + sum(self._layer_steps), 10**300)

    def seconds(self, *, likely: bool = False) -> float:
        """A `likely` time allows for layers that repeat."""
        return (
            math.inf
            if shortage(max(self._needs), self.settings.memory_limit)
            else self.time(likely)
        )

    def time(self, likely: bool = False) -> float:
        steps = self._at_source + sum(self._layer_steps[-LIKELY_LAYERS * likely :])
        rate = steps_a_second(self.settings.backend) * min(self.settings.threads, usable_cpus())
        return min(steps, 10**300) / rate + min(self.tabulator.size, 10**300) * SECONDS_A_COST

    def prepare(self) -> None:
        if self.tabulator.shared:
            costs_by_flow(self.pricer)

    @cached_property
    def tabulator(self) -> Tabulator:
        return Tabulator(self.pricer)

    @cached_property
    def _layers(self) -> list[list[Table]]:
        return plan_layers(
            self.network, self.network.source, self.network.everyone, self.limits[-1]
        )

    @cached_property
    def _layer_steps(self) -> list[int]:
        return sorted(
            sum(t.steps + (STEPS_A_VALUE << t.merged) for t in each) for each in self._layers[1:]
        )

    @property
    def _at_source(self) -> int:
        return int(3 ** max(0, self.network.size - 1) // 2 * sum(h > 1 for h in self.limits))

    @property
    def _needs(self) -> tuple[int, int]:
        return self.memory(4), self.memory(8)

    def memory(self, value_bytes: int) -> int:
        """Bytes at the peak: while costs are converted, or while the layers are held."""
        costs, values = self.tabulator.size, values_held(self._layers, self.network.size)
        scratch = self.settings.threads * SCRATCH[self.settings.backend]
        converting = 16 * costs if value_bytes == 4 else 0
        return max(converting, value_bytes * (costs + values * 33 // 32)) + scratch

    def outcomes(self, next_steps: float = math.inf) -> Outcomes:
        network, links = self.network, typed_links(self.network, self.tabulator.table())
        what, need = f"method full on {network.size} demand nodes", self.memory(links.cost.itemsize)
        require_memory(what, need, self.settings.memory_limit, links.cost.nbytes)
        kernels = self._kernels(links)
        merging = self._at_source + sum(t.steps for tables in self._layers[1:] for t in tables)
        self.watch.status = lambda: Progress(
            method="full",
            seconds=self.watch.seconds,
            fraction=min(1.0, kernels.steps_done() / max(1, merging)),
        )
        goal = State(network.source, network.everyone, self.limits[-1])
        optima = Program(links, kernels).optima(goal, self.limits)
        for hops in self.limits:
            if (found := next(optima, None)) is not None:
                _, cost, parents = found
            total = cost + links.offset
            yield hops, Outcome("full", total, total, parents, links.magnitude, work=ONE_PASS)

    def _kernels(self, links: Links) -> Kernels:
        if self.settings.backend == "c":
            return CKernels(links, self.watch, self.settings.threads)
        from hopdp.solver.methods.full.numba_kernels import NumbaKernels

        return NumbaKernels(links, self.watch, self.settings.threads)
