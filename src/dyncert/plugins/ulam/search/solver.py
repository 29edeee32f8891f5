"""Search for steps f = source + Pf of a given integral."""

from __future__ import annotations

from collections import deque
from itertools import combinations_with_replacement, cycle

import numpy as np
from numpy.typing import NDArray

from dyncert.core.arithmetic.rounding import Floats
from dyncert.core.limits import checkpoint
from dyncert.core.piecewise.partition import Partition
from dyncert.plugins.ulam.transfer import Transfer

_COARSENING = 16
_COARSEST = 1024
#: The defect aimed at, as a share of ε·Vf. The mesh alone leaves a residual of about ε·Vf/4.
_DEFECT = 1 / 32
#: Slow modes are extrapolated away every `_ROUND` steps, from `_MEMORY` earlier rounds.
_ROUND = 10
_MEMORY = 3
#: An error that is small in width must be stretched to the whole interval before it can mix, so
#: the defect may stand still for many rounds and then fall.
_PATIENCE = 30


def hierarchy(partition: Partition, cells: int) -> tuple[Transfer, ...]:
    """Operators on coarser and coarser meshes, the first on `cells`."""
    coarser = cells // _COARSENING
    rest = hierarchy(partition, coarser) if coarser >= _COARSEST else ()
    return Transfer.of(partition, cells), *rest


def solve(levels: tuple[Transfer, ...], source: Floats | None, integral: float) -> Floats:
    """Iterate on the first mesh, starting from the solution on the next."""
    transfer, coarser = levels[0], levels[1:]
    if not coarser:
        guess = np.full(transfer.cells, integral) if source is None else source + integral
        return _iterate(transfer, source, integral, guess)
    restricted = None if source is None else _restrict(source, coarser[0].cells)
    coarse = solve(coarser, restricted, integral)
    return _iterate(transfer, source, integral, _prolong(coarse, transfer.cells))


def _restrict(values: Floats, cells: int) -> Floats:
    edges = np.arange(cells + 1) * len(values) // cells
    means: Floats = np.add.reduceat(values, edges[:-1]) / np.diff(edges)
    return means


def _prolong(values: Floats, cells: int) -> Floats:
    middles = (np.arange(len(values)) + 0.5) * (cells / len(values)) - 0.5
    finer: Floats = np.interp(np.arange(cells, dtype=float), middles, values)
    return finer


def _iterate(transfer: Transfer, source: Floats | None, integral: float, values: Floats) -> Floats:
    extrapolation = _Extrapolation()
    least, idle, is_lazy = np.inf, 0, False
    # Fresh arrays of this size cost more in page faults than the arithmetic on them.
    rooms, start = cycle([np.empty(len(values) + 2) for _ in range(2)]), np.empty(len(values))
    while idle < _PATIENCE:
        jumps = np.subtract(values[1:], values[:-1], out=start[1:])
        variation, size = np.abs(jumps, out=jumps).sum(), max(values.max(), -values.min())
        goal = _DEFECT * variation / len(values) + 1e-13 * size
        start[:] = values
        for _ in range(_ROUND):
            checkpoint()
            image = transfer(values, next(rooms))
            if source is not None:
                image += source
            image += integral - image.mean()
            if is_lazy:  # (I + P)/2 has the fixed points of P, and damps bands that take turns.
                image += values
                image /= 2
            values -= image
            defect, values = np.abs(values, out=values).mean(), image
            if not defect > goal:
                return values
        least, idle = (defect, 0) if defect < 0.9 * least else (least, idle + 1)
        extrapolation.improve(start, values)
        if idle == 6 and not is_lazy:
            is_lazy, idle, extrapolation = True, 0, _Extrapolation()
    return values


class _Extrapolation:
    """Anderson's mixing of whole rounds. Past changes are kept in single precision."""

    def __init__(self) -> None:
        self._scale = 0.0
        self._changes: deque[NDArray[np.float32]] = deque(maxlen=_MEMORY + 1)
        self._advances: deque[NDArray[np.float32]] = deque(maxlen=_MEMORY)
        self._correction: NDArray[np.float32] | float = 0.0

    def improve(self, start: Floats, end: Floats) -> None:
        """Move the end of a round to the mixture of ends whose change is least. Spoils `start`."""
        change = np.subtract(end, start, out=start)
        self._scale = self._scale or float(max(change.max(), -change.min())) or 1.0
        change /= self._scale
        self._changes.append(change.astype(np.float32))
        if len(self._changes) == 1:
            return
        self._advances.append(self._changes[-1] + self._correction)
        gram = np.empty((len(self._changes),) * 2)
        for (i, a), (j, b) in combinations_with_replacement(enumerate(self._changes), 2):
            gram[i, j] = gram[j, i] = np.einsum("i,i", a, b, dtype=float)
        differences = np.diff(np.eye(len(gram)), axis=0)
        normal, right = differences @ gram @ differences.T, differences @ gram[-1]
        if not np.isfinite(normal).all():
            return
        shares = np.linalg.lstsq(normal, right, rcond=1e-10)[0]
        correction = np.zeros(len(end), np.float32)
        for share, advance in zip(shares.tolist(), self._advances, strict=True):
            correction -= share * advance
        self._correction = correction
        end += np.multiply(correction, self._scale, out=change, dtype=float)
