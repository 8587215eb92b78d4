"""Dual ascent on the layered graph, for costs that are at least 0 and do not depend on flow."""

import contextlib
import math
from dataclasses import dataclass

import numpy as np

from hopdp.costs.vector import Floats
from hopdp.solver.pricing.network import Network, depth_of
from hopdp.solver.pricing.pricer import Pricer
from hopdp.solver.run import native
from hopdp.solver.run.native import Array, pointer
from hopdp.solver.run.resources import require_memory
from hopdp.solver.run.watch import OutOfTime

BYTES_AN_ARC = 100
PASSES = 12
"""It ends after this many in a row that drop few arcs."""
BRANCHING = 10**8
"""The effort for a branch and bound on the vertices, which is a second or so."""


@dataclass(frozen=True)
class Ascent:
    """No tree costs less than `bound`, and one that beats `parents`, at `cost`, needs only `useful`
    links. `parents` is None if there was no time for a tree, or there is none."""

    bound: float
    cost: float
    parents: dict[int, int] | None
    useful: Array


def dual_ascent(pricer: Pricer, costs: Floats, seed: int = 0, *, branch: bool = False) -> Ascent:
    """`costs` is by link. The far smaller graph without layers does if its tree is shallow."""
    found = _ascend(pricer, costs, 0, seed, branch)
    if found.parents is None or depth_of(found.parents) <= pricer.network.hops:
        return found
    deep = _ascend(pricer, costs, pricer.network.hops, seed, branch)
    return Ascent(max(found.bound, deep.bound), deep.cost, deep.parents, deep.useful)


def _layered(network: Network, links: Array, layers: int) -> tuple[Array, Array, Array]:
    """Each arc's link, tail and head. Node j at depth h is the vertex j + h * width, and leads at
    no cost (link -1) to vertex j."""
    tails, heads, width = network.tails[links], network.heads[links], network.size + 1
    if not layers:
        return links, tails, heads
    require_memory("dual ascent", len(links) * layers * BYTES_AN_ARC, None)
    required, arcs = np.flatnonzero(np.logical_not(network.optional)), []
    for depth in range(layers):
        own = np.array(network.depths)[tails] <= depth
        own &= (tails == network.source) == (depth == 0)
        arcs.append([links[own], tails[own] + depth * width, heads[own] + (depth + 1) * width])
        arcs.append([np.full(len(required), -1), required + (depth + 1) * width, required])
    link, tail, head = np.concatenate(arcs, axis=1)
    return link, tail, head


def _ascend(pricer: Pricer, costs: Floats, layers: int, seed: int, branch: bool) -> Ascent:
    network, core = pricer.network, native.core()
    links, tails, heads = _layered(network, np.flatnonzero(costs < np.inf), layers)
    terminals = np.flatnonzero(np.logical_not(network.optional)).astype(np.int32)
    entering = np.full((network.size + 1) * (layers + 1), -1, np.int32)
    dropped = np.zeros(len(links), np.uint8)
    fields = {
        "vertices": len(entering),
        "arcs": len(links),
        "root": network.source,
        "terminals": len(terminals),
        "tail": pointer("int32_t", tails.astype(np.int32)),
        "head": pointer("int32_t", heads.astype(np.int32)),
        "terminal": pointer("int32_t", terminals),
        "cost": pointer("double", np.append(costs, 0)[links]),
        "step": pricer.whole,
        "acyclic": layers > 0,
        "passes": PASSES,
        "branching": BRANCHING * branch,
        "seed": seed % 2**64,
        "best": math.inf,
        "entering": pointer("int32_t", entering),
        "dropped": pointer("uint8_t", dropped),
    }
    problem = core.ffi.new("hopdp_steiner *", fields)
    with contextlib.suppress(OutOfTime):
        native.Run(pricer.watch, 1).call(core.lib.hopdp_dual_ascent, problem)
    # A node that the tree enters at two depths keeps the lesser, which comes last here.
    chosen = links[entering[entering >= 0]][::-1]
    parents = {head: tail for tail, head in (network.links[link] for link in chosen if link >= 0)}
    bound = math.ceil(problem.bound) if pricer.whole and problem.bound < math.inf else problem.bound
    useful = np.unique(links[(dropped == 0) & (links >= 0)])
    return Ascent(bound, problem.best, parents if problem.best < math.inf else None, useful)
