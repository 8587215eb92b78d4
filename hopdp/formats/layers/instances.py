"""Tell a layer of points from one of streets, and read either as a draft."""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from hopdp.costs import Cost
from hopdp.formats.document import Document
from hopdp.formats.draft import Draft
from hopdp.formats.layers import geojson, gis_files, points, streets, tidying
from hopdp.formats.layers.ground import known_crs
from hopdp.formats.layers.layer import WGS84, Layer
from hopdp.formats.layers.opening import from_geojson, is_layer, open_layer
from hopdp.formats.tables import arc_list, nodes
from hopdp.formats.tables.names import ARCS, columns_for
from hopdp.problem.values import amount, in_degrees


@dataclass(frozen=True)
class MapOptions:
    """Those of `read`. `open` gives the document for another file."""

    consumers: Any
    sources: Any
    crs: Any
    snap: float | None
    open: Callable[[Any], Document]


def read(document: Document, name: str | None, cost: Cost | None, options: MapOptions) -> Draft:
    crs = None if options.crs is None else known_crs(options.crs)
    if options.consumers is None and options.sources is not None:
        raise document.error(None, "--sources is for a layer of streets with --consumers")
    if options.consumers is not None:
        layer = open_layer(document, name, lines=True)
        consumers = _points(options.consumers, options)
        sources = None if options.sources is None else _points(options.sources, options)
        snap = (
            streets.USUAL_SNAP if options.snap is None else float(amount(("snap",), options.snap))
        )
        return streets.read(layer, consumers, sources, crs, snap, cost or "c")
    if not is_layer(document) or document.has_cells or gis_files.recognise(document):
        return _alone(open_layer(document, name, lines=None), cost, crs)
    table, shapes, own = geojson.load(document)
    plain = geojson.plain_points(shapes)
    if plain and not crs and own in (None, WGS84) and all(map(in_degrees, plain)):
        return nodes.read_points(table, plain, plain)
    return _alone(from_geojson(table, shapes, own), cost, crs)


def _alone(layer: Layer, cost: Cost | None, crs: str | None) -> Draft:
    """Lines that name their ends are an arc list."""
    if not tidying.has_lines(layer):
        return points.read(layer, crs)
    if ends := columns_for(ARCS, layer.table.columns):
        return arc_list.read(replace(layer.table, roles=ARCS, keys=ends), cost)
    problem = "this is a layer of lines; give the points to supply along them with --consumers"
    raise layer.document.error(None, problem)


def _points(given: Any, options: MapOptions) -> Layer:
    """FILE:LAYER names one layer of a file."""
    path, name = given, None
    if (
        isinstance(given, str)
        and not os.path.exists(given)
        and os.path.isfile(given.rpartition(":")[0])
    ):
        path, _, name = given.rpartition(":")
    return open_layer(options.open(path), name, lines=False)
