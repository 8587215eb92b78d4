"""Write output files whole or not at all."""

import contextlib
import os
import shutil
from collections.abc import Iterator
from pathlib import Path

from hopdp.support.errors import InputError

PathLike = str | os.PathLike[str]


def require_writable(path: PathLike) -> None:
    """Fail now, rather than after a long solve."""
    if not _is_stream(Path(path)):
        with _temporary(path):
            pass


def write_file(path: PathLike, content: str | bytes) -> None:
    data = content.encode("utf-8", "backslashreplace") if isinstance(content, str) else content
    if _is_stream(Path(path)):
        with reporting(path):
            Path(path).write_bytes(data)
        return
    with _temporary(path) as (temporary, target):
        temporary.write_bytes(data)
        if target.exists():
            shutil.copymode(target, temporary)
        temporary.replace(target)


def _is_stream(path: Path) -> bool:
    """A device or a pipe, which must be written to rather than replaced."""
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


@contextlib.contextmanager
def reporting(path: PathLike) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{os.fspath(path)}: cannot write it: {error.strerror or error}") from None


@contextlib.contextmanager
def _temporary(path: PathLike) -> Iterator[tuple[Path, Path]]:
    """A new empty file, and the file beside it that `path` leads to."""
    with reporting(path):
        target = Path(os.path.realpath(path))
        if target.exists():
            target.open("ab").close()
        temporary = target.with_name(f".hopdp-{os.urandom(6).hex()}.tmp")
        temporary.touch(exist_ok=False)
        try:
            yield temporary, target
        finally:
            temporary.unlink(missing_ok=True)
