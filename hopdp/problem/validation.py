"""Check the fields of an instance and put them in one canonical form."""

import math
import numbers
from collections.abc import Collection, Hashable, Iterable, Mapping
from typing import Any, TypeVar

from hopdp.costs import FAMILIES, Cost, parse
from hopdp.costs.formula import VARIABLES
from hopdp.problem.catalogue import USUAL_COST, valid_catalogue
from hopdp.problem.parts import Arc, Attributes, Node
from hopdp.problem.rules import check_required, require_positions
from hopdp.support.bulk import in_bulk
from hopdp.support.errors import FieldError, InputError, quote, suggest
from hopdp.support.numeric import Number, as_number

Path = tuple[str | int, ...]
T = TypeVar("T")

LARGEST_PRIZE = 1e100
MAX_LISTED_NODES = 101_000
"""Room for 100,000 optional nodes, and the others."""


@in_bulk()
def validated(**fields: Any) -> dict[str, Any]:
    sources = _sources(fields["source"], fields["sources"])
    geographic = _flag(("geographic",), fields["geographic"])
    nodes: dict[Hashable, Node] = {}
    for index, given in enumerate(_sequence("nodes", fields["nodes"], Node)):
        node = _node(("nodes", index), given, sources)
        if index == MAX_LISTED_NODES:
            raise FieldError(("nodes", index), f"there are more than {MAX_LISTED_NODES} nodes")
        if node.id in nodes:
            raise FieldError(("nodes", index, "id"), f"duplicate node id {quote(node.id)}")
        if geographic and node.position and not in_degrees(node.position):
            what = "a longitude within 360 degrees, then a latitude within 90"
            raise expected(("nodes", index, "position"), what, node.position)
        nodes[node.id] = node
    ids = sources | {name: name for name in nodes}
    cost = valid_cost(("cost",), fields["cost"])
    given_arcs = _sequence("arcs", fields["arcs"], Arc)
    arcs = tuple(_arc(("arcs", index), arc, ids) for index, arc in enumerate(given_arcs))
    if catalogue := valid_catalogue(() if fields["catalogue"] is None else fields["catalogue"]):
        cost = USUAL_COST if cost == "fixed" else cost
        _check_prices(arcs, cost)
    _check_attributes(arcs, cost, {"capacity", "price"} if catalogue else {"capacity"})
    if not isinstance(fields["name"], str):
        raise expected(("name",), "text", fields["name"])
    crossings = _flag(("crossings",), fields["crossings"])
    check_required(arcs, sources, _flag(("directed",), fields["directed"]))
    if not crossings:
        require_positions("crossings", arcs, nodes.values())
    return {
        "source": next(iter(sources)),
        "sources": tuple(sources),
        "feeders": limit(("feeders",), fields["feeders"]),
        "children": limit(("children",), fields["children"]),
        "crossings": crossings,
        "nodes": tuple(nodes.values()),
        "arcs": arcs,
        "cost": cost,
        "hops": hop_limit(fields["hops"]),
        "breakpoint": amount(("breakpoint",), fields["breakpoint"]),
        "catalogue": catalogue,
        "geographic": geographic,
        "directed": _flag(("directed",), fields["directed"]),
    }


def _sources(given: object, kept: tuple[Hashable, ...]) -> dict[Hashable, Hashable]:
    """A copy of an instance gets its `sources` too, which hold unless its `source` is another."""
    if not isinstance(given, list):
        first = _identifier(("source",), given)
        given = list(kept) if kept[:1] == (first,) else [first]
    sources = {_identifier(("source",), name): name for name in given}
    if not given or len(sources) < len(given):
        raise expected(("source",), "one or more different nodes", given)
    return sources


def in_degrees(position: tuple[float, ...]) -> bool:
    return abs(position[0]) <= 360 and abs(position[1]) <= 90


def hop_limit(hops: object) -> int | None:
    return None if hops is None else count("hops", hops)


def limit(path: Path, value: object) -> int | None:
    return None if value is None else _whole(path, value, 0)


def count(name: str, value: object) -> int:
    return _whole((name,), value, 1)


def _whole(path: Path, value: object, least: int) -> int:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise expected(path, f"a whole number of at least {least}", value)
    return int(value)


def amount(path: Path, value: object, *, finite: bool = True) -> Number:
    number = as_number(value)
    if number is None or number < 0 or (finite and math.isinf(number)):
        raise expected(path, f"a {'finite ' * finite}number of at least 0", value)
    return number


def expected(path: Path, what: str, found: object) -> FieldError:
    return FieldError(path, f"expected {what}, found {quote(found)}")


def _sequence(name: str, values: object, kind: type[T]) -> list[T]:
    if not isinstance(values, Iterable):
        raise expected((name,), f"a sequence of hopdp.{kind.__name__}", values)
    items = list(values)
    for index, item in enumerate(items):
        if not isinstance(item, kind):
            raise expected((name, index), f"a hopdp.{kind.__name__}", item)
    return items


