"""The models for costs that do not depend on flow."""

from collections import defaultdict

from hopdp.solver.methods.mip.jumps import Jumps
from hopdp.solver.methods.mip.pieces import Costs
from hopdp.solver.methods.mip.program import Program, each
from hopdp.solver.pricing.network import Network
from hopdp.solver.run.watch import Watch

Arcs = dict[tuple[int, int], int]


def _arborescence(program: Program, network: Network, costs: Costs) -> Arcs:
    """Binary x[i,j], with one entering arc a node."""
    x, entering = {}, defaultdict(list)
    for (i, j), pieces in zip(network.links, costs.pieces, strict=True):
        for piece in pieces:
            x[i, j] = program.choice(f"x_{i}_{j}", piece.intercept, i, j)
            entering[j].append(x[i, j])
    for j in range(network.size):
        program.constrain(each(entering[j]), 1, 1)
    return x


def multicommodity(network: Network, costs: Costs, hops: int, watch: Watch) -> Program:
    """Gouveia (1996): a unit path y[i,j,k] <= x[i,j] to each k, of at most H arcs."""
    program = Program()
    x = _arborescence(program, network, costs)
    for k in range(network.size):
        watch.check()
        balance, path = defaultdict(list), []
        for (i, j), chosen in x.items():
            if i != k:
                path.append(y := program.variable(f"y_{i}_{j}_{k}"))
                program.constrain([(y, 1), (chosen, -1)], high=0)
                balance[j].append((y, 1.0))
                balance[i].append((y, -1.0))
        for j in range(network.size):
            program.constrain(balance[j], j == k, j == k)
        program.constrain(each(path), high=hops)
    return program


def mtz(network: Network, costs: Costs, hops: int, watch: Watch) -> Program:
    """Gouveia (1995): depths u in 1..H, tied by lifted Miller-Tucker-Zemlin constraints."""
    return _with_depths(network, costs, hops, watch)[0]


def _with_depths(
    network: Network, costs: Costs, hops: int, watch: Watch
) -> tuple[Program, Arcs, list[int]]:
    program = Program()
    x = _arborescence(program, network, costs)
    u = [program.variable(f"u_{j}", low=1, high=hops) for j in range(network.size)]
    watch.check()
    for (i, j), chosen in x.items():
        if i != network.source:
            reverse = each([x[j, i]], hops - 2) if (j, i) in x else []
            program.constrain([(chosen, hops), *reverse, (u[i], 1), (u[j], -1)], high=hops - 1)
    for j in range(network.size):
        direct = [x[network.source, j]] if (network.source, j) in x else []
        program.constrain([(u[j], 1), *each(direct, hops - 1)], high=hops)
        program.constrain([(u[j], 1), *each(direct)], low=2)
    return program, x, u


def topology(network: Network, costs: Costs, hops: int, watch: Watch) -> Program:
    """Akgun and Tansel (2011): the same depths, and a binary w[j] for each node being a leaf."""
    program, x, u = _with_depths(network, costs, hops, watch)
    _add_leaves(program, network, x, u, hops)
    return program


def _add_leaves(program: Program, network: Network, x: Arcs, u: list[int], hops: int) -> None:
    w = [program.binary(f"w_{j}") for j in range(network.size)]
    leaving = defaultdict(list)
    for (i, j), chosen in x.items():
        leaving[i].append(chosen)
        if i != network.source:  # a leaf has no child, and an edge is used one way at most
            program.constrain([(chosen, 1), (w[i], 1)], high=1)
            if i < j and (j, i) in x:
                program.constrain(each([chosen, x[j, i]]), high=1)
            if hops == 2:  # the child of a node is a leaf, and that node hangs from the source
                program.constrain([(chosen, 1), (w[j], -1)], high=0)
    for j in range(network.size):
        direct = [x[network.source, j]] if (network.source, j) in x else []
        program.constrain(each([w[j], *leaving[j]]), low=1)  # any other node has a child
        program.constrain([(u[j], 1), (w[j], -1)], high=hops - 1)  # and lies above the last level
        if hops > 1:
            program.constrain([(u[j], 1), (w[j], -1), *each(direct, hops - 2)], high=hops - 1)
    program.constrain(each(leaving[network.source]), low=min(1, network.size))


def sherali_driscoll(network: Network, costs: Costs, hops: int, watch: Watch) -> Program:
    """Akgun (2011), SD2: y[i,j] stands for u[i] x[i,j], so that u[j] is 1 plus the sum of those."""
    program, x, u = _with_depths(network, costs, hops, watch)
    inner = [(i, j) for i, j in x if i != network.source]
    y = {(i, j): program.variable(f"y_{i}_{j}", high=hops - 1) for i, j in inner}
    entering = defaultdict(list)
    for i, j in inner:
        entering[j].append(y[i, j])
        program.constrain([(y[i, j], 1), (x[i, j], -1)], low=0)
        program.constrain([(y[i, j], 1), (x[i, j], 1 - hops)], high=0)
        # 1 <= u[i] <= H, times 1 - x[i,j] - x[j,i]. Where x[j,i] is 1, u[i] is y[j,i] + 1.
        back, product = ([x[j, i]], [y[j, i]]) if (j, i) in x else ([], [])
        rest = [(u[i], 1.0), (y[i, j], -1.0), *each(product, -1), *each(back, -1)]
        program.constrain([*rest, *each([x[i, j], *back])], low=1)
        program.constrain([*rest, *each([x[i, j], *back], hops)], high=hops)
    for j in range(network.size):
        program.constrain([(u[j], 1), *each(entering[j], -1)], 1, 1)
    _add_leaves(program, network, x, u, hops)
    return program


def jump(network: Network, costs: Costs, hops: int, watch: Watch) -> Program:
    """Dahl, Foldnes and Gouveia (2004): arcs alone, with jump rows added as they are violated."""
    program = Program()
    x = _arborescence(program, network, costs)
    for (i, j), chosen in x.items():
        if i < j and (j, i) in x:
            program.constrain(each([chosen, x[j, i]]), high=1)
    program.separator = Jumps(network.size, hops, x)
    return program
