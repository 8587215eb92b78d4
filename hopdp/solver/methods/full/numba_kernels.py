"""The Numba back end: the kernels of csrc/full, run without the GIL on a pool of threads.

Numba's own `parallel=True` is avoided: its threading layers break either after a fork or when
several Python threads solve at once.
"""

from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numba
import numpy as np

from hopdp.solver.methods.full.kernels import THREADED_STEPS, Values
from hopdp.solver.methods.full.layout import BLOCK_BITS, Rows
from hopdp.solver.methods.full.links import Links
from hopdp.solver.run.watch import COMPILER_PATIENCE, Watch
from hopdp.support.jit import compiled

LANE_BITS = 4
LANES = 96
"""The 81 ways to split the lowest members, padded to a multiple of the unrolled vector loop."""
TILE = 16


def _lane_sets(digit: int) -> Rows:
    """For each lane, the members whose ternary digit in the lane's number is `digit`."""
    splits = np.arange(LANES)[:, None] // 3 ** np.arange(LANE_BITS) % 3
    return np.asarray((splits == digit) @ (1 << np.arange(LANE_BITS)), dtype=np.int64)


IN_BRANCH, IN_REST = _lane_sets(1), _lane_sets(2)


@compiled
def _index_of(node: int, members: int) -> int:
    index = 1
    for lower in range(node):
        index <<= members >> lower & 1
    return index


@compiled
def _convolve_tile(best: Values, branch: Values, rest: Values) -> None:
    """Rows go in pairs, which takes three steps for each two stores."""
    for whole in range(0, len(best), 2):
        part = whole
        while part >= 0:
            other = whole ^ part
            low, high = best[whole], best[whole + 1]
            a0, a1, b0, b1 = branch[part], branch[part + 1], rest[other], rest[other + 1]
            for lane in range(LANES):
                # Numba widens int32 sums, which would halve the vectors.
                neither = best.dtype.type(a0[lane] + b0[lane])
                one = min(
                    best.dtype.type(a1[lane] + b0[lane]), best.dtype.type(a0[lane] + b1[lane])
                )
                low[lane] = min(low[lane], neither)
                high[lane] = min(high[lane], one)
            part = (part - 1) & whole if part else -1


