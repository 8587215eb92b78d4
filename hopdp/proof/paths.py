"""Check a tree against the limits along its paths. This too uses no solver code."""

from collections.abc import Hashable, Iterator, Mapping

from hopdp.problem.model import Model, Options
from hopdp.problem.plane import Pair
from hopdp.proof.rules import Breach
from hopdp.support.errors import quote
from hopdp.support.numeric import Number, plain

Parents = Mapping[Hashable, Hashable]


def path_sums(
    model: Model, parents: Parents, flows: Mapping[Hashable, Number], built: Options
) -> dict[Hashable, Number]:
    """For each node whose whole path is `built`. That lists parents before their children."""
    sums: dict[Hashable, Number] = {}
    for head, (arc, size) in built.items():
        tail = parents[head]
        if arc is not None and (tail in sums or tail in model.sources):
            sums[head] = sums.get(tail, 0) + model.use_in(size, arc, tail, head, flows[head])
    return sums


def too_far(model: Model, parents: Parents, sums: Mapping[Hashable, Number]) -> Iterator[Breach]:
    """The node that is furthest beyond its limit, if any is."""
    limits = model.most_uses
    beyond = [name for name, total in sums.items() if total > limits[name]]
    if not beyond:
        return
    worst = max(beyond, key=lambda name: sums[name] - limits[name])
    total, most = plain(sums[worst]), plain(limits[worst])
    fault = f"the sum up to node {quote(worst)} is {total}, and its limit is {most}"
    if total == most:
        fault += f", which is less by {float(sums[worst] - limits[worst]):.2g}"
    if len(beyond) > 1:
        fault += f"; it is the worst of {len(beyond)} nodes beyond their limits"
    yield Breach(f"path limit exceeded: {fault}", tuple(_path_to(worst, parents)))


def _path_to(name: Hashable, parents: Parents) -> list[Pair]:
    path = []
    while name in parents:
        path.append((parents[name], name))
        name = parents[name]
    return path[::-1]
