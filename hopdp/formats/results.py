"""Results as CSV, xlsx and GeoJSON. In each, users' text stays text."""

import csv
import io
import json
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from hopdp.problem import Instance, Solution
from hopdp.problem.solution import arc_table
from hopdp.support.errors import InputError
from hopdp.support.extras import require
from hopdp.support.ids import guard
from hopdp.support.layout import Figure, printable
from hopdp.support.numeric import WHOLE_LIMIT

Rows = Sequence[Sequence[Any]]


def suffix_of(path: str | None) -> str:
    return Path(path or "").suffix.lower()


def require_suitable(path: str | None, instance: Instance | None = None) -> None:
    """Fail now, rather than after a long solve. Only a tree of an `instance` can be a map."""
    if suffix_of(path) == ".xlsx":
        require("openpyxl", "xlsx")
    if suffix_of(path) == ".geojson":
        if instance is None:
            raise InputError(f"{path}: GeoJSON holds one tree, so it is for solve and heuristic")
        placed = {node.id for node in instance.nodes if node.position}
        if not instance.geographic or not placed >= {
            instance.source,
            *(n.id for n in instance.nodes),
        }:
            raise InputError(f"{path}: GeoJSON needs the columns lat and lon for every node")


def table_file(path: str | None, rows: Rows) -> bytes | None:
    """The table in the form that the suffix asks for, if it asks for one."""
    write = {".csv": _csv, ".xlsx": _xlsx}.get(suffix_of(path))
    return write(rows) if write else None


def tree_file(path: str | None, instance: Instance, solution: Solution) -> bytes | None:
    header, *rows = arc_table(solution.arcs, solution.details)
    if instance.catalogue and not rows:
        header.append("size")
    if suffix_of(path) != ".geojson":
        return table_file(path, [header, *rows])
    places = {node.id: node.position for node in instance.nodes}
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "LineString", "coordinates": [places[row[0]], places[row[1]]]},
            "properties": {
                name: str(v) if v in (math.inf, -math.inf) else v
                for name, v in zip(header, row, strict=True)
            },
        }
        for row in rows
    ]
    return (
        json.dumps({"type": "FeatureCollection", "features": features}, indent=1).encode() + b"\n"
    )


def _csv(rows: Rows) -> bytes:
    """Excel takes UTF-8 for a code page unless it starts with a byte-order mark."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\r\n").writerows(
        [guard(cell) if type(cell) is str else cell for cell in row] for row in rows
    )
    return text.getvalue().encode(
        "ascii" if text.getvalue().isascii() else "utf-8-sig", "backslashreplace"
    )


def _xlsx(rows: Rows) -> bytes:
    book, file = require("openpyxl", "xlsx").Workbook(), io.BytesIO()
    for line, row in enumerate(rows, start=1):
        for column, given in enumerate(row, start=1):
            value = float(given) if isinstance(given, Figure) else given
            if type(value) in (int, float) and abs(value) < (
                WHOLE_LIMIT if type(value) is int else math.inf
            ):
                book.active.cell(line, column, value)
            elif value not in (None, ""):
                book.active.cell(line, column, printable(value)).data_type = "s"  # never a formula
    book.active.freeze_panes = "A2"
    book.save(file)
    return file.getvalue()
