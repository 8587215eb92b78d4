"""Prizes as arcs: a node is left out by hanging it from a new root, at the cost of its prize."""

from hopdp.problem import Node, part_of
from hopdp.problem.model import stand_in
from hopdp.solver.pricing.network import Network, Root
from hopdp.solver.pricing.pricer import Pricer


def with_omissions(pricer: Pricer) -> Pricer:
    """The same problem, one hop deeper. Each such arc carries only its own node's demand."""
    network, root = pricer.network, Root.LEFT_OUT
    ids, demands, prizes = network.ids, network.model.demands, network.model.prizes
    optional = [*network.optional, False]
    nodes = [Node(n, demands.get(n, 0), optional=own) for n, own in zip(ids, optional, strict=True)]
    links = {
        (ids[t], ids[h]): arcs for (t, h), arcs in zip(network.links, network.arcs, strict=True)
    }
    links |= stand_in(root, ids[-1])
    for name, prize in prizes.items():
        links |= stand_in(root, name, prize, demands[name])
    return Pricer(
        Network(part_of(network.instance, root, nodes, links), network.hops + 1), pricer.watch
    )


def lowered(network: Network, parents: dict[int, int]) -> dict[int, int]:
    """A tree of the network, as one of that with omissions. The numbers are the same."""
    left_out = [network.source, *(node for node in network.prizes if node not in parents)]
    return parents | dict.fromkeys(left_out, network.source + 1)


def restored(network: Network, parents: dict[int, int]) -> dict[int, int]:
    return {node: parent for node, parent in parents.items() if parent <= network.source}
