"""A table of cable or pipe sizes."""

from hopdp.formats.tables.names import column_for
from hopdp.formats.tables.table import Table
from hopdp.problem.catalogue import Size, valid_catalogue
from hopdp.support.errors import FieldError
from hopdp.support.ids import unguard

ROLES = ("capacity", "price")


def read(table: Table) -> tuple[Size, ...]:
    """A size with no column for its name is called by its capacity."""
    document, style = table.grid.document, table.style(table.keys)
    label = column_for("size", [name for name in table.columns if name not in table.keys])
    sizes = [
        Size(
            unguard(str(table.name(row, label or table.keys[0])), typed=True),
            *(
                style.number(row.line, table.cell(row, key), f"the {role}")
                for role, key in zip(ROLES, table.keys, strict=True)
            ),
        )
        for row in table.rows
    ]
    if not sizes:
        raise document.error(table.header.line, "expected sizes below this header, found none")
    try:
        return valid_catalogue(sizes)
    except FieldError as error:
        line = table.rows[int(error.path[1])].line if error.path[1:] else None
        raise document.error(line, str(FieldError(error.path[2:], error.problem))) from None
