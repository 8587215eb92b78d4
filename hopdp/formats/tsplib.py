"""TSPLIB (Reinelt) and CVRPLIB files."""

import itertools
import re
from collections.abc import Collection, Iterator
from typing import Any

from hopdp.formats import distances
from hopdp.formats.document import Document
from hopdp.formats.draft import Draft
from hopdp.formats.numbers import Numbers, node_count
from hopdp.problem import Arc, Node
from hopdp.support.errors import quote, suggest

_KEYS = (
    "NAME", "COMMENT", "TYPE", "DIMENSION", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT",
    "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE", "CAPACITY", "DISTANCE", "SERVICE_TIME", "VEHICLES",
)  # fmt: skip
_SECTIONS = (
    "NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION", "DISPLAY_DATA_SECTION", "DEMAND_SECTION",
    "DEPOT_SECTION",
)  # fmt: skip
_TYPES = ("TSP", "ATSP", "CVRP", "ACVRP", "DCVRP")
_LAYOUTS = (
    "FULL_MATRIX",
    *(f"{a}{b}_{c}" for a in ("UPPER", "LOWER") for b in ("", "_DIAG") for c in ("ROW", "COL")),
)
_KEYWORD = re.compile(r"([A-Za-z]\w*)\s*:?\s*(.*)")


def recognise(document: Document) -> bool:
    return bool(
        re.search(r"(?im)^\s*(DIMENSION\s*:?\s*\d|EDGE_WEIGHT_TYPE|NODE_COORD_S)", document.text)
    )


class _File:
    """The keys and sections of a file, each with its line."""

    def __init__(self, document: Document) -> None:
        self.document, self.last_line = document, 1
        self.keys: dict[str, tuple[int, str]] = {}
        self.sections: dict[str, Numbers] = {}
        section, self.ended = None, False
        for line, text in document.lines():
            self.last_line = line
            match = _KEYWORD.fullmatch(text)
            word, rest = (match[1].upper(), match[2]) if match else ("", text)
            if self.ended:
                raise document.error(line, f"expected nothing after EOF, found {quote(text)}")
            if word in self.sections or (word in self.keys and word != "COMMENT"):
                raise document.error(line, f"{word} is given twice")
            if word in _SECTIONS:
                section = self.sections[word] = Numbers(document, word, line)
                section.add(line, rest)
            elif word in _KEYS:
                self.keys[word], section = (line, rest), None
            elif word == "EOF":
                self.ended = True
            elif section and not word.endswith("_SECTION") and ":" not in text:
                section.add(line, text)
            elif self.keys or suggest(word, _KEYS, 0.8):  # anything else before is a title
                hint = suggest(word, _KEYS + _SECTIONS, 0.8)
                raise document.error(line, f"expected a TSPLIB keyword, found {quote(text)}{hint}")

    def _require(self, name: str, among: Collection[str]) -> None:
        if name not in among:
            raise self.document.error(self.last_line, f"expected {name}, found the end of the file")

    def key(self, name: str) -> tuple[int, str]:
        self._require(name, self.keys)
        return self.keys[name]

    def choice(self, name: str, choices: Collection[str]) -> str:
        line, text = self.key(name)
        value = text.upper().partition(" ")[0]
        if value not in choices:
            problem = f"expected {name} {', '.join(choices)}, found {quote(text)}"
            raise self.document.error(line, problem + suggest(value, choices))
        return value

    def section(self, name: str) -> Numbers:
        self._require(name, self.sections)
        return self.sections[name]

    def records(
        self, name: str, count: int, width: int, ids: Collection[Any] = ()
    ) -> dict[Any, tuple[int, list[Any]]]:
        """A section of one record a node: its line and its `width` values, by id."""
        section, found = self.section(name), {}
        values = section.exactly(count * (width + 1), f"{count} nodes, each an id and {width} more")
        for at in range(0, len(values), width + 1):
            node, line = values[at], section.lines[at]
            if node in found:
                raise self.document.error(line, f"duplicate node id {node} in {name}")
            if node % 1 or (ids and node not in ids):
                raise self.document.error(line, f"expected a node's id in {name}, found {node}")
            found[int(node)] = (line, values[at + 1 : at + 1 + width])
        return found


