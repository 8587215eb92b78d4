"""Results as CSV, xlsx and GeoJSON. In each, users' text stays text."""

import csv
import io
import json
import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from hopdp.problem import Instance, Solution
from hopdp.problem.solution import arc_table
from hopdp.support.errors import InputError, quote
from hopdp.support.extras import require
from hopdp.support.ids import guard
from hopdp.support.layout import Figure
from hopdp.support.numeric import WHOLE_LIMIT, exact

Rows = Sequence[Sequence[Any]]

LONGEST_CELL = 32_767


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
            *instance.sources,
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
            "geometry": _line(places[row[0]] or (), places[row[1]] or ()),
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


def _line(start: Sequence[float], end: Sequence[float]) -> dict[str, Any]:
    """The short way round, cut at the antimeridian as RFC 7946 asks."""
    a, b = ([_within_180(lon), *rest] for lon, *rest in (start, end))
    for near, far in ((a, b), (b, a)):
        if abs(near[0]) == 180:
            near[0] = math.copysign(180, far[0])
    if abs(a[0] - b[0]) <= 180:
        return {"type": "LineString", "coordinates": [a, b]}
    edge = math.copysign(180, a[0])
    share = (edge - a[0]) / (b[0] + 2 * edge - a[0])
    cut = [p + share * (q - p) for p, q in zip(a[1:], b[1:], strict=False)]
    return {"type": "MultiLineString", "coordinates": [[a, [edge, *cut]], [[-edge, *cut], b]]}


def _within_180(longitude: float) -> float:
    turn = 0 if abs(longitude) <= 180 else 360 if longitude > 0 else -360
    return float(exact(longitude) - turn)


def _csv(rows: Rows) -> bytes:
    """Excel takes UTF-8 for a code page unless it starts with a byte-order mark."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\r\n").writerows(
        [guard(cell) if type(cell) is str else cell for cell in row] for row in rows
    )
    return text.getvalue().encode(
        "ascii" if text.getvalue().isascii() else "utf-8-sig", "backslashreplace"
    )


def _escaped(value: object) -> str:
    """Open XML spells out what XML bars or would change, and what looks spelt out already."""
    if len(text := str(value)) > LONGEST_CELL:
        raise InputError(f"{quote(text)} is too long for a workbook's cell; save it as CSV")
    barred = "[\0-\b\v-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)"
    return re.sub(barred, lambda found: f"_x{ord(found[0]):04X}_", text)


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
                book.active.cell(line, column, _escaped(value)).data_type = "s"  # never a formula
    book.active.freeze_panes = "A2"
    book.save(file)
    return file.getvalue()
