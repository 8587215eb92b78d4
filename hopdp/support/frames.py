"""The values of pandas objects, as they print."""

from collections.abc import Iterator
from typing import Any

import numpy as np


def values_of(column: Any) -> list[Any]:
    """Those of a Series or an Index, with None where one is missing.

    pandas widens float32 on most ways out, and then 0.1 is 0.10000000149.
    """
    kind = getattr(column.dtype, "categories", column).dtype
    kind = getattr(kind, "numpy_dtype", getattr(kind, "subtype", kind))
    narrow = isinstance(kind, np.dtype) and kind.kind == "f" and kind.itemsize < 8
    gaps = column.isna() if getattr(column, "nlevels", 1) == 1 else [False] * len(column)
    return [
        None if gap else float(str(kind.type(value))) if narrow else value
        for value, gap in zip(column, gaps, strict=True)
    ]


def with_index(frame: Any) -> Any:
    """With its index as columns, unless that only counts the rows."""
    if all(frame.index.names):
        return frame.reset_index(drop=not {*frame.index.names}.isdisjoint(frame.columns))
    if list(frame.index) == list(range(len(frame))) or "id" in frame.columns:
        return frame
    return frame.reset_index(drop=True).assign(id=list(map(str, frame.index)))


def rows_of(frame: Any) -> Iterator[tuple[Any, ...]]:
    return zip(*(values_of(column) for _, column in frame.items()), strict=True)
