"""Solve the equations of a finite Markov chain in floats, with no bound on the error."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import attrs
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, gmres, splu

from dyncert.core.arithmetic.rounding import Floats
from dyncert.core.limits import checkpoint

#: The most steps of GMRES with a preconditioner.
_STEPS = 40


class Coarse(NamedTuple):
    """A sparse matrix of the chain on fewer states, and the interpolation from those to its own."""

    matrix: Any
    interpolation: Any


@attrs.define(slots=False, eq=False)
class FloatChain:
    """A matrix B whose rows sum to about 1. Adding the mean to I − B makes it invertible.

    A chain that mixes fast suits GMRES, and would fill the factors of its matrix. A slow one is
    nearly banded. So the coarse matrix is factored once `patience` steps of GMRES have failed.
    """

    states: int
    forward: Callable[[Floats], Floats]
    transposed: Callable[[Floats], Floats]
    coarse: Callable[[], Coarse]
    patience: int
    accuracy: float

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
    def _factored(self) -> tuple[Any, Any, Any]:
        matrix, up = self.coarse()
        count = matrix.shape[0]
        # The shift keeps a chain that falls apart in floats from having an exactly zero pivot.
        shifted = sparse.eye_array(count) * (1 + 2.0**-50) - matrix
        blocks: Any = [[shifted, np.ones((count, 1))], [np.full((1, count), 1 / count), [[-1.0]]]]
        whole: Any = sparse.block_array([[sparse.coo_array(b) for b in row] for row in blocks])
        down = sparse.diags_array(1 / up.sum(0)) @ up.T
        return splu(whole.tocsc(), diag_pivot_thresh=0.01), up, down

    def _nearly(self, source: Floats, transposed: bool) -> Floats:
        """The coarse chain's solution, plus the part of the source that it cannot see."""
        factors, up, down = self._factored
        up, down = (down.T, up.T) if transposed else (up, down)
        seen = down @ source
        solved = factors.solve(np.append(seen, 0), "T" if transposed else "N")[:-1]
        return np.asarray(source + up @ (solved - seen))

    def _solved(self, source: Floats, transposed: bool) -> Floats:
        move = self.transposed if transposed else self.forward

        def iterated(change: Callable[[Floats], Floats], steps: int) -> tuple[Floats, int]:
            def apply(vector: Floats) -> Floats:
                checkpoint()
                vector = change(vector)
                return np.asarray(vector - move(vector) + vector.mean())

            matrix = LinearOperator((self.states, self.states), apply, dtype=np.float64)
            found, failed = gmres(matrix, source, rtol=self.accuracy, restart=steps, maxiter=1)
            return np.nan_to_num(change(found), posinf=0, neginf=0), failed

        if self.patience:
            found, failed = iterated(lambda vector: vector, self.patience)
            if not failed:
                return found
            self.patience = 0
        return iterated(lambda vector: self._nearly(vector, transposed), _STEPS)[0]
