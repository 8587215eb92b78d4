"""Check a tree against the layout rules. Like the rest of the checker, it uses no solver code."""

from collections.abc import Hashable, Iterator, Mapping
from typing import NamedTuple

from hopdp.problem.model import Model
from hopdp.problem.plane import Pair
from hopdp.support.errors import quote
from hopdp.support.numeric import Number, plain


class Breach(NamedTuple):
    """A broken rule, and the arcs that it is about."""

    message: str
    arcs: tuple[Pair, ...]


def describe(tail: Hashable, head: Hashable) -> str:
    return f"arc {quote(tail)} -> {quote(head)}"


def breaches(
    model: Model, parents: Mapping[Hashable, Hashable], flows: Mapping[Hashable, Number]
) -> Iterator[Breach]:
    rules, arcs = model.rules, [(tail, head) for head, tail in parents.items()]
    leaving: dict[Hashable, list[Pair]] = {}
    for tail, head in arcs:
        leaving.setdefault(tail, []).append((tail, head))
    for name, own in leaving.items():
        if len(own) > (most := rules.children.get(name, len(own))):
            kind, role = ("feeders", "source") if name in model.sources else ("children", "node")
            heads = ", ".join(quote(head) for _, head in own)
            fault = f"{role} {quote(name)} has {len(own)} ({heads}), and its limit is {most}"
            yield Breach(f"too many {kind}: {fault}", tuple(own))
        if name in rules.supply and (load := sum(flows[h] for _, h in own)) > rules.supply[name]:
            fault = f"supplies {plain(load)}, and its supply is {plain(rules.supply[name])}"
            yield Breach(f"supply exceeded: source {quote(name)} {fault}", tuple(own))
    for ways in rules.required:
        if not any(head in parents and parents[head] == tail for tail, head in ways):
            either = ", in either direction" * (len(ways) > 1)
            fault = f"the tree lacks the {describe(*ways[0])}{either}"
            yield Breach(f"required arc: {fault}", (ways[0],))
    if rules.plane:
        placed = [arc for arc in arcs if rules.plane.number.keys() >= set(arc)]
        for one, other in sorted(map(sorted, rules.plane.crossings(placed))):
            fault = f"{describe(*placed[one])} crosses {describe(*placed[other])}"
            yield Breach(f"crossing: {fault}", (placed[one], placed[other]))
