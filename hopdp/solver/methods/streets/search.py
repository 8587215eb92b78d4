"""One run of the search in the C core, which asks here for the true cost of each good tree."""

import math
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from hopdp.solver.methods.streets.kernel import Kernel
from hopdp.solver.methods.streets.path_limit import PathTables
from hopdp.solver.methods.streets.rules import rule_fields
from hopdp.solver.methods.streets.terms import Terms
from hopdp.solver.paths.sizes import Sizer
from hopdp.solver.pricing.network import Root, depths_in
from hopdp.solver.pricing.pricer import Pricer
from hopdp.solver.run import native
from hopdp.solver.run.native import pointer
from hopdp.solver.run.outcome import TOLERANCE, Outcome
from hopdp.solver.run.settings import Settings
from hopdp.solver.run.switches import SWITCHES
from hopdp.support.bulk import in_bulk

STOP = np.dtype([("demand", "f8"), ("height", "i8")])


class Search:
    """A network as a `hopdp_streets`, to be solved for any hop limit."""

    @in_bulk()
    def __init__(self, pricer: Pricer, settings: Settings, prized: Collection[int]) -> None:
        self.pricer, self.settings, self.switches = pricer, settings, SWITCHES.get()
        self.kernel = kernel = Kernel(pricer, prized)
        links, flows = kernel.hanging_flows()
        self._hanging = pricer.price(links, flows[:, None])[:, 0]
        self._fixed, self._magnitude = math.fsum(self._hanging), 0.0
        self._links = kernel.links[kernel.links >= 0].tolist()
        terms, rules = Terms(pricer, kernel, kernel.links), rule_fields(kernel)
        shapes, whole = terms.shapes, terms.whole
        self._sizer = self._paths = None
        if pricer.model.along_paths:
            self._sizer = Sizer(pricer, settings.memory_limit)
            self._sizer.options.require_no_negative_use()
            self._paths = PathTables(self._sizer, kernel, len(shapes))
            shapes, whole = shapes + self._paths.shapes, whole and self._paths.whole
        self._possible = rules is not None and self._fixed < math.inf
        pieces = np.concatenate([np.zeros((0, 4)), *shapes])
        self._held = pieces.nbytes + terms.terms.nbytes
        self._fields = {
            "crossroads": len(kernel.crossroads),
            "chains": len(kernel.paths),
            "ends": pointer("int32_t", np.array(kernel.ends, np.int32)),
            "first_edge": pointer("int32_t", np.cumsum([0, *kernel.sizes], dtype=np.int32)),
            "first_term": pointer("int32_t", terms.first_term),
            "first_piece": pointer("int32_t", np.cumsum([0, *map(len, shapes)], dtype=np.int32)),
            "term": pointer("hopdp_term", terms.terms),
            "piece": pointer("hopdp_piece", np.ascontiguousarray(pieces)),
            "always_loaded": kernel.always_loaded,
            **(rules or {}),
            "path_limit": self._paths.struct if self._paths else native.core().ffi.NULL,
            "step": whole,
            "tolerance": 0 if whole else TOLERANCE / 2,
            "hurried": self.switches.state_budget == 1,
            "knots": self.switches.knots,
        }

    def price(self, options: Any, result: Any) -> None:
        """A `hopdp_price_tree`. The cost is the chains', and the size the whole tree's."""
        chosen = list(options[0 : len(self.kernel.paths)])
        if self.kernel.network.own_hops and self._too_deep(self.kernel.parents(chosen)):
            result[0:2] = math.inf, 0
            return
        if self._sizer:
            cost, size, _ = self._sizer.best(self.kernel.parents(chosen))
            self._magnitude = max(self._magnitude, (size - cost) / 2)
            result[0:2] = cost - self._fixed, size
            return
        used, flows = self.kernel.flows(chosen)
        used, flows = (each[self.kernel.links >= 0, None] for each in (used, flows))
        costs = self.pricer.price(self._links, flows, used)[used]
        every = np.concatenate([costs, self._hanging])
        self._magnitude = max(self._magnitude, -float(every.clip(max=0).sum()))
        result[0:2] = math.fsum(costs), float(abs(every).sum())

    def _too_deep(self, parents: Mapping[int, int]) -> bool:
        """The search itself does not know the hop limits of the optional nodes."""
        depths = depths_in(parents)
        return any(
            depths.get(node, 0) > hops for node, hops in self.kernel.network.own_hops.items()
        )

    def _depth_fields(self, hops: int | None) -> dict[str, object]:
        """A node with a hop limit of its own is as one from which a long enough path hangs."""
        kernel, network = self.kernel, self.kernel.network
        heights = kernel.height.copy()
        if network.own_hops:
            hops = hops or network.size
            for node, own in network.own_hops.items():
                if heights[node] >= 0:
                    heights[node] = max(heights[node], hops - own)
            for node, parent in kernel.hanging.items():
                heights[parent] = max(heights[parent], heights[node] + 1)
        stops = np.array(list(zip(kernel.weight, heights, strict=True)), STOP)
        on_chains = [node for path in kernel.paths for node in path[1:]]
        return {
            "hops": hops or 0,
            "crossroad": pointer("hopdp_stop", stops[list(kernel.crossroads)]),
            "stop": pointer("hopdp_stop", stops[on_chains]),
        }

    def _witness(self) -> native.Array | None:
        """Its options. With prizes, what it lacks hangs from the added root."""
        if (witness := self.switches.witness) is None:
            return None
        network = self.kernel.network
        if network.ids[-1] is Root.LEFT_OUT:
            below = network.heads[network.first[network.source] :].tolist()
            witness = {**{network.ids[node]: Root.LEFT_OUT for node in below}, **witness}
        return np.array(self.kernel.options(network.numbered(witness)), np.int32)

    def run(self, hops: int | None, start: Mapping[int, int] | None) -> Outcome:
        """Search within `hops`, from the tree `start`, until the proof or a limit."""
        core, watch, kernel = native.core(), self.pricer.watch, self.kernel
        if not self._possible:
            return Outcome("streets", lower_bound=math.inf)
        if self._sizer:
            self._sizer.begin()
        best = np.array(kernel.options(start or {}), np.int32)
        callback = native.Callback("price_tree_in_python", self.price)
        fields = {
            **self._fields,
            **callback.fields,
            **self._depth_fields(hops),
            "memory": native.allowance(self.settings.memory_limit) - self._held,
            "witness": pointer("int32_t", self._witness()),
            "best": pointer("int32_t", best),
            "has_start": start is not None,
            "cost": math.inf,
            "bound": -math.inf,
        }
        problem = core.ffi.new("hopdp_streets *", fields)
        work = native.Run(watch, self.settings.threads).search(
            "streets",
            core.lib.hopdp_solve_streets,
            problem,
            memory_limit=self.settings.memory_limit,
            callback=callback,
            shown=lambda cost, bound: (cost + self._fixed, bound + self._fixed),
        )
        native.require_witness_kept(problem.fault)
        cost, bound = problem.cost + self._fixed, problem.bound + self._fixed
        if problem.bound < problem.cost:  # then the sum must neither close the gap nor round up
            bound = math.nextafter(bound, -math.inf)
            bound = (
                float(math.ceil(bound)) if self._fields["step"] and abs(bound) < 2**52 else bound
            )
        parents = kernel.parents(best.tolist()) if cost < math.inf else {}
        whole, options = self.pricer.whole, {}
        if self._sizer and cost < math.inf:
            whole, options = self._sizer.options.costs.whole, self._sizer.best(parents).options
        magnitude = self._magnitude if whole else None
        return Outcome("streets", cost, bound, parents, magnitude, options=options, work=work)
