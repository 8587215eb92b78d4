"""Uses and limits as whole numbers, which the C core adds without error.

Uses are rounded down, so that no tree is lost. A tree that keeps the limits in these numbers may
still break one by a hair, and is checked exactly before it counts.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple, TypeVar

import numpy as np

from hopdp.costs.evaluate import ACCURACY
from hopdp.costs.vector import Floats
from hopdp.solver.paths.options import LinkOptions
from hopdp.solver.run.native import Array
from hopdp.support.errors import TooLargeError, quote
from hopdp.support.numeric import Number

LARGEST, FAR, NO_LIMIT = 1 << 61, 3 << 60, (1 << 63) - 1
"""The largest limit; `HOPDP_FAR`, which is beyond it; and `HOPDP_NO_LIMIT`."""
LEAST_SPAN = Fraction(1, 10**30)
"""It stands for the largest limit if that is less, as a limit of 0 is."""

T = TypeVar("T")


class Step(NamedTuple):
    """An arc of a tree. `use` is within the accuracy of a formula on an array."""

    tail: int
    head: int
    option: int
    flow: int
    use: float


class Ruler:
    def __init__(self, options: LinkOptions) -> None:
        self.options, network = options, options.network
        most_uses = network.model.most_uses
        self.most: list[Number] = [most_uses.get(name, math.inf) for name in network.ids]
        """By node, exactly."""
        finite = {most for most in self.most if most < math.inf}
        self._scale = LARGEST / Fraction(max([LEAST_SPAN, *finite]))
        self.scale = float(self._scale) * (1 - 2 * ACCURACY)
        """A use times this is never above its true measure."""
        marks = {most: math.floor(most * self._scale) for most in finite}
        self.limits = np.array([marks.get(most, NO_LIMIT) for most in self.most], np.int64)
        self._surely = [float(most) * (1 - 4 * ACCURACY) for most in self.most]

    def measured(self, uses: Floats) -> Array:
        with np.errstate(over="ignore"):
            return np.asarray(np.minimum(uses * self.scale, FAR).astype(np.int64))

    def measured_exactly(self, options: Array, flows: Array, uses: Floats) -> Array:
        """As `measured`, with an error of one unit at most. All three have one shape."""
        marks = self.measured(uses)
        for at in zip(*np.nonzero(marks < FAR), strict=True):
            self.options.watch.check()
            use = self.options.exact_use(int(options[at]), int(flows[at]))
            marks[at] = min(FAR, math.floor(use * self._scale))
        return marks

    def beyond(self, steps: Sequence[Step]) -> int | None:
        """A node whose exact sum is above its limit. Parents come before their children."""
        entering = {step.head: step for step in steps}
        sums: dict[int, float] = {}
        exact_sums: dict[int, Number] = {}

        def exact_sum(node: int) -> Number:
            path = []
            while node in entering and node not in exact_sums:
                path.append(entering[node])
                node = entering[node].tail
            total = exact_sums.get(node, 0)
            for step in reversed(path):
                total += self.options.exact_use(step.option, step.flow)
                exact_sums[step.head] = total
            return total

        rounding = 1 + len(steps) * 2.0**-52
        for step in steps:
            sums[step.head] = sums.get(step.tail, 0) + step.use
            in_doubt = sums[step.head] * rounding > self._surely[step.head]
            if in_doubt and exact_sum(step.head) > self.most[step.head]:
                return step.head
        return None

    def settled(
        self,
        options: Array,
        flows: Array,
        uses: Floats,
        solve: Callable[[Array], tuple[T, Sequence[Step]]],
    ) -> T:
        """What `solve` finds with the measured uses, once its tree keeps the limits exactly."""
        found, steps = solve(self.measured(uses))
        if self.beyond(steps) is None:
            return found
        found, steps = solve(self.measured_exactly(options, flows, uses))
        if (node := self.beyond(steps)) is None:
            return found
        raise TooLargeError(
            f"the sum up to node {quote(self.options.network.ids[node])} can come so close to its "
            "path limit that they differ only after the 16th digit of the largest limit; move the "
            "limit a little"
        )
