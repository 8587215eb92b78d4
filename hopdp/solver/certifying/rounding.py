"""Weights for demands that are too fine to list, and splits that undo what the rounding hides."""

from fractions import Fraction

import numpy as np

from hopdp.proof.columns import MOST_PRICES
from hopdp.proof.cuts import MOST_WEIGHT
from hopdp.proof.rounded import LinkCurves, RoundedColumns
from hopdp.solver.certifying.parts import Json
from hopdp.solver.run.native import Array

LOAD = 400
"""The weight of the largest flow that an arc can carry."""
USED, WORTH_A_SPLIT = 0.3, 0.25
"""Shares: of a link in the relaxed solution, and of the gap."""


def rounded_weights(curves: LinkCurves) -> list[int]:
    """A node with a demand keeps a weight, so that a weight pins a flow down in the end."""
    flows = curves.prices.weights
    ends = [curve[-1][1] for curve in curves.curves.values() if curve]
    load = min(LOAD, MOST_PRICES // 2 // max(1, len(ends)))
    unit = max(
        Fraction(1), Fraction(max(ends, default=0), load), Fraction(sum(flows), MOST_WEIGHT // 2)
    )
    return [max(int(flow > 0), round(flow / unit)) for flow in flows]


def split_on_rounding(columns: RoundedColumns, use: Array, gap: int) -> Json | None:
    """Fix one more parent in the subtree by whose rounding the relaxed solution gains most."""
    main = {columns.links[link][0]: link for link in np.argsort(use).tolist() if use[link] > USED}
    parents = {head: columns.links[link][1] for head, link in main.items()}
    below: dict[int, list[int]] = {node: [] for node in parents}
    for node, above in parents.items():
        while above in parents and node not in below[above]:
            below[above].append(node)
            above = parents[above]
    split, most = None, WORTH_A_SPLIT * gap
    for top, others in below.items():
        loose = [node for node in others if len(set(columns.tail[columns.head == node])) > 1]
        nodes, row = [top, *others], columns.table[main[top]]
        weight = columns.weights[nodes].sum()
        if not loose or top in others or parents[top] > columns.size or weight >= len(row):
            continue
        flow = sum(columns.prices.weights[node] for node in nodes)
        hidden = columns.prices.row(parents[top], top, (flow,))[0] - row[weight]
        if (gain := min(hidden, gap) * min(use[main[node]] for node in nodes)) > most:
            node = min(loose, key=lambda node: use[main[node]])
            split, most = {"node": node, "by": "parent", "value": parents[node]}, gain
    return split