@compiled
def _pack(out: Values, values: Values, picks: Rows, tile: int, inf: Any) -> Values:
    finite = np.zeros(len(out) // tile, np.bool_)
    for row in range(len(out)):
        group = values[row << LANE_BITS : (row + 1) << LANE_BITS]
        finite[row // tile] |= group.min() < inf
        for lane in range(LANES):
            out[row, lane] = group[picks[lane]]
    return finite


@compiled
def _merge(values: Values, offset: int, top: int, middle: int, inf: Any, stop: Values) -> None:
    forests, branches = values[offset:], values[offset + (1 << top) :]
    size = 1 << min(top, BLOCK_BITS)
    if top <= LANE_BITS:
        for whole in range(size - 1, -1, -1):
            part = whole
            while part:
                part = (part - 1) & whole
                branches[whole] = min(branches[whole], branches[part] + forests[whole ^ part])
        return
    rows = size >> LANE_BITS
    tile = min(rows, TILE)
    best = np.full((rows, LANES), inf, values.dtype)
    branch, rest = np.empty_like(best), np.empty_like(best)
    block = middle
    while block >= 0 and not stop[0]:
        has_branch = _pack(branch, branches[block << BLOCK_BITS :], IN_BRANCH, tile, inf)
        has_rest = _pack(rest, forests[(middle ^ block) << BLOCK_BITS :], IN_REST, tile, inf)
        for whole in range(0, rows, tile):
            part = whole
            while part >= 0:
                other = whole ^ part
                if has_branch[part // tile] and has_rest[other // tile]:
                    _convolve_tile(
                        best[whole : whole + tile],
                        branch[part : part + tile],
                        rest[other : other + tile],
                    )
                part = (part - 1) & whole if part else -1
        block = (block - 1) & middle if block else -1
    out = branches[middle << BLOCK_BITS :]
    for row in range(rows):
        for lane in range(3**LANE_BITS):
            at = row << LANE_BITS | IN_BRANCH[lane] | IN_REST[lane]
            out[at] = min(out[at], best[row, lane])


@compiled
def _branch_link(
    out: Values, members: int, forest: Values, child_members: int, cost: Values, stride: Rows
) -> None:
    shared = [node for node in range(len(stride)) if (members & child_members) >> node & 1]
    # steps[k]: how the three indices move when counting up carries into bit k.
    steps = np.zeros((len(shared) + 1, 3), np.int64)
    lower = np.zeros(3, np.int64)
    for k, node in enumerate(shared):
        own = (_index_of(node, members), _index_of(node, child_members), stride[node])
        for column in range(3):
            steps[k, column] = own[column] - lower[column]
            lower[column] += own[column]
    at_tail = at_child = at_cost = 0
    for subset in range(1 << len(shared)):
        out[at_tail] = min(out[at_tail], cost[at_cost] + forest[at_child])
        k = 0
        while subset >> k & 1:
            k += 1
        at_tail += steps[k, 0]
        at_child += steps[k, 1]
        at_cost += steps[k, 2]


@compiled
def _branch(
    links: tuple[Rows, Rows, Rows, Rows, Values, Values],
    below: Rows,
    below_values: Values,
    table: Rows,
    values: Values,
    inf: Any,
    stop: Values,
) -> None:
    first, heads, start, stride, cost, omit = links
    node, members, offset, merged = table
    own = values[offset : offset + _index_of(len(omit), members)]
    own[:] = inf
    own[0] = 0
    if node == len(omit):
        for each in range(len(omit)):
            own[1 << each] = omit[each]
    for link in range(first[node], first[node + 1]):
        head = heads[link]
        if not members >> head & 1 or stop[0]:
            continue
        top = _index_of(head, members)
        if len(below):
            _, child_members, child_offset, _ = below[head]
            forest = below_values[child_offset:]
            _branch_link(
                own[top:], members, forest, child_members, cost[start[link] :], stride[link]
            )
        else:
            for rest in range(top):
                own[top + rest] = min(cost[start[link]] + own[rest], inf)
    for top in range(merged if len(below) else 0):
        _merge(values, offset, top, 0, inf, stop)


class NumbaKernels:
    def __init__(self, links: Links, watch: Watch, threads: int) -> None:
        network = links.network
        self._links = (
            network.first,
            network.heads,
            links.start,
            links.stride,
            links.cost,
            links.omit,
        )
        self._inf = links.cost.dtype.type(links.inf)
        self._watch, self._threads = watch, threads
        self._stop = np.zeros(1, np.bool_)
        self._steps: list[int] = []

    def branch(
        self, below: tuple[Rows, Values] | None, tables: Rows, values: Values, work: int
    ) -> None:
        below_tables, below_values = below or (tables[:0], values[:0])

        arguments = (self._links, below_tables, below_values)
        calls = [(*arguments, table, values, self._inf, self._stop) for table in tables]
        steps = [3**merged // 2 if below else 0 for merged in tables[:, 3].tolist()]
        self._run(_branch, calls, steps, self._threads if work >= THREADED_STEPS else 1)

    def merge(self, blocks: Rows, values: Values) -> None:
        calls = [(values, *block, self._inf, self._stop) for block in blocks.tolist()]
        steps = [3**BLOCK_BITS << middle.bit_count() for middle in blocks[:, 2].tolist()]
        self._run(_merge, calls, steps, self._threads)

    def steps_done(self) -> int:
        return sum(self._steps)

    def _run(self, kernel: Any, calls: list[Any], steps: list[int], threads: int) -> None:
        def task(index: int) -> None:
            if not self._stop[0]:
                kernel(*calls[index])
                self._steps.append(steps[index])

        def run_all() -> None:
            if threads == 1:
                for index in range(len(calls)):
                    task(index)
                return
            # A pool's threads are awaited at exit, so they must not be the ones that compile.
            kernel.compile(tuple(map(numba.typeof, calls[0])))
            with ThreadPoolExecutor(threads) as pool:
                list(pool.map(task, range(len(calls))))

        self._watch.check()
        if calls:
            self._watch.oversee(run_all, lambda: self._stop.fill(True), COMPILER_PATIENCE)
