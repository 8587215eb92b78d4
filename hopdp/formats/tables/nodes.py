"""Tables with one row a node: points, and demands."""

import dataclasses
import itertools
import math
from collections.abc import Callable, Hashable, Sequence

from hopdp.formats.document import Document
from hopdp.formats.draft import Draft
from hopdp.formats.numbers import node_count
from hopdp.formats.tables.cells import FLAGS, Row, as_name, is_number
from hopdp.formats.tables.names import PLACES, POINTS, columns_for
from hopdp.formats.tables.table import Table
from hopdp.problem import Arc, Node
from hopdp.problem.validation import in_degrees
from hopdp.support.errors import quote, suggest
from hopdp.support.ids import node_id

_IDS = ("id", "node", "name", "label")
DEMANDS = ("demand",)
RULES = ("supply", "max_children")
KINDS = (DEMANDS, POINTS, PLACES, *((role,) for role in RULES))


def read_points(table: Table) -> Draft:
    """Every two points are joined at their distance, unrounded."""
    document = table.grid.document
    node_count(document, table.header.line, len(table.rows))
    reader = _Reader(table)
    nodes, geographic = reader.nodes(), reader.geographic
    distance = _geodesic if geographic else math.dist
    arcs = [
        Arc(a.id, b.id, {"c": distance(a.position or (), b.position or ())})
        for a, b in itertools.combinations(nodes, 2)
    ]
    lines, fields = [row.line for row in table.rows], {"directed": False, "geographic": geographic}
    draft = Draft(document, None, nodes, arcs, fields, node_lines=lines)
    if table.column_for("demand"):
        _note_blanks(draft, document, dict(zip((node.id for node in nodes), lines, strict=True)))
    return draft


def _geodesic(a: Sequence[float], b: Sequence[float]) -> float:
    from geographiclib.geodesic import Geodesic

    return float(Geodesic.WGS84.Inverse(a[1], a[0], b[1], b[0], Geodesic.DISTANCE)["s12"])


def add_nodes(draft: Draft, table: Table) -> None:
    """Replace the draft's demands by the table's, if it has any, and add its positions."""
    document, find, reader = table.grid.document, draft.finder(), _Reader(table)
    if reader.label is None:
        raise document.error(
            table.header.line, "expected a column 'id', to say which node is which"
        )
    given: dict[Hashable, Node] = {}
    lines: dict[Hashable, int] = {}
    for node, row in zip(reader.nodes(), table.rows, strict=True):
        if (name := find(node.id)) not in find.ids or name in given:
            known = f"is not a node of {draft.document.name}{suggest(node.id, find.ids)}"
            raise document.error(
                row.line, f"{quote(node.id)} {'is given twice' if name in given else known}"
            )
        given[name], lines[name] = node, row.line
    if reader.axes and not any(node.position for node in draft.nodes):
        draft.fields["geographic"] = reader.geographic
    for index, node in enumerate(draft.nodes):
        new = given.get(node.id, Node(node.id))
        optional = new.optional or (node.optional and not new.demand)
        draft.nodes[index] = dataclasses.replace(
            node,
            demand=new.demand if reader.demand else node.demand,
            optional=optional,
            position=node.position or new.position,
            supply=node.supply if new.supply is None else new.supply,
            children=node.children if new.children is None else new.children,
        )
    if reader.demand:
        draft.lacks_demands = None
        _note_blanks(draft, document, lines)
    if not any(arc.attributes or arc.cost is not None for arc in draft.arcs):
        _measure(draft, _geodesic if draft.fields.get("geographic") else math.dist)


def _measure(draft: Draft, distance: Callable[[Sequence[float], Sequence[float]], float]) -> None:
    """Arcs that have nothing but their ends get their length as c."""
    places = {node.id: node.position for node in draft.nodes if node.position}
    for at, arc in enumerate(draft.arcs):
        if arc.tail in places and arc.head in places:
            length = distance(places[arc.tail], places[arc.head])
            draft.arcs[at] = dataclasses.replace(arc, attributes={"c": length})