def _flag(path: Path, value: object) -> bool:
    if value not in (True, False):
        raise expected(path, "true or false", value)
    return bool(value)


def _identifier(path: Path, value: object) -> Hashable:
    try:
        hash(value)
    except TypeError:
        raise expected(path, "a hashable node id", value) from None
    if value is None or value != value:
        raise expected(path, "a node id", value)
    return value


def _node(path: Path, node: Node, sources: Collection[Hashable]) -> Node:
    name = _identifier((*path, "id"), node.id)
    optional = _flag((*path, "optional"), node.optional)
    prize = None if node.prize is None else amount((*path, "prize"), node.prize, finite=False)
    if prize and name in sources:
        raise FieldError((*path, "prize"), f"a source is never left out, so {quote(name)} has none")
    if prize and LARGEST_PRIZE <= prize < math.inf:
        raise expected((*path, "prize"), f"less than {LARGEST_PRIZE:g}", prize)
    needs_nothing = (optional and prize is None) or name in sources
    if node.demand is None:
        demand: Number = 0 if needs_nothing or optional else 1
    else:
        demand = amount((*path, "demand"), node.demand)
    if needs_nothing and demand:
        role = "the source" if name in sources else "the optional node"
        raise expected((*path, "demand"), f"no demand for {role} {quote(name)}", demand)
    position = None if node.position is None else valid_position((*path, "position"), node.position)
    supply = None if node.supply is None else amount((*path, "supply"), node.supply, finite=False)
    if supply is not None and name not in sources:
        raise FieldError((*path, "supply"), f"only a source has one, and {quote(name)} is none")
    return Node(
        name,
        demand,
        optional=optional and prize is None,
        prize=None if prize == math.inf or name in sources else prize,
        position=position,
        supply=None if supply == math.inf else supply,
        children=limit((*path, "children"), node.children),
    )


def valid_position(path: Path, position: object) -> tuple[float, ...]:
    given = [as_number(each) for each in position] if isinstance(position, Iterable) else []
    finite = [float(each) for each in given if each is not None and math.isfinite(each)]
    if len(given) not in (2, 3) or len(finite) < len(given):
        raise expected(path, "two or three finite coordinates", position)
    return tuple(finite)


def valid_cost(path: Path, cost: object) -> Cost:
    if isinstance(cost, str):
        try:
            parse(cost)
        except InputError as error:
            raise FieldError(path, str(error)) from None
        return cost
    if callable(cost):
        return cost
    number = as_number(cost)
    if number is None or number == -math.inf:
        raise expected(path, "a number, a formula or a family's name", cost)
    return number


def _end(path: Path, name: object, ids: Mapping[Hashable, Hashable]) -> Hashable:
    if _identifier(path, name) not in ids:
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
    attributes, capacity = _attributes(path, arc.attributes), arc.capacity
    if capacity is not None:
        capacity = amount((*path, "capacity"), capacity, finite=False)
    return Arc(
        tail,
        head,
        attributes,
        cost=None if arc.cost is None else valid_cost((*path, "cost"), arc.cost),
        capacity=None if capacity == math.inf else capacity,
        row=arc.row,
        required=_flag((*path, "required"), arc.required),
    )


def _check_prices(arcs: Collection[Arc], default: Cost) -> None:
    for index, arc in enumerate(arcs):
        if "price" in arc.attributes:
            raise FieldError(
                ("arcs", index, "price"),
                "this attribute clashes with the catalogue's price; rename it",
            )
        if callable(default if arc.cost is None else arc.cost):
            raise FieldError(("catalogue",), "it needs costs that are formulas, not callables")


def _check_attributes(arcs: Collection[Arc], default: Cost, supplied: set[str]) -> None:
    """Every name in a formula must mean exactly one thing on each arc that uses the formula."""
    checked = set()
    for index, arc in enumerate(arcs):
        cost = default if arc.cost is None else arc.cost
        if not isinstance(cost, str) or (key := (cost, *arc.attributes.keys())) in checked:
            continue
        checked.add(key)
        formula, have = parse(cost), set(arc.attributes)
        if clash := sorted(formula.names & VARIABLES & have):
            raise FieldError(
                ("arcs", index, clash[0]),
                f"this attribute clashes with the formula's own {clash[0]!r}; rename it",
            )
        if missing := sorted(formula.attributes - have - supplied):
            hint = suggest(cost, FAMILIES, 0.7) if cost not in FAMILIES else ""
            hint = " (see --catalogue)" if missing[0] == "price" else hint
            hint = hint or suggest(missing[0], have | VARIABLES)
            raise FieldError(
                ("arcs", index),
                f"the cost {quote(cost)} needs the attribute {missing[0]!r}{hint}, but arc "
                f"{quote(arc.tail)} -> {quote(arc.head)} has {', '.join(sorted(have)) or 'none'}",
            )
