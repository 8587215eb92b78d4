"""What each bound, cut and heuristic is worth: the time without it, over the time with it.

python -m bench.techniques [TECHNIQUE ...]
"""

import logging
import re
import sys
import time

import hopdp
from bench.sample import CLASSES, HARDER
from hopdp.solver.run import native
from hopdp.solver.run.switches import switched
from hopdp.solver.run.watch import Watch

PATIENCE = 3
"""A case is given up after so many times its usual time. The ratio then shows as at least that."""


class Used(logging.Handler):
    """The techniques that the log counts."""

    def __init__(self) -> None:
        super().__init__()
        self.names: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        self.names.update(re.findall(r"^(.+): calls ", record.getMessage()))


def seconds(instance: hopdp.Instance, hops: int | None, limit: float | None = None) -> float:
    start = time.perf_counter()
    hopdp.solve(instance, hops, time_limit=limit)
    return time.perf_counter() - start


def used_by(instance: hopdp.Instance, hops: int | None) -> set[str]:
    logger, used = logging.getLogger("hopdp"), Used()
    logger.addHandler(used)
    logger.setLevel(logging.INFO)
    hopdp.solve(instance, hops)
    logger.setLevel(logging.WARNING)
    logger.removeHandler(used)
    return used.names


def main(wanted: list[str]) -> None:
    spare = [count.name for count in native.Run(Watch(), 1).counts() if count.spare]
    for kind, cases in (CLASSES | HARDER).items():
        usual, extra = 0.0, {}
        for instance, hops in cases():
            used = used_by(instance, hops).intersection(wanted or spare)
            own = seconds(instance, hops)
            usual += own
            for name in used:
                with switched(off=(name,)):
                    without = seconds(instance, hops, PATIENCE * own)
                extra[name] = extra.get(name, 0) + without - own
        ratios = (f"{name} {1 + extra[name] / usual:.2f}" for name in spare if name in extra)
        print(f"{kind} ({usual:.2f} s): {', '.join(ratios)}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
