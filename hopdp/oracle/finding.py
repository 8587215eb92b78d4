"""The instances of ground truth that names no files, found by their names."""

import contextlib
import os
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

from hopdp.formats.document import Document
from hopdp.formats.reading import instances_in, read
from hopdp.oracle.batch.fingerprint import fingerprint
from hopdp.oracle.batch.plan import list_files, named, varied
from hopdp.oracle.records import Record
from hopdp.problem import Instance, model_of
from hopdp.support.errors import HopdpError, InputError, quietly, quote
from hopdp.support.files import PathLike

Instances = PathLike | Iterable[Instance]


class Shelf:
    """A folder of files at any depth, or instances in memory."""

    def __init__(self, instances: Instances) -> None:
        self._folder, self._given = None, list[Instance]()
        if not isinstance(instances, str | os.PathLike):
            self._given = list(map(named, instances))
        elif os.path.exists(instances):
            self._folder = Path(instances)
        else:
            raise InputError(f"instances: there is no folder {instances}")

    def find(self, case: Record) -> Instance | str:
        """Or why it cannot be found."""
        fitting: dict[str, tuple[str, Instance]] = {}
        for place, instance in self._candidates(case):
            mark = fingerprint(instance)
            same_size = case["nodes"] in (None, len(model_of(instance).demands))
            if same_size and case["fingerprint"] in (None, mark):
                fitting.setdefault(mark, (place, replace(instance, hops=None)))
        name = quote(case["instance"])
        if len(fitting) > 1:
            places = " and ".join(place for place, _ in fitting.values())
            return f"{places} differ, and each could be {name}; name a folder with only one"
        if not fitting:
            return f"{self._folder or 'the list of instances'} has none that fits {name}"
        return next(iter(fitting.values()))[1]

    def _candidates(self, case: Record) -> Iterator[tuple[str, Instance]]:
        grid = {"breakpoint": case["breakpoint"], "capacity": case["capacity"]}
        for number, instance in enumerate(self._given):
            if instance.name == case["instance"]:
                same = model_of(instance).cost_label == case["cost_function"]
                cost = None if same else case["cost_function"]
                yield f"instance {number}", varied(instance, cost=cost, **grid)
        for path, within in self._by_name.get(case["instance"].lower(), ()):
            with contextlib.suppress(HopdpError), quietly():
                yield str(path), read(path, cost=case["cost_function"], instance=within, **grid)

    @cached_property
    def _by_name(self) -> dict[str, list[tuple[Path, Any]]]:
        """A file's stem is its name, unless it is a bundle."""
        found: dict[str, list[tuple[Path, Any]]] = {}
        for path in list_files([self._folder], []) if self._folder else ():
            with contextlib.suppress(HopdpError), quietly():
                for within in instances_in(Document.open(path), None):
                    name = within or Path(path.name.removesuffix(".gz")).stem
                    found.setdefault(name.lower(), []).append((path, within))
        return found
