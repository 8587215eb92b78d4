"""An input file: its bytes, its decoded text, and errors that name a place in it."""

import codecs
import logging
import math
import os
import re
import sys
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from hopdp.formats.columns import Columns
from hopdp.support.errors import InputError, quote

MAX_BYTES = 128 << 20
DECIMALS = ("point", "comma")
NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?", re.ASCII)

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def to_number(word: str) -> int | float | None:
    """The finite number that `word` spells, if it does."""
    if not NUMBER.fullmatch(word) or not math.isfinite(value := float(word)):
        return None
    return int(word) if len(word) < 400 and word.lstrip("+-").isdigit() else value


@dataclass(frozen=True)
class Document:
    name: str
    data: bytes
    encoding: str | None = None
    decimal: str | None = None
    frame: Any = None
    """A data frame or a graph, in place of any data."""
    path: Path | None = None
    columns: Columns = field(default_factory=Columns)
    counted: str = "line"
    """What a place in it is called."""
    _noticed: set[str] = field(default_factory=set)

    @classmethod
    def open(cls, path: Any, encoding: str | None = None, decimal: str | None = None) -> "Document":
        """Read a path, "-" for standard input, an open file or a data frame. gzip is unpacked."""
        if hasattr(path, "is_directed"):
            return cls("graph", b"", encoding, decimal, path)
        if hasattr(path, "itertuples") or hasattr(path, "to_frame"):
            frame = path if hasattr(path, "itertuples") else path.to_frame(path.name or "demand")
            return cls("data frame", b"", encoding, decimal, frame)
        if hasattr(path, "read"):
            name = path.name if isinstance(getattr(path, "name", None), str) else "open file"
        elif isinstance(path, str | os.PathLike):
            name = "standard input" if path == "-" else os.fspath(path)
        else:
            raise InputError(f"expected a path, an open file or a data frame, found {quote(path)}")
        try:
            if path == "-" or hasattr(path, "read"):
                data = (sys.stdin.buffer if path == "-" else path).read(MAX_BYTES + 1)
            else:
                with open(path, "rb") as file:
                    data = file.read(MAX_BYTES + 1)
            if isinstance(data, str):
                data, encoding = data.encode(), "utf-8"
            if data.startswith(b"\x1f\x8b"):
                import gzip
                import io

                data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_BYTES + 1)
        except (OSError, EOFError, ValueError, zlib.error) as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(f"{name}: cannot read it: {cause}") from None
        if len(data) > MAX_BYTES:
            raise InputError(f"{name}: it is larger than the limit of {MAX_BYTES >> 20} MiB")
        local = Path(name) if isinstance(path, str | os.PathLike) and path != "-" else None
        return cls(name, data, encoding, decimal, path=local)

    @property
    def stem(self) -> str:
        return Path(re.sub(r"(?i)\.gz$", "", self.name)).stem

    @property
    def is_workbook(self) -> bool:
        return self.data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))

    @property
    def has_cells(self) -> bool:
        return self.is_workbook or self.frame is not None

    @cached_property
    def text(self) -> str:
        """The decoded text, with \\n for every kind of line end."""
        encoding = self.encoding or self._evident_encoding()
        try:
            text = self.data.decode(encoding or "utf-8")
        except LookupError:
            raise InputError(f"unknown encoding {quote(encoding)}") from None
        except UnicodeDecodeError as error:
            line = self.data.count(b"\n", 0, error.start) + 1
            if encoding:
                raise self.error(line, f"this is not valid {encoding} text") from None
            # One character a byte keeps numbers right and distinct names distinct.
            text = codecs.charmap_decode(self.data, "strict", _windows_1252())[0]
            self.warn(f"line {line} is not UTF-8, so it is read as Windows-1252 (see --encoding)")
        if "\0" in text:
            raise self.error(None, "expected text, found binary data")
        return re.sub(r"\r+\n|\r", "\n", text.lstrip("\ufeff").rstrip("\x1a"))

    def _evident_encoding(self) -> str | None:
        for mark, encoding in _BYTE_ORDER_MARKS:
            if self.data.startswith(mark):
                return encoding
        even, odd = self.data[:200:2].count(0), self.data[1:200:2].count(0)
        if max(even, odd) > max(4 * min(even, odd), len(self.data[:200]) // 8):
            return "utf-16-be" if even > odd else "utf-16-le"
        return None

    def lines(self) -> Iterator[tuple[int, str]]:
        """The number and stripped text of each line that is not blank."""
        for number, line in enumerate(self.text.split("\n"), start=1):
            if line := line.strip():
                yield number, line

    def error(self, line: int | None, problem: str) -> InputError:
        return InputError(f"{self.name}{'' if not line else f', {self.counted} {line}'}: {problem}")

    def warn(self, message: str, once: str | None = None) -> None:
        """Of the notices of one kind `once`, only the first is given."""
        if once in self._noticed:
            return
        self._noticed.update([once] if once else [])
        logging.getLogger("hopdp").warning("%s: %s", self.name, message)


def _windows_1252() -> str:
    """Its 256 characters, with the five unassigned bytes read as Windows reads them."""
    return "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))
