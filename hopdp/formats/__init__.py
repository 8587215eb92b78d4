"""Instance files: one module a format, chosen from the file's content."""

from hopdp.formats.reading import FORMATS, read

__all__ = ["FORMATS", "read"]
