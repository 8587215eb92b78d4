"""Compare hopdp's linear formulas with a full power flow. It needs pandapower."""

import math
from pathlib import Path

import pandapower

import hopdp

FOLDER = Path(__file__).parent
POWER_FACTOR = 0.95
OHMS_A_KM = {0.000532: 0.868, 0.000206: 0.32, 0.00009: 0.125}
"""The resistance of the cable with each `drop`. The reactance is 0.08 ohms a kilometre."""


def power_flow(instance: hopdp.Instance, solution: hopdp.Solution) -> tuple[float, float]:
    """The largest voltage drop in percent, and the losses in watts."""
    net = pandapower.create_empty_network()
    buses = {node.id: pandapower.create_bus(net, vn_kv=0.4) for node in instance.nodes}
    buses.setdefault(instance.source, pandapower.create_bus(net, vn_kv=0.4))
    pandapower.create_ext_grid(net, buses[instance.source])
    for node in instance.nodes:
        mva = float(node.demand or 0) / 1000
        reactive = mva * math.sin(math.acos(POWER_FACTOR))
        pandapower.create_load(net, buses[node.id], mva * POWER_FACTOR, reactive)
    lengths = {frozenset((arc.tail, arc.head)): arc.attributes["c"] for arc in instance.arcs}
    sums = {arc.head: arc.path_sum for arc in solution.arcs}
    for arc in solution.arcs:
        metres = lengths[frozenset((arc.tail, arc.head))]
        drop = round((sums[arc.head] - sums.get(arc.tail, 0)) / metres / arc.flow, 6)
        ends = buses[arc.tail], buses[arc.head]
        pandapower.create_line_from_parameters(
            net, *ends, metres / 1000, OHMS_A_KM[drop], 0.08, 0, 1
        )
    pandapower.runpp(net, numba=False)
    return 100 * (1 - net.res_bus.vm_pu.min()), 1e6 * net.res_line.pl_mw.sum()


def main() -> None:
    shared = {"demands": FOLDER / "nodes.csv", "source": "station", "undirected": True}
    shared["path_limit"] = "c*drop*x <= 5"
    new = hopdp.read(FOLDER / "routes.csv", catalogue=FOLDER / "cables.csv", **shared)
    built = hopdp.read(FOLDER / "built.csv", cost="6.25*c*resistance*x^2", **shared)
    for instance in (new, built):
        solution = hopdp.solve(instance)
        linear = max(arc.path_sum for arc in solution.arcs)
        drop, losses = power_flow(instance, solution)
        print(f"{instance.name}: cost {solution.cost:.0f}, drop {linear:.2f}%;", end=" ")
        print(f"by the power flow, drop {drop:.2f}% and losses {losses:.0f} W")


if __name__ == "__main__":
    main()
