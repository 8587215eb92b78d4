"""Where an instance lies on the earth, and the ways of its arcs. No optimum depends on it."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field

from hopdp.problem.plane import Pair

Point = Sequence[float]


@dataclass(frozen=True)
class Geography:
    crs: str | None = None
    """The coordinate system of the nodes' positions."""
    routes: Mapping[Pair, Sequence[Point]] = field(default_factory=dict)
    """For one direction of each arc that bends: the corners between its ends."""
    degrees: Mapping[Hashable, Point] = field(default_factory=dict)
    """Each node's longitude and latitude, if its table has them beside x and y."""

    def line(self, tail: Hashable, head: Hashable, places: Mapping[Hashable, Point]) -> list[Point]:
        corners = self.routes.get((tail, head)) or self.routes.get((head, tail), ())[::-1]
        return [places[tail], *corners, places[head]]
