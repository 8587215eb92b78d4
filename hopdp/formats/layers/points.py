"""A layer of points or buildings as nodes."""

from dataclasses import replace

import numpy as np

from hopdp.formats.draft import Draft
from hopdp.formats.layers import ground, tidying
from hopdp.formats.layers.layer import Layer
from hopdp.formats.tables import nodes
from hopdp.problem.geography import Geography


def read(layer: Layer, named_crs: str | None) -> Draft:
    """Like a table of points: every two are joined, at their distance on the ground."""
    points, crs = tidying.points_of(layer), ground.system_of(layer, named_crs)
    degrees = (
        ground.in_degrees(layer, points, np.arange(len(points)), crs).tolist() if crs else None
    )
    draft = nodes.read_points(layer.table, points.tolist(), degrees)
    if crs:
        geography = replace(draft.fields.get("geography") or Geography(), crs=crs)
        draft.fields |= {"geographic": ground.is_geographic(crs), "geography": geography}
    return draft
