"""What an instance holds, and what solving it in full would take."""

from collections.abc import Hashable
from dataclasses import dataclass

from hopdp.problem import Instance, model_of
from hopdp.solver.full import Full
from hopdp.solver.network import Network
from hopdp.solver.outcome import out_of_reach
from hopdp.solver.pricing import Pricer
from hopdp.solver.settings import Settings
from hopdp.solver.watch import Watch

MOST_ESTIMATED = 128


@dataclass(frozen=True, kw_only=True)
class Info:
    """`least_hops` reaches every node; capacities may need more. `full_*` are estimates for
    integer costs on this machine, and None beyond 128 nodes."""

    instance: str
    nodes: int
    optional_nodes: int
    arcs: int
    directed: bool
    source: Hashable
    total_demand: int | float
    cost_function: str
    hops: int | None
    least_hops: int | None
    reason: str | None
    full_seconds: float | None
    full_bytes: int | None


def info(instance: Instance) -> Info:
    """Describe an instance without solving it. `nodes` counts all but the source."""
    depths = model_of(instance).depths
    needed = [depths.get(node.id) for node in instance.nodes if not node.optional]
    seconds = memory = None
    if len(depths) <= 1 + MOST_ESTIMATED:
        network = Network(instance, instance.hops)
        settings = Settings.checked("full", "auto", None, None)
        full = Full(Pricer(network, Watch()), [network.hops], settings)
        seconds, memory = float(f"{full.seconds():.2g}"), full.memory(4)
    return Info(
        instance=instance.name,
        nodes=len(model_of(instance).demands),
        optional_nodes=sum(node.optional for node in instance.nodes),
        arcs=len(instance.arcs),
        directed=instance.directed,
        source=instance.source,
        total_demand=instance.total_demand,
        cost_function=model_of(instance).cost_label,
        hops=instance.hops,
        least_hops=None if None in needed else max([1, *filter(None, needed)]),
        reason=out_of_reach(instance, instance.hops),
        full_seconds=seconds,
        full_bytes=memory,
    )
