"""A file's rows of cells, from delimited text or a workbook."""

import csv
import io
import re
from collections import Counter
from dataclasses import dataclass, replace

from hopdp.formats.document import Document
from hopdp.formats.tables.cells import Cell, Row, as_cell
from hopdp.support.errors import quote
from hopdp.support.frames import rows_of, values_of, with_index

_DELIMITERS = ("\t", ";", "|", ",")
_SAMPLE = 200


@dataclass(frozen=True)
class Grid:
    """Rows of empty cells are kept, since a matrix may have them. Blank lines are not."""

    document: Document
    rows: list[Row]
    delimiter: str = ""
    fault: tuple[int, str] | None = None
    notice: str | None = None

    def use(self) -> "Grid":
        """Report what is wrong with a workbook's sheet, now that it is known to matter."""
        if self.fault:
            raise self.document.error(*self.fault)
        if self.notice:
            self.document.warn(self.notice)
        return self


def sheets(document: Document) -> dict[str, Grid]:
    """Those of a workbook that hold a table. Any other document is one sheet, with no name."""
    if not document.is_workbook:
        return {"": _from_text(document) if document.frame is None else _from_frame(document)}
    from hopdp.formats.tables import workbook  # zipfile is slow to import

    found = workbook.sheets(document)
    if not found:
        raise document.error(None, "it holds no data")
    names = {title: f"{document.name}, sheet {quote(title)}" for title in found if len(found) > 1}
    return {
        title: Grid(replace(document, name=names.get(title, document.name)), **vars(sheet))
        for title, sheet in found.items()
    }


def _from_frame(document: Document) -> Grid:
    """An index that only counts the rows says nothing, unless the columns repeat it."""
    frame = with_index(document.frame) if document.frame.index.nlevels > 1 else document.frame
    counts = frame.index.name is None and list(frame.index) == list(range(len(frame)))
    indexed = not counts or list(frame.index) == list(frame.columns)
    labels = frame.shape[1] == 1 or set(frame.index) == set(frame.columns)
    corner = frame.index.name or ("id" if labels else "")
    rows = [[corner] * indexed + values_of(frame.columns)]
    named = zip(values_of(frame.index), rows_of(frame), strict=False)
    rows += [[name] * indexed + list(row) for name, row in named]
    return Grid(document, [Row(line, list(map(as_cell, row))) for line, row in enumerate(rows, 1)])


def _from_text(document: Document) -> Grid:
    text = document.text
    if declared := re.match(r'(?i)"?sep=(.)"?[,;\t]*\n', text):
        delimiter, text = declared[1], text[declared.end() - 1 :]
    else:
        delimiter = _delimiter(text)
    if delimiter == " ":
        return Grid(document, [Row(line, _words(text)) for line, text in document.lines()], " ")
    # Padding after a closing quote is harmless, unlike the other faults that `strict` catches.
    text = re.sub(rf'(?m)(?<=[^"]") +(?={re.escape(delimiter)}|$)', "", text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    rows, line = [], 1
    # A cell may hold a whole tree. The limit is the process's, so it is only ever raised.
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))
    try:
        for cells in reader:
            if len(cells) > 1 or "".join(cells).strip():
                rows.append(Row(line, [cell.strip() for cell in cells]))
            line = reader.line_num + 1
    except csv.Error as error:
        raise document.error(line, f"cannot split this row into cells: {error}") from None
    return Grid(document, rows, delimiter)


def _words(line: str) -> list[Cell]:
    if '"' not in line:
        return [*line.split()]
    return [quoted or bare for quoted, bare in re.findall(r'"([^"]*)"(?!\S)|(\S+)', line)]


def _delimiter(text: str) -> str:
    """The first one that at least half of the lines have, outside quotes and padding."""
    bare = re.sub(r'"[^"]*"', '""', text[: 1 << 20]).split("\n")
    lines = [line for line in bare if line.strip() and not line.startswith("#")][:_SAMPLE]
    if lines and re.fullmatch(r"(?i)\s*(geom(etry)?|wkt)\s*", lines[0]):
        return ","  # one column, whose cells have spaces
    counts = Counter(mark for line in lines for mark in _DELIMITERS if mark in line)
    sample = "\n".join(lines)
    if re.search(r"[,;]\t|\t[,;]", sample) and not re.search(r"[^,;\s] *\t+ *[^,;\s]", sample):
        del counts["\t"]  # they only pad another delimiter
    enough = max(0.7 * max(counts.values(), default=0), len(lines) / 2)
    return next((mark for mark in _DELIMITERS if counts[mark] >= enough), " ")