def read(document: Document) -> Draft:
    file = _File(document)
    kind = file.choice("TYPE", _TYPES) if "TYPE" in file.keys else "TSP"
    size = node_count(document, *file.key("DIMENSION"))
    metric = file.choice("EDGE_WEIGHT_TYPE", ("EXPLICIT", *distances.KINDS))
    explicit, ids = metric == "EXPLICIT", list(range(1, size + 1))

    points: dict[Any, tuple[int, list[Any]]] = {}
    if not explicit or "NODE_COORD_SECTION" in file.sections:
        declared = file.keys.get("NODE_COORD_TYPE", (0, ""))[1].upper()
        axes = 3 if metric.endswith("3D") or "THREED" in declared else 2
        points = file.records("NODE_COORD_SECTION", size, axes, set(ids) if explicit else ())
        ids = sorted(points)
    elif "DISPLAY_DATA_SECTION" in file.sections:
        points = file.records("DISPLAY_DATA_SECTION", size, 2, set(ids))
    demands = {}
    if "DEMAND_SECTION" in file.sections or ("VRP" in kind and not file.ended):
        demands = file.records("DEMAND_SECTION", size, 1, set(ids))
    elif "VRP" in kind:
        document.warn("there is no DEMAND_SECTION, so each demand is 1 (see --demands)")

    amounts = {i: values[0] for i, (_, values) in demands.items()}
    positions = {i: tuple(values) for i, (_, values) in points.items()}
    nodes = [Node(i, amounts.get(i), position=positions.get(i)) for i in ids]
    draft = Draft(document, _depot(file, ids), nodes, [], {"directed": False})
    draft.node_lines = [demands[i][0] for i in ids] if demands else []
    if name := file.keys.get("NAME", (0, ""))[1]:
        draft.fields["name"] = name
    if explicit:
        layout = file.choice("EDGE_WEIGHT_FORMAT", _LAYOUTS)
        pairs = list(_pairs(layout, size))
        section = file.section("EDGE_WEIGHT_SECTION")
        weights = section.exactly(len(pairs), f"{layout} of {size} nodes")
        draft.fields["directed"] = layout == "FULL_MATRIX"
    else:
        if stray := file.sections.get("EDGE_WEIGHT_SECTION"):
            raise document.error(
                stray.line, f"weights are listed, but their type is {metric}, not EXPLICIT"
            )
        pairs = list(itertools.combinations(range(size), 2))
        for line, values in points.values():
            if max(map(abs, values)) > 1e150:
                raise document.error(line, "a coordinate is too large to measure from")
        close: list[tuple[int, int]] = []
        distance = distances.distance_between(metric, [points[i][1] for i in ids], close)
        weights = [distance(i, j) for i, j in pairs]
        if close:
            document.warn(
                f"{len(close)} distances, as from {ids[close[0][0]]} to {ids[close[0][1]]}, are "
                "rounded by TSPLIB's floating-point rule, 1 away from hopdp 0.1's exact rule"
            )
    draft.arcs = [
        Arc(ids[i], ids[j], {"c": c}) for (i, j), c in zip(pairs, weights, strict=True) if i != j
    ]
    return draft


def _pairs(layout: str, size: int) -> Iterator[tuple[int, int]]:
    """The cells of a layout in order. A triangle by columns is the other triangle by rows."""
    upper, diagonal = ("UPPER" in layout) != ("COL" in layout), "DIAG" in layout
    for i, j in itertools.product(range(size), repeat=2):
        if layout == "FULL_MATRIX" or (diagonal if i == j else (i < j) == upper):
            yield i, j


def _depot(file: _File, ids: list[int]) -> int | None:
    if "DEPOT_SECTION" not in file.sections:
        return 1 if 1 in ids and 0 not in ids else None
    section = file.sections["DEPOT_SECTION"]
    depots = section.values[:-1] if section.values[-1:] == [-1] else section.values
    for depot, line in zip(depots, section.lines, strict=False):
        if depot not in ids:
            raise file.document.error(line, f"expected a node's id as the depot, found {depot}")
    return int(depots[0]) if len(depots) == 1 else None
