"""Where no cost depends on flow or is negative, prizes become a Steiner tree problem.

A node with a prize becomes a junction, and its twin must be supplied: from it for nothing, or from
the source for the prize. A tree that has the node loses nothing by supplying the twin from there.
"""

from collections.abc import Hashable
from dataclasses import dataclass, replace

from hopdp.problem import Instance, Node, model_of, part_of
from hopdp.problem.model import stand_in


@dataclass(frozen=True)
class Twin:
    of: Hashable


def with_twins(instance: Instance) -> Instance:
    model = model_of(instance)
    nodes = [_as_junction(node) if node.id in model.prizes else node for node in instance.nodes]
    links = dict(model.links)
    for name, prize in model.prizes.items():
        nodes.append(Node(twin := Twin(name), model.demands[name]))
        links |= stand_in(name, twin) | stand_in(instance.source, twin, prize)
    return part_of(instance, instance.source, nodes, links)


def _as_junction(node: Node) -> Node:
    return replace(node, demand=0, optional=True, prize=None)
