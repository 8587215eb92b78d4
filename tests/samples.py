"""Small instances of our own making."""

import json
from pathlib import Path

from hopdp import Arc, Instance, Node

ROOT = Path(__file__).parent.parent

VILLAGE = {
    "format": "hopdp-instance",
    "version": 1,
    "name": "village",
    "source": "plant",
    "hops": 2,
    "cost": "b*x + c",
    "directed": True,
    "nodes": [
        {"id": "A", "demand": 4, "position": [0, 3]},
        {"id": "B", "demand": 2.5},
        {"id": "J", "optional": True},
    ],
    "arcs": [
        {"tail": "plant", "head": "A", "b": 2, "c": 30},
        {"tail": "plant", "head": "B", "b": 3, "c": 50, "capacity": 5},
        {"tail": "A", "head": "B", "cost": "10 if x <= 3 else 25"},
    ],
}


def village(**changes):
    return json.dumps(VILLAGE | changes, indent=1, ensure_ascii=False)


def path(demands, cost, **fields):
    """The chain 0 -> 1 -> 2 ..., which has one tree."""
    nodes = [Node(i + 1, demand) for i, demand in enumerate(demands)]
    return Instance(0, nodes, [Arc(i, i + 1) for i in range(len(nodes))], cost=cost, **fields)
