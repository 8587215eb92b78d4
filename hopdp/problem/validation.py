"""Check the fields of an instance and put them in one canonical form."""

import math
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

from hopdp.problem.catalogue import USUAL_COST
from hopdp.problem.fields import Field, checked
from hopdp.problem.names import check_names
from hopdp.problem.parts import ARC_FIELDS, NODE_FIELDS, Arc, Attributes, Node
from hopdp.problem.rules import check_required, require_positions
from hopdp.problem.values import Path, amount, expected, identifier, in_degrees
from hopdp.support.bulk import in_bulk
from hopdp.support.errors import FieldError, quote, suggest
from hopdp.support.numeric import Number, as_number

T = TypeVar("T")

MAX_LISTED_NODES = 101_000
"""Room for 100,000 optional nodes, and the others."""


@in_bulk()
def validated(given: Any, fields: Sequence[Field]) -> dict[str, Any]:
    """The values for an instance. Each field checks itself; here is what ties them together."""
    sources = _sources(given.source, given.sources)
    own = {field.name: field.default for field in fields} | checked((), given, fields)
    nodes = _nodes(given.nodes, sources, own["geographic"])
    ids = sources | {node.id: node.id for node in nodes}
    given_arcs = _sequence("arcs", given.arcs, Arc)
    arcs = tuple(_arc(("arcs", index), arc, ids) for index, arc in enumerate(given_arcs))
    if own["catalogue"] and own["cost"] == "fixed":
        own["cost"] = USUAL_COST
    check_names(arcs, own["cost"], own["path_limit"], own["catalogue"])
    if own["path_limit"] is None:
        _refuse_numbers_without_formula(nodes)
    check_required(arcs, sources, own["directed"])
    if not own["crossings"]:
        require_positions("crossings", arcs, nodes)
    return own | {
        "source": next(iter(sources)),
        "sources": tuple(sources),
        "nodes": nodes,
        "arcs": arcs,
    }


def _nodes(given: object, sources: Collection[Hashable], geographic: bool) -> tuple[Node, ...]:
    nodes: dict[Hashable, Node] = {}
    for index, each in enumerate(_sequence("nodes", given, Node)):
        node = _node(("nodes", index), each, sources)
        if index == MAX_LISTED_NODES:
            raise FieldError(("nodes", index), f"there are more than {MAX_LISTED_NODES} nodes")
        if node.id in nodes:
            raise FieldError(("nodes", index, "id"), f"duplicate node id {quote(node.id)}")
        if geographic and node.position and not in_degrees(node.position):
            what = "a longitude within 360 degrees, then a latitude within 90"
            raise expected(("nodes", index, "position"), what, node.position)
        nodes[node.id] = node
    return tuple(nodes.values())


def _sources(given: object, kept: tuple[Hashable, ...]) -> dict[Hashable, Hashable]:
    """A copy of an instance gets its `sources` too, which hold unless its `source` is another."""
    if not isinstance(given, list):
        first = identifier(("source",), given)
        given = list(kept) if kept[:1] == (first,) else [first]
    sources = {identifier(("source",), name): name for name in given}
    if not given or len(sources) < len(given):
        raise expected(("source",), "one or more different nodes", given)
    return sources


def _sequence(name: str, values: object, kind: type[T]) -> list[T]:
    if not isinstance(values, Iterable):
        raise expected((name,), f"a sequence of hopdp.{kind.__name__}", values)
    items = list(values)
    for index, item in enumerate(items):
        if not isinstance(item, kind):
            raise expected((name, index), f"a hopdp.{kind.__name__}", item)
    return items


def _node(path: Path, node: Node, sources: Collection[Hashable]) -> Node:
    name = identifier((*path, "id"), node.id)
    own, is_source = checked(path, node, NODE_FIELDS), name in sources
    optional, prize = own.get("optional", False), own.get("prize")
    if prize and is_source:
        raise FieldError((*path, "prize"), f"a source is never left out, so {quote(name)} has none")
    if own.get("supply") is not None and not is_source:
        raise FieldError((*path, "supply"), f"only a source has one, and {quote(name)} is none")
    if node.demand is None:
        demand: Number = 0 if is_source or optional else 1
    else:
        demand = amount((*path, "demand"), node.demand)
    if prize is not None:
        own["optional"] = optional = False
    if demand and (is_source or optional):
        role = "the source" if is_source else "the optional node"
        raise expected((*path, "demand"), f"no demand for {role} {quote(name)}", demand)
    if prize == math.inf or is_source:
        own["prize"] = None
    return Node(name, demand, **own)


def _end(path: Path, name: object, ids: Mapping[Hashable, Hashable]) -> Hashable:
    if identifier(path, name) not in ids:
        raise FieldError(path, f"unknown node {quote(name)}{suggest(name, ids)}")
    return ids[name]


def _attributes(path: Path, given: Mapping[str, Number]) -> Attributes:
    if type(given) is Attributes:  # only this function makes them
        return given
    if type(given) is not dict and not isinstance(given, Mapping):
        raise expected((*path, "attributes"), "a mapping from names to numbers", given)
    attributes: dict[str, Number] = {}
    for key, value in given.items():
        number, lowered = as_number(value), str(key).lower()
        if number is None:
            raise expected((*path, key), "a number", value)
        if lowered in attributes:
            raise FieldError((*path, key), "given twice (attribute names ignore case)")
        if lowered == "capacity":
            raise FieldError((*path, key), "this is the arc's own 'capacity', not an attribute")
        attributes[lowered] = number
    return Attributes(attributes)


def _arc(path: Path, arc: Arc, ids: Mapping[Hashable, Hashable]) -> Arc:
    try:
        tail, head = ids[arc.tail], ids[arc.head]
    except (KeyError, TypeError):
        tail, head = _end((*path, "tail"), arc.tail, ids), _end((*path, "head"), arc.head, ids)
    attributes = _attributes(path, arc.attributes)
    return Arc(tail, head, attributes, row=arc.row, **checked(path, arc, ARC_FIELDS))


def _refuse_numbers_without_formula(nodes: Sequence[Node]) -> None:
    for index, node in enumerate(nodes):
        if node.path_limit is not None:
            raise FieldError(
                ("nodes", index, "path_limit"),
                "this number limits the sum of a formula, and none is given; add one, as in "
                "--path-limit 'c <= inf'",
            )
