"""The layout rules as rows, which suit every model."""

from collections import defaultdict

from hopdp.solver.methods.mip.program import Program, each
from hopdp.solver.pricing.network import Network
from hopdp.solver.run.watch import Watch

Ends = tuple[int, int]


def add_rules(program: Program, network: Network, watch: Watch) -> None:
    if not network.model.rules:
        return
    columns: dict[Ends, list[int]] = defaultdict(list)
    leaving: dict[int, list[int]] = defaultdict(list)
    for column, (tail, head) in program.arcs.items():
        columns[tail, head].append(column)
        leaving[tail].append(column)
    for node, most in network.most_children.items():
        program.constrain(each(leaving[node]), high=most)
    for a, b in network.required:
        program.constrain(each(columns[a, b] + columns[b, a]), low=1)
    # An edge and the arcs into one node that cross it exclude each other.
    rivals: dict[tuple[Ends, int], list[int]] = defaultdict(list)
    for edge, (a, b) in network.crossings():
        watch.check()
        rivals[edge, b] += columns[a, b]
        rivals[edge, a] += columns[b, a]
    for ((a, b), _), others in rivals.items():
        program.constrain(each(columns[a, b] + columns[b, a] + others), high=1)
