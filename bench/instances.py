"""Seeded complete graphs for the benchmarks."""

import random

import hopdp


def complete(nodes: int, *, decimal: bool = False, digits: int = 1) -> hopdp.Instance:
    """Staircase costs with random coefficients, and demands of `digits` digits."""
    rng = random.Random(nodes)
    draw = rng.uniform if decimal else rng.randint
    return hopdp.Instance(
        0,
        [hopdp.Node(i, rng.randrange(10 ** (digits - 1), 10**digits)) for i in range(1, nodes + 1)],
        [
            hopdp.Arc(tail, head, {"b": draw(1, 20), "c": draw(10, 500)})
            for tail in range(nodes + 1)
            for head in range(1, nodes + 1)
            if tail != head
        ],
        cost="staircase",
        name=f"complete-{nodes}",
    )
