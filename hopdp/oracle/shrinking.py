"""`shrink`: the smallest case that still shows a fault."""

import itertools
import math
from collections.abc import Callable, Collection, Hashable, Iterator, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from hopdp.problem import Arc, Instance, Node, limit_in_force
from hopdp.support.errors import InputError, quietly
from hopdp.support.numeric import Number

T = TypeVar("T")
Changes = Iterator[dict[str, Any]]
"""Keywords for `Instance.replace`, each for one simpler instance."""

SMALL = 4
"""With more nodes than this left, bolder changes are tried."""
MOST_IN_PAIRS = 16


def shrink(instance: Instance, fails: Callable[[Instance], object]) -> Instance:
    """A smaller instance for which `fails` is still true, and from which no node or arc can go.

    Numbers are rounded where that keeps the fault. Where no node can go, two may be merged, or the
    hop limit lowered. An exception from `fails` on a smaller instance counts as false.
    """
    limit_in_force(instance, None)
    if not fails(instance):
        raise InputError("shrink needs a case that fails, and fails(instance) is false")

    def first_failing(changes: Changes) -> Instance | None:
        for change in changes:
            try:
                with quietly():
                    smaller = instance.replace(**change)
                    if fails(smaller):
                        return smaller
            except Exception:
                continue
        return None

    shrinking = True
    while shrinking:
        shrinking = False
        for step in (_fewer_nodes, _fewer_by_force, _fewer_arcs, _rounder_nodes, _rounder_arcs):
            while smaller := first_failing(step(instance)):
                instance, shrinking = smaller, True
    return instance


def _stretches(items: Sequence[T]) -> Iterator[Sequence[T]]:
    """Halves, then quarters, and so on down to each item alone."""
    size = max(1, len(items) // 2)
    while size:
        yield from (items[first : first + size] for first in range(0, len(items), size))
        size //= 2


def _ids(instance: Instance) -> list[Hashable]:
    return list(dict.fromkeys([*instance.sources, *(node.id for node in instance.nodes)]))


def _without(instance: Instance, gone: Collection[Hashable]) -> dict[str, Any]:
    return {
        "source": [name for name in instance.sources if name not in gone],
        "nodes": [node for node in instance.nodes if node.id not in gone],
        "arcs": [arc for arc in instance.arcs if arc.tail not in gone and arc.head not in gone],
    }


def _fewer_nodes(instance: Instance) -> Changes:
    return (_without(instance, set(gone)) for gone in _stretches(_ids(instance)[::-1]))


def _fewer_by_force(instance: Instance) -> Changes:
    """A fault may need a long path only because of the hop limit, or of where the source is."""
    if len(ids := _ids(instance)) <= SMALL:
        return
    lower = [instance.hops - 1] if instance.hops and instance.hops > 1 else []
    for hops in (instance.hops, *lower):
        for tail, head in dict.fromkeys((arc.tail, arc.head) for arc in instance.arcs):
            if tail != head and head not in instance.sources:
                yield _merged(instance, head, tail) | {"hops": hops}
    yield from ({"hops": hops} for hops in lower)
    if len(ids) <= MOST_IN_PAIRS:
        yield from (_without(instance, pair) for pair in itertools.combinations(ids, 2))


def _merged(instance: Instance, gone: Hashable, kept: Hashable) -> dict[str, Any]:
    """The arcs of one node move to the other, unless it has such an arc already."""
    arcs = _without(instance, {gone})["arcs"]
    known = {(arc.tail, arc.head) for arc in arcs}
    for arc in instance.arcs:
        tail, head = (kept if end == gone else end for end in (arc.tail, arc.head))
        if tail != head and (tail, head) not in known:
            arcs.append(replace(arc, tail=tail, head=head))
    return {"nodes": [node for node in instance.nodes if node.id != gone], "arcs": arcs}


def _fewer_arcs(instance: Instance) -> Changes:
    for gone in _stretches(range(len(instance.arcs))):
        yield {"arcs": [arc for at, arc in enumerate(instance.arcs) if at not in gone]}


def _rounder(number: Number | None) -> list[Number]:
    """Numbers that are simpler to write, the simplest first."""
    if number is None or not math.isfinite(number):
        return []
    rounded = [float(f"{float(number):.{digits}g}") for digits in range(1, 7)]
    others = [0, 1, *(int(own) if own.is_integer() else own for own in rounded), round(number)]
    simpler = {own for own in others if _complexity(own) < _complexity(number)}
    return sorted(simpler, key=_complexity)


def _complexity(number: Number) -> tuple[bool, int, float]:
    size = abs(float(number))
    digits = repr(size).partition("e")[0].replace(".", "").strip("0")
    return number % 1 != 0, len(digits), size


def _in_place_of(items: Sequence[T], at: int, item: T) -> list[T]:
    return [*items[:at], item, *items[at + 1 :]]


def _rounder_fields(owner: Node | Arc, names: Sequence[str]) -> Changes:
    return ({name: value} for name in names for value in _rounder(getattr(owner, name)))


def _rounder_nodes(instance: Instance) -> Changes:
    for at, node in enumerate(instance.nodes):
        for change in _rounder_fields(node, ("demand", "prize", "supply", "path_limit")):
            yield {"nodes": _in_place_of(instance.nodes, at, replace(node, **change))}


def _rounder_arcs(instance: Instance) -> Changes:
    for at, arc in enumerate(instance.arcs):
        has_number = not isinstance(arc.cost, str) and not callable(arc.cost)
        changes = list(_rounder_fields(arc, ("capacity", "cost") if has_number else ("capacity",)))
        for name, value in arc.attributes.items():
            changes += [{"attributes": {**arc.attributes, name: own}} for own in _rounder(value)]
        for change in changes:
            yield {"arcs": _in_place_of(instance.arcs, at, replace(arc, **change))}
