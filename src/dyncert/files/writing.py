"""Writing files so that a crash leaves the old contents or the new, never a mixture."""

from __future__ import annotations

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from dyncert.core.errors import InputError


def require_writable(path: str | os.PathLike[str]) -> None:
    """Raise InputError now if `write_atomically` would fail for want of a folder or permission."""
    with _explained(path):
        if not _is_stream(path):
            with _scratch(_target(path)):
                pass


def write_atomically(path: str | os.PathLike[str], contents: str | bytes) -> None:
    """Replace the file, keeping its permissions and symbolic links to it. Text becomes UTF-8.

    Another hard link keeps the old contents.
    """
    data = contents.encode(errors="backslashreplace") if isinstance(contents, str) else contents
    with _explained(path):
        if _is_stream(path):
            Path(path).expanduser().write_bytes(data)
            return
        target = _target(path)
        with _scratch(target) as scratch:
            with scratch.open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            with suppress(OSError):
                shutil.copymode(target, scratch)
            scratch.replace(target)
        sync_folder_of(target)


def sync_folder_of(path: Path) -> None:
    """Put the file's name on the disk, which syncing the file does not do.

    Windows and some network file systems cannot sync a folder.
    """
    with suppress(OSError):
        folder = os.open(path.resolve().parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def _is_stream(path: str | os.PathLike[str]) -> bool:
    """A pipe or device must be written to, not replaced."""
    place = Path(path).expanduser()
    return place.is_fifo() or place.is_char_device()


def _target(path: str | os.PathLike[str]) -> Path:
    target = Path(path).expanduser().resolve()
    if target.is_dir() or os.fspath(path).endswith(("/", os.sep)):
        raise OSError("it names a folder, not a file")
    if not target.parent.is_dir():
        raise OSError(f"the folder {target.parent} does not exist")
    with suppress(FileNotFoundError):
        # Unlike `exists`, this reports a name that is too long.
        target.stat()
        if not os.access(target, os.W_OK):
            raise OSError("it is read-only")
    return target


@contextmanager
def _scratch(target: Path) -> Iterator[Path]:
    """An empty file beside the target, since a rename is atomic only within a file system."""
    scratch = target.with_name(f".{target.name[:40]}.{os.urandom(6).hex()}.tmp")
    scratch.touch(exist_ok=False)
    try:
        yield scratch
    finally:
        scratch.unlink(missing_ok=True)


@contextmanager
def _explained(path: str | os.PathLike[str]) -> Iterator[None]:
    try:
        yield
    except (OSError, RuntimeError, ValueError) as failure:
        cause = getattr(failure, "strerror", None) or failure
        raise InputError(f"Cannot write '{os.fspath(path)}': {cause}.") from None
