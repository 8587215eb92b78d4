"""The layout rules as a `hopdp_rules`."""

import numpy as np

from hopdp.solver.pricing.pricer import Pricer
from hopdp.solver.run.native import Array, pointer


def rule_fields(pricer: Pricer, origins: Array) -> dict[str, object]:
    """The points are the nodes, the source, and one for the omissions, which has no position."""
    network = pricer.network
    points, side = network.size + 2, None
    most = np.full(points, points, np.int32)
    most[list(network.most_children)] = [min(points, n) for n in network.most_children.values()]
    if plane := pricer.model.rules.plane:
        placed = [at for at, name in enumerate(network.ids) if name in plane.number]
        numbers = np.array([plane.number[network.ids[at]] for at in placed], int)
        side = np.zeros((points,) * 3, np.int8)
        for at, number in zip(placed, numbers, strict=True):
            pricer.watch.check()
            side[at][np.ix_(placed, placed)] = plane.sides(number, numbers[:, None], numbers)
    return {
        "origin": pointer("int32_t", origins),
        "most_children": pointer("int32_t", most),
        "required": len(network.required),
        "required_ends": pointer("int32_t", np.array([*network.required, (0, 0)], np.int32)),
        "side": pointer("int8_t", side),
    }
