"""Count the eigenvalues in discs, and bound the resolvent outside (docs/proofs/resonances.md)."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import combinations
from typing import Any, NamedTuple

import attrs
import numpy as np
from flint import acb, acb_mat, arb, arb_mat

from dyncert.core.arithmetic.balls import INFINITY, ball, integer_power, largest, magnitude, total
from dyncert.core.limits import checkpoint
from dyncert.core.systems.spectral.operator import Operator, length


class Disc(NamedTuple):
    center: complex
    radius: float
    #: The places on the diagonal of the Schur form whose entries lie in it.
    members: tuple[int, ...]


@attrs.frozen(eq=False)
class Schur:
    """Q⁻¹AQ is within `error` of the upper triangular S, and ‖Q‖·‖Q⁻¹‖ ≤ condition."""

    triangle: Any
    unitary: Any
    error: arb
    condition: arb

    @staticmethod
    def of(matrix: arb_mat, error: arb, triangle: Any, unitary: Any) -> Schur:
        """For any S and Q in floats, and every A within `error` of a member of the matrix."""
        checkpoint()
        triangle = np.triu(triangle)
        if not triangle.shape == unitary.shape == (matrix.nrows(), matrix.ncols()):
            raise ValueError("The Schur factors must have the shape of the matrix.")
        exact = acb_mat(unitary.tolist())
        skew = skewness(exact)
        defect = length((acb_mat(matrix) * exact - exact * acb_mat(triangle.tolist())).entries())
        condition = magnitude(((1 + skew) / (1 - skew)).sqrt()) if skew < 1 else INFINITY
        moved = defect / (1 - skew).sqrt() + condition * error
        return Schur(triangle, unitary, magnitude(moved), condition)


def skewness(columns: acb_mat) -> arb:
    """δ ≥ ‖F*F − I‖, so that the singular values of F lie between √(1 − δ) and √(1 + δ)."""
    gram = columns.conjugate().transpose() * columns
    for index in range(gram.nrows()):
        gram[index, index] -= 1
    return length(gram.entries())


@attrs.frozen(eq=False)
class Census:
    """Each open disc holds as many eigenvalues of P as it has members, and the rest of the
    spectrum is in |z| < rest. Everywhere else, ‖(z − P)⁻¹‖ ≤ resolvent.
    """

    schur: Schur
    discs: tuple[Disc, ...]
    rest: Fraction
    resolvent: arb

    @staticmethod
    def of(
        operator: Operator, schur: Schur, discs: Sequence[Disc], rest: Fraction
    ) -> Census | None:
        finite = triangular_resolvent(schur.triangle, _distances(schur.triangle, discs, rest))
        norm = operator.norm(operator.inner_reach.weight)
        margin = 1 - finite * schur.error
        compressed = (1 + norm * schur.condition * finite / margin) / ball(rest)
        kept = 1 - compressed * norm * operator.theta ** len(schur.triangle)
        if not (margin > 0 and kept > 0):
            return None
        return Census(schur, tuple(discs), rest, magnitude(compressed / kept))


def _distances(triangle: Any, discs: Sequence[Disc], rest: Fraction) -> list[arb]:
    """From each diagonal entry to the edge of its disc; 0 unless the discs are well formed."""
    circles = [(acb(0), ball(rest)), *((acb(disc.center), arb(disc.radius)) for disc in discs)]
    members = [member for disc in discs for member in disc.members]
    are_places = len(set(members) & set(range(len(triangle)))) == len(members)
    if not (rest > 0 and are_places and all(disc.members for disc in discs)) or not all(
        abs(first - second) > radius + other
        for (first, radius), (second, other) in combinations(circles, 2)
    ):
        return [arb(0)] * len(triangle)
    own = {member: index for index, disc in enumerate(discs, 1) for member in disc.members}
    return [
        radius - abs(acb(entry) - center)
        for place, entry in enumerate(np.diag(triangle).tolist())
        for center, radius in [circles[own.get(place, 0)]]
    ]


def triangular_resolvent(triangle: Any, distances: Sequence[arb]) -> arb:
    """A bound on ‖(z − S)⁻¹‖ wherever |z − S_ii| ≥ distances[i] for each i.

    Entry by entry it is at most X = (D − |U|)⁻¹, and ‖X‖² ≤ (largest row sum)·(largest column sum).
    """
    if not all(distance > 0 for distance in distances):
        return INFINITY
    sizes = [[abs(acb(entry)) for entry in row] for row in triangle.tolist()]
    rows, columns = list[arb](), list[arb]()
    for first, last in enumerate(reversed(range(len(sizes)))):
        later = total(a * b for a, b in zip(reversed(sizes[last]), rows, strict=False))
        rows.append(magnitude((1 + later) / distances[last]))
        earlier = total(row[first] * b for row, b in zip(sizes, columns, strict=False))
        columns.append(magnitude((1 + earlier) / distances[first]))
    return magnitude((largest(rows) * largest(columns)).sqrt())


def cluster_radius(
    disc: Disc, resolvent: arb, vectors: acb_mat, action: acb_mat, defect: arb
) -> tuple[acb, arb]:
    """A centre, and a radius around it that holds all the eigenvalues of P in the disc.

    F = vectors has one column for each of them, B = action, and ‖PF − FB‖ ≤ defect. Then they are
    the eigenvalues of B + E, with ‖E‖ ≤ dMω/(σ − dMωβ), for the least singular value σ of F and
    β ≥ ‖(z − B)⁻¹‖ on the disc's edge.
    """
    count, radius = len(disc.members), arb(disc.radius)
    center = (action.trace() / count).mid()
    offset = _less(action, acb(disc.center)) / radius
    spread, power = length(offset.entries()), length((offset**count).entries())
    beta = total(integer_power(spread, order) for order in range(count)) / (1 - power) / radius
    projected = radius * resolvent * defect
    margin = (1 - skewness(vectors)).sqrt() - projected * beta
    if not (power < 1 and margin > 0 and vectors.ncols() == count):
        return center, INFINITY
    moved, centered = magnitude(projected / margin), _less(action, center)
    size = length(centered.entries())
    # ‖(C + E)ᵐ‖ ≤ ‖Cᵐ‖ + m·‖E‖·(‖C‖ + ‖E‖)ᵐ⁻¹ serves for a Jordan block, where C is not small.
    raised = length((centered**count).entries()) + count * moved * integer_power(
        size + moved, count - 1
    )
    return center, magnitude(size + moved).min(magnitude(magnitude(raised).root(count)))


def _less(matrix: acb_mat, number: acb) -> acb_mat:
    result = acb_mat(matrix.tolist())
    for index in range(matrix.nrows()):
        result[index, index] -= number
    return result
