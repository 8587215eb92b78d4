"""A cost that cannot be bounded on ranges, such as a callable, is priced at each flow instead."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from hopdp.costs.vector import Floats
from hopdp.solver.methods.streets.kernel import Kernel
from hopdp.solver.pricing.network import bits
from hopdp.solver.pricing.pricer import Pricer
from hopdp.solver.pricing.tabulate import flow_count, possible_flows
from hopdp.solver.run.native import Array
from hopdp.support.errors import TooLargeError, quote

MOST_FLOWS, MOST_REGIONS = 12_000_000, 50_000


def is_short(pricer: Pricer, links: Sequence[int]) -> bool:
    """Whether every sum of demands can be listed for these links."""
    counts = itertools.accumulate(flow_count(pricer.network, link) for link in links)
    return all(count <= MOST_FLOWS for count in counts)


def listed(pricer: Pricer, kernel: Kernel, links: Sequence[int]) -> Iterator[Floats]:
    """Each link's rows of `hopdp_piece`."""
    network = pricer.network
    originals = network.link_of[list(links)].tolist()
    in_trees = None
    if links and not is_short(pricer, links):
        in_trees = _flows_in_trees(pricer, kernel, originals)
    for link, original in zip(links, originals, strict=True):
        flows = in_trees[original] if in_trees else np.concatenate([*possible_flows(network, link)])
        flows = np.unique(flows)
        costs = pricer.price([link], flows[None, :])[0] if len(flows) else np.zeros(0)
        weights, costs = (
            (-(-flows[costs < np.inf] // kernel.scale)).astype(np.int64),
            costs[costs < np.inf],
        )
        high = weights + kernel.blur * (weights > 0)
        # Flows that the weights cannot tell apart share a piece, as do neighbours of equal cost.
        gaps = weights[1:] - high[:-1]
        firsts = np.flatnonzero([len(costs), *((gaps > 1) | ((gaps > 0) & (np.diff(costs) != 0)))])
        least = np.minimum.reduceat(costs, firsts)
        lows, highs = weights[firsts], np.maximum.reduceat(high, firsts)
        yield np.column_stack([lows, highs, least - 1e-12 * abs(least), 0 * least])


def _flows_in_trees(pricer: Pricer, kernel: Kernel, links: Sequence[int]) -> dict[int, Array]:
    """With few crossroads, these are far fewer than all sums. What passes through a chain feeds a
    connected region of them, and a part of each chain on its border."""
    kind, wanted = pricer.network.demands.dtype, set(links)
    rows = np.split(kernel.links.reshape(-1, 2), kernel.sizes.cumsum()[:-1])
    # Side 2c is chain c from its first end, and side 2c + 1 from its second.
    paths = [own for row in rows for own in (row[:, 0].tolist(), row[::-1, 1].tolist())]
    befores = [own for row in kernel.before for own in (row, [row[-1] - b for b in row[::-1]])]
    ends = list(itertools.chain(*kernel.ends))
    parts = [
        np.unique(np.array(before[: [*path, -1].index(-1) + 1], kind))
        for path, before in zip(paths, befores, strict=True)
    ]
    passable = [side for side, path in enumerate(paths) if -1 not in path]
    onward, demands = [0] * len(kernel.crossroads), [kernel.demand[n] for n in kernel.crossroads]
    for side in passable:
        onward[ends[side]] |= 1 << ends[side ^ 1]
    passing: list[set[int]] = [set() for _ in paths]
    pending = [(ends[side ^ 1], 1 << ends[side ^ 1]) for side in passable]
    seen, budget = set(pending), MOST_FLOWS
    for top, region in pending:
        pricer.watch.check()
        inside = [side for side, end in enumerate(ends) if region >> end & 1]
        border = [side for side in inside if not region >> ends[side ^ 1] & 1]
        load = sum(demands[node] for node in bits(region))
        load += sum(befores[side][-1] for side in inside if side % 2 and side not in border)
        for entry in (side for side in border if ends[side] == top and -1 not in paths[side ^ 1]):
            sums = np.array([load], kind)
            for side in (side for side in border if side != entry and budget >= 0):
                budget -= len(sums) * len(parts[side]) // 4
                sums = np.unique(np.add.outer(sums, parts[side])) if budget >= 0 else sums
            passing[entry ^ 1].update(sums.tolist())
        fresh = {(top, region | 1 << n) for node in bits(region) for n in bits(onward[node])} - seen
        seen |= fresh
        pending += sorted(fresh)
        count = sum(len(flows) * len(path) for flows, path in zip(passing, paths, strict=True))
        if budget < 0 or count > MOST_FLOWS or len(pending) > MOST_REGIONS:
            tail, head = (quote(kernel.network.ids[end]) for end in kernel.network.links[links[0]])
            raise TooLargeError(
                f"arc {tail} -> {head} can carry too many different flows to price each, and its "
                "cost cannot be bounded on a range of them (it is a Python callable, or has a "
                "pole); write it as a formula, or round the demands"
            )
    found = {}
    for path, before, own, through in zip(paths, befores, parts, passing, strict=True):
        taken = np.concatenate([own, np.array([*through], kind) + before[-1]])
        for link, start, end in zip(path, before, [*before[1:], before[-1]], strict=True):
            if link in wanted:
                last = link == path[-1]
                found[link] = (taken[len(own) :] if last else taken[taken >= end]) - start
    return found
