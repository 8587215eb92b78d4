"""Tables of ground truth and of a heuristic's results, read into records."""

import contextlib
import json
import math
import os
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from hopdp.costs import FAMILIES
from hopdp.formats.columns import column_name
from hopdp.formats.document import Document
from hopdp.formats.tables.cells import as_name
from hopdp.formats.tables.names import column_for
from hopdp.formats.tables.table import Table
from hopdp.formats.trees import from_text
from hopdp.oracle.batch.ledger import require_known_format
from hopdp.support.errors import InputError, quote
from hopdp.support.files import PathLike
from hopdp.support.ids import unguard
from hopdp.support.numeric import as_number, plain

KEYS = ("instance", "hops", "cost_function", "breakpoint", "capacity", "fingerprint")
_ROLES = (*KEYS[:5], "cost", "tree", "algorithm", "seed", "seconds")
_OWN = ("fingerprint", "status", "message", "nodes", "file", "options", "lower_bound")
"""Columns of a batch's table that are used too, under these names alone."""
_NUMBERS = ("hops", "breakpoint", "capacity", "cost", "nodes", "seconds", "lower_bound")
_NO_TREE = ("", "-", "none", "nan", "na", "n/a", "inf", "infeasible")

Source = PathLike | Iterable[Mapping[str, Any]]
Note = Callable[[str], object]


@dataclass(frozen=True)
class Record:
    """A row's values by column, with None for an empty cell. `place` names it in messages."""

    place: str
    values: dict[str, Any]

    def __getitem__(self, name: str) -> Any:
        return self.values.get(name)

    def key(self, name: str) -> Any:
        if name != "cost_function" or self[name] is None:
            return self[name]
        text = str(self[name]).strip().lower()
        return "".join(FAMILIES.get(text, text).replace("^", "**").split())

    def describe(self) -> str:
        parts = [quote(self["instance"]), f"hops {self['hops'] or 'none'}"]
        return ", ".join(
            parts + [f"{name} {self[name]}" for name in KEYS[2:5] if self[name] is not None]
        )


def _columns(names: Collection[str], place: str, note: Note) -> dict[str, str]:
    """The column for each role that has one."""
    found = {role: column_for("limit" if role == "capacity" else role, names) for role in _ROLES}
    columns = {role: name for role, name in found.items() if name}
    columns |= {name: name for name in _OWN if name in names}
    if "hopdp_version" not in names and (
        ignored := [n for n in names if n not in columns.values()]
    ):
        note(f"{place}: ignoring the columns {', '.join(map(quote, ignored))}")
    return columns


def load(source: Source, note: Note) -> list[Record]:
    if not isinstance(source, str | os.PathLike) and not hasattr(source, "itertuples"):
        return [_from_mapping(f"result {i}", row, note) for i, row in enumerate(source, start=1)]
    table = Table.require(Document.open(source), [("instance",)])
    document = table.grid.document
    columns = _columns(table.columns, document.name, note)
    if "hopdp_version" not in table.columns:
        wanted = [role for role in (*_ROLES[:-2], "status") if role not in columns]
        table.refuse_near_misses(wanted, (n for n in table.columns if n not in columns.values()))
    style = table.style(columns[name] for name in _NUMBERS if name in columns)
    records = []
    for row in table.rows:
        require_known_format(f"{document.name}, line {row.line}", str(table.cell(row, "format")))
        values: dict[str, Any] = {}
        for name, cell in ((name, table.cell(row, column)) for name, column in columns.items()):
            if cell == "" or (name in _NUMBERS and str(cell).lower() in _NO_TREE):
                values[name] = None
            elif name in _NUMBERS:
                values[name] = _whole(style.number(row.line, cell, quote(name)))
            else:
                values[name] = unguard(str(as_name(document, row.line, cell)))
        if "hopdp_version" in table.columns:
            values["capacity"] = _capacity(values.get("options"))
            values["shown_cost"] = table.cell(row, "cost")
        if values.get("tree"):
            values["tree"] = _tree(values["tree"])
        records.append(Record(f"{document.name}, line {row.line}", values))
    return records


def _whole(number: int | float) -> int | float:
    return int(number) if number % 1 == 0 and abs(number) < 2**53 else number


def _capacity(options: str | None) -> Any:
    """Every version of a batch's table has it among the reading options."""
    with contextlib.suppress(ValueError, KeyError, TypeError, RecursionError):
        return _whole(json.loads(options or "{}")["capacity"])
    return None


def _tree(text: str) -> Any:
    """As JSON or as Python prints it. Other text stays, and is reported if it is needed."""
    for parse in (json.loads, from_text):
        with contextlib.suppress(ValueError, RecursionError):
            return parse(text)
    return text


def _from_mapping(place: str, row: Mapping[str, Any], note: Note) -> Record:
    given = {column_name(k): value for k, value in row.items()} if isinstance(row, Mapping) else {}
    values = {role: given[name] for role, name in _columns(given, "the results", note).items()}
    if "instance" not in values:
        raise InputError(f"{place}: expected a mapping with the key 'instance', found {quote(row)}")
    values["instance"] = unguard(str(values["instance"]))
    for name in values.keys() & _NUMBERS:
        values[name] = _number(values[name], f"{place}: expected a number for {name!r}")
    for name in values.keys() - {"instance", *_NUMBERS}:
        if isinstance(text := values[name], str):  # as from a csv.DictReader
            values[name] = (_tree(text) if name == "tree" else unguard(text)) if text else None
    if "hopdp_version" in given:
        values["capacity"] = _capacity(values.get("options"))
    return Record(place, values)


def _number(given: Any, complaint: str) -> int | float | None:
    value = given
    if isinstance(given, str):
        if given.strip().lower() in _NO_TREE:
            return None
        with contextlib.suppress(ValueError):
            value = int(given) if given.strip().isdigit() else _whole(float(given))
    if value is None or value != value or value == math.inf:
        return None
    if (number := as_number(value)) is None:
        raise InputError(f"{complaint}, found {quote(given)}")
    return plain(number)
