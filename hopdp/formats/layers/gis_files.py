"""GeoPackages and Shapefiles, through pyogrio.

GDAL picks its driver by a file's content, and some drivers follow links. So it only ever sees a
copy in an empty folder, under a fixed name, of bytes that begin as one of these two formats.
"""

import contextlib
import io
import re
import sqlite3
import tempfile
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from hopdp.formats import archive
from hopdp.formats.document import Document
from hopdp.formats.layers.layer import Layer, attribute_table
from hopdp.problem.geography import Point
from hopdp.support.errors import InputError, quote, suggest
from hopdp.support.extras import require

_SQLITE, _SHAPES = b"SQLite format 3\0", b"\0\0\x27\x0a"
_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


def recognise(document: Document) -> bool:
    return document.data.startswith((_SQLITE, _SHAPES)) or bool(_zipped(document))


def _zipped(document: Document) -> list[str]:
    """The Shapefiles in a zip file."""
    with contextlib.suppress(zipfile.BadZipFile):
        names = (
            zipfile.ZipFile(io.BytesIO(document.data)).namelist() if document.is_workbook else []
        )
        return [n for n in names if n.lower().endswith(".shp") and not n.startswith("__MACOSX")]
    return []


def read(document: Document, name: str | None, lines: bool | None) -> Layer:
    """The layer of this name. With none, the only one; or else the only one with, or without,
    lines."""
    ogr, shapely = require("pyogrio", "geo"), require("shapely", "geo")
    with tempfile.TemporaryDirectory() as folder, _reporting(document):
        layers = dict(_layers(document, Path(folder)))
        suitable = [n for n, (_, _, kind) in layers.items() if ("Line" in kind) == lines]
        if name is None and len(choices := suitable or list(layers)) == 1:
            (name,) = choices
        if name not in layers:
            hint = (
                f"it has no layer {quote(name)}{suggest(name, layers)}"
                if name
                else "choose a layer"
            )
            how = "as in FILE:LAYER" if lines is False else "with --instance"
            raise document.error(None, f"{hint}, {how}; it holds {', '.join(layers) or 'none'}")
        path, inner, _ = layers[name]
        text = {"encoding": document.encoding} if path.suffix == ".shp" else {}
        meta, _, shapes, fields = ogr.raw.read(path, layer=inner, datetime_as_string=True, **text)
        shapes = shapely.from_wkb(shapes, on_invalid="ignore")
    columns = [own.astype(str).astype(float) if own.dtype == np.float32 else own for own in fields]
    rows = zip(*columns, strict=True) if columns else [()] * len(shapes)
    return Layer(attribute_table(document, meta["fields"], rows), shapes, meta["crs"])


@contextlib.contextmanager
def _reporting(document: Document) -> Iterator[None]:
    faults = (
        RuntimeError,
        sqlite3.Error,
        zipfile.BadZipFile,
        UnicodeError,
        LookupError,
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            yield
        except faults as error:
            raise document.error(None, f"cannot read this layer: {error}") from None


def _layers(document: Document, folder: Path) -> Iterator[tuple[str, tuple[Path, str, str]]]:
    """By the name that the user knows: the copy, the layer's name there, and its kind of shape."""
    copies: list[tuple[str | None, Path]] = []
    if document.data.startswith(_SQLITE):
        copies.append((None, _package(document, folder / "layers.gpkg")))
    for at, (name, parts) in enumerate(_shapefiles(document)):
        for suffix in (".shx", ".dbf"):
            if suffix not in parts or not parts[".shp"].startswith(_SHAPES):
                raise document.error(None, f"a Shapefile needs its {suffix} file beside it")
        for suffix, data in parts.items():
            (folder / f"layer{at}{suffix}").write_bytes(data)
        copies.append((name, folder / f"layer{at}.shp"))
    for known, path in copies:
        for inner, kind in require("pyogrio", "geo").list_layers(path):
            if kind:
                yield known or inner, (path, inner, kind)


def _package(document: Document, path: Path) -> Path:
    """A virtual table, other than a spatial index, could stand for any file."""
    path.write_bytes(document.data)
    with contextlib.closing(sqlite3.connect(path)) as database:
        query = "select name, lower(sql) from sqlite_master where type = 'table' and rootpage = 0"
        virtual = [
            n
            for n, sql in database.execute(query)
            if not re.search(r"^[^(]*\susing rtree\s*\(", sql)
        ]
    if virtual or document.data[68:70] != b"GP":
        found = f"the virtual table {quote(virtual[0])}" if virtual else "another SQLite database"
        raise document.error(None, f"expected a plain GeoPackage, found {found}")
    return path


def _shapefiles(document: Document) -> Iterator[tuple[str, dict[str, bytes]]]:
    """Each one's name, and its parts by their suffixes."""
    if document.data.startswith(_SHAPES):
        beside = (
            [document.path.with_suffix(s) for p in _PARTS[1:] for s in (p, p.upper())]
            if document.path
            else []
        )
        parts = {p.suffix.lower(): Document.open(p).data for p in beside if p.is_file()}
        yield document.stem, parts | {".shp": document.data}
    names = _zipped(document)
    files = archive.members(document) if names else {}
    for name in names:
        own = (n for n in files if n[:-4] == name[:-4] and n[-4:].lower() in _PARTS)
        yield PurePosixPath(name).stem, {n[-4:].lower(): files[n] for n in own}


def write(
    header: Sequence[str],
    rows: Sequence[Sequence[Any]],
    lines: Sequence[Sequence[Point]],
    crs: str | None,
) -> bytes:
    """A GeoPackage with the layer `network`."""
    ogr, shapely = require("pyogrio", "geo"), require("shapely", "geo")
    shapes = np.array([shapely.linestrings([p[:2] for p in line]).wkb for line in lines], object)
    taken, names = {"fid", "geom"}, []
    for name in map(_whole_text, header):  # a GeoPackage's names ignore case
        while name.lower() in taken:
            name = f"input {name}"
        taken.add(name.lower())
        names.append(name)
    columns = [_column([row[at] for row in rows]) for at in range(len(header))]
    form = {"driver": "GPKG", "layer": "network", "geometry_type": "LineString", "crs": crs}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # that there is no coordinate system
        ogr.raw.write(file := io.BytesIO(), shapes, columns, names, **form)
    return file.getvalue()


def _whole_text(text: str) -> str:
    """GDAL would end it at a NUL, and UTF-8 has no half of a surrogate pair."""
    if odd := re.search("[\0\ud800-\udfff]", text):
        raise InputError(
            f"a GeoPackage cannot hold the character {quote(odd[0])} in {quote(text)}; save the "
            "tree as GeoJSON"
        )
    return text


def _column(values: list[Any]) -> Any:
    if all(type(value) is int and abs(value) < 2**63 for value in values):
        return np.array(values, np.int64)
    if all(v is None or type(v) is float or (type(v) is int and abs(v) < 2**53) for v in values):
        return np.array(values, np.float64)
    return np.array(
        [None if value is None else _whole_text(str(value)) for value in values], object
    )