def _note_blanks(draft: Draft, document: Document, lines: dict[Hashable, int]) -> None:
    draft.blank_demands = {
        node.id: document.error(
            lines.get(node.id), f"expected a demand for node {quote(node.id)}, found none"
        )
        for node in draft.nodes
        if node.demand is None and not node.optional
    }


class _Reader:
    """`label` is the position of the column of ids. `axes` are x and y, or lon and lat."""

    def __init__(self, table: Table) -> None:
        self.table, self.document, columns = table, table.grid.document, table.columns
        self.demand, named = table.column_for("demand"), table.column_for("id")
        self.axes = columns_for(POINTS, columns) or (columns_for(PLACES, columns) or [])[::-1]
        self.geographic = bool(self.axes) and not columns_for(POINTS, columns)
        self.axes += ["z"] * (bool(self.axes) and "z" in columns and not self.geographic)
        if named and named not in _IDS and len({*table.column(named)} - {""}) < len(table.rows):
            named = None  # such as the city that each node is in
        elif named and named not in _IDS:
            self.document.warn(f"the ids are in the column {named!r}; for others, add 'id'")
        self.label = columns[named] if named else table.index
        if not named and self.label is not None:
            self.document.warn(
                "the ids are the row labels in the nameless column; for others, add 'id'"
            )
        if self.demand and "demand" not in self.demand:
            self.document.warn(
                f"the demands are in the column {self.demand!r}; rename it if they are not"
            )
        self.rules = [table.column_for(role) for role in RULES]
        taken = (*_IDS, "optional", named, self.demand, *self.axes, *self.rules)
        others = [name for name in columns if name not in taken]
        table.refuse_near_misses(("optional", *RULES, *(() if self.demand else DEMANDS)), others)
        numbers = not self.demand and any(is_number(cell) for _, cell in table.cells(others))
        if others and (self.label is None or numbers):
            self.document.warn(
                f"ignoring {', '.join(map(quote, others))}: ids come from a column 'id', and "
                "demands from 'demand'"
            )
        self.style = table.style([*filter(None, [self.demand, *self.rules]), *self.axes])

    def nodes(self) -> list[Node]:
        nodes: dict[Hashable, Node] = {}
        for number, row in enumerate(self.table.rows, start=1):
            label = number if self.label is None else row[self.label]
            name = node_id(as_name(self.document, row.line, label))
            if name == "":
                raise self.document.error(row.line, "expected a node's id, found an empty cell")
            if name in nodes:
                raise self.document.error(row.line, f"duplicate node id {quote(name)}")
            if (
                nodes
                and row is self.table.rows[-1]
                and str(name).lower().rstrip(":") in ("total", "sum")
            ):
                problem = "looks like a row of totals; remove it, or rename the node"
                raise self.document.error(row.line, f"{quote(name)} {problem}")
            nodes[name] = self._node(name, row)
        return list(nodes.values())

    def _node(self, name: Hashable, row: Row) -> Node:
        table, number = self.table, self.style.number
        cell, flag = table.cell(row, self.demand), str(table.cell(row, "optional")).lower()
        demand = None if cell == "" else number(row.line, cell, "the demand")
        position = tuple(number(row.line, table.cell(row, axis), axis) for axis in self.axes)
        supply, children = (
            None if (own := table.cell(row, column)) == "" else number(row.line, own, role)
            for role, column in zip(RULES, self.rules, strict=True)
        )
        if supply is not None and supply < 0:
            problem = f"a supply of at least 0, found {supply}"
        elif children is not None and (children < 0 or children % 1 != 0):
            problem = f"a whole number of at least 0 for 'max_children', found {children}"
        elif demand is not None and not 0 <= demand < math.inf:
            problem = f"a finite demand of at least 0, found {demand}"
        elif flag not in FLAGS:
            problem = f"true or false for 'optional', found {quote(flag)}"
        elif position and self.geographic and not in_degrees(position):
            problem = f"a latitude and longitude in degrees, found {position[1]} and {position[0]}"
        else:
            return Node(
                name,
                demand,
                optional=FLAGS[flag],
                position=position or None,
                supply=supply,
                children=None if children is None else int(children),
            )
        raise self.document.error(row.line, f"expected {problem}")
