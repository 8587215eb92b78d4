"""HiGHS, in a process of its own.

HiGHS looks at its clock and for interrupts only now and then, and has no memory limit. A child
process can be stopped at once, and reports each tree and bound as it goes.
"""

import collections
import contextlib
import logging
import math
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hopdp.problem import Progress
from hopdp.solver.methods.mip.program import Program
from hopdp.solver.run.watch import TICK, OutOfTime, Watch
from hopdp.support import signals
from hopdp.support.errors import HopdpError, TooLargeError
from hopdp.support.extras import require
from hopdp.support.layout import printable

PATIENCE = 2
"""Seconds for a child that has fallen silent to exit, so that its own status is reported."""


@dataclass
class State:
    """What HiGHS has found so far. `chosen` lists the binary variables that are 1."""

    cost: float = math.inf
    bound: float = -math.inf
    chosen: list[int] = field(default_factory=list)
    finished: bool = False
    nodes: int = 1
    root_bound: float = math.inf


def load(program: Program, *, scale: float = 1, relaxed: bool = False) -> Any:
    """A silent `highspy.Highs` that holds the program, with its costs divided by `scale`."""
    highspy = require("highspy", "mip")
    lp = highspy.HighsLp()
    lp.num_col_, lp.num_row_ = len(program.names), len(program.row_bounds)
    lp.col_names_, lp.row_names_ = program.names, [f"r{i}" for i in range(lp.num_row_)]
    lp.col_cost_ = np.array(program.costs) / scale
    lp.col_lower_, lp.col_upper_ = np.array(program.bounds, float).reshape(-1, 2).T.copy()
    lp.row_lower_, lp.row_upper_ = np.array(program.row_bounds, float).reshape(-1, 2).T.copy()
    matrix = lp.a_matrix_
    matrix.format_ = highspy.MatrixFormat.kRowwise
    matrix.start_, matrix.index_ = program.starts.tolist(), program.columns.tolist()
    matrix.value_ = program.values.tolist()
    if not relaxed:
        kinds = (highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger)
        lp.integrality_ = [kinds[integer] for integer in program.integer]
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    if highs.passModel(lp) == highspy.HighsStatus.kError:
        raise TooLargeError("HiGHS refuses this model: its numbers are too large")
    return highs


def add_row(highs: Any, columns: Sequence[int]) -> None:
    """These columns add up to at least 1."""
    highs.addRow(1, math.inf, len(columns), np.array(columns, np.int32), np.ones(len(columns)))


def optimise(
    program: Program, scale: float, relaxed: bool, threads: int, tell: Callable[[State], None]
) -> None:
    """Solve in this process, at zero gap."""
    highs, state = load(program, scale=scale, relaxed=relaxed), State()
    for name, value in {"mip_rel_gap": 0.0, "mip_abs_gap": 0.0, "threads": threads}.items():
        highs.setOptionValue(name, value)
    highs.setOptionValue("presolve", "off" if program.tight else "on")

    separate, violated = program.separator or (lambda _: []), list[list[int]]()

    def take(values: Any, cost: float) -> None:
        state.cost, state.chosen = cost * scale, [c for c in program.arcs if values[c] > 0.5]

    def improved(event: Any) -> None:
        values, cost = (
            list(event.data_out.mip_solution),
            event.data_out.objective_function_value,
        )
        violated.extend(rows := separate(values))
        if not rows and cost * scale < state.cost:
            take(values, cost)
            tell(state)

    def bounded(event: Any) -> None:
        if event.data_out.mip_node_count > 1 and state.root_bound == math.inf:
            state.root_bound = state.bound
        state.nodes = max(1, event.data_out.mip_node_count)
        if (bound := event.data_out.mip_dual_bound * scale) > state.bound:
            state.bound = bound
            tell(state)

    highs.cbMipImprovingSolution.subscribe(improved)
    highs.cbMipInterrupt.subscribe(bounded)
    # HiGHS takes no rows during a search. So the relaxation gets all that it violates, and then
    # the search starts again for as long as its optimum violates more.
    for linear in (True, False)[: 2 - relaxed] if program.separator else (False,):
        highs.setOptionValue("solve_relaxation", linear)
        while True:
            highs.run()
            status = highs.getModelStatus().name
            if status != "kOptimal" or not (rows := separate(highs.getSolution().col_value)):
                break
            state.bound = max(state.bound, highs.getInfo().objective_function_value * scale)
            tell(state)
            for row in dict.fromkeys(map(tuple, rows + violated)):
                add_row(highs, row)
            violated.clear()
    if status == "kOptimal":
        take(highs.getSolution().col_value, highs.getInfo().objective_function_value)
    if status in ("kOptimal", "kInfeasible", "kUnboundedOrInfeasible"):  # all variables are bounded
        state.bound, state.finished = state.cost, True
    tell(state)
    if not state.finished:
        raise HopdpError(f"HiGHS gave up with the status {status}")


