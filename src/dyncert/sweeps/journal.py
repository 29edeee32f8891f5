"""Adding to a sweep's file so that a crash at any moment loses nothing."""

from __future__ import annotations

import io
import json
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from dyncert.core.errors import InputError
from dyncert.files.writing import require_writable, sync_folder_of
from dyncert.sweeps.formats import format_of
from dyncert.sweeps.points import Point
from dyncert.sweeps.store import Index, Sweep, explained, opened


class Journal:
    """A sweep's file while this process alone may add to it. Without a path, it is in memory."""

    def __init__(self, file: IO[bytes], path: Path | None, settings: Mapping[str, Any]) -> None:
        self._file, self.path, self._settings = file, path, settings
        file.seek(0)
        self.index = Index.of(file, str(path))

    def points(self) -> Iterator[Point]:
        """Read through the locked file: where locks are mandatory (SMB), nothing else may."""
        return self.index.read(self._file, self.index.entries, str(self.path))

    def snapshot(self) -> Sweep:
        """To be read once the journal is closed."""
        self._file.seek(0)
        return Sweep(self.path or self._file.read(), self.index)

    def mend(self) -> None:
        """Cut off a half-written last line, and end a whole one that lacks its newline."""
        with explained("write", str(self.path)):
            if self.index.torn is not None:
                self._file.truncate(self.index.torn)
                self.index.torn = None
            if self._file.seek(0, os.SEEK_END):
                self._file.seek(-1, os.SEEK_END)
                if self._file.read(1) != b"\n":
                    self._file.write(b"\n")
                    self._file.flush()

    def append(self, parameters: Mapping[str, str], outcome: Mapping[str, Any]) -> Point:
        """Record a point; it is on the disk when this returns."""
        # Lines that agree letter for letter can be read by every release.
        settings = self.index.first.record["sweep"] if self.index.first else self._settings
        record = {"format": None, "parameters": parameters, **outcome, "sweep": settings}
        record["format"] = format_of(self._settings, outcome)
        point = Point.of(record)
        with explained("write", str(self.path)):
            offset = self._file.seek(0, os.SEEK_END)
            self._file.write(json.dumps(record).encode() + b"\n")
            self._file.flush()
            if self.path:
                os.fsync(self._file.fileno())
        self.index.add(offset, point)
        return point


@contextmanager
def open_journal(
    path: str | os.PathLike[str] | None, settings: Mapping[str, Any]
) -> Iterator[Journal]:
    if path is None:
        yield Journal(io.BytesIO(), None, settings)
        return
    require_writable(path)
    location = Path(path).expanduser().absolute()
    file = opened(location, "a+b")
    try:
        _lock(file, path)
        sync_folder_of(location)
        yield Journal(file, location, settings)
    finally:
        # Closing flushes again, and would hide the first report of a full disk.
        with suppress(OSError):
            file.close()


def _lock(file: IO[bytes], path: str | os.PathLike[str]) -> None:
    """The system releases this lock however the process ends, so none is ever left stale."""
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            raise InputError(
                f"Another sweep is writing to '{os.fspath(path)}'. Wait for it, or give another "
                "--out; files of one problem can be joined with cat."
            ) from None
        except OSError:
            # Some network file systems have no locks.
            return
