"""Decay of P from the powers of a coarse Ulam matrix (docs/proofs/decay.md)."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from dyncert.core.arithmetic.balls import float_above
from dyncert.core.arithmetic.rounding import UNDERFLOW, Floats, rounded_up
from dyncert.core.decay.inequalities import Inequality, LasotaYorke
from dyncert.core.decay.ulam_matrix import UlamMatrix
from dyncert.core.limits import checkpoint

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
    """C_k ≥ ‖P_εᵏ‖₁ on step functions of zero mean, for k = 0, …, steps."""
    norms = bump_norms(matrix, matrix.cells, steps, enough, reference)
    for step in range(2, steps + 1):
        product = rounded_up(float((norms[1:step] * norms[step - 1 : 0 : -1]).min()), 1)
        norms[step] = min(norms[step], product)
    return norms


def bump_norms(
    matrix: UlamMatrix, bumps: int, steps: int, enough: float = 0.0, reference: Floats | None = None
) -> Floats:
    """D_k ≥ ‖P_εᵏ‖₁ on functions of zero mean that are constant on each of `bumps` equal parts.

    D_k ≤ max_i ‖(b_i − π)·Aᵏ‖₁, where b_i is a unit mass spread over part i, for any vector π, the
    `reference`; the best is the stationary one. A row is followed only until its norm is below
    `enough`, since no true norm ever grows.
    """
    if matrix.cells % bumps:
        raise ValueError(f"{matrix.cells} cells do not refine {bumps} parts")
    operator, cells = transposed(matrix), matrix.cells
    if reference is None:
        reference = np.full(cells, 1 / cells)
        for _ in range(steps):
            reference = operator @ reference
    # On this lattice b_i − π is exact.
    reference = np.rint(np.clip(np.nan_to_num(reference), 0, 1) / _LATTICE) * _LATTICE
    norms = np.zeros(steps + 1)
    width = max(_BLOCK_ENTRIES // cells, 16)
    for first in range(0, bumps, width):
        parts = np.arange(first, min(first + width, bumps))
        masses = (np.arange(cells)[:, None] // (cells // bumps) == parts) * (bumps / cells)
        masses -= reference[:, None]
        bounds = np.ones(steps + 1)
        for step, bound in enumerate(_row_norms(matrix, operator, masses)):
            bounds[step:] = min(bounds[step], bound)
            if step == steps or bound <= enough:
                break
        norms = np.maximum(norms, bounds)
    return norms


def _row_norms(matrix: UlamMatrix, operator: Any, masses: Floats) -> Iterator[float]:
    """Bounds on max ‖x·Aᵏ‖₁ over the columns x of `masses`, for k = 0, 1, ….

    The true matrix A is stochastic, so an error once made never grows. A step adds at most
    ‖x‖₁·(η + γ·(1 + η)), where η is the row error and γ bounds the rounding of one entry.
    """
    terms = matrix.cells + len(matrix.weights)
    rounding = rounded_up((terms + 2) * 2.0**-52 * (1 + matrix.row_error), 2)
    step_error = rounded_up(matrix.row_error + rounding, 1)
    error = 0.0
    while True:
        checkpoint()
        computed = rounded_up(float(np.abs(masses).sum(axis=0).max()), matrix.cells)
        yield rounded_up(computed + error, 1)
        error = rounded_up(error + computed * step_error + UNDERFLOW, 3)
        masses = operator @ masses


def inequalities(lasota_yorke: LasotaYorke, cells: int, norms: Floats) -> list[Inequality]:
    """‖Pⁿf‖₁ ≤ C_n‖f‖₁ + (ε/2)·Σ_{k≤n} C_{n−k−1}·(α_k·Vf + B_k·‖f‖₁), with C_{−1} = 1."""
    return _telescoped(lasota_yorke, cells, norms, np.append(1.0, norms[:-1]), 0.0)


def bump_inequalities(
    lasota_yorke: LasotaYorke, cells: int, bumps: int, norms: Floats
) -> list[Inequality]:
    """‖Pⁿf‖₁ ≤ Vf/(2·bumps) + D_n‖f‖₁ + (ε/2)·Σ_{k≤n} (α_k·Vf + B_k·‖f‖₁)."""
    averaging = rounded_up(1 / (2 * bumps), 1)
    return _telescoped(lasota_yorke, cells, norms, np.ones(len(norms)), averaging)


def _telescoped(
    lasota_yorke: LasotaYorke, cells: int, norms: Floats, damping: Floats, averaging: float
) -> list[Inequality]:
    """averaging·Vf + norms[n]·‖f‖₁ + (ε/2)·Σ_{k≤n} damping[n − k]·(α_k·Vf + B_k·‖f‖₁)."""
    steps = len(norms) - 1
    powers = np.array(
        [[float_above(bound) for bound in pair] for pair in lasota_yorke.powers(steps)]
    )
    weights = rounded_up(damping / (2 * cells), 1)
    variation = rounded_up(np.convolve(weights, powers[:, 0])[: steps + 1] + averaging, steps + 2)
    norm = rounded_up(np.convolve(weights, powers[:, 1])[: steps + 1] + norms, steps + 2)
    return [Inequality(n, float(variation[n]), float(norm[n])) for n in range(1, steps + 1)]
