"""The blocks of the graph: the parts that meet the rest only at single nodes.

All that lies beyond such a node is supplied through it, so its flow is known. A block of two nodes
is a bridge, and one with no demand node in or beyond it is a dead end.
"""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field, replace

from hopdp.problem import Instance, Node, model_of
from hopdp.problem.model import Links
from hopdp.problem.parts import made_necessary
from hopdp.support.bulk import in_bulk


@dataclass
class Block:
    """`root` is nearest the source. Each of `nodes` has its own demand and all beyond it."""

    root: Hashable
    nodes: list[Node]
    links: Links = field(default_factory=dict)

    @property
    def needed(self) -> bool:
        return not all(node.optional for node in self.nodes)


def neighbours(links: Links) -> dict[Hashable, dict[Hashable, None]]:
    """In either direction, and in an order that does not vary from run to run."""
    near: dict[Hashable, dict[Hashable, None]] = {}
    for tail, head in links:
        near.setdefault(tail, {})[head] = near.setdefault(head, {})[tail] = None
    return near


@in_bulk()
def needed_blocks(instance: Instance) -> list[Block] | None:
    """Those that are no dead ends, farthest first. None if a dead end could lower a tree's cost."""
    model = model_of(instance)
    links = {ends: arcs for ends, arcs in model.links.items() if ends[0] in model.depths}
    nodes = {node.id: node for node in instance.nodes}
    rank, loads = {name: at for at, name in enumerate(nodes)}, dict(model.demands)
    blocks, home = [], dict[Hashable, Block]()
    for root, members in _biconnected(neighbours(links), instance.source):
        members.sort(key=rank.__getitem__)
        blocks.append(block := Block(root, [nodes[name] for name in members]))
        home |= dict.fromkeys(members, block)
        if block.needed and root != instance.source:
            loads[root] += sum(loads[name] for name in members)
            nodes[root] = replace(made_necessary(nodes[root]), demand=loads[root])
    for (tail, head), arcs in links.items():
        if (block := home[head]).root == tail or home.get(tail) is block:
            block.links[tail, head] = arcs
    needed = [block.needed for block in blocks]
    idle = (block.links for block, keep in zip(blocks, needed, strict=True) if not keep)
    if all(model.never_gains(arc, *ends) for own in idle for ends in own for arc in own[ends]):
        return [block for block, keep in zip(blocks, needed, strict=True) if keep]
    return None


def _biconnected(
    near: dict[Hashable, dict[Hashable, None]], source: Hashable
) -> Iterator[tuple[Hashable, list[Hashable]]]:
    """Hopcroft and Tarjan's search. `low` is the earliest visit that a subtree has an edge to."""
    visit, low, waiting = {source: 0}, {source: 0}, list[Hashable]()
    path = [(source, iter(near.get(source, ())), 0)]
    while path:
        node, others, first = path[-1]
        for other in others:
            if other not in visit:
                visit[other] = low[other] = len(visit)
                path.append((other, iter(near[other]), len(waiting)))
                waiting.append(other)
                break
            low[node] = min(low[node], visit[other])
        else:
            path.pop()
            if path and low[node] >= visit[path[-1][0]]:
                yield path[-1][0], waiting[first:]
                del waiting[first:]
            elif path:
                low[path[-1][0]] = min(low[path[-1][0]], low[node])
