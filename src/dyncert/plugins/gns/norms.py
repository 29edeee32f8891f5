"""Decay of P from the powers of a coarse Ulam matrix (docs/proofs/decay.md). Trusted."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from dyncert.core.balls import float_above
from dyncert.core.decay import Inequality, LasotaYorke
from dyncert.core.limits import checkpoint
from dyncert.core.rounding import UNDERFLOW, Floats, Indices, rounded_up
from dyncert.core.ulam_matrix import UlamMatrix

DENSE_CELLS = 256
_BLOCK_ENTRIES = 1 << 17
_LATTICE = 2.0**-48


def transposed(matrix: UlamMatrix) -> Any:
    """The matrix that moves a column of masses one step, dense or sparse."""
    shape = (matrix.cells, matrix.cells)
    if matrix.cells <= DENSE_CELLS:
        positions = matrix.columns * matrix.cells + matrix.rows
        return np.bincount(positions, matrix.weights, matrix.cells**2).reshape(shape)
    from scipy.sparse import csr_array

    return csr_array((matrix.weights, (matrix.columns, matrix.rows)), shape=shape)


def power_norms(
    matrix: UlamMatrix, steps: int, enough: float = 0.0, reference: Floats | None = None
) -> Floats:
    """C_k ≥ ‖P_εᵏ‖₁ on step functions of zero mean, for k = 0, …, steps.

    C_k ≤ max_i ‖(e_i − π)·Aᵏ‖₁ for any vector π, the `reference`; the best is the stationary one.
    A row is followed only until its norm is below `enough`, since no true norm ever grows.
    """
    operator, cells = transposed(matrix), matrix.cells
    if reference is None:
        reference = np.full(cells, 1 / cells)
        for _ in range(steps):
            reference = operator @ reference
    # On this lattice 1 − π_i is exact.
    reference = np.rint(np.clip(np.nan_to_num(reference), 0, 1) / _LATTICE) * _LATTICE
    norms = np.zeros(steps + 1)
    width = max(_BLOCK_ENTRIES // cells, 16)
    for first in range(0, cells, width):
        starts = np.arange(first, min(first + width, cells))
        bounds = np.ones(steps + 1)
        for step, bound in enumerate(_row_norms(matrix, operator, reference, starts)):
            bounds[step:] = min(bounds[step], bound)
            if step == steps or bound <= enough:
                break
        norms = np.maximum(norms, bounds)
    for step in range(2, steps + 1):
        product = rounded_up(float((norms[1:step] * norms[step - 1 : 0 : -1]).min()), 1)
        norms[step] = min(norms[step], product)
    return norms


def _row_norms(
    matrix: UlamMatrix, operator: Any, reference: Floats, starts: Indices
) -> Iterator[float]:
    """Bounds on max ‖(e_i − π)·Aᵏ‖₁ over the given i, for k = 0, 1, ….

    The true matrix A is stochastic, so an error once made never grows. A step adds at most
    ‖x‖₁·(η + γ·(1 + η)), where η is the row error and γ bounds the rounding of one entry.
    """
    terms = matrix.cells + len(matrix.weights)
    rounding = rounded_up((terms + 2) * 2.0**-52 * (1 + matrix.row_error), 2)
    step_error = rounded_up(matrix.row_error + rounding, 1)
    masses = np.repeat(-reference[:, None], len(starts), axis=1)
    masses[starts, np.arange(len(starts))] += 1
    error = 0.0
    while True:
        checkpoint()
        computed = rounded_up(float(np.abs(masses).sum(axis=0).max()), matrix.cells)
        yield rounded_up(computed + error, 1)
        error = rounded_up(error + computed * step_error + UNDERFLOW, 3)
        masses = operator @ masses


def inequalities(lasota_yorke: LasotaYorke, cells: int, norms: Floats) -> list[Inequality]:
    """‖Pⁿf‖₁ ≤ C_n‖f‖₁ + (ε/2)·Σ_{k≤n} C_{n−k−1}·(α_k·Vf + B_k·‖f‖₁), with C_{−1} = 1."""
    steps = len(norms) - 1
    powers = np.array(
        [[float_above(bound) for bound in pair] for pair in lasota_yorke.powers(steps)]
    )
    weights = rounded_up(np.append(1.0, norms[:-1]) / (2 * cells), 1)
    variation = rounded_up(np.convolve(weights, powers[:, 0])[: steps + 1], steps + 1)
    norm = rounded_up(np.convolve(weights, powers[:, 1])[: steps + 1] + norms, steps + 2)
    return [Inequality(n, float(variation[n]), float(norm[n])) for n in range(1, steps + 1)]
