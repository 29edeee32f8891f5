"""Guess a Schur form, discs around its large eigenvalues, and their invariant subspaces."""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np
from flint import acb_mat, arb, arb_mat
from scipy import linalg

from dyncert.core.arithmetic.balls import ball, log2
from dyncert.core.arithmetic.cosines import fast_count
from dyncert.core.systems.spectral.counting import Census, Disc
from dyncert.core.systems.spectral.operator import Operator, Sampled

MAX_ROWS = 480


class CensusSearch:
    """Proposes ever larger matrices, until `rows` is 0, and censuses for each."""

    def __init__(self, operator: Operator, count: int) -> None:
        self._count, self._size = count, log2(operator.ellipse.size)
        self._rate = -math.log(float(operator.theta))
        self._norm = float(operator.norm(operator.inner_reach.weight))
        rows = max(math.ceil(12 / self._rate), 2 * count + 8)
        self.rows = rows if rows <= MAX_ROWS else 0

    @property
    def nodes(self) -> int:
        return self.rows + math.ceil(40 / self._size)

    @property
    def precision(self) -> int:
        """Row j is scaled by Rʲ, and the recurrence for T_k widens balls too."""
        return 96 + math.ceil(self.rows * (self._size + 1.3))

    def proposals(self, matrix: arb_mat) -> Iterator[tuple[Any, Any, list[Disc], Fraction]]:
        """A Schur form, discs and a radius for the rest. Once they run out, `rows` is new."""
        rows, rate, needed = self.rows, self._rate, math.inf
        floats, self.rows = np.array(matrix.mid().tolist(), dtype=float), 0
        if not np.isfinite(floats).all():
            return
        triangle, unitary = linalg.schur(floats, output="complex")
        for discs, rest in _plans(np.diag(triangle), self._count):
            resolvent = _resolvent(triangle, discs, rest)
            # Beyond this the rounding of the Schur form alone would spoil the count.
            if not resolvent < 1e13:
                continue
            needed = (math.log(resolvent * self._norm**2 / rest) + 1) / rate
            if rows < needed <= MAX_ROWS:
                break
            if needed <= rows:
                yield triangle, unitary, discs, rest
        if rows < min(needed, MAX_ROWS) and (needed <= MAX_ROWS or rows <= 40 / rate):
            self.rows = min(math.ceil(min(needed + 2 / rate, 2 * rows)), MAX_ROWS)


def _plans(diagonal: Any, count: int) -> Iterator[tuple[list[Disc], Fraction]]:
    """Discs and a radius for the rest, with near eigenvalues first apart and then together."""
    order = np.argsort(-abs(diagonal), kind="stable")
    moduli = abs(diagonal[order])
    gaps = [k for k in range(count, len(order)) if moduli[k] < 0.93 * moduli[k - 1]]
    seen = []
    for kept in gaps[:2]:
        inner = max(moduli[kept], moduli[kept - 1] / 9)
        rest = Fraction(f"{math.sqrt(inner * moduli[kept - 1]):.3g}")
        for closeness in (1e-9, 1e-5, 1e-2):
            groups: list[list[int]] = []
            for place in order[:kept].tolist():
                near = (
                    group
                    for group in groups
                    if abs(diagonal[group[0]] - diagonal[place]) < closeness * abs(diagonal[place])
                )
                if (group := next(near, None)) is None:
                    groups.append(group := [])
                group.append(place)
            if groups not in seen and rest > 0:
                seen.append(groups)
                yield _discs(diagonal, groups, float(rest)), rest


def _discs(diagonal: Any, groups: list[list[int]], rest: float) -> list[Disc]:
    centers = [complex(diagonal[group].mean()) for group in groups]
    discs = []
    for index, (center, group) in enumerate(zip(centers, groups, strict=True)):
        others = (abs(center - other) / 2 for place, other in enumerate(centers) if place != index)
        radius = 0.9 * min([abs(center) - rest, *others])
        center = complex(center.real) if abs(center.imag) < radius / 4 else center
        discs.append(Disc(center, radius, tuple(group)))
    return _ranked(discs)


def _ranked(discs: list[Disc]) -> list[Disc]:
    """By decreasing modulus. Ties, which rounding would break at random, go by position."""
    ties: list[list[Disc]] = []
    for disc in sorted(discs, key=lambda disc: -abs(disc.center)):
        if not ties or abs(ties[-1][-1].center) - abs(disc.center) > 1e-8 * abs(disc.center):
            ties.append([])
        ties[-1].append(disc)
    # From right to left, and of two conjugates the upper first.
    return [
        disc
        for tie in ties
        for disc in sorted(tie, key=lambda each: -each.center.real - each.center.imag / 1000)
    ]


