"""Solve the equations of a finite Markov chain in floats, with no bound on the error."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any

import attrs
import numpy as np
from scipy.linalg import lu_factor, lu_solve
from scipy.sparse.linalg import LinearOperator, gmres

from dyncert.core.arithmetic.rounding import Floats
from dyncert.core.limits import checkpoint

#: Up to so many states the matrix is factored at once, and up to the second where GMRES stalls.
_DENSE, _DENSE_AT_MOST = 700, 6000
#: How many floats the Krylov basis may hold.
_BASIS = 2**26


@attrs.define(slots=False, eq=False)
class FloatChain:
    """A matrix B whose rows sum to about 1. Adding the mean to I − B makes it invertible."""

    states: int
    forward: Callable[[Floats], Floats]
    transposed: Callable[[Floats], Floats]
    dense: Callable[[], Floats] | None = None
    accuracy: float = 1e-11
    _stalled: bool = False

    def poisson(self, source: Floats) -> tuple[float, Floats]:
        """c and w with w = source − c + Bw."""
        found = self._solved(source, False)
        return float(found.mean()), found - found.mean()

    def stationary(self) -> Floats:
        return self.balance(np.full(self.states, 1 / self.states))

    def balance(self, source: Floats) -> Floats:
        """a = source + aB, if the source sums to 0."""
        return self._solved(source, True)

    @cached_property
    def _factors(self) -> Any:
        assert self.dense is not None
        # The shift keeps a chain that falls apart in floats from having an exactly zero pivot.
        return lu_factor(np.eye(self.states) * (1 + 2.0**-52) - self.dense() + 1 / self.states)

    def _solved(self, source: Floats, transposed: bool) -> Floats:
        if self.dense and (self.states <= _DENSE or self._stalled):
            return np.nan_to_num(lu_solve(self._factors, source, 1 if transposed else 0))
        move = self.transposed if transposed else self.forward

        def apply(vector: Floats) -> Floats:
            checkpoint()
            return np.asarray(vector - move(vector) + vector.mean())

        matrix = LinearOperator((self.states, self.states), apply, dtype=np.float64)
        restart = max(20, min(400, _BASIS // self.states))
        found, failed = gmres(
            matrix, source, rtol=self.accuracy, restart=restart, maxiter=800 // restart
        )
        if failed and self.dense and self.states <= _DENSE_AT_MOST:
            self._stalled = np.abs(apply(found) - source).max() > 1e-6 * np.abs(source).max()
            if self._stalled:
                return self._solved(source, transposed)
        return np.asarray(np.nan_to_num(found))
