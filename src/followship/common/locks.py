"""Let only one process at a time write in a folder."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import BaseFileLock, FileLock, SoftFileLock, Timeout

from followship.common.errors import InputError
from followship.common.files import make_folder

LOCK, MARKER = ".lock", ".lock-marker"
_NO_LOCKS = (errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOSYS)


@contextmanager
def lock_folder(folder: Path, work: str) -> Iterator[None]:
    """Make a folder, and lock it against other processes. `work` names the job in an error."""
    make_folder(folder)
    try:
        lock = _acquire(folder.absolute())
    except Timeout as error:
        marker = f" If none is, delete {error.lock_file}." * error.lock_file.endswith(MARKER)
        raise InputError(
            f"Another {work} is running in {folder}. Wait, or choose another --out.{marker}"
        ) from None
    except OSError as error:
        raise InputError(f"Cannot write in {folder}: {error.strerror or error}.") from None
    try:
        yield
    finally:
        lock.release()


def is_unused_folder(folder: Path) -> bool:
    """Whether a folder is absent, or holds no more than a lock."""
    return not folder.exists() or all(path.name in (LOCK, MARKER) for path in folder.iterdir())


def _acquire(folder: Path) -> BaseFileLock:
    """Take and return the lock on a folder, or raise `Timeout` if another process has it."""
    lock: BaseFileLock = FileLock(folder / LOCK, timeout=0, fallback_to_soft=False)
    try:
        lock.acquire()
    except OSError as error:
        if error.errno not in _NO_LOCKS:
            raise
        # Many network file systems have no locks. There a file marks the folder as taken.
        lock = SoftFileLock(folder / MARKER, timeout=0)
        lock.acquire()
    return lock
