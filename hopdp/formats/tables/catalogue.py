"""A table of cable or pipe sizes."""

from hopdp.formats.draft import Draft
from hopdp.formats.tables.cells import is_number
from hopdp.formats.tables.names import column_for
from hopdp.formats.tables.table import Table
from hopdp.problem.catalogue import RESERVED, Size, size_with, valid_catalogue
from hopdp.support.errors import FieldError, quote
from hopdp.support.ids import unguard

ROLES = ("capacity", "price")


def read(draft: Draft, table: Table) -> None:
    keys = [table.sole(role) or "" for role in ROLES]
    draft.units |= {"size": table.unit(keys[0]), "price": table.unit(keys[1], price=True)}
    draft.catalogue_name = table.grid.document.name
    draft.fields["catalogue"] = _sizes(table, keys)


def _sizes(table: Table, keys: list[str]) -> tuple[Size, ...]:
    """A size with no column for its name is called by its capacity, and if need be its price."""
    others = [name for name in table.columns if name not in keys]
    numeric = [n for n in others if n not in RESERVED and all(map(is_number, table.column(n)))]
    document, style = table.grid.document, table.style([*keys, *numeric])
    label = (
        "size" if document.columns.has("size") and "size" in others else column_for("size", others)
    )
    naming = [label] if label else keys[: 1 + (len({*table.column(keys[0])}) < len(table.rows))]
    sizes = []
    for row in table.rows:
        name = " at ".join(unguard(str(table.name(row, each)), typed=True) for each in naming)
        table.refuse_totals(row, name, "size")
        figures = (
            style.number(row.line, table.cell(row, key), f"the {role}")
            for role, key in zip(ROLES, keys, strict=True)
        )
        capacity, price = figures
        further = {n: style.number(row.line, table.cell(row, n), quote(n)) for n in numeric}
        sizes.append(size_with(name, capacity, price, further))
    if not sizes:
        raise document.error(table.header.line, "expected sizes below this header, found none")
    try:
        return valid_catalogue(("catalogue",), sizes)
    except FieldError as error:
        line = table.rows[int(error.path[1])].line if error.path[1:] else None
        raise document.error(line, str(FieldError(error.path[2:], error.problem))) from None
