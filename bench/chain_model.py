"""A peer for `streets`: HiGHS on a model of the chains, for a catalogue or a cost that is a line.

It takes the chains from hopdp. Each has a binary for each cut, and for each direction and range of
the flow through it. Each chain's consumers, and each crossroad's, are one commodity.
"""

import itertools
import math
import time
from collections import defaultdict

import highspy
import numpy as np

import hopdp
from hopdp.solver.methods.streets.kernel import Kernel
from hopdp.solver.pricing.network import Network
from hopdp.solver.pricing.pricer import Pricer
from hopdp.solver.run.watch import Watch
from hopdp.support.numeric import exact


def optimum(instance: hopdp.Instance, seconds: float) -> tuple[float, float, float]:
    """The best tree's cost, the bound, and the time taken."""
    started, pricer = time.perf_counter(), Pricer(Network(instance, None), Watch())
    kernel, highs = Kernel(pricer), highspy.Highs()
    network, unit = kernel.network, float(kernel.network.unit)
    number = {ends: link for link, ends in enumerate(network.links)}
    highs.silent()

    def cost(path, flows):
        built = [
            (number[ends], x)
            for ends, x in zip(itertools.pairwise(path), flows, strict=False)
            if x > 0
        ]
        loads = np.array([x for _, x in built], np.int64)[:, None]
        return float(pricer.price([link for link, _ in built], loads).sum()) if built else 0.0

    arcs, commodities = [], [(kernel.demand[n], {n: 1}) for n in kernel.crossroads]
    for path, before in zip(kernel.paths, kernel.before, strict=True):
        load, options, shares = before[-1], [], defaultdict(lambda: 0)
        sides = [(path, before), (path[::-1], [load - b for b in before[::-1]])]
        for taken in sorted(set(before)):
            loads = taken, load - taken
            price = sum(
                cost(p, [x - b for b in own]) for (p, own), x in zip(sides, loads, strict=True)
            )
            if price < math.inf:
                options.append(cut := highs.addBinary(price))
                for end, x in zip((path[0], path[-1]), loads, strict=True):
                    shares[end] += cut * (x / (load or 1))
        for way, own in sides if path[0] != path[-1] else ():
            if way[-1] == network.source:
                continue
            most, beyond = network.total - load, [load - b for b in own]
            steps = {
                exact(size.capacity) // network.unit - x
                for size in instance.catalogue or ()
                for x in beyond
            }
            tops = sorted(top for top in {*steps, most} if 0 < top <= most)
            prices = [cost(way, [top + x for x in beyond]) for top in tops]
            slope = 0 if steps else (prices[0] - cost(way, [1 + x for x in beyond])) / (most - 1)
            picks = [
                (highs.addBinary(p - slope * top), top)
                for p, top in zip(prices, tops, strict=True)
                if p < math.inf
            ]
            used, flow = highs.addVariable(0, 1), highs.addVariable(0, obj=slope / unit)
            highs.addConstr(used == highs.qsum(pick for pick, _ in picks))
            highs.addConstr(flow <= highs.qsum(pick * (top * unit) for pick, top in picks))
            arcs.append((way[0], way[-1], used, flow, []))
            options.append(used)
            shares[way[0]] += used
        highs.addConstr(highs.qsum(options) == 1)
        commodities.append((load, shares))
    ends = [node for node in kernel.crossroads if node != network.source]
    for node in ends:
        highs.addConstr(highs.qsum(arc[2] for arc in arcs if arc[1] == node) <= 1)
    for demand, shares in (each for each in commodities if each[0]):
        balance = defaultdict(list)
        for tail, head, used, _, carried in arcs:
            highs.addConstr((share := highs.addVariable(0, 1)) <= used)
            carried.append(share * (demand * unit))
            balance[head].append(share)
            balance[tail].append(-share)
        for node in ends:
            highs.addConstr(highs.qsum(balance[node]) == shares.get(node, 0))
    for *_, flow, carried in arcs:
        highs.addConstr(flow == highs.qsum(carried))
    links, flows = kernel.hanging_flows()
    highs.changeObjectiveOffset(float(pricer.price(links, flows[:, None]).sum()))
    highs.setOptionValue("mip_rel_gap", 1e-9)
    highs.setOptionValue("time_limit", float(seconds))
    highs.run()
    info = highs.getInfo()
    return info.objective_function_value, info.mip_dual_bound, time.perf_counter() - started
