"""Solve the collocation system in float64."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import attrs
import numpy as np

from dyncert.core.arithmetic.rounding import Floats, Indices
from dyncert.core.limits import checkpoint

#: Up to this many unknowns, inverting the matrix is quicker than importing scipy.
_DENSE = 1500


@attrs.frozen(eq=False)
class FloatBlock:
    """The entries in the given rows, and in consecutive columns from `start`."""

    rows: Indices
    start: int
    entries: Floats


def float_solver(
    blocks: Sequence[FloatBlock], integrals: Floats, counts: Sequence[int]
) -> Callable[[Floats], Floats]:
    """A function that about solves (blocks + 1·integralsᵀ)·c = values."""
    size = len(integrals)
    if size > _DENSE and 8 * sum(block.entries.size for block in blocks) < size * size:
        return _iterative(blocks, integrals, counts)
    matrix = np.tile(integrals, (size, 1))
    for block in blocks:
        matrix[block.rows, block.start : block.start + block.entries.shape[1]] += block.entries
    matrix = np.nan_to_num(matrix, posinf=0.0, neginf=0.0)
    try:
        inverse = np.linalg.inv(matrix)
    except np.linalg.LinAlgError:
        inverse = np.linalg.pinv(matrix)
    return lambda values: inverse @ values


@lru_cache(maxsize=64)
def float_basis(count: int) -> Floats:
    """From Chebyshev coefficients to values at the nodes."""
    angles = np.outer(np.arange(2 * count - 1, 0, -2), np.arange(count)) % (4 * count)
    matrix: Floats = np.cos(np.arange(4 * count) * (np.pi / (2 * count)))[angles]
    return matrix


@lru_cache(maxsize=256)
def transform(count: int) -> Floats:
    """From values at the nodes to Chebyshev coefficients."""
    matrix: Floats = float_basis(count).T * (2 / count)
    matrix[0] /= 2
    return matrix


def _sparse(blocks: Sequence[FloatBlock], counts: Sequence[int]) -> tuple[Any, Any]:
    """The matrices from coefficients to values at the nodes, and from values to coefficients."""
    from scipy import sparse

    size = sum(counts)
    widths = [block.entries.shape[1] for block in blocks]
    rows = [np.tile(block.rows, width) for block, width in zip(blocks, widths, strict=True)]
    heights = np.repeat([len(block.rows) for block in blocks], widths)
    entries = np.concatenate([block.entries.ravel(order="F") for block in blocks])
    at_nodes = sparse.csc_array(
        (entries, np.concatenate(rows), np.concatenate([[0], np.cumsum(heights)])), (size, size)
    )
    to_series = sparse.block_diag([sparse.csr_array(transform(n)) for n in counts], format="csr")
    return at_nodes, to_series


def _iterative(
    blocks: Sequence[FloatBlock], integrals: Floats, counts: Sequence[int]
) -> Callable[[Floats], Floats]:
    """GMRES on coefficients, where the matrix is I − P and its spectrum clusters around 1."""
    from scipy.sparse.linalg import LinearOperator, gmres

    size, (at_nodes, to_series) = len(integrals), _sparse(blocks, counts)

    def apply(series: Floats) -> Floats:
        checkpoint()
        return np.asarray(to_series @ (at_nodes @ series + integrals @ series))

    system = LinearOperator((size, size), matvec=apply, dtype=np.float64)

    def solve(values: Floats) -> Floats:
        series = np.asarray(to_series @ values, dtype=float)
        return gmres(system, series, rtol=1e-13, restart=250, maxiter=4)[0]

    return solve
