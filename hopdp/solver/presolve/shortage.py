"""Plain infeasibility: some nodes need more than the arcs into them can carry.

That is a cut in a maximum flow, in which each node has only its largest entering arc's capacity.
"""

from hopdp.problem.features import CATALOGUE, LAYOUT, NODE_HOPS, PATH_LIMIT, PRIZES
from hopdp.problem.sizing import Priced
from hopdp.solver.pricing.network import Network
from hopdp.solver.pricing.pricer import Pricer
from hopdp.solver.run.outcome import listed
from hopdp.support.errors import quote
from hopdp.support.numeric import plain

HANDLES = frozenset({PRIZES, CATALOGUE, PATH_LIMIT, NODE_HOPS, *LAYOUT})
MOST_LINKS = 50_000
"""Beyond this, the flow would take longer than a search."""

Residual = list[dict[int, int]]


def shortage(pricer: Pricer) -> str | None:
    """Why capacities allow no tree, if this shows it."""
    network = pricer.network
    if not network.model.features <= HANDLES or pricer.flat or len(network.links) > MOST_LINKS:
        return None
    limits, demands, size = pricer.ceilings.tolist(), network.demands.tolist(), network.size
    demands = [0 if node in network.prizes else own for node, own in enumerate(demands)]
    if min(limits, default=0) >= (total := sum(demands)):
        return None
    if network.most_children and (most := _through_feeders(network, limits)) < total:
        return (
            f"the demand is {plain(total * network.unit)} in all, but with the limits on "
            f"feeders the arcs from the sources carry at most {plain(most * network.unit)}"
        )
    # Node j is entered at vertex j, and left from vertex j + size + 1, as is the source.
    residual: Residual = [{} for _ in range(2 * size + 3)]
    source, sink, widest = 2 * size + 1, 2 * size + 2, [0] * size
    for (tail, head), limit in zip(network.links, limits, strict=True):
        if limit >= demands[head]:
            residual[tail + size + 1][head] = limit
        widest[head] = max(widest[head], limit)

    sizes = _largest_size(network)

    def figure(flow: int) -> int | float:
        return plain(flow * network.unit)

    for node in range(size):
        if widest[node] < demands[node]:
            name, need = quote(network.ids[node]), figure(demands[node])
            return f"node {name} needs {need}, which the capacities of its arcs do not allow{sizes}"
        residual[node][node + size + 1] = widest[node]
        residual[node + size + 1][sink] = demands[node]
    reached = _saturate(residual, source, sink)
    short = [node for node in range(size) if node + size + 1 not in reached and demands[node]]
    if not (lack := sum(residual[node + size + 1][sink] for node in short)):
        return None
    need, names = sum(demands[node] for node in short), [network.ids[node] for node in short]
    who = "the nodes" if need == total else listed(names)
    return (
        f"the demand of {who} is {figure(need)} in all, but the capacities on the way allow "
        f"at most {figure(need - lack)}{sizes}"
    )


def _largest_size(network: Network) -> str:
    """The end of a message, if the catalogue limits any arc."""
    model = network.model
    costs = (model.cost_of(arc) for parallel in network.arcs for arc in parallel)
    if not any(isinstance(cost, Priced) for cost in costs):
        return ""
    name, capacity, _ = model.sizing.largest
    return f"; the catalogue's largest size, {quote(name)}, carries {plain(capacity)}"


def _through_feeders(network: Network, limits: list[int]) -> int:
    leaving = {top: limits[network.first[top] : network.first[top + 1]] for top in network.tops}
    widest = (sorted(own)[::-1][: network.most_children.get(top)] for top, own in leaving.items())
    return sum(map(sum, widest))


def _saturate(residual: Residual, source: int, sink: int) -> dict[int, int]:
    """Send all that fits, along trees of shortest paths. Returns what the source still reaches."""
    while True:
        before, queue = {source: source}, [source]
        for vertex in queue:
            for other, room in residual[vertex].items():
                if room and other not in before and other != sink:
                    before[other] = vertex
                    queue.append(other)
        if not (ends := [vertex for vertex in queue if residual[vertex].get(sink)]):
            return before
        for vertex in ends:
            path = [(vertex, sink)]
            while path[-1][0] != source:
                path.append((before[path[-1][0]], path[-1][0]))
            more = min(residual[a][b] for a, b in path)
            for a, b in path if more else ():
                residual[a][b] -= more
                residual[b][a] = residual[b].get(a, 0) + more
