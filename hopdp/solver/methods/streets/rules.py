"""The layout rules as the fields of a `hopdp_streets`."""

import itertools

import numpy as np

from hopdp.solver.methods.streets.kernel import Kernel
from hopdp.solver.run.native import pointer


def rule_fields(kernel: Kernel) -> dict[str, object] | None:
    """None if the hanging trees, or a missing edge, already break a rule."""
    network = kernel.network
    if not network.model.rules and not kernel.exposed:
        return {}
    required = set(map(frozenset, network.required))
    if min(kernel.vacancies.values(), default=0) < 0 or required - {*map(frozenset, network.links)}:
        return None
    firsts = [ends for path in kernel.paths for ends in (path[:2], path[:-3:-1])]
    side_of = {(tail, head): side for side, (tail, head) in enumerate(firsts)}
    leaving: dict[int, list[int]] = {}
    for (tail, _), side in side_of.items():
        leaving.setdefault(tail, []).append(side)
    rows = [
        (kernel.vacancies[node], sides)
        for node, sides in leaving.items()
        if node in kernel.vacancies
        and kernel.vacancies[node] < len(sides) - (node != network.source)
    ]
    rows += [
        (1, [side_of[e] for a, b in two for e in ((a, b), (b, a))]) for two in kernel.crossings
    ]
    # A node that is left out has no children.
    parents = set(kernel.hanging.values())
    for node in kernel.exposed:
        omission = side_of[network.source, node]
        rows += [(0, [omission])] * (node in parents)
        rows += [(1, [omission, side]) for side in leaving[node] if side != omission ^ 1]
    starts = np.cumsum([0, *(len(sides) for _, sides in rows)])
    table = np.column_stack([[*(most for most, _ in rows), 0], starts]).astype(np.int32)
    edges = (frozenset(ends) for path in kernel.paths for ends in itertools.pairwise(path))
    return {
        "required": pointer("uint8_t", np.array([edge in required for edge in edges], np.uint8)),
        "rows": len(rows),
        "row": pointer("hopdp_row", table),
        "row_side": pointer("int32_t", np.array([s for _, own in rows for s in own], np.int32)),
    }
