"""The leading eigenpair of a matrix that is positive, or acts so on smooth vectors."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property

import attrs
import numpy as np
from flint import arb

from dyncert.core.arithmetic.interpolation import Balls
from dyncert.core.arithmetic.rounding import Floats, Indices
from dyncert.core.formulas.arrays import as_balls, midpoints
from dyncert.core.limits import checkpoint
from dyncert.plugins.chebyshev.search.guesses import log_size

#: Up to this many unknowns, dense algebra is quicker than importing scipy.
_DENSE = 400
_POWER_STEPS = 40
_INVERSE_STEPS = 40


@attrs.frozen(eq=False)
class Matrix:
    """Entries with the same row and column add up."""

    size: int
    rows: Indices
    columns: Indices
    entries: Floats

    def __matmul__(self, vector: Floats) -> Floats:
        return np.bincount(self.rows, self.entries * vector[self.columns], self.size).astype(float)

    def solver(self, shift: float, first: Floats | None = None) -> Callable[[Floats], Floats]:
        """About inverts shift − A, with its first column replaced if one is given."""
        checkpoint()
        size, every = self.size, np.arange(self.size)
        rows, columns = np.append(self.rows, every), np.append(self.columns, every)
        entries = np.nan_to_num(np.append(-self.entries, np.full(size, shift)))
        if first is not None:
            entries = np.append(np.where(columns == 0, 0.0, entries), first)
            rows, columns = np.append(rows, every), np.append(columns, 0 * every)
        try:
            if size > _DENSE and 8 * len(entries) < size * size:
                from scipy.sparse import csc_array
                from scipy.sparse.linalg import splu

                solve: Callable[[Floats], Floats]
                solve = splu(csc_array((entries, (rows, columns)), (size, size))).solve
                return solve
            dense = np.bincount(rows * size + columns, entries, size * size).reshape(size, size)
            return np.linalg.inv(dense).__matmul__
        except (RuntimeError, np.linalg.LinAlgError):
            return lambda values: values * math.nan


def leading(matrix: Matrix, start: Floats | None = None) -> tuple[float, Floats]:
    """Noda's iteration: inverse iteration, whose shift is the largest ratio and so stays above.

    The eigenvector should have entries of like size.
    """
    vector = np.ones(matrix.size) if start is None else start
    with np.errstate(all="ignore"):
        for _ in range(_POWER_STEPS if start is None else 0):
            image = matrix @ vector
            vector = vector + image * (2 / np.abs(image).max())
            vector /= np.abs(vector).max()
        best = math.inf, 1.0, vector
        for _ in range(_INVERSE_STEPS):
            image, seen = matrix @ vector, vector > 1e-13
            if not (seen.any() and np.isfinite(image).all()):
                break
            ratios = image[seen] / vector[seen]
            eigenvalue = float(image @ vector / (vector @ vector))
            defect = float(np.abs(image - eigenvalue * vector).max())
            is_stalled = best[0] < 1e-11 and defect > best[0] / 4
            best = min(best, (defect, eigenvalue, vector), key=lambda each: each[0])
            if is_stalled or defect < 1e-14:
                break
            shift = min(ratios.max(), eigenvalue + 1e4 * defect)
            vector = matrix.solver(shift * (1 + 2e-15))(vector)
            vector = vector / vector[np.argmax(np.abs(vector))]
    return best[1], best[2]


def logarithmic(matrix: Matrix) -> tuple[float, Floats]:
    """Roughly log λ and the logarithm of the eigenvector, for the exponentials of the entries."""
    logs, growth = np.zeros(matrix.size), 0.0
    for _ in range(min(20 + 8 * matrix.size, 4000)):
        image = np.full(matrix.size, -np.inf)
        np.logaddexp.at(image, matrix.rows, matrix.entries + logs[matrix.columns])
        growth = float(image.max())
        if np.ptp(image - logs) < 0.01:
            break
        # Averaging logarithms damps a period, and lets a small entry fall quickly.
        logs = (logs + image) / 2
        logs -= logs.max()
    return growth, logs


@attrs.define(slots=False, eq=False)
class Eigenpair:
    """A float eigenpair, and Newton's method on it, whose Jacobian is never renewed."""

    matrix: Matrix
    #: The same matrix, at full precision.
    apply: Callable[[Balls], Balls]
    rough: tuple[float, Floats]

    @cached_property
    def _solver(self) -> Callable[[Floats], Floats]:
        return self.matrix.solver(*self.rough)

    def _corrected(
        self, defect: Callable[[arb, Balls], Balls], scalar: arb, vector: Balls, bits: float
    ) -> tuple[arb, Balls]:
        """Solve defect = 0, where defect(λ + δ, f + g) ≈ defect(λ, f) − δ·f̃ − (λ̃ − A)g."""
        before, least = math.inf, math.log2(max(float(np.abs(self.rough[1]).min()), 1e-30))
        while True:
            checkpoint()
            errors = defect(scalar, vector)
            size = max(map(log_size, errors))
            if not least - bits < size < before - 1:
                return scalar, vector
            unit, before = arb(2) ** math.floor(size), size
            step = as_balls(np.nan_to_num(self._solver((errors / unit).astype(float)))) * unit
            scalar, step[0] = (scalar + step[0]).mid(), arb(0)
            vector = midpoints(vector + step)

    def refined(self, bits: float) -> tuple[arb, Balls]:
        def defect(eigenvalue: arb, vector: Balls) -> Balls:
            return np.asarray(self.apply(vector) - vector * eigenvalue)

        return self._corrected(defect, arb(self.rough[0]), as_balls(self.rough[1]), bits)

    def shift(self, eigenvalue: arb, vector: Balls, change: Balls, bits: float) -> arb:
        """The eigenvalue's derivative, where that of the matrix takes the vector to `change`."""

        def defect(slope: arb, motion: Balls) -> Balls:
            return np.asarray(change + self.apply(motion) - motion * eigenvalue - vector * slope)

        return self._corrected(defect, arb(0), vector * 0, bits)[0]
