"""The CSV file of a batch. Each append is whole lines, so a kill can only tear the last one."""

import contextlib
import csv
import errno
import io
import json
import logging
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from hopdp.formats.document import Document
from hopdp.formats.tables.cells import NumberStyle, is_number
from hopdp.formats.tables.table import Table
from hopdp.support import VERSION
from hopdp.support.errors import InputError
from hopdp.support.files import reporting, write_file
from hopdp.support.ids import guard, unguard

COLUMNS = (
    "instance", "hops", "cost_function", "breakpoint", "nodes", "status", "cost", "lower_bound",
    "seconds", "method", "cross_check", "algorithm", "seed", "time_limit", "message", "file",
    "options", "fingerprint", "hopdp_version", "format", "tree",
)  # fmt: skip
PLAIN, WITH_CAPACITY = "hopdp-batch-1", "hopdp-batch-2"
LAYOUTS = {PLAIN: COLUMNS, WITH_CAPACITY: (*COLUMNS[:4], "capacity", *COLUMNS[4:])}
"""The second shows the capacity from `options` in a column. It is used only for a grid of them."""
_COUNTS, _AMOUNTS = (
    ("hops", "nodes", "seed"),
    ("breakpoint", "cost", "lower_bound", "seconds", "time_limit"),
)

_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, errno.ENOTSUP, errno.EINVAL)
_OTHER_FORMATS = (".xlsx", ".xlsm", ".xls", ".ods", ".json", ".geojson", ".gz", ".parquet")

Row = dict[str, str]


def make_row(values: Mapping[str, object]) -> Row:
    given = {**values, "hopdp_version": VERSION}
    return {name: "" if given.get(name) is None else str(given[name]) for name in COLUMNS}


def require_known_format(place: str, format: str) -> None:
    if format.startswith("hopdp-batch") and format not in LAYOUTS:
        raise InputError(
            f"{place}: this hopdp reads {' and '.join(LAYOUTS)}, not {format}; upgrade hopdp"
        )


def is_table(document: Document) -> bool:
    """Whether it is some batch's table, however it was saved."""
    start = document.data[:2000].replace(b"\0", b"").lower().replace(b" ", b"_")
    return b"hopdp_version" in start and b"fingerprint" in start


def _lines(rows: Iterable[Sequence[str]]) -> bytes:
    csv.writer(text := io.StringIO(), lineterminator="\r\n").writerows(rows)
    return text.getvalue().encode("utf-8", "backslashreplace")


def _cells(row: Row, format: str) -> list[str]:
    own = row | {"format": format, "capacity": ""}
    with contextlib.suppress(ValueError, KeyError, TypeError):
        own["capacity"] = f"{json.loads(row['options'])['capacity']:.15g}"
    return [own[n] if n in ("cost", "lower_bound") else guard(own[n]) for n in LAYOUTS[format]]


@contextlib.contextmanager
def _locked(path: Path) -> Iterator[None]:
    """The lock is a file of its own, so it outlasts any reading or replacing of the table."""
    import filelock

    target = Path(os.path.realpath(path))
    lock = filelock.FileLock(target.with_name(f".{target.name}.lock"), timeout=0)
    with reporting(path):
        try:
            lock.acquire()
        except filelock.Timeout:
            raise InputError(f"{path}: another batch is writing to it") from None
        except (NotImplementedError, OSError) as error:
            if isinstance(error, OSError) and error.errno not in _NO_LOCKS:
                raise
            logging.getLogger("hopdp").warning(
                "%s: its file system has no locks; run one batch at a time", path
            )
    try:
        yield
    finally:
        lock.release()


