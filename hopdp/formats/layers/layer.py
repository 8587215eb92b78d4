"""A layer: shapes, a table of their attributes, and a coordinate system."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from hopdp.formats.document import Document
from hopdp.formats.tables.cells import Row, as_cell
from hopdp.formats.tables.grid import Grid
from hopdp.formats.tables.table import Table

WGS84 = "EPSG:4326"


@dataclass(frozen=True)
class Layer:
    """`shapes` has one for each row: a shapely geometry, or None. `crs` is the system that the file
    names, and `usual` the one that its format has otherwise."""

    table: Table
    shapes: Any
    crs: str | None
    usual: str | None = None

    @property
    def document(self) -> Document:
        return self.table.grid.document

    def features(self, indices: Iterable[int]) -> str:
        """These rows, as a message names them."""
        lines = [*dict.fromkeys(str(self.table.rows[at].line) for at in indices)]
        more = f" and {len(lines) - 5} more" * (len(lines) > 5)
        return f"{self.document.counted}{'s' * (len(lines) > 1)} {', '.join(lines[:5])}{more}"


def attribute_table(
    document: Document, header: Sequence[object], rows: Iterable[Iterable[object]]
) -> Table:
    """Features count from 1. Of two columns whose names differ only in case, the first counts."""
    document, top = replace(document, counted="feature"), Row(0, list(map(as_cell, header)))
    body = [Row(number, list(map(as_cell, row))) for number, row in enumerate(rows, 1)]
    columns: dict[str, int] = {}
    for at, name in enumerate(document.columns.names(top.cells, final=True)):
        columns.setdefault(name or f"column_{at + 1}", at)
    return Table(Grid(document, [top, *body]), top, (), (), columns, [], body)
