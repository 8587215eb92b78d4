"""Ctrl-C and SIGTERM as a request to stop, which waits until stopping loses nothing."""

import contextlib
import contextvars
import signal
import threading
import time
from collections.abc import Callable, Iterator
from types import FrameType
from typing import Any

GRACE = 1.0
"""Seconds in which further signals belong to the same request: `timeout` sends each twice."""

STOP_REQUESTED = contextvars.ContextVar[Callable[[], bool] | None]("stop", default=None)
"""A test for long work to poll. Where no signal can arrive, a caller may set one of its own."""

Handler = Callable[[int, FrameType | None], Any]


@contextlib.contextmanager
def postponed() -> Iterator[None]:
    """Hold back the KeyboardInterrupt of a signal until the block ends.

    Meanwhile `STOP_REQUESTED` tells of it. A user who asks again later gets it at once.
    """
    if STOP_REQUESTED.get() or threading.current_thread() is not threading.main_thread():
        yield
        return
    requests: list[float] = []

    def patient(handler: Handler) -> Handler:
        def handle(number: int, frame: FrameType | None) -> None:
            try:
                handler(number, frame)
            except KeyboardInterrupt:
                requests.append(time.monotonic())
                if requests[-1] - requests[0] > GRACE:
                    raise

        return handle

    with contextlib.ExitStack() as stack:
        stack.callback(STOP_REQUESTED.reset, STOP_REQUESTED.set(lambda: bool(requests)))
        for number in (signal.SIGINT, signal.SIGTERM):
            if callable(handler := signal.getsignal(number)):
                stack.enter_context(_handling(number, patient(handler)))
        yield
    if requests:
        raise KeyboardInterrupt


@contextlib.contextmanager
def sigterm_as_ctrl_c() -> Iterator[Callable[[], bool]]:
    """For the command line, which owns its process. Gives a test of whether SIGTERM came."""
    arrivals: list[float] = []

    def handle(_number: int, _frame: FrameType | None) -> None:
        arrivals.append(time.monotonic())
        if len(arrivals) == 1 or arrivals[-1] - arrivals[0] > GRACE:
            raise KeyboardInterrupt

    with contextlib.ExitStack() as stack:
        in_main_thread = threading.current_thread() is threading.main_thread()
        if in_main_thread and signal.getsignal(signal.SIGTERM) is signal.SIG_DFL:
            stack.enter_context(_handling(signal.SIGTERM, handle))
        yield lambda: bool(arrivals)


def leave_to_parent() -> None:
    """For a child process. Signals go to the whole group, and the parent decides what they mean."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)


@contextlib.contextmanager
def _handling(number: int, handler: Handler) -> Iterator[None]:
    before = signal.signal(number, handler)
    try:
        yield
    finally:
        signal.signal(number, before)
