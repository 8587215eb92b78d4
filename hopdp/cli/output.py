"""Where text goes, and the exit codes."""

import json
import sys
from collections.abc import Callable, Sequence
from enum import IntEnum
from typing import Any

from hopdp.problem import Solution
from hopdp.solver.run.watch import within_gap
from hopdp.support import signals
from hopdp.support.files import reporting, write_file
from hopdp.support.layout import printable


class Exit(IntEnum):
    OK = 0
    INFEASIBLE = 1
    BAD_INPUT = 2
    UNPROVEN = 3
    INTERNAL = 70
    INTERRUPTED = 130
    BROKEN_PIPE = 141
    TERMINATED = 143


def exit_code(solutions: Sequence[Solution], gap: float | None = None) -> Exit:
    statuses = {
        "optimal" if within_gap(s.cost, s.lower_bound, gap) else s.status for s in solutions
    }
    if statuses & {"feasible", "unknown"}:
        return Exit.UNPROVEN
    return Exit.OK if "optimal" in statuses else Exit.INFEASIBLE


def tell(message: str) -> None:
    print(f"hopdp: {printable(message)}", file=sys.stderr)


def emit(text: str, path: str | None = None) -> None:
    if path is None or path == "-":
        print(text, flush=True)
    else:
        write_file(path, text + "\n")


def as_json(data: Any) -> str:
    """JSON has no infinity, so that becomes null."""
    return json.dumps(json.loads(json.dumps(data), parse_constant=lambda _: None), indent=2)


def deliver(
    text: str,
    data: Any,
    use_json: bool,
    path: str | None,
    draw: Callable[[], None] | None = None,
    content: Callable[[], bytes | None] = lambda: None,
    brief: Callable[[], str] | None = None,
) -> None:
    """Print a result as text or JSON. A file gets the `content` if there is any, else the JSON.

    Files come first, in case the pipe is closed; but their failure does not cost the printout.
    That may be `brief` only if no file was lost.
    """
    saved = False
    with signals.postponed():
        try:
            if path and path != "-":
                with reporting(path):
                    write_file(path, content() or as_json(data) + "\n")
            saved = True
            if draw:
                draw()
        finally:
            if brief and saved:
                emit(brief())
            else:
                emit(as_json(data) if use_json or path == "-" else text)


def figure(value: float | None) -> str:
    return "-" if value is None else str(value) if isinstance(value, int) else f"{value:.12g}"


def open_gap(cost: float, bound: float) -> str:
    """How far a bound is below a cost that is not 0, relative to that cost."""
    return f"gap {(cost - bound) / abs(cost):.2%}"
