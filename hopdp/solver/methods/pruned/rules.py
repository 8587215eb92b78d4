"""The layout rules as a `hopdp_rules`."""

from collections.abc import Hashable, Sequence

import numpy as np

from hopdp.problem.rules import Rules
from hopdp.solver.run.native import Array, pointer
from hopdp.solver.run.watch import Watch


def rule_fields(
    rules: Rules, ids: Sequence[Hashable], origins: Array, watch: Watch
) -> dict[str, object]:
    """The points are the `ids` of the nodes and the source, and one for the omissions. Leaves and
    required one-way arcs must have taken their links away already."""
    points, side, number = len(ids) + 1, None, {name: at for at, name in enumerate(ids)}
    most = [min(points, rules.children.get(name) or points) for name in ids]
    edges = [ways[0] for ways in rules.required if len(ways) > 1]
    ends = [number[end] for edge in edges for end in edge]
    if plane := rules.plane:
        placed = [at for at, name in enumerate(ids) if name in plane.number]
        own = np.array([plane.number[ids[at]] for at in placed], int)
        side = np.zeros((points,) * 3, np.int8)
        for at, first in zip(placed, own, strict=True):
            watch.check()
            side[at][np.ix_(placed, placed)] = plane.sides(first, own[:, None], own)
    return {
        "origin": pointer("int32_t", origins),
        "most_children": pointer("int32_t", np.array([*most, points], np.int32)),
        "required": len(edges),
        "required_ends": pointer("int32_t", np.array([*ends, 0], np.int32)),
        "side": pointer("int8_t", side),
    }
