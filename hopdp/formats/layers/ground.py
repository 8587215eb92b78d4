"""From the layers' coordinate systems to metres on the ground, and back."""

import itertools
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from hopdp.formats.layers.layer import WGS84, Layer
from hopdp.formats.tables.places import look_like_degrees
from hopdp.problem.geography import Point
from hopdp.support.errors import InputError, quote
from hopdp.support.extras import require


def known_crs(given: Any) -> str:
    """The user's name for a system, as text that pyproj takes."""
    pyproj = require("pyproj", "geo")
    try:
        return str(pyproj.CRS.from_user_input(given).to_string())
    except pyproj.exceptions.CRSError:
        raise InputError(
            f"crs: expected a system such as EPSG:25832, found {quote(given)}"
        ) from None


def system_of(layer: Layer, named: str | None, beside: str | None = None) -> str | None:
    """The layer's own, else the one that the user has `named`, else the evident one."""
    document, pyproj = layer.document, require("pyproj", "geo")
    points = require("shapely", "geo").get_coordinates(layer.shapes)
    if layer.crs and re.search(
        r"(?i)nadgrids|geoidgrids|parameterfile|\+init=(?!epsg:)", layer.crs
    ):
        raise document.error(
            None, "its coordinate system points to other files, which are not read"
        )
    try:
        own = layer.crs and pyproj.CRS.from_user_input(layer.crs)
    except pyproj.exceptions.CRSError:
        raise document.error(None, f"its system {quote(layer.crs)} is unknown") from None
    if own and own.geodetic_crs and not own.name.lower().startswith("undefined"):
        return layer.crs
    if layer.usual and (not named or look_like_degrees(points) or len(points) == 1):
        return layer.usual
    if named:
        return named
    if look_like_degrees(points):
        document.warn(
            "it names no coordinate system, and looks like degrees, so it is read as WGS84 "
            "(see --crs)"
        )
        return WGS84
    taken = "in that of the streets" if beside else "as metres"
    document.warn(f"it names no coordinate system, so it is read {taken} (see --crs)")
    return beside


def transformed(points: Any, source: Any, target: Any) -> Any:
    """inf where a point lies outside a system."""
    change = require("pyproj", "geo").Transformer.from_crs(source, target, always_xy=True)
    return np.column_stack(change.transform(*(axis.tolist() for axis in points.T)))


def in_degrees(layer: Layer, points: Any, rows: Any, crs: str) -> Any:
    """`rows` has each point's row in the layer."""
    degrees = transformed(points, crs, WGS84)
    if len(outside := np.flatnonzero(~(abs(degrees) <= (360, 90)).all(axis=1))):
        found = "{:.10g}, {:.10g}".format(*points[outside[0]])
        problem = f"the point {found} is not on the earth in the system {quote(crs)}"
        raise layer.document.error(layer.table.rows[rows[outside[0]]].line, problem)
    return degrees


def in_wgs84(lines: Sequence[Sequence[Point]], crs: str) -> list[list[Point]]:
    points = np.array([point[:2] for line in lines for point in line]).reshape(-1, 2)
    degrees = iter(transformed(points, crs, WGS84).round(9).tolist())
    return [list(itertools.islice(degrees, len(line))) for line in lines]


def is_geographic(crs: str | None) -> bool:
    return bool(crs and require("pyproj", "geo").CRS.from_user_input(crs).is_geographic)


class Ground:
    """A plane in metres that touches the earth at the site. With no system, it is the streets'
    own."""

    def __init__(self, crs: str | None) -> None:
        self.crs, self._plane = crs, ""

    def flat(self, layer: Layer, points: Any, rows: Any, crs: str | None) -> Any:
        """The first points that are given set where the plane lies."""
        if not self.crs or not crs:
            return points
        degrees = in_degrees(layer, points, rows, crs)
        lon, lat = degrees[len(degrees) // 2]
        self._plane = self._plane or f"+proj=aeqd +lon_0={lon} +lat_0={lat} +datum=WGS84"
        return transformed(degrees, WGS84, self._plane)

    def positions(self, points: Any) -> Any:
        """In the streets' system, to a tenth of a millimetre."""
        if not self.crs:
            return points
        return transformed(points, self._plane, self.crs).round(9 if is_geographic(self.crs) else 4)

    def lengths(self, points: Any, ends: Any) -> Any:
        """Of the geodesics between these pairs of points."""
        if not self.crs:
            return np.hypot(*(points[ends[:, 0]] - points[ends[:, 1]]).T)
        degrees = transformed(points, self._plane, WGS84)[ends].reshape(-1, 4)
        return np.array(require("pyproj", "geo").Geod(ellps="WGS84").inv(*degrees.T.tolist())[2])
