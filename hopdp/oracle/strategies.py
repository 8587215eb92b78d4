"""`instances`: a Hypothesis strategy."""

import itertools
from typing import Any

from hopdp.costs import FAMILIES
from hopdp.problem import Arc, Instance, Node
from hopdp.problem.values import count
from hopdp.support.extras import require

ODD_COSTS = (
    "c*sqrt(x)",
    "c*ceil(x/3)",
    "c + b*(x % 2)",
    "c - b*x",
    "c/(1 + x)",
    "abs(x - b) + c*(x > 4)",
)
"""Concave, in steps, erratic, negative, falling, and with a dip. Each has a value at every flow."""


def instances(max_nodes: int = 8) -> Any:
    """Small feasible instances with the source 0, and at most `max_nodes` nodes with it.

    Arcs have the attributes a, b and c. The cost is a family, or a formula with steps, dips or
    negative values. Demands may be 0 or decimal. There is always a hop limit, and often it binds.
    """
    st = require("hypothesis.strategies", "testing")
    most = max(1, count("max_nodes", max_nodes) - 1)
    demands = st.integers(1, 5) | st.sampled_from([0, 0.5, 1.25])
    values = {"a": st.integers(0, 2), "b": st.integers(0, 9), "c": st.integers(0, 50)}

    def instance(draw: Any) -> Instance:
        names = range(1, draw(st.integers(1, most)) + 1)
        hops = draw(st.integers(1, len(names)))
        depths, tree = [0], set()
        for head in names:  # one tree keeps the limit, so that the instance is feasible
            tail = draw(st.sampled_from([at for at, own in enumerate(depths) if own < hops]))
            depths.append(depths[tail] + 1)
            tree.add((tail, head))
        pairs = [
            (tail, head) for tail, head in itertools.product([0, *names], names) if tail != head
        ]
        chosen = [ends for ends in pairs if ends in tree or draw(st.booleans())]
        return Instance(
            0,
            [Node(0), *(Node(name, draw(demands)) for name in names)],
            [Arc(*ends, draw(st.fixed_dictionaries(values))) for ends in chosen],
            cost=draw(st.sampled_from([*FAMILIES, *ODD_COSTS])),
            hops=hops,
        )

    return st.composite(instance)()
