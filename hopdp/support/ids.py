"""Names as text, in flags, cells and JSON keys: how they are written, read back and found."""

import re
import unicodedata
from collections import Counter
from collections.abc import Hashable, Iterable
from functools import cached_property

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,99}")


def _needs_guard(text: str, typed: bool) -> bool:
    bare = text.lstrip("'")
    return bare.startswith(("=", "+", "-", "@", "\t", "\r")) or bool(
        typed and _INTEGER.fullmatch(bare)
    )


def guard(text: str, *, typed: bool = False) -> str:
    """Text that a spreadsheet will not run as a formula; if `typed`, nor take for an integer."""
    return f"'{text}" if _needs_guard(text, typed) else text


def unguard(text: str, *, typed: bool = False) -> str:
    return text[1:] if text.startswith("'") and _needs_guard(text, typed) else text


def node_id(cell: object) -> Hashable:
    """An integer if that is what the cell spells. So "007" and "1.0" stay text."""
    text = str(cell)
    return int(text) if _INTEGER.fullmatch(text) else unguard(text, typed=True)


def spelling(name: object) -> str:
    """The same for 7 and "7", and for the two ways in which Unicode writes an accent."""
    return unicodedata.normalize("NFC", str(name))


def whole_number(name: object) -> int | None:
    """The integer that a spreadsheet or a data frame would make of 7.0 or 007."""
    match = re.fullmatch(r"(-?[0-9]{1,99})(?:[.,]0+)?", str(name))
    return int(match[1]) if match else None


class Finder:
    def __init__(self, ids: Iterable[Hashable]) -> None:
        self.ids = {name: name for name in ids}
        self._spelt = {spelling(name): name for name in self.ids}

    @cached_property
    def _numbered(self) -> dict[int | None, Hashable]:
        numbers = {name: whole_number(name) for name in self.ids}
        counts = Counter(numbers.values())
        return {n: name for name, n in numbers.items() if n is not None and counts[n] == 1}

    @cached_property
    def _as_cells(self) -> dict[str, Hashable]:
        """A cell loses the spaces around it, the kind of its line ends, and a leading quote."""
        texts = {name: re.sub(r"\r\n?", "\n", spelling(name)).strip() for name in self.ids}
        read = [(name, own) for name, t in texts.items() for own in {t, str(node_id(t))}]
        counts = Counter(own for _, own in read)
        return {own: name for name, own in read if counts[own] == 1}

    def __call__(self, name: Hashable) -> Hashable:
        """The id that is, or else is spelt like, `name`. An unknown name comes back as it is."""
        if name in self.ids:
            return self.ids[name]
        if spelling(name) in self._spelt:
            return self._spelt[spelling(name)]
        return self._as_cells.get(spelling(name), self._numbered.get(whole_number(name), name))
