"""A tree by a simple construction, for a solve that is stopped before its method has one."""

import functools
import math
from collections.abc import Hashable, Iterator

from hopdp.problem import Instance, model_of
from hopdp.proof import checker
from hopdp.support.errors import InputError
from hopdp.support.numeric import Number

MOST_PACKED = 2000

Parents = dict[Hashable, Hashable]


def simple_tree(instance: Instance, hops: int | None) -> checker.Audit | None:
    """The first valid one. Few flows are priced, so a slow cost function delays it little."""
    try:
        for parents in _constructions(instance, hops):
            audit = checker.audit(instance, _without_idle_leaves(instance, parents), hops)
            if not audit.violations:
                return audit
    except InputError:
        pass  # a cost has no value, which a search that gets so far will report
    return None


def _constructions(instance: Instance, hops: int | None) -> Iterator[Parents]:
    model = model_of(instance)
    depths = model.depths
    yield {h: t for t, h in model.links if depths.get(t, math.inf) + 1 == depths.get(h)}
    if len(depths) <= MOST_PACKED:
        yield _packed(instance, hops or len(depths))


def _packed(instance: Instance, hops: int) -> Parents:
    """Hang each node, near and heavy ones first, as high as the arcs above it allow."""
    model, tails = model_of(instance), dict[Hashable, list[Hashable]]()
    for tail, head in model.links:
        tails.setdefault(head, []).append(tail)
    parents: Parents = {}
    depths, flows = {model.source: 0}, dict(model.demands)

    @functools.cache
    def carries(tail: Hashable, head: Hashable, flow: Number) -> bool:
        return any(model.price(a, tail, head, flow) < math.inf for a in model.links[tail, head])

    def hang(node: Hashable) -> bool:
        need = flows[node]
        for tail in sorted(
            (t for t in tails[node] if depths.get(t, hops) < hops), key=depths.__getitem__
        ):
            above, at = [], tail
            while at != model.source and carries(parents[at], at, flows[at] + need):
                above.append(at)
                at = parents[at]
            if at == model.source and (not need or carries(tail, node, need)):
                parents[node], depths[node] = tail, depths[tail] + 1
                flows.update({each: flows[each] + need for each in above})
                return True
        return False

    waiting = sorted(list(model.depths)[1:], key=lambda name: (model.depths[name], -flows[name]))
    while len(left := [node for node in waiting if not hang(node)]) < len(waiting):
        waiting = left
    return parents


def _without_idle_leaves(instance: Instance, parents: Parents) -> list[checker.Pair]:
    used: Parents = {}
    for name in model_of(instance).needed:
        while name in parents and name not in used:
            used[name] = parents[name]
            name = parents[name]
    return [(tail, head) for head, tail in used.items()]
