"""The columns of a table of nodes, and the node that each row gives."""

import math
from collections.abc import Hashable
from typing import Any

from hopdp.formats.tables.cells import Row, as_name, is_number
from hopdp.formats.tables.names import PLACES, POINTS, columns_for, names_for
from hopdp.formats.tables.places import degrees_in
from hopdp.formats.tables.table import Table
from hopdp.formats.units import METRE, Unit
from hopdp.problem import Node
from hopdp.problem.geography import Point
from hopdp.problem.parts import NODE_COLUMNS
from hopdp.problem.values import in_degrees
from hopdp.support.errors import quote
from hopdp.support.ids import node_id

_IDS = ("id", "node", "name", "label")
SOURCES = ("source", "substation", "plant", "producer", "depot")
JUNCTIONS = ("junction", "fork")


class NodeRows:
    """`label` is the position of the column of ids. `axes` are x and y, or lon and lat, unless the
    rows are `placed` by their shapes. After `nodes`, the `marked_sources` and `degrees` are
    known."""

    def __init__(
        self,
        table: Table,
        *,
        placed: bool = False,
        sources: bool = False,
        only_places: bool = False,
    ) -> None:
        self.table, self.document, self._placed = table, table.grid.document, placed
        flat, round_ = (
            None if placed else columns_for(roles, table.columns) for roles in (POINTS, PLACES)
        )
        if self.document.columns.has("lat") and round_:
            flat = None
        self.geographic = bool(round_ and not flat)
        self.axes = [
            table.sole(role) or "" for role in (POINTS if flat else PLACES[::-1]) if flat or round_
        ]
        self.axes += ["z"] * bool(flat and "z" in table.columns)
        self._beside = round_[::-1] if flat and round_ else []
        self.demand = None if sources or only_places else table.sole("demand")
        self._fields = {role: own for role in NODE_COLUMNS if (own := table.sole(role))}
        """The column for each further field of a node that the table has."""
        self.style = table.style([*filter(None, [self.demand]), *self._fields.values(), *self.axes])
        self.units = {
            "demand": table.unit(self.demand),
            "supply": table.unit(self._fields.get("supply")),
        }
        self.marked_sources: list[Hashable] = []
        self.degrees: dict[Hashable, Point] = {}
        self._kinds = [] if sources else names_for("kind", table.columns)
        if not only_places:
            self._choose_ids(quiet=sources)

    def _choose_ids(self, *, quiet: bool) -> None:
        table, warn = self.table, self.document.warn

        def is_complete(name: str) -> bool:
            """Unlike, say, the city that each node is in."""
            return len({*table.column(name)} - {""}) == len(table.rows)

        plain = (
            ("id",) * (self._placed and any(c != "" for _, c in table.cells(["id"])))
            if self._placed
            else _IDS
        )
        named = next(
            (n for n in names_for("id", table.columns) if n in plain or is_complete(n)), None
        )
        self.label = table.columns[named] if named else table.index
        if quiet:
            return
        if named and named not in _IDS:
            warn(f"the ids are in the column {named!r}; for others, add 'id' (see --column)")
        if not named and self.label is not None:
            warn("the ids are the row labels in the nameless column; for others, add 'id'")
        if self.demand and "demand" not in self.demand:
            warn(f"the demands are in the column {self.demand!r}; rename it if they are not")
        taken = (
            *_IDS,
            "optional",
            named,
            self.demand,
            *self.axes,
            *self._fields.values(),
            *self._kinds,
        )
        others = [
            name for name in table.columns if name not in (*taken, *self._beside, *table.keys)
        ]
        if not self._placed:
            # A column `price` is near to `prize`, and only gets the notice below.
            roles = ["optional", *(role for role in NODE_COLUMNS if role != "prize")]
            table.refuse_near_misses(roles if self.demand else [*roles, "demand"], others)
        if "price" in others:
            warn("the column 'price' is not used; if those are prizes, pass --column prize=price")
        numbers = not self.demand and any(is_number(cell) for _, cell in table.cells(others))
        if others and (numbers or (self.label is None and not self._placed)):
            warn(
                f"ignoring {', '.join(map(quote, others))}: ids come from a column 'id', and "
                "demands from 'demand' (see --column)" + "; each node needs 1" * (not self.demand)
            )

    def length_unit(self) -> Unit | None:
        units = {
            unit for axis in self.axes if (unit := self.table.unit(axis)) and unit.kind == "length"
        }
        if len({unit.size for unit in units}) > 1:
            both = " and ".join(sorted(unit.name for unit in units))
            raise self.document.error(self.table.header.line, f"the coordinates mix {both}")
        return METRE if self.geographic else next(iter(units), None)

    def nodes(self) -> list[Node]:
        table, nodes, junctions = self.table, dict[Hashable, Node](), 0
        for number, (row, optional) in enumerate(
            zip(table.rows, table.flags("optional"), strict=True), 1
        ):
            label = number if self.label is None else row[self.label]
            name = node_id(as_name(self.document, row.line, label))
            if name == "":
                raise self.document.error(row.line, "expected a node's id, found an empty cell")
            if name in nodes:
                raise self.document.error(row.line, f"duplicate node id {quote(name)}")
            table.refuse_totals(row, name, "node")
            kinds = {str(table.cell(row, column)).lower() for column in self._kinds}
            demand = self._amount(row, self.demand, "demand")
            is_junction = not kinds.isdisjoint(JUNCTIONS) and not demand
            junctions += is_junction
            self.marked_sources += [name] * (not kinds.isdisjoint(SOURCES))
            nodes[name] = self._node(name, row, demand, optional or is_junction)
        if junctions:
            self.document.warn(
                f"{junctions} nodes are junctions by their {self._kinds[0]}, and so optional"
            )
        return list(nodes.values())

    def _node(self, name: Hashable, row: Row, demand: float | None, optional: bool) -> Node:
        fields = {NODE_COLUMNS[role].name: self._field(row, role) for role in self._fields}
        beside = [
            degrees_in(self.table.cell(row, column), axis)
            for column, axis in zip(self._beside, PLACES[::-1], strict=False)
        ]
        if beside and None not in beside:
            self.degrees[name] = [angle or 0 for angle in beside]
        position = tuple(self.position(row)) or None
        return Node(name, demand, optional=optional, position=position, **fields)

    def _field(self, row: Row, role: str) -> Any:
        value = self._amount(row, self._fields[role], role)
        if value is None or not NODE_COLUMNS[role].whole:
            return value
        if value % 1 != 0:
            problem = f"expected a whole number for {role!r}, found {value}"
            raise self.document.error(row.line, problem)
        return int(value)

    def _amount(self, row: Row, column: str | None, role: str) -> int | float | None:
        if (cell := self.table.cell(row, column)) == "":
            return None
        if not 0 <= (value := self.style.number(row.line, cell, f"the {role}")) < math.inf:
            problem = f"expected a finite {role} of at least 0, found {value}"
            raise self.document.error(row.line, problem)
        return value

    def position(self, row: Row) -> Point:
        position = []
        for column, axis in zip(self.axes, ("lon", "lat", ""), strict=False):
            cell = self.table.cell(row, column)
            angle = degrees_in(cell, axis) if self.geographic and not is_number(cell) else None
            position.append(self.style.number(row.line, cell, column) if angle is None else angle)
        if self.geographic and not in_degrees(tuple(position)):
            found = f"found {position[1]} and {position[0]}"
            raise self.document.error(
                row.line, f"expected a latitude and longitude in degrees, {found}"
            )
        return position
