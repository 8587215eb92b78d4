"""Layout rules that a simple count shows to allow no tree."""

from collections import Counter
from collections.abc import Hashable, Iterator

from hopdp.problem import Instance, model_of
from hopdp.problem.model import Model
from hopdp.proof.rules import describe
from hopdp.solver.run.outcome import listed
from hopdp.support.errors import quote
from hopdp.support.numeric import plain


def contradiction(instance: Instance, hops: int | None) -> str | None:
    """The rule to blame, if there is one."""
    model = model_of(instance)
    if not model.rules:
        return None
    return next(_among_required(model), None) or next(_short(model, hops), None)


def _among_required(model: Model) -> Iterator[str]:
    rules, sources = model.rules, model.sources
    edges = [ways[0] for ways in rules.required]
    group: dict[Hashable, Hashable] = dict.fromkeys(sources, model.source)

    def find(name: Hashable) -> Hashable:
        while group.setdefault(name, name) != name:
            group[name] = group[group[name]]
            name = group[name]
        return name

    for tail, head in edges:
        if find(tail) == find(head):
            joins = " or joins two sources" * (len(sources) > 1)
            yield f"the required {describe(tail, head)} closes a cycle of required arcs{joins}"
        group[find(head)] = find(tail)
    for name, count in Counter(ways[0][1] for ways in rules.required if len(ways) == 1).items():
        if count > 1:
            yield f"{count} required arcs enter node {quote(name)}, which can have one parent"
    for name, count in Counter(end for edge in edges for end in edge).items():
        if count - (name not in sources) > rules.children.get(name, count):
            kind = "feeders" if name in sources else "children"
            yield (
                f"{count} required arcs meet at {quote(name)}, whose limit on {kind} is "
                f"{rules.children[name]}"
            )
    for one, other in rules.plane.crossings(edges) if rules.plane else ():
        yield f"the required {describe(*edges[one])} crosses the required {describe(*edges[other])}"


def _short(model: Model, hops: int | None) -> Iterator[str]:
    rules, needed = model.rules, model.needed
    total = sum(map(model.demands.__getitem__, needed))
    if len(rules.supply) == len(model.sources) and (supply := sum(rules.supply.values())) < total:
        yield f"the demand is {plain(total)} in all, but the sources' supply is {plain(supply)}"
    most = len(model.demands)  # other nodes may be used as forks
    feeders = sum(rules.children.get(name, most) for name in model.sources)
    widest = max((rules.children.get(name, most) for name in model.demands), default=0)
    room, level = 0, feeders
    for _ in range(min(hops or most, most)):
        room, level = room + level, min(level * widest, most)
    if room < len(needed):
        within = f" within a hop limit of {hops}" * bool(hops and widest)
        yield (
            f"the limits on feeders and children leave room for {room} nodes{within}, but "
            f"{len(needed)} must be supplied"
        )
    if leaves := {name for name, most in rules.children.items() if not most}:
        reached = model.hops_from(model.sources, leaves)
        if cut_off := [name for name in needed if name in model.depths and name not in reached]:
            yield f"every path to {listed(cut_off)} passes a node that may have no children"
