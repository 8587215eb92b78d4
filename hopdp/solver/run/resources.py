"""How many threads and how much memory this process may use."""

import contextlib
import functools
import math
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path

from hopdp.support.errors import InputError, TooLargeError, quote

SMALL = 32 << 20
"""A need that is not worth asking the system about."""

_UNITS = "KMGTPE"
_CGROUP_FILES = (
    ("", "memory.max", "memory.current", "inactive_file"),
    ("memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
)


def usable_cpus() -> int:
    """The cores that this process may run on, or its container's quota if that is less."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min([cores or 1, *_cpu_quotas(Path("/"))])


@functools.cache
def _cpu_quotas(root: Path) -> list[int]:
    quotas = []
    for mount, files in (("", ["cpu.max"]), ("cpu", ["cpu.cfs_quota_us", "cpu.cfs_period_us"])):
        for folder in _cgroup_folders(root, mount):
            with contextlib.suppress(OSError, ValueError):  # no such group, or it says "max"
                quota, period = map(int, " ".join((folder / f).read_text() for f in files).split())
                quotas += [math.ceil(quota / period)] * (quota > 0)
    return quotas


def _cgroup_folders(root: Path, controller: str) -> Iterator[Path]:
    """Of this process's control group and those above it. Version 2 has no named controller."""
    try:
        entries = (root / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return
    for _, controllers, group in (entry.split(":", 2) for entry in entries):
        if controller in controllers.split(","):
            own = Path(group.lstrip("/"))
            yield from (root / "sys/fs/cgroup" / controller / each for each in (own, *own.parents))


def parse_size(size: int | float | str) -> int:
    """Bytes, from a number or from text such as '4G' or '512 MiB' (powers of 1024)."""
    match = re.fullmatch(r"(\d+\.?\d*(?:E\+?\d\d?)?) *(?:([KMGT])I?)?B?", str(size).strip().upper())
    if not match or not float(match[1]):
        raise InputError(f"memory limit: expected a size such as 4G or 500M, found {quote(size)}")
    return int(float(match[1]) * 1024 ** (_UNITS.index(match[2]) + 1 if match[2] else 0))


def format_size(size: int) -> str:
    if size >= 1024 ** (len(_UNITS) + 1):
        return f"about 2^{size.bit_length() - 1} bytes"
    power = (size.bit_length() - 1) // 10
    return f"{size / 1024**power:.1f} {_UNITS[power - 1]}iB" if power > 0 else f"{size} bytes"


def available_memory() -> int:
    """What can still be allocated, given free memory, container limits and `ulimit -v`."""
    import psutil

    room = [psutil.virtual_memory().available, *_cgroup_room(Path("/"))]
    if sys.platform != "win32":
        import resource

        limit = resource.getrlimit(resource.RLIMIT_AS)[0]
        if limit != resource.RLIM_INFINITY:
            room.append(limit - psutil.Process().memory_info().vms)
    return max(0, min(room))


def _cgroup_room(root: Path) -> Iterator[int]:
    for limit, folder, usage, cached in _cgroup_limits(root):
        with contextlib.suppress(OSError, ValueError):
            cache = re.search(rf"(?m)^{cached} (\d+)", (folder / "memory.stat").read_text())
            yield limit - int((folder / usage).read_text()) + (int(cache[1]) if cache else 0)


@functools.cache
def _cgroup_limits(root: Path) -> list[tuple[int, Path, str, str]]:
    """The limits on this process's control group and those above it, and where their use is."""
    limits = []
    for mount, limit_file, *use in _CGROUP_FILES:
        for folder in _cgroup_folders(root, mount):
            with contextlib.suppress(OSError, ValueError):  # no such group, or it says "max"
                if (limit := int((folder / limit_file).read_text())) < 1 << 60:
                    limits.append((limit, folder, use[0], use[1]))
    return limits


def shortage(need: int, limit: int | None, held: int = 0) -> str | None:
    """Why a `need`, of which `held` is already allocated, cannot be met; None if it can."""
    if limit is not None and need > limit:
        return f"the memory limit is {format_size(limit)}"
    if need - held > SMALL and need > (room := available_memory() + held):
        return f"{format_size(room)} is available"
    return None


def require_memory(what: str, need: int, limit: int | None, held: int = 0) -> None:
    if cause := shortage(need, limit, held):
        raise TooLargeError(f"{what} needs {format_size(need)} of memory, and {cause}")
