"""Numbers in cells, as each locale writes them."""

import math
import numbers
import re
from collections.abc import Iterable

from hopdp.formats.document import DECIMALS, Document, to_number
from hopdp.support.errors import quote
from hopdp.support.numeric import as_number

Cell = str | int | float
"""Text, or a workbook's number. An empty cell is ""."""

FLAGS = {"true": True, "false": False, "yes": True, "no": False, "1": True, "0": False, "": False}

_SPACERS = "[ \u00a0\u202f\u2009'\u2019]"


def _numeral(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:(?:[{group}]|{_SPACERS})\d{{3}})+)"
    return re.compile(
        rf"[+-]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?", re.ASCII
    )


_NUMERALS = {"point": _numeral(".", ","), "comma": _numeral(",", ".")}


_ERROR = re.compile(r"#(N/A|NV|DIV/0!|NAME\?|(NULL|NUM|REF|VALUE|SPILL|CALC|WERT|BEZUG)!)")
_ROUNDED = re.compile(r"\d(?:[.,]\d+)?[eE]\+\d\d")
_PLAIN = re.compile(r"[0-9]{1,30}(\.[0-9]{1,30})?")


def _readings(cell: Cell) -> dict[str, int | float]:
    """The cell's value under each decimal mark with which it is a number."""
    if not isinstance(cell, str):
        return dict.fromkeys(DECIMALS, cell) if math.isfinite(cell) else {}
    if cell.isascii() and cell.isdigit() and len(cell) < 300:
        return dict.fromkeys(DECIMALS, int(cell))
    text = cell.replace("\u2212", "-")
    if text.lower().lstrip("+") in ("inf", "infinity", "\u221e"):
        return dict.fromkeys(DECIMALS, math.inf)
    readings = {}
    for mark, (decimal, group) in zip(DECIMALS, ((".", ","), (",", ".")), strict=True):
        if _NUMERALS[mark].fullmatch(text):
            value = to_number(re.sub(f"[{group}]|{_SPACERS}", "", text).replace(decimal, "."))
            if value is not None:
                readings[mark] = value
    return readings


def is_number(cell: Cell) -> bool:
    return bool((type(cell) is str and _PLAIN.fullmatch(cell)) or _readings(cell))


class ErrorCell(str):
    """What a workbook shows for a formula that failed, such as #N/A."""


def as_name(document: Document, line: int, cell: Cell) -> Cell:
    """A cell that names something. In plain text, an error cannot be told from a name."""
    if isinstance(cell, ErrorCell):
        raise document.error(line, f"expected a name, found the error {cell}; mend its formula")
    if not document.is_workbook and isinstance(cell, str) and _ERROR.fullmatch(cell):
        document.warn(f"line {line}: {cell} is read as a name, but looks like a formula's error")
    if isinstance(cell, str) and _ROUNDED.fullmatch(cell):
        document.warn(
            f"{document.counted} {line}: the name {cell} looks like a long number that a "
            "spreadsheet rounded to "
            "scientific notation, so different nodes may have become one; save that column as text",
            once="rounded",
        )
    return cell


def as_cell(value: object) -> Cell:
    """A workbook's or a data frame's value."""
    if isinstance(value, ErrorCell):
        return value
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        number = as_number(value)
        return "" if number is None else int(number) if number % 1 == 0 else float(number)
    return "" if value is None else str(value).strip()


class NumberStyle:
    """The decimal mark of one file: the user's choice, or the one that its numbers show."""

    def __init__(
        self, document: Document, cells: Iterable[tuple[int, Cell]], delimiter: str
    ) -> None:
        self.document, self.delimiter = document, delimiter
        self.mark, self.reason = document.decimal, f"--decimal {document.decimal}"
        for line, cell in () if self.mark else cells:
            if len(readings := _readings(cell)) == 1:
                self.mark, self.reason = next(iter(readings)), f"{quote(cell)} on line {line}"
                break

    def number(self, line: int, cell: Cell, what: str) -> int | float:
        if (
            type(cell) is str
            and (plain := _PLAIN.fullmatch(cell))
            and (self.mark == "point" or not plain[1])
        ):
            return float(cell) if plain[1] else int(cell)
        readings = _readings(cell)
        if not readings:
            found = quote(cell) if cell != "" else "an empty cell"
            raise self.document.error(line, f"expected a number for {what}, found {found}")
        if self.mark is None:
            # Without other evidence, only a semicolon casts doubt on 1.234.
            if len(set(readings.values())) > 1 and ("," in str(cell) or self.delimiter == ";"):
                raise self.document.error(
                    line,
                    f"{quote(cell)} is ambiguous: {readings['point']} with a decimal point, or "
                    f"{readings['comma']} with a decimal comma; pass --decimal point or comma",
                )
            return next(iter(readings.values()))
        if self.mark not in readings:
            problem = f"expected a decimal {self.mark}, as with {self.reason}, found {quote(cell)}"
            raise self.document.error(line, problem)
        return readings[self.mark]


class Row:
    """`width` is up to the last cell that is not empty."""

    __slots__ = ("cells", "line", "width")

    def __init__(self, line: int, cells: list[Cell]) -> None:
        self.line, self.cells, self.width = line, cells, len(cells)
        while self.width and cells[self.width - 1] == "":
            self.width -= 1

    def __getitem__(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""
