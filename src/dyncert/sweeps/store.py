"""A sweep's file: an index of its lines, and the points that are read through it."""

from __future__ import annotations

import io
import json
import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import attrs

from dyncert.core.arithmetic.balls import own_context
from dyncert.core.errors import InputError
from dyncert.core.formulas.expression import Number
from dyncert.files.writing import write_atomically
from dyncert.inputs.definitions import blamed
from dyncert.sweeps.grid import position, spelling
from dyncert.sweeps.lines import parse, scan
from dyncert.sweeps.points import STATUSES, Point, place
from dyncert.sweeps.settings import difference
from dyncert.sweeps.table import csv_text, data_frame, html_text

#: A notebook shows so many points from each end of a long sweep.
_SHOWN = 10
_UNSHOWN = ("vary", "quantities", "discretization", "certifier", "bound")
#: Release 0.1 recorded this of a healthy point whose jobs reached their wall time.
_ABANDONED = "Every Dask worker that took this point died."


def _key(parameters: Mapping[str, str]) -> tuple[str, ...]:
    return tuple(parameters[name] for name in sorted(parameters))


class Index:
    """Where each point's line starts, and its status. The lines themselves stay in the file."""

    def __init__(self) -> None:
        self.entries: dict[tuple[str, ...], tuple[int, str]] = {}
        #: The first line, which has the settings that all must share.
        self.first: Point | None = None
        #: Where a half-written last line starts.
        self.torn: int | None = None
        #: The points that are recorded as failed through no fault of theirs.
        self.abandoned: set[tuple[str, ...]] = set()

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
        first, other = self.first.record["sweep"], point.record["sweep"]
        if (fault := difference(first, other)) and difference(other, first):
            raise InputError(
                f"The line for {place(point.parameters)[:200]} belongs to another problem than "
                f"the first line: {fault}."
            )
        before = self.status(point.parameters) or STATUSES[-1]
        if STATUSES.index(point.status) <= STATUSES.index(before):
            key = _key(point.parameters)
            self.entries[key] = offset, point.status
            (self.abandoned.add if point.message == _ABANDONED else self.abandoned.discard)(key)

    def status(self, parameters: Mapping[str, str]) -> str | None:
        entry = self.entries.get(_key(parameters))
        return None if entry is None else entry[1]

    def lacks(self, parameters: Mapping[str, str]) -> bool:
        return _key(parameters) not in self.entries or _key(parameters) in self.abandoned

    def read(self, file: IO[bytes], keys: Iterable[tuple[str, ...]], name: str) -> Iterator[Point]:
        for key in keys:
            file.seek(self.entries[key][0])
            try:
                point = parse(file.readline())
            except InputError:
                point = None
            if point is None or _key(point.parameters) != key:
                raise InputError(f"{name} has changed since it was read. Read it again.")
            yield point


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
        return self._read(self._ordered())

    def _ordered(self) -> list[tuple[str, ...]]:
        columns = [sorted(self.varied).index(name) for name in self.varied]
        with own_context():
            return sorted(self._index.entries, key=lambda key: [position(key[c]) for c in columns])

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
            else opened(self._source) as file
        ):
            yield from self._index.read(file, keys, str(self.path))

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write a table with a row for each point. Bounds keep all their digits."""
        write_atomically(path, csv_text(self))

    def to_pandas(self) -> Any:
        """A DataFrame with a row for each point, and the CSV's columns. It needs pandas.

        Bounds are rounded outward to floats, and are NaN where there is no enclosure.
        """
        return data_frame(self)

    def _repr_html_(self) -> str:
        keys = self._ordered()
        if len(keys) <= 2 * _SHOWN:
            points: list[Point | None] = list(self._read(keys))
        else:
            points = [*self._read(keys[:_SHOWN]), None, *self._read(keys[-_SHOWN:])]
        subject = ", ".join(
            f"{key} {setting if isinstance(setting, str) else json.dumps(setting)[:200]}"
            for key, setting in self.settings.items()
            if key not in _UNSHOWN and setting != {}
        )
        return html_text(self.varied, points, f"{self!r}\n{subject}")

    def __repr__(self) -> str:
        tally = ", ".join(f"{count} {status}" for status, count in self.counts.items() if count)
        return f"Sweep({len(self)} points of {', '.join(self.varied) or 'nothing'}: {tally})"


def read_sweep(path: str | os.PathLike[str]) -> Sweep:
    """Read a sweep's file, which may be unfinished or still growing. Nothing is proved again."""
    location = Path(path).expanduser().absolute()
    with explained("read", path), opened(location) as file:
        return Sweep(location, Index.of(file, os.fspath(path)))


def opened(location: Path, mode: str = "rb") -> IO[bytes]:
    with explained("open", location):
        # Opening a pipe may block for ever, and a device may never end.
        if location.exists() and not location.is_file():
            raise OSError("it is not a regular file")
        return location.open(mode)


@contextmanager
def explained(verb: str, path: str | os.PathLike[str]) -> Iterator[None]:
    try:
        yield
    except OSError as failure:
        cause = failure.strerror or failure
        raise InputError(f"Cannot {verb} '{os.fspath(path)}': {cause}.") from None
