"""The public benchmark cases, found through HOPDP_DATA."""

import os
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

import hopdp

Case = tuple[hopdp.Instance, int]


def data() -> Path:
    if not os.environ.get("HOPDP_DATA"):
        sys.exit("set HOPDP_DATA to the folder of public benchmarks; see docs/benchmarks.md")
    return Path(os.environ["HOPDP_DATA"])


def ccnfp_files(sizes: Iterable[int], pattern: str = "*") -> list[Path]:
    return [path for n in sizes for path in sorted(data().glob(f"ccnfp/CCNFP{n}g{pattern}.txt"))]


def ccnfp(files: Iterable[Path], costs: Iterable[str], limits: Iterable[int]) -> Iterator[Case]:
    for path in files:
        instance = hopdp.read(path)
        for priced in (instance.replace(cost=cost) for cost in costs):
            yield from ((priced, hops) for hops in limits)


def hmst(size: int, numbers: Iterable[int] = range(1, 6)) -> Iterator[Case]:
    """The tc and te instances of this size at H = 3, 4, 5."""
    for name in (f"{kind}{size}-{number}" for kind in ("tc", "te") for number in numbers):
        instance = hopdp.read(data() / "capmst/capmst1.txt", instance=name)
        yield from ((instance, hops) for hops in (3, 4, 5))
