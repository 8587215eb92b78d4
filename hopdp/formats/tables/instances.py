"""Tell the three kinds of table apart."""

import re

from hopdp.costs import Cost
from hopdp.formats.document import Document
from hopdp.formats.draft import Draft
from hopdp.formats.tables import arc_list, grid, matrix, nodes
from hopdp.formats.tables.cells import is_number
from hopdp.formats.tables.table import ARC_ENDS, Table


def recognise(document: Document) -> bool:
    return bool(re.search(r"[,;|\t]|\d +[-\d]", document.text[: 1 << 20]))


def read(document: Document, instance: str | None = None, cost: Cost | None = None) -> Draft:
    cells = grid.load(document, instance)
    if not _is_labelled_matrix(cells) and (table := Table.find(cells, [*ARC_ENDS, ("x", "y")])):
        return arc_list.read(table, cost) if table.keys in ARC_ENDS else nodes.read_points(table)
    return matrix.read(cells)


def _is_labelled_matrix(cells: grid.Grid) -> bool:
    """A matrix's nodes may have the names of columns, such as X and Y."""
    rows = [row for row in cells.rows if row.width > 1 or (row.width and not is_number(row[0]))]
    start = next((at for at, row in enumerate(rows) if row.width > 1), None)
    if start is None:
        return False
    across = rows[start].cells[1 : rows[start].width]
    return {*across} == {row[0] for row in rows[start + 1 :]}
