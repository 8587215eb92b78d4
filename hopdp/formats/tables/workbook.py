"""The rows of an xlsx workbook's sheets."""

import io
import re
import warnings
import zipfile
from dataclasses import dataclass
from typing import Any

from hopdp.formats import archive
from hopdp.formats.document import Document
from hopdp.formats.tables.cells import ErrorCell, Row, as_cell
from hopdp.support.errors import HopdpError, quote
from hopdp.support.extras import require

MAX_CELLS = 5_000_000
_STRICT = re.compile(rb'(?<==["\'])http://purl\.oclc\.org/ooxml/(\w+)/')
_USUAL = rb"http://schemas.openxmlformats.org/\1/2006/"
_ESCAPE = re.compile("_x(00[01][0-9A-F]|005F|D[89A-F][0-9A-F]{2}|FFF[EF])_")
"""How a workbook spells what XML cannot hold, and the underscore of text that looks like this."""


@dataclass
class Sheet:
    """Its `fault`, with a line, and its `notice` matter only if the sheet is used."""

    rows: list[Row]
    fault: tuple[int, str] | None = None
    notice: str | None = None


def sheets(document: Document) -> dict[str, Sheet]:
    """Those that hold a table."""
    if not document.data.startswith(b"PK"):
        raise document.error(None, "this is an old or encrypted Excel file; save it as xlsx or CSV")
    openpyxl = require("openpyxl", "xlsx")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, not values
            found = _Book(document, openpyxl).sheets()
    except HopdpError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        problem = f"expected an xlsx workbook, but cannot read it: {error}"
        raise document.error(None, problem) from None
    return {
        title: sheet
        for title, sheet in found.items()
        if any(sum(cell != "" for cell in row.cells) > 1 for row in sheet.rows)
    }


def _value(cell: Any) -> Any:
    if cell.value is None:  # a formula whose result is empty text has the type of text
        return "" if cell.data_type == "str" else None
    if cell.data_type == "e":
        return ErrorCell(cell.value)
    if isinstance(cell.value, str):
        return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), cell.value)
    return cell.value


class _Book:
    def __init__(self, document: Document, openpyxl: Any) -> None:
        self.document, self.openpyxl = document, openpyxl
        self.files = archive.members(document)
        # A program that cannot calculate stores 0 for each formula, and asks the next one to do it.
        # openpyxl reports that request even where the file has none.
        books = [data for name, data in self.files.items() if name.endswith("workbook.xml")]
        request = rb'fullCalcOnLoad="(1|true)"|calcCompleted="(0|false)"'
        self.stale = any(re.search(request, data) for data in books)

    def _repacked(self) -> bytes:
        """openpyxl would trust the sizes that the user's file states. Nor can it read Strict Open
        XML, whose cells differ only in their namespaces."""
        strict = _STRICT.search(self.files.get("_rels/.rels", b""))
        with zipfile.ZipFile(file := io.BytesIO(), "w") as usual:
            for name, data in self.files.items():
                usual.writestr(name, _STRICT.sub(_USUAL, data) if strict else data)
        return file.getvalue()

    def sheets(self) -> dict[str, Sheet]:
        data = self._repacked()
        values, formulas = (
            self.openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=stored)
            for stored in (True, False)
        )
        found: dict[str, Sheet] = {}
        for sheet in values.worksheets:
            own = found[sheet.title] = Sheet([])
            rows = self._values(sheet, formulas[sheet.title], own)
            own.notice = self._unmerge(sheet, rows)
            own.rows = [Row(line, list(map(as_cell, row))) for line, row in enumerate(rows, 1)]
        return found

    def _values(self, sheet: Any, formulas: Any, own: Sheet) -> list[list[Any]]:
        sheet.reset_dimensions()  # writers often state them wrongly
        formulas.reset_dimensions()
        rows: list[list[Any]] = []
        width = 0
        for stored, written in zip(sheet.iter_rows(), formulas.iter_rows(), strict=True):
            rows.append(list(map(_value, stored)))
            if (width := max(width, len(stored), 1)) * len(rows) > MAX_CELLS:
                raise self.document.error(
                    None, f"a sheet has more than the limit of {MAX_CELLS} cells"
                )
            for at, (value, cell) in enumerate(zip(rows[-1], written, strict=True)):
                if cell.data_type == "f" and (value is None or (self.stale and value == 0)):
                    rows[-1][at] = formula = getattr(cell.value, "text", cell.value)
                    remedy = "recalculate and save the workbook in a spreadsheet program"
                    problem = f"the formula {quote(formula)} has no stored value; {remedy}"
                    own.fault = own.fault or (len(rows), problem)
        return [row + [None] * (width - len(row)) for row in rows]

    def _unmerge(self, sheet: Any, rows: list[list[Any]]) -> str | None:
        """A merged cell's value holds for all of it. Text, such as a title, only runs down."""
        # openpyxl lists merged cells only in a mode that cannot limit its memory.
        xml = self.files[sheet._worksheet_path]  # noqa: SLF001
        filled, budget = [], MAX_CELLS
        for span in re.findall(rb"<(?:\w+:)?mergeCell\s+ref=[\"']([A-Z]+\d+:[A-Z]+\d+)", xml):
            left, top, right, bottom = self.openpyxl.utils.range_boundaries(span.decode())
            if top > len(rows) or left > len(rows[0]) or (value := rows[top - 1][left - 1]) is None:
                continue
            right = left if isinstance(value, str) else min(right, len(rows[0]))
            spanned = [row for row in rows[top - 1 : bottom] if any(c is not None for c in row)]
            if (budget := budget - len(rows[top - 1 : bottom]) * (right - left + 1)) < 0:
                raise self.document.error(None, "a sheet has too many merged cells")
            for row in spanned:
                row[left - 1 : right] = [value] * (right - left + 1)
            filled += [span.decode()] * (len(spanned) > 1 or right > left)
        if not filled:
            return None
        return (
            f"each cell of a merged range, such as {filled[0]}, has that range's value; unmerge "
            "the cells that should be empty"
        )