def run(
    program: Program,
    watch: Watch,
    threads: int,
    memory: int,
    *,
    scale: float,
    relaxed: bool = False,
) -> State:
    """Solve in a child process, until it ends or a limit does."""
    import psutil

    if not program.names:
        cost = math.inf if program.row_bounds else 0.0
        return State(cost, cost, finished=True)
    states: queue.SimpleQueue[State | None] = queue.SimpleQueue()
    state = State()
    watch.status = lambda: Progress(
        method="mip",
        seconds=watch.seconds,
        cost=state.cost if state.chosen else None,
        lower_bound=state.bound if math.isfinite(state.bound) else None,
    )
    paths = [str(entry) for entry in sys.path if isinstance(entry, str)]  # Python ignores the rest
    code = f"import sys; sys.path[:] = {paths!a}; from {__name__} import serve; serve()"
    pipe, last_words, died = subprocess.PIPE, collections.deque([b""], 1), False
    child = subprocess.Popen([sys.executable, "-c", code], stdin=pipe, stdout=pipe, stderr=pipe)
    assert child.stdin and child.stdout and child.stderr

    def converse(requests: Any, answers: Any) -> None:
        with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError):
            pickle.dump((program, scale, relaxed, threads), requests)
            requests.flush()
            while True:
                states.put(pickle.load(answers))
        states.put(None)

    def fits() -> bool:
        with contextlib.suppress(psutil.Error):  # it has ended, and its last word will say how
            return bool(psutil.Process(child.pid).memory_info().rss <= memory)
        return True

    listeners = [
        threading.Thread(target=converse, args=(child.stdin, child.stdout), daemon=True),
        threading.Thread(target=last_words.extend, args=(child.stderr,), daemon=True),
    ]
    try:
        for thread in listeners:
            thread.start()
        while not state.finished and not died:
            if not fits():
                watch.out_of_memory("mip", memory)
                break
            with contextlib.suppress(queue.Empty):
                latest = states.get(timeout=TICK)
                state, died = latest or state, latest is None
            watch.check()
        with contextlib.suppress(subprocess.TimeoutExpired):
            child.wait(died * PATIENCE)
    except OutOfTime:
        pass
    except KeyboardInterrupt:
        watch.interrupt()
    finally:
        child.kill()
        child.wait()
        for thread in listeners:
            if thread.ident is not None:
                thread.join()
        for stream in (child.stdin, child.stdout, child.stderr):
            with contextlib.suppress(OSError):
                stream.close()
    if died and not watch.interrupted:
        _report_death(child.returncode, last_words[0], state)
    return state


def _report_death(status: int, last_words: bytes, state: State) -> None:
    """An error, unless there is a tree to keep."""
    how = f"signal {-status}" if status < 0 else f"exit status {status}"
    words = printable(last_words.decode(errors="replace").strip()[:300])
    problem = f"the HiGHS process ended before its answer, with {how}{f': {words}' * bool(words)}"
    if not state.chosen:
        raise HopdpError(problem)
    logging.getLogger("hopdp").warning("%s; its best tree is kept", problem)


def serve() -> None:
    """The child's side. It ends when its parent closes its input, even by dying."""
    signals.leave_to_parent()
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever HiGHS prints stays out of the answers
    program, scale, relaxed, threads = pickle.load(sys.stdin.buffer)
    threading.Thread(target=lambda: os._exit(len(os.read(0, 1))), daemon=True).start()

    def tell(state: State) -> None:
        pickle.dump(state, answers)
        answers.flush()

    optimise(program, scale, relaxed, threads, tell)
    answers.close()
