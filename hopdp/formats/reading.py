"""`read`: find a file's format, read it, and apply the user's options."""

import dataclasses
import importlib
from collections.abc import Hashable
from typing import Any

from hopdp.costs import Cost
from hopdp.formats.document import DECIMALS, Document
from hopdp.formats.draft import Draft
from hopdp.problem import Instance
from hopdp.problem.validation import amount, hop_limit, valid_cost
from hopdp.support.bulk import in_bulk
from hopdp.support.errors import choose, quote
from hopdp.support.files import PathLike

# Each format's module, in the order in which they are tried: those with the surest marks first.
_READERS = {
    "json": "json_format",
    "ccnfp": "ccnfp",
    "stp": "steinlib",
    "tsplib": "tsplib",
    "capmst": "capmst",
    "csv": "tables.instances",
}
_ALIASES = {"steinlib": "stp", "cvrplib": "tsplib", "tsv": "csv", "xlsx": "csv"}
FORMATS = (*_READERS, *_ALIASES)


@in_bulk()
def read(
    path: PathLike,
    *,
    hops: int | None = None,
    cost: Cost | None = None,
    breakpoint: float | None = None,
    capacity: float | None = None,
    source: Hashable | None = None,
    demands: PathLike | None = None,
    undirected: bool = False,
    instance: str | None = None,
    format: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Instance:
    """Read an instance from a file, or from standard input for "-". Options override the file."""
    overrides = {
        "hops": hop_limit(hops),
        "cost": None if cost is None else valid_cost(("cost",), cost),
        "breakpoint": None if breakpoint is None else amount(("breakpoint",), breakpoint),
        "directed": False if undirected else None,
    }
    if decimal is not None:
        choose("decimal mark", decimal, DECIMALS)
    draft = _draft(Document.open(path, encoding, decimal), format, instance, cost)
    draft.fields |= {name: value for name, value in overrides.items() if value is not None}
    if demands is not None or source is not None:
        draft.list_source()
    if demands is not None:
        from hopdp.formats.tables.nodes import add_demands

        add_demands(draft, Document.open(demands, encoding, decimal))
    if source is not None:
        draft.move_source(source)
    if capacity is not None:
        limit = amount(("capacity",), capacity, finite=False)
        draft.arcs = [dataclasses.replace(arc, capacity=limit) for arc in draft.arcs]
    return draft.finish()


def instances_in(document: Document, format: str | None) -> list[str | None]:
    """The `instance` option for each instance of a file."""
    names = _reader("capmst").names(document) if _format(document, format) == "capmst" else []
    return [*names] if len(names) > 1 else [None]


def _reader(format: str) -> Any:
    """A module with `recognise(document)` and `read(document, ...)`."""
    return importlib.import_module(f"hopdp.formats.{_READERS[format]}")


def _draft(
    document: Document, format: str | None, instance: str | None, cost: Cost | None
) -> Draft:
    format = _format(document, format)
    # Where a file names its own attributes, the cost tells them from notes and misspellings.
    options: dict[str, Any] = {"cost": cost} if format in ("csv", "json") else {}
    if format == "capmst" or document.is_workbook:
        options["instance"], instance = instance, None
    draft: Draft = _reader(format).read(document, **options)
    if instance not in (None, name := draft.fields.get("name", document.stem)):
        raise document.error(None, f"it has no instance {quote(instance)}; it holds {quote(name)}")
    return draft


def _format(document: Document, given: str | None) -> str:
    if given is not None:
        choose("format", given, FORMATS)
    if document.is_workbook:
        return "csv"
    line, text = next(document.lines(), (None, ""))
    if line is None:
        raise document.error(None, "the file is empty")
    if given is not None:
        return _ALIASES.get(given, given)
    for name in _READERS:
        if _reader(name).recognise(document):
            return name
    problem = (
        f"expected one of the formats {', '.join(_READERS)} (see --format), found {quote(text)}"
    )
    raise document.error(line, problem)
