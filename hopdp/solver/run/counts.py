"""What each bound, cut and heuristic has done, for the end of the log."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple


class Count(NamedTuple):
    """As `hopdp_count`."""

    name: str
    gain_unit: str
    spare: bool
    calls: int
    effort: int
    gain: int


def summary(counts: Iterable[Count]) -> Iterator[str]:
    """One line for each technique that was used, over all the runs of a solve."""
    by_name: dict[str, list[Count]] = {}
    for count in counts:
        if count.calls:
            by_name.setdefault(count.name, []).append(count)
    for name, own in by_name.items():
        calls = sum(count.calls for count in own)
        effort = sum(count.effort for count in own)
        gain = sum(count.gain for count in own)
        yield f"{name}: calls {calls}, effort {effort:.2g}, {own[0].gain_unit} {gain}"
