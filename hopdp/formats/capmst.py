"""OR-Library's capacitated minimum spanning tree files (Gouveia; Sharaiha): bundles of matrices,
and single ones in fields of four characters."""

import itertools
import math
import re

from hopdp.formats.document import Document, to_number
from hopdp.formats.draft import Draft
from hopdp.formats.numbers import Numbers, node_count
from hopdp.problem import Arc, Node
from hopdp.support.errors import quote, suggest

_NAME = re.compile(r"(?i)\S+\.(txt|dat)|(tc|te|cm|priz)\d[\w-]*")
_RULE = re.compile(r"-{4,}")


def recognise(document: Document) -> bool:
    """A block's usual name, a size alone, or one followed by as many numbers as it calls for."""
    if _is_fielded(document):
        return True
    lines = [text for _, text in itertools.islice(document.lines(), 3)]
    if any(_NAME.fullmatch(text) for text in lines) and not re.search("[,;]", lines[-1]):
        return True
    first = next((text for text in lines if to_number(text.split()[0]) is not None), None)
    if first is None:
        return False
    size, *matrix = document.text[document.text.index(first) :].split()
    side = math.isqrt(len(matrix))
    return first.isdigit() or (side**2 == len(matrix) and size in (str(side), str(side - 1)))


def names(document: Document) -> list[str]:
    return [] if _is_fielded(document) else _matrices(document, _blocks(document))


def _matrices(document: Document, blocks: dict[str, Numbers]) -> list[str]:
    return [name or document.stem for name in blocks if not _is_demands(name)]


def read(document: Document, instance: str | None = None) -> Draft:
    if _is_fielded(document):
        return _read_fielded(document, _choose(document, [document.stem], instance))
    blocks = _blocks(document)
    name = _choose(document, _matrices(document, blocks), instance)
    label = (
        name if name in blocks else ""
    )  # only what the file says of itself decides how it is read
    block = blocks[label]
    if not block.values:
        raise document.error(block.line, f"expected the size of {name}, found no numbers")
    stated = node_count(document, block.lines[0], block.values[0])
    # tc and te blocks state the number of demand nodes; cm blocks count the root too.
    counts_root = label.lower().startswith("cm") or (
        not label.lower().startswith(("tc", "te")) and len(block.values) == 1 + stated**2
    )
    size = stated if counts_root else stated + 1
    costs = block.exactly(1 + size**2, f"the size and a {size} x {size} matrix")[1:]

    draft = _complete(document, name, size, costs)
    if counts_root:
        _add_demands(draft, [each for title, each in blocks.items() if _is_demands(title)])
    return draft


def _complete(document: Document, name: str, size: int, costs: list[int | float]) -> Draft:
    ends = itertools.product(range(1, size + 1), repeat=2)
    arcs = [Arc(i, j, {"c": cost}) for (i, j), cost in zip(ends, costs, strict=True) if i != j]
    return Draft(document, size, [Node(i + 1) for i in range(size)], arcs, {"name": name})


def _is_fielded(document: Document) -> bool:
    """The size and a capacity alone on a line, then a row that starts with its huge diagonal."""
    first, second = [*(text for _, text in itertools.islice(document.lines(), 2)), "", ""][:2]
    return bool(
        re.fullmatch(r"[0-9]+\s+[0-9]+", first) and re.fullmatch(r"[0-9]{4}[0-9\s]+", second)
    )


def _read_fielded(document: Document, name: str) -> Draft:
    (start, heading), *rows = document.lines()
    size = node_count(document, start, heading.split()[0]) + 1
    numbers = Numbers(document, "the matrix", start)
    for line, text in rows:
        # Fields are set right, so a number touches the one before only if it fills its own.
        numbers.add(line, re.sub(r"(?<=[0-9])(?=(?:[0-9]{4})+(?!\S))", " ", text))
    if len(numbers.values) == size**2 + 1 and numbers.lines[-1] != numbers.lines[-2]:
        numbers.values.pop()  # some files end with a number on a line of its own
    costs = numbers.exactly(size**2, f"{size} x {size}, in fields of four characters")
    return _complete(document, name, size, costs)


def _is_demands(name: str) -> bool:
    return name.lower().startswith("priz")


def _add_demands(draft: Draft, blocks: list[Numbers]) -> None:
    count = len(draft.nodes) - 1
    fitting = [block for block in blocks if len(block.values) == count]
    if len(fitting) == 1:
        draft.nodes = [Node(i + 1, demand) for i, demand in enumerate([*fitting[0].values, 0])]
        draft.node_lines = fitting[0].lines
    else:
        draft.lacks_demands = (
            f"expected one 'priz' block of {count} demands for {draft.fields['name']}, "
            f"found {len(fitting)}; add it to the file, or pass --demands"
        )


def _blocks(document: Document) -> dict[str, Numbers]:
    blocks: dict[str, Numbers] = {}
    current = None
    for line, text in document.lines():
        if _RULE.fullmatch(text):
            current = None
            continue
        # Within a block only a file's name starts another: "nan" or "12a" is a bad number.
        named = to_number(text.split()[0]) is None and (current is None or _NAME.fullmatch(text))
        if named or current is None:
            name = re.sub(r"(?i)\.(txt|dat)$", "", text) if named else ""
            if name in blocks:
                raise document.error(line, f"a second block named {quote(name)} starts here")
            current = blocks[name] = Numbers(document, quote(name or document.stem), line)
        if not named:
            current.add(line, text)
    # A title above the first name is no block, but a last name with no numbers is one cut short.
    return {name: block for name, block in blocks.items() if block.values or block is current}


def _choose(document: Document, names: list[str], wanted: str | None) -> str:
    if wanted is None and len(names) == 1:
        return names[0]
    key = re.sub(r"\.(txt|dat)$", "", str(wanted).lower())
    for name in names:
        if wanted is not None and name.lower() == key:
            return name
    if wanted is None:
        problem = f"choose one of its {len(names)} instances with --instance"
    else:
        problem = f"it has no instance {quote(wanted)}{suggest(wanted, names)}"
    raise document.error(None, f"{problem}; it holds {', '.join(names) or 'only demands'}")
