"""`read`: find a file's format, read it, and apply the user's options."""

import dataclasses
import os
from collections.abc import Hashable

from hopdp import validation
from hopdp.costs import Cost
from hopdp.errors import choose, quote
from hopdp.formats import capmst, ccnfp, json_format
from hopdp.formats.document import Document
from hopdp.formats.draft import Draft
from hopdp.instance import Instance

FORMATS = {"json": json_format, "ccnfp": ccnfp, "capmst": capmst}


def read(
    path: str | os.PathLike[str],
    *,
    hops: int | None = None,
    cost: Cost | None = None,
    breakpoint: float | None = None,
    capacity: float | None = None,
    source: Hashable | None = None,
    undirected: bool = False,
    instance: str | None = None,
    format: str | None = None,
    encoding: str | None = None,
) -> Instance:
    """Read an instance from a file, or from standard input for "-". Options override the file."""
    overrides = {
        "hops": validation.hop_limit(hops),
        "cost": None if cost is None else validation.valid_cost(("cost",), cost),
        "breakpoint": None
        if breakpoint is None
        else validation.amount(("breakpoint",), breakpoint),
        "directed": False if undirected else None,
    }
    document = Document.open(path, encoding)
    if format is not None:
        choose("format", format, FORMATS)
    reader = FORMATS[format or detect(document)]
    draft: Draft = capmst.read(document, instance) if reader is capmst else reader.read(document)
    name = draft.fields.get("name", document.stem)
    if reader is not capmst and instance not in (None, name):
        raise document.error(None, f"it has no instance {quote(instance)}; it holds {quote(name)}")
    draft.fields |= {name: value for name, value in overrides.items() if value is not None}
    if source is not None:
        draft.move_source(source)
    if capacity is not None:
        limit = validation.amount(("capacity",), capacity, finite=False)
        draft.arcs = [dataclasses.replace(arc, capacity=limit) for arc in draft.arcs]
    return draft.finish()


def detect(document: Document) -> str:
    line, text = next(document.lines(), (None, ""))
    if line is None:
        raise document.error(None, "the file is empty")
    for name, module in FORMATS.items():
        if module.recognise(document):
            return name
    raise document.error(
        line,
        f"expected one of the formats {', '.join(FORMATS)} (see --format), found {quote(text)}",
    )
