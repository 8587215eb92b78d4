"""Unpack a zip file within the limit on files, whatever sizes it states."""

import io
import zipfile
import zlib

from hopdp.formats.document import MAX_BYTES, Document
from hopdp.support.errors import quote

_BOUNDED = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
"""Python unpacks these a piece at a time, and bzip2 and LZMA all at once."""


def members(document: Document) -> dict[str, bytes]:
    """Each file in the archive. One that is longer than it says fails its checksum."""
    archive = zipfile.ZipFile(io.BytesIO(document.data))
    if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
        raise document.error(None, f"it unpacks to more than the limit of {MAX_BYTES >> 20} MiB")
    found = {}
    for member in archive.infolist():
        name = quote(member.filename)
        if member.compress_type not in _BOUNDED:
            raise document.error(None, f"{name} is packed in a rare way; zip it again with Deflate")
        try:
            with archive.open(member) as file:
                found[member.filename] = file.read(member.file_size + 1)
        except (zipfile.BadZipFile, zlib.error, EOFError):
            problem = f"{name} is damaged, or not of the size that the archive states"
            raise document.error(None, problem) from None
    return found
