"""Numba compilation, as hopdp always wants it: cached where possible, and without the GIL."""

import contextlib
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache

F = TypeVar("F", bound=Callable[..., Any])


class _MendingCache(FunctionCache):  # type: ignore[misc]
    """Numba fails for good on a cache file that is empty or cut short, or on a full disk."""

    def load_overload(self, *arguments: Any) -> Any:
        try:
            return super().load_overload(*arguments)
        except Exception:  # whatever unpickling raises
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, *arguments: Any) -> None:
        with contextlib.suppress(Exception):
            super().save_overload(*arguments)


def compiled(function: F) -> F:
    dispatcher = numba.njit(nogil=True)(function)
    with contextlib.suppress(RuntimeError):  # nowhere to write the cache
        dispatcher._cache = _MendingCache(function)  # noqa: SLF001  (what `cache=True` sets)
    return cast(F, dispatcher)