class Ledger:
    """Use `opened`, which keeps two runs from writing the same rows."""

    def __init__(self, path: Path, format: str) -> None:
        self.path, self.format, self.rows = path, format, list[Row]()
        with reporting(path), path.open("a+b") as file:
            file.seek(0)
            data = file.read()
        headers = {name: _lines([columns]) for name, columns in LAYOUTS.items()}
        found = next((name for name, header in headers.items() if data.startswith(header)), None)
        if found:
            whole = data[: self._end_of_rows(data)]
            self.rows = self._read(Document(str(path), whole))
        elif not any(header.startswith(data) for header in headers.values()):
            self.rows = self._read(Document(str(path), data))
            logging.getLogger("hopdp").warning(
                "%s: another program saved it, so it is rewritten as plain CSV", path
            )
        if found != self.format or whole != data:
            self._rewrite(self.rows)

    @classmethod
    @contextlib.contextmanager
    def opened(cls, path: Path, format: str = PLAIN) -> Iterator["Ledger"]:
        """A table in an earlier `format` is brought up to it."""
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: expected a regular file, since a batch reads it back")
        if path.suffix.lower() in _OTHER_FORMATS and not path.exists():
            raise InputError(
                f"{path}: a batch adds its rows to a CSV file, which any spreadsheet opens; "
                f"name it {path.with_suffix('.csv').name}"
            )
        with reporting(path):
            path.parent.stat()
        with _locked(path):
            yield cls(path, format)

    def _end_of_rows(self, data: bytes) -> int:
        """What follows is one torn row. A line end inside quotes does not end a row."""
        end = quotes = position = 0
        for line in io.BytesIO(data):
            position, quotes = position + len(line), quotes + line.count(b'"')
            end = position if line.endswith(b"\n") and quotes % 2 == 0 else end
        if data[end:].count(b"hopdp-batch") > 1:
            place = f"{self.path}, line {len(data[:end].splitlines()) + 1}"
            raise InputError(f"{place}: a quote is never closed; mend it, or choose another file")
        return end

    def _read(self, document: Document) -> list[Row]:
        if document.is_workbook or not is_table(document):
            raise document.error(
                None, "it is not a table that hopdp's batch wrote; choose another file"
            )
        table = Table.require(document, [("instance",)])
        for row in table.rows:
            require_known_format(
                f"{document.name}, line {row.line}", str(table.cell(row, "format"))
            )
        self.format = WITH_CAPACITY if "capacity" in table.columns else self.format
        if odd := sorted(set(COLUMNS) ^ (table.columns.keys() - {"capacity"})):
            problem = f"the column {odd[0]!r} was added or removed; undo that, or use another file"
            raise document.error(table.header.line, problem)
        style, rows = table.style(_AMOUNTS), []
        for row in table.rows:
            if table.cell(row, "format") not in LAYOUTS:
                problem = f"expected rows of {len(table.columns)} cells from here on"
                raise document.error(row.line, f"{problem}; mend it, or choose another file")
            own = {name: unguard(str(table.cell(row, name))) for name in COLUMNS}
            rows.append(
                own
                | {name: _figure(style, row.line, name, own[name]) for name in _COUNTS + _AMOUNTS}
            )
        return rows

    def append(self, rows: list[Row]) -> None:
        """All of the rows or, if the disk is full, none."""
        data = _lines(_cells(row, self.format) for row in rows)
        with reporting(self.path), self.path.open("ab", buffering=0) as file:
            end = file.tell()
            try:
                while data:
                    data = data[file.write(data) :]
            except OSError:
                file.truncate(end)
                raise
        self.rows += rows

    def keep(self, rows: list[Row]) -> None:
        """Replace the file, at one stroke, by one with only these of its rows."""
        if len(rows) < len(self.rows):
            self._rewrite(rows)

    def _rewrite(self, rows: list[Row]) -> None:
        write_file(
            self.path, _lines([LAYOUTS[self.format], *(_cells(r, self.format) for r in rows)])
        )
        self.rows = rows


def _figure(style: NumberStyle, line: int, name: str, cell: str) -> str:
    """As hopdp writes it, whatever a spreadsheet or a data frame has made of it."""
    if not is_number(cell):
        return "" if name == "time_limit" else cell
    try:
        number = style.number(line, cell, name)
    except InputError:
        return cell  # the row is then found to be damaged
    return str(int(number) if name in _COUNTS and number % 1 == 0 else number)
