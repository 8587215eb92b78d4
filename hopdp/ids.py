"""Finding a node by what a flag, a cell or a JSON key says, all of which are text."""

import unicodedata
from collections.abc import Hashable, Iterable


def spelling(name: object) -> str:
    """The same for 7 and "7", and for the two ways in which Unicode writes an accent."""
    return unicodedata.normalize("NFC", str(name))


class Finder:
    def __init__(self, ids: Iterable[Hashable]) -> None:
        self.ids = {name: name for name in ids}
        self._spelt = {spelling(name): name for name in self.ids}

    def __call__(self, name: Hashable) -> Hashable:
        """The id that is, or else is spelt like, `name`. An unknown name comes back as it is."""
        return self.ids[name] if name in self.ids else self._spelt.get(spelling(name), name)
