"""Find how much memory this process may still take, and refuse work that needs more."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath

import psutil

from followship.common.errors import InputError

_LIMIT_FILES = {"cgroup2": "memory.max", "cgroup": "memory.limit_in_bytes"}


def require_memory(needed: int, cure: str, what: str = "This") -> None:
    """Raise an `InputError`, with the advice `cure`, unless `needed` bytes are available."""
    if needed > (available := memory_available()):
        raise InputError(
            f"{what} needs about {needed / 2**30:,.1f} GiB of memory, and "
            f"{available / 2**30:,.1f} GiB is available. {cure}"
        )


def memory_available() -> int:
    """The bytes of memory that are free, or the limit of this container or job if less."""
    return min([int(psutil.virtual_memory().available), *cgroup_limits()])


def cgroup_limits(root: Path = Path("/")) -> Iterator[int]:
    """The memory limits of this process's control groups and of their parents, as SLURM uses."""
    mounts = list(_cgroup_mounts(root))
    for line in _lines(root / "proc/self/cgroup"):
        _, controllers, group = line.split(":", 2)
        if controllers and "memory" not in controllers.split(","):
            continue
        version = "cgroup" if controllers else "cgroup2"
        for kind, top_group, mount_point in mounts:
            for level in PurePosixPath(group), *PurePosixPath(group).parents:
                # A level may be hidden from a container, and may have no limit.
                with suppress(OSError, ValueError):
                    if kind == version:
                        folder = root / mount_point.lstrip("/") / level.relative_to(top_group)
                        yield int((folder / _LIMIT_FILES[kind]).read_text())


def _cgroup_mounts(root: Path) -> Iterator[tuple[str, str, str]]:
    """The version, the top group and the mount point of each hierarchy of control groups."""
    yield from (("cgroup2", "/", "/sys/fs/cgroup"), ("cgroup", "/", "/sys/fs/cgroup/memory"))
    for line in _lines(root / "proc/self/mountinfo"):
        if (kind := line.partition(" - ")[2].partition(" ")[0]) in _LIMIT_FILES:
            top_group, mount_point = line.split()[3:5]
            yield kind, top_group, mount_point


def _lines(path: Path) -> list[str]:
    """The lines of a text file, or an empty list if it cannot be read."""
    try:
        return path.read_text(errors="surrogateescape").splitlines()
    except OSError:  # only Linux has these
        return []


@contextmanager
def collector_paused() -> Iterator[None]:
    """Pause Python's cycle collector, which slows work that makes many objects by a fifth."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()