def _resolvent(triangle: Any, discs: list[Disc], rest: Fraction) -> float:
    """What `triangular_resolvent` will give, in floats."""
    distances = float(rest) - abs(np.diag(triangle))
    for disc in discs:
        members = list(disc.members)
        distances[members] = disc.radius - abs(np.diag(triangle)[members] - disc.center)
    if not (distances > 0).all():
        return math.inf
    bound, ones = np.diag(distances) - abs(np.triu(triangle, 1)), np.ones(len(distances))
    sums = [linalg.solve_triangular(bound, ones, trans=side).max() for side in (0, 1)]
    return math.sqrt(sums[0]) * math.sqrt(sums[1])


class Subspace:
    """The part of the Schur form that belongs to one disc, moved to the top left."""

    def __init__(self, census: Census, disc: Disc) -> None:
        schur, self._count = census.schur, len(disc.members)
        chosen = np.isin(np.arange(len(schur.triangle)), disc.members).astype(np.int32)
        self._triangle, self._unitary, *_ = linalg.lapack.ztrsen(
            chosen, schur.triangle, schur.unitary, job="N"
        )

    def degrees(self, bits: int) -> int:
        """How many coefficients its functions need, if they go on falling as they began."""
        sizes = abs(self._unitary[:, : self._count]).max(axis=1)
        level = max(2.0**-30, 16 * sizes[-4:].max())
        last = int(np.flatnonzero(sizes >= min(level, sizes.max()))[-1]) + 1
        return math.ceil(1.1 * last * bits / max(-math.log2(level), 4)) + 8

    def refined(self, sampled: Sampled, bits: int) -> tuple[acb_mat, acb_mat]:
        """Exact F and B, by Newton's method with the derivative in floats."""
        count, degrees = self._count, sampled.values.ncols()
        vectors = acb_mat(_resized(self._unitary[:, :count], degrees).tolist())
        action = acb_mat(self._triangle[:count, :count].tolist())
        best: tuple[acb_mat, acb_mat, arb] | None = None
        while True:
            columns, defect = sampled.defects(vectors, action)
            if best is not None and not defect < best[2] / 4:
                return (vectors, action) if defect < best[2] else best[:2]
            best = vectors, action, defect
            if defect < arb(2) ** -bits or not defect.is_finite():
                return vectors, action
            residual = np.array([[complex(c.mid() / defect) for c in column] for column in columns])
            step, turn = self._correction(residual.T, degrees)
            vectors = (vectors + acb_mat(step.tolist()) * defect).mid()
            action = (action + acb_mat(turn.tolist()) * defect).mid()

    def _correction(self, residual: Any, degrees: int) -> tuple[Any, Any]:
        """X and Y with AX − XB − FY = −residual, where A is the matrix, extended by zeros."""
        count, triangle, rows = self._count, self._triangle, len(self._triangle)
        own, turned = triangle[:count, :count], self._unitary.conj().T @ _resized(residual, rows)
        other, scale, _ = linalg.lapack.ztrsyl(
            triangle[count:, count:], own, -turned[count:], isgn=-1
        )
        other = other / scale
        step = np.vstack([self._unitary[:, count:] @ other, residual[rows:] @ np.linalg.inv(own)])
        return _resized(step, degrees), turned[:count] + triangle[:count, count:] @ other


def _resized(columns: Any, rows: int) -> Any:
    return np.pad(columns[:rows], ((0, max(rows - len(columns), 0)), (0, 0)))


def sizes(operator: Operator, subspaces: list[Subspace], bits: int) -> tuple[int, int, int]:
    """The numbers of coefficients, of nodes and of bits of precision, for residuals of 2^−bits."""
    ratio = log2(operator.outer.size / operator.ellipse.size)
    # The coefficients fall at least as fast as the outer ellipse proves.
    most = math.ceil((bits + 8) / ratio)
    degrees = min(max((subspace.degrees(bits) for subspace in subspaces), default=1), most)
    growth = math.log2(float(operator.outer_reach.level / ball(operator.ellipse.size)))
    count = fast_count(max(degrees, (max(bits, growth * degrees) + 12) / ratio))
    size = log2(operator.ellipse.size)
    return degrees, count, bits + 64 + math.ceil(count * size + 1.3 * degrees)
