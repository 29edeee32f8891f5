"""A sweep's file: reading it, and adding to it so that a crash at any moment loses nothing."""

from __future__ import annotations

import io
import json
import os
import sys
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

import attrs

from dyncert.core.arithmetic.balls import own_context
from dyncert.core.errors import InputError
from dyncert.core.formulas.expression import Number
from dyncert.core.results.result import FORMAT
from dyncert.files.writing import require_writable, write_atomically
from dyncert.inputs.definitions import blamed
from dyncert.sweeps.grid import position, spelling
from dyncert.sweeps.lines import parse, scan
from dyncert.sweeps.points import STATUSES, Point, place
from dyncert.sweeps.table import csv_text


def _key(parameters: Mapping[str, str]) -> tuple[str, ...]:
    return tuple(parameters[name] for name in sorted(parameters))


def difference(stored: Mapping[str, Any], wanted: Mapping[str, Any]) -> str | None:
    """The first setting on which two sweeps differ, spaces in formulas apart."""
    if stored == wanted:
        return None
    for key in {**wanted, **stored}:
        old, new = (json.dumps(each.get(key), sort_keys=True) for each in (stored, wanted))
        if old.replace(" ", "") != new.replace(" ", ""):
            old, new = ("not set" if text in ("null", "{}") else text[:200] for text in (old, new))
            return f'its "{key[:60]}" is {old}, and here it is {new}'
    return None


class Index:
    """Where each point's line starts, and its status. The lines themselves stay in the file."""

    def __init__(self) -> None:
        self.entries: dict[tuple[str, ...], tuple[int, str]] = {}
        #: The first line, which has the settings that all must share.
        self.first: Point | None = None
        #: Where a half-written last line starts.
        self.torn: int | None = None

    @staticmethod
    def of(file: IO[bytes], name: str) -> Index:
        index = Index()
        with own_context():
            for offset, point in scan(file, name):
                if point is None:
                    index.torn = offset
                else:
                    with blamed(name):
                        index.add(offset, point)
        return index

    def add(self, offset: int, point: Point) -> None:
        """Of two lines for one point the later counts, unless its status is worse."""
        self.first = self.first or point
        if fault := difference(self.first.record["sweep"], point.record["sweep"]):
            raise InputError(
                f"The line for {place(point.parameters)[:200]} belongs to another problem than "
                f"the first line: {fault}."
            )
        before = self.status(point.parameters) or STATUSES[-1]
        if STATUSES.index(point.status) <= STATUSES.index(before):
            self.entries[_key(point.parameters)] = offset, point.status

    def status(self, parameters: Mapping[str, str]) -> str | None:
        entry = self.entries.get(_key(parameters))
        return None if entry is None else entry[1]


@attrs.frozen(repr=False, eq=False)
class Sweep:
    """The points of a file, in the order of their parameters, each read when it is reached."""

    #: The file, or its contents if the sweep had none.
    _source: Path | bytes
    _index: Index

    @property
    def path(self) -> Path | None:
        return self._source if isinstance(self._source, Path) else None

    @property
    def varied(self) -> tuple[str, ...]:
        """The names of the parameters that vary."""
        return tuple(self._index.first.parameters) if self._index.first else ()

    @property
    def settings(self) -> dict[str, Any]:
        """What all points share: the map, observable, quantities, tolerance and method."""
        return dict(self._index.first.record["sweep"]) if self._index.first else {}

    @property
    def counts(self) -> dict[str, int]:
        """How many points have each status."""
        found = Counter(status for _, status in self._index.entries.values())
        return {status: found[status] for status in STATUSES}

    def __len__(self) -> int:
        return len(self._index.entries)

    def __iter__(self) -> Iterator[Point]:
        columns = [sorted(self.varied).index(name) for name in self.varied]
        with own_context():
            keys = sorted(self._index.entries, key=lambda key: [position(key[c]) for c in columns])
        return self._read(keys)

    def at(self, /, **parameters: Number) -> Point:
        """The point with these values of the varied parameters."""
        values = {name: spelling(number) for name, number in parameters.items()}
        if set(values) != set(self.varied) or self._index.status(values) is None:
            raise KeyError(f"The sweep has no point with {place(values)}")
        (point,) = self._read([_key(values)])
        return point

    def _read(self, keys: list[tuple[str, ...]]) -> Iterator[Point]:
        with (
            io.BytesIO(self._source)
            if isinstance(self._source, bytes)
            else _opened(self._source) as file
        ):
            for key in keys:
                file.seek(self._index.entries[key][0])
                try:
                    point = parse(file.readline())
                except InputError:
                    point = None
                if point is None or _key(point.parameters) != key:
                    raise InputError(f"{self.path} has changed since it was read. Read it again.")
                yield point

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write a table with a row for each point. Bounds keep all their digits."""
        write_atomically(path, csv_text(self))

    def __repr__(self) -> str:
        tally = ", ".join(f"{count} {status}" for status, count in self.counts.items() if count)
        return f"Sweep({len(self)} points of {', '.join(self.varied) or 'nothing'}: {tally})"


def read_sweep(path: str | os.PathLike[str]) -> Sweep:
    """Read a sweep's file, which may be unfinished or still growing. Nothing is proved again."""
    location = Path(path).expanduser().absolute()
    with _explained("read", path), _opened(location) as file:
        return Sweep(location, Index.of(file, os.fspath(path)))


def _opened(location: Path, mode: str = "rb") -> IO[bytes]:
    with _explained("open", location):
        # Opening a pipe may block for ever, and a device may never end.
        if location.exists() and not location.is_file():
            raise OSError("it is not a regular file")
        return location.open(mode)


@contextmanager
def _explained(verb: str, path: str | os.PathLike[str]) -> Iterator[None]:
    try:
        yield
    except OSError as failure:
        cause = failure.strerror or failure
        raise InputError(f"Cannot {verb} '{os.fspath(path)}': {cause}.") from None


class Journal:
    """A sweep's file while this process alone may add to it. Without a path, it is in memory."""

    def __init__(self, file: IO[bytes], path: Path | None, settings: Mapping[str, Any]) -> None:
        self._file, self._path, self._settings = file, path, settings
        file.seek(0)
        self.index = Index.of(file, str(path))

    def snapshot(self) -> Sweep:
        self._file.seek(0)
        return Sweep(self._path or self._file.read(), self.index)

    def mend(self) -> None:
        """Cut off a half-written last line, and end a whole one that lacks its newline."""
        with _explained("write", str(self._path)):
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
        record = {"format": FORMAT, "parameters": parameters, **outcome, "sweep": self._settings}
        point = Point.of(record)
        with _explained("write", str(self._path)):
            offset = self._file.seek(0, os.SEEK_END)
            self._file.write(json.dumps(record).encode() + b"\n")
            self._file.flush()
            if self._path:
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
    file = _opened(location, "a+b")
    try:
        _lock(file, path)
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
        except BlockingIOError:
            raise InputError(
                f"Another sweep is writing to '{os.fspath(path)}'. Wait for it, or give another "
                "--out; files of one problem can be joined with cat."
            ) from None
        except OSError:
            # Some network file systems have no locks.
            return
