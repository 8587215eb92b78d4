"""Prizes as arcs: a node is left out by hanging it from a new root, at the cost of its prize."""

from dataclasses import replace

from hopdp.problem import part_of
from hopdp.problem.features import PRIZES
from hopdp.problem.model import stand_in
from hopdp.problem.parts import Inlet, one_deeper
from hopdp.solver.pricing.network import Network, Root
from hopdp.solver.pricing.pricer import Pricer
from hopdp.solver.run.outcome import Outcome


def with_omissions(pricer: Pricer) -> Pricer:
    """The same problem, one hop deeper. Each such arc carries only its own node's demand."""
    network, root = pricer.network, Root.LEFT_OUT
    ids, model = network.ids, network.model
    nodes = [replace(one_deeper(node), prize=None) for node in network.nodes]
    nodes.append(Inlet(ids[network.source], 0))
    links = {
        (ids[t], ids[h]): arcs for (t, h), arcs in zip(network.links, network.arcs, strict=True)
    }
    links |= stand_in(root, ids[network.source])
    for name, prize in model.prizes.items():
        links |= stand_in(root, name, prize, model.demands[name])
    # A node that is left out has no children, so its arc from the root brings nothing nearer.
    depths = {name: depth + 1 for name, depth in zip(ids, network.depths, strict=True)}
    deeper = part_of(
        network.instance, root, nodes, links, depths={root: 0} | depths, resolved={PRIZES}
    )
    return Pricer(Network(deeper, network.hops + 1), pricer.watch)


def lowered(network: Network, parents: dict[int, int]) -> dict[int, int]:
    """A tree of the network, as one of that with omissions. The numbers are the same."""
    left_out = [network.source, *(node for node in network.prizes if node not in parents)]
    return parents | dict.fromkeys(left_out, network.source + 1)


def restored(network: Network, found: Outcome) -> Outcome:
    parents = {node: tail for node, tail in found.parents.items() if tail <= network.source}
    options = {node: option for node, option in found.options.items() if node in parents}
    return replace(found, parents=parents, options=options)
