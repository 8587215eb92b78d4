"""A path limit as a `hopdp_path_limit`."""

import numpy as np

from hopdp.costs.vector import Floats
from hopdp.solver.methods.streets.kernel import Kernel
from hopdp.solver.methods.streets.terms import Terms
from hopdp.solver.paths.sizes import Sizer
from hopdp.solver.run import native
from hopdp.solver.run.native import Array, pointer


class PathTables:
    """Its `shapes` follow those of the links' costs. If `whole`, all options cost integers."""

    def __init__(self, sizer: Sizer, kernel: Kernel, earlier_shapes: int) -> None:
        self._sizer, self._kernel = sizer, kernel
        options, first_option = sizer.options.of_links(kernel.links)
        costs = Terms(sizer.options.costs, kernel, options)
        uses = Terms(sizer.options.uses, kernel, options)
        costs.terms["shape"] += earlier_shapes
        uses.terms["shape"] += earlier_shapes + len(costs.shapes)
        uses.terms["factor"] *= sizer.ruler.scale
        self.shapes: list[Floats] = costs.shapes + uses.shapes
        terms, first_term = _interleaved(costs, uses)
        self._fields = {
            "first_option": pointer("int32_t", first_option),
            "first_term": pointer("int32_t", first_term),
            "term": pointer("hopdp_term", terms),
            "shapes": earlier_shapes + len(self.shapes),
            **self._sites(),
        }
        self.whole = costs.whole and sizer.options.costs.whole
        self.struct = native.core().ffi.new("hopdp_path_limit *", self._fields)

    def _sites(self) -> dict[str, object]:
        kernel, options, ruler = self._kernel, self._sizer.options, self._sizer.ruler
        hanging = list(kernel.hanging)[::-1]
        nodes = [*kernel.crossroads, *(n for path in kernel.paths for n in path[1:]), *hanging]
        site_of = {node: site for site, node in reversed(list(enumerate(nodes)))}
        hung_from = [site_of[kernel.hanging[node]] for node in hanging]

        links, carried = kernel.hanging_flows()
        chosen, firsts = options.of_links(np.array(links[::-1], np.int64))
        flows = np.zeros(len(options.every), carried.dtype)
        flows[chosen] = np.repeat(carried[::-1], np.diff(firsts))
        possible = np.zeros(len(flows), bool)
        possible[chosen] = True
        costs, uses = options.priced(flows[:, None], possible[:, None])
        return {
            "limit": pointer("int64_t", ruler.limits[nodes]),
            "hanging": len(hanging),
            "hung_from": pointer("int32_t", np.array(hung_from, np.int32)),
            "first_hanging_option": pointer("int32_t", firsts),
            "hanging_cost": pointer("double", costs[chosen, 0]),
            "hanging_use": pointer("int64_t", ruler.measured(uses[chosen, 0])),
        }


def _interleaved(costs: Terms, uses: Terms) -> tuple[Array, Array]:
    """Each option's terms of cost, and then those of its use."""
    counts = [np.diff(own.first_term) for own in (costs, uses)]
    numbers = [np.repeat(2 * np.arange(len(own)) + at, own) for at, own in enumerate(counts)]
    order = np.argsort(np.concatenate(numbers), kind="stable")
    first_term = np.cumsum([0, *np.column_stack(counts).ravel()], dtype=np.int32)
    return np.concatenate([costs.terms, uses.terms])[order], first_term
