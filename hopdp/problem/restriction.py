"""An instance whose trees must have some links, and must not have others."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

from hopdp.problem.instance import Instance, model_of, narrowed
from hopdp.problem.model import Model
from hopdp.problem.plane import Pair
from hopdp.support.errors import InputError, quote, suggest


def restricted(instance: Instance, fixed: Sequence[Pair], forbidden: Sequence[Pair]) -> Instance:
    """Where arcs go both ways, a pair stands for its edge in either direction."""
    model = model_of(instance)
    gone = {way for ends in forbidden for way in _ways(model, "forbid", ends)}
    wanted = [_ways(model, "fix", ends) for ends in fixed]
    for ends, ways in zip(fixed, wanted, strict=True):
        if not ways:
            raise InputError(f"fix: no tree can have the {_named(ends)}, which enters a source")
    required = [*map(list, model.rules.required), *wanted]
    edges = list({frozenset(ways): ways for ways in required}.values())
    for ways in (ways for ways in edges if gone.issuperset(ways)):
        raise InputError(f"forbid: the {_named(ways[0])} is also fixed or required")
    links = {ends: arcs for ends, arcs in model.links.items() if ends not in gone}
    left = [[way for way in ways if way not in gone] for ways in edges]
    rules = replace(model.rules, required=_oriented(left, model.sources))
    return narrowed(instance, links, rules, instance.nodes)


def _named(ends: Pair) -> str:
    return f"arc {quote(ends[0])} -> {quote(ends[1])}"


def _ways(model: Model, option: str, ends: Pair) -> list[Pair]:
    """The directions in which a tree could have it."""
    for name in (name for name in ends if name not in model.demands and name not in model.sources):
        hint = suggest(name, [*model.sources, *model.demands])
        raise InputError(f"{option}: unknown node {quote(name)}{hint}, in the {_named(ends)}")
    both = [ends] if model.directed else [ends, (ends[1], ends[0])]
    ways = [way for way in both if way in model.links]
    if not ways and not any((arc.tail, arc.head) in both for arc in model.arcs):
        raise InputError(f"{option}: the instance has no {_named(ends)}")
    return ways


def _oriented(edges: list[list[Pair]], sources: Sequence[Hashable]) -> list[list[Pair]]:
    """A required edge that others join to a source can only lead away from it."""
    leaving: dict[Hashable, list[tuple[int, Pair]]] = {}
    for at, ways in enumerate(edges):
        for way in ways:
            leaving.setdefault(way[0], []).append((at, way))
    edges, queue, reached = edges.copy(), list(sources), set(sources)
    for tail in queue:
        for at, way in leaving.get(tail, ()):
            if way[1] not in reached:
                edges[at] = [way]
                reached.add(way[1])
                queue.append(way[1])
    return edges
