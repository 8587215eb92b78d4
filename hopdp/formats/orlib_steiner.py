"""OR-Library's Steiner files (Beasley): the numbers of nodes and edges, the edges, the number of
terminals, and the terminals. The first of those is the source."""

import itertools
import re

from hopdp.formats.document import Document
from hopdp.formats.draft import Draft
from hopdp.formats.numbers import Numbers, node_count
from hopdp.problem import Arc, Node
from hopdp.problem.validation import MAX_LISTED_NODES


def recognise(document: Document) -> bool:
    """Two counts alone on a line, and then an edge between two of so many nodes."""
    start = "\n".join(text for _, text in itertools.islice(document.lines(), 2))
    match = re.fullmatch(r"(\d{1,9})[ \t]+\d+\n(\d{1,9})\s+(\d{1,9})\s+\S+", start, re.ASCII)
    return bool(match and all(1 <= int(end) <= int(match[1]) for end in match.groups()[1:]))


def read(document: Document) -> Draft:
    numbers = Numbers(document, "a Steiner file", 1)
    for line, text in document.lines():
        numbers.add(line, text)
    values, lines = numbers.values, numbers.lines
    size = node_count(document, lines[0], values[0], MAX_LISTED_NODES)
    edges = max(0, int(sum(values[1:2])))
    end = 2 + 3 * edges
    count = max(1, int(sum(values[end : end + 1])))
    numbers.exactly(
        end + 1 + count, f"2 counts, {edges} edges of 3, and the terminals after their count"
    )

    def node(at: int) -> int:
        if values[at] % 1 or not 1 <= values[at] <= size:
            raise document.error(lines[at], f"expected a node from 1 to {size}, found {values[at]}")
        return int(values[at])

    terminals = dict.fromkeys(map(node, range(end + 1, len(values))))
    nodes = [Node(i, optional=i not in terminals) for i in range(1, size + 1)]
    arcs = [Arc(node(at), node(at + 1), {"c": values[at + 2]}) for at in range(2, end, 3)]
    return Draft(document, next(iter(terminals)), nodes, arcs, {"directed": False})
