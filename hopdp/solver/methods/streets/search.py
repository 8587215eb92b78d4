"""One run of the search in the C core, which asks here for the true cost of each good tree."""

import functools
import math
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from hopdp.problem import Progress
from hopdp.solver.methods.streets.kernel import Kernel
from hopdp.solver.methods.streets.rules import rule_fields
from hopdp.solver.methods.streets.terms import Terms
from hopdp.solver.pricing.network import Root
from hopdp.solver.pricing.pricer import Pricer
from hopdp.solver.run import native
from hopdp.solver.run.native import pointer
from hopdp.solver.run.outcome import TOLERANCE, Outcome
from hopdp.solver.run.resources import available_memory
from hopdp.solver.run.settings import Settings
from hopdp.solver.run.switches import SWITCHES
from hopdp.solver.run.watch import OutOfTime
from hopdp.support.errors import InternalError

STOP = np.dtype([("demand", "f8"), ("height", "i8")])


@functools.cache
def _entry() -> Any:
    core = native.core()

    def price_tree_in_python(context: Any, options: Any, result: Any) -> Any:
        return core.ffi.from_handle(context).price(options, result)

    core.ffi.def_extern(error=1)(price_tree_in_python)
    return core.lib.price_tree_in_python


class Search:
    """A network as a `hopdp_streets`, to be solved for any hop limit."""

    def __init__(self, pricer: Pricer, settings: Settings, prized: Collection[int]) -> None:
        self.pricer, self.settings, self.switches = pricer, settings, SWITCHES.get()
        self.kernel = kernel = Kernel(pricer, prized)
        links, flows = kernel.hanging_flows()
        self._hanging = pricer.price(links, flows[:, None])[:, 0]
        self._fixed, self._magnitude = math.fsum(self._hanging), 0.0
        self._links = kernel.links[kernel.links >= 0].tolist()
        self._error: BaseException | None = None
        terms, rules = Terms(pricer, kernel), rule_fields(kernel)
        self._possible = rules is not None and self._fixed < math.inf
        stops = np.array(list(zip(kernel.weight, kernel.height, strict=True)), STOP)
        pieces = np.concatenate([np.zeros((0, 4)), *terms.shapes])
        self._held = pieces.nbytes + terms.terms.nbytes
        self._fields = {
            "crossroads": len(kernel.crossroads),
            "chains": len(kernel.paths),
            "crossroad": pointer("hopdp_stop", stops[list(kernel.crossroads)]),
            "ends": pointer("int32_t", np.array(kernel.ends, np.int32)),
            "first_edge": pointer("int32_t", np.cumsum([0, *kernel.sizes], dtype=np.int32)),
            "stop": pointer(
                "hopdp_stop", stops[[node for path in kernel.paths for node in path[1:]]]
            ),
            "first_term": pointer("int32_t", terms.first_term),
            "first_piece": pointer(
                "int32_t", np.cumsum([0, *map(len, terms.shapes)], dtype=np.int32)
            ),
            "term": pointer("hopdp_term", terms.terms),
            "piece": pointer("hopdp_piece", np.ascontiguousarray(pieces)),
            "always_loaded": kernel.always_loaded,
            "price": _entry(),
            **(rules or {}),
            "step": terms.whole,
            "tolerance": 0 if terms.whole else TOLERANCE / 2,
            "hurried": self.switches.state_budget == 1,
        }

    def price(self, options: Any, result: Any) -> int:
        """A `hopdp_price_tree`. The cost is the chains', and the size the whole tree's."""
        try:
            used, flows = self.kernel.flows(list(options[0 : len(self.kernel.paths)]))
            used, flows = (each[self.kernel.links >= 0, None] for each in (used, flows))
            costs = self.pricer.price(self._links, flows, used)[used]
            every = np.concatenate([costs, self._hanging])
            self._magnitude = max(self._magnitude, -float(every.clip(max=0).sum()))
            result[0:2] = math.fsum(costs), float(abs(every).sum())
        except BaseException as error:
            self._error = self._error or error
            return 1
        return 0

    def run(self, hops: int | None, start: Mapping[int, int] | None) -> Outcome:
        """Search within `hops`, from the tree `start`, until the proof or a limit."""
        core, watch, kernel = native.core(), self.pricer.watch, self.kernel
        if not self._possible:
            return Outcome("streets", lower_bound=math.inf)
        best = np.array(kernel.options(start or {}), np.int32)
        if (witness := self.switches.witness) is not None:  # what it lacks hangs from a new root
            ids, first = kernel.network.ids, kernel.network.first[-2]
            below = kernel.network.heads[first:].tolist() if ids[-1] is Root.LEFT_OUT else []
            witness = {**{ids[node]: ids[-1] for node in below}, **witness}
        memory = min(available_memory() * 3 // 4, self.settings.memory_limit or 2**62)
        fields = self._fields | {
            "hops": hops or 0,
            "context": core.ffi.new_handle(self),
            "memory": memory - self._held,
            "witness": pointer(
                "int32_t",
                None
                if witness is None
                else np.array(kernel.options(kernel.network.numbered(witness)), np.int32),
            ),
            "best": pointer("int32_t", best),
            "has_start": start is not None,
            "cost": math.inf,
            "bound": -math.inf,
        }
        problem, run = (
            core.ffi.new("hopdp_streets *", fields),
            native.Run(watch, self.settings.threads),
        )

        def whole(value: float) -> float | None:
            return value + self._fixed if math.isfinite(value) else None

        watch.status = lambda: Progress(
            method="streets",
            seconds=watch.seconds,
            cost=whole(core.lib.hopdp_run_cost(run.handle)),
            lower_bound=whole(core.lib.hopdp_run_bound(run.handle)),
        )
        try:
            run.call(core.lib.hopdp_solve_streets, problem)
        except OutOfTime:
            pass  # the results hold what is known
        except MemoryError:
            watch.out_of_memory("streets", self.settings.memory_limit)
        error, self._error = self._error, None
        if error and not isinstance(error, OutOfTime):
            raise error
        if problem.fault:
            raise InternalError(f"{core.ffi.string(problem.fault).decode()} lost the witness")
        cost, bound = problem.cost + self._fixed, problem.bound + self._fixed
        if problem.bound < problem.cost:  # then the sum must neither close the gap nor round up
            bound = math.nextafter(bound, -math.inf)
            bound = (
                float(math.ceil(bound)) if self._fields["step"] and abs(bound) < 2**52 else bound
            )
        parents = kernel.parents(best.tolist()) if cost < math.inf else {}
        return Outcome(
            "streets", cost, bound, parents, self._magnitude if self.pricer.whole else None
        )
