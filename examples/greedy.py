"""Grow each tree by the arc that is cheapest for its new node alone, and save the results."""

import csv
import json
from pathlib import Path

import hopdp


def greedy(instance, hops):
    demand = {node.id: node.demand for node in instance.nodes}
    depth, parents = {instance.source: 0}, {}
    while True:
        arcs = [a for a in instance.arcs if depth.get(a.tail, hops) < hops and a.head not in depth]
        if not arcs:
            return parents if len(depth) == len(demand) else None
        arc = min(arcs, key=lambda a: a.attributes["b"] * demand[a.head] + a.attributes["c"])
        parents[arc.head], depth[arc.head] = arc.tail, depth[arc.tail] + 1


def main():
    with open("results.csv", "w", newline="") as file:
        table = csv.writer(file)
        table.writerow(["algorithm", "instance", "hops", "tree"])
        for path in sorted(Path("cases").glob("*.json")):
            instance = hopdp.read(path)
            for hops in (4, 6, 8):
                tree = greedy(instance, hops)
                table.writerow(["greedy", instance.name, hops, tree and json.dumps(tree)])


if __name__ == "__main__":
    main()
