"""The transfer operator on the Hardy space H of an ellipse (docs/proofs/resonances.md)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property

import attrs
import numpy as np
from flint import acb, acb_mat, arb, arb_mat, ctx

from dyncert.core.arithmetic.balls import INFINITY, ball, largest, log2, magnitude, total
from dyncert.core.arithmetic.cosines import series
from dyncert.core.arithmetic.interpolation import basis, nodes, remainder
from dyncert.core.limits import checkpoint
from dyncert.core.systems.spectral.continuation import Continuation
from dyncert.core.systems.spectral.ellipses import Ellipse
from dyncert.core.systems.spectral.tails import TailSum

_ARCS = 128


@attrs.frozen
class Reach:
    """On an ellipse, every inverse branch has its values in E_level, and Σ|v′| ≤ weight."""

    level: arb
    weight: arb


@attrs.frozen(slots=False, eq=False)
class Operator:
    """Pf = Σ ±v′·f∘v. The branches are continued over `outer`, which is confocal with `ellipse`."""

    ellipse: Ellipse
    outer: Ellipse
    branches: tuple[Continuation, ...]
    tails: tuple[TailSum, ...] = ()

    def _reach(self, ellipse: Ellipse, count: int) -> Reach:
        """By the maximum principle and by symmetry, from the upper half of the boundary."""
        levels, weights = list[arb](), list[arb]()
        for arc in range(count):
            checkpoint()
            found = [branch.bounds(ellipse, arc, count) for branch in self.branches]
            levels += [level for level, _ in found]
            weights.append(total(slope for _, slope in found))
        levels += [ellipse.level(tail.values) for tail in self.tails]
        return Reach(largest(levels), largest(weights) + total(t.weight for t in self.tails))

    @cached_property
    def inner_reach(self) -> Reach:
        return self._reach(self.ellipse, _ARCS)

    @cached_property
    def outer_reach(self) -> Reach:
        return self._reach(self.outer, _ARCS // 4)

    @cached_property
    def theta(self) -> arb:
        """θ = r/R, so that |e_k| ≤ 2θᵏ on the images of the ellipse."""
        return magnitude(self.inner_reach.level / ball(self.ellipse.size))

    @property
    def is_compact(self) -> bool:
        """Whether all that the proofs need of the two ellipses holds."""
        inner, outer = self.ellipse, self.outer
        is_nested = (inner.center, inner.half) == (
            outer.center,
            outer.half,
        ) and inner.size < outer.size
        if not (is_nested and inner.surrounds_the_interval and self.theta < 1):
            return False
        reaches = (self.inner_reach, self.outer_reach)
        return all((reach.level + reach.weight).is_finite() for reach in reaches)

    def norm(self, weight: arb) -> arb:
        """2W/√(1 − θ²) bounds an operator on H with |Lf| ≤ W·sup |f| over E_r."""
        return magnitude(2 * weight / (1 - self.theta * self.theta).sqrt())

    def sampled(self, degrees: int, count: int, bits: int) -> Sampled:
        """P̃ is P, with each tail summed to about so many bits."""
        checkpoint()
        center, half = ball(self.ellipse.center), ball(self.ellipse.half)
        points = nodes(count) * half + center
        parts = [branch.samples(points) for branch in self.branches]
        slack = arb(0)
        for tail in self.tails:
            rule, missed = tail.rule(bits)
            slack += missed
            for s, weight in rule:
                factors, preimages = tail.samples(s, points)
                parts.append((factors * weight, preimages))
        columns = np.full((degrees, count), arb(0), dtype=object)
        for weights, preimages in parts:
            checkpoint()
            twice = (preimages - center) * (2 / half)
            before, last = weights * twice / 2, weights
            for order in range(degrees):
                columns[order] += last
                before, last = last, last * twice - before
        return Sampled(self, arb_mat(columns.T.tolist()), slack)


@attrs.frozen(slots=False, eq=False)
class Sampled:
    """Column k holds P̃T_k at the nodes. On the outer ellipse, or on the inner one,
    |Pf − P̃f| ≤ slack·sup |f|, over the E_r that holds its images.
    """

    operator: Operator
    values: arb_mat
    slack: arb

    @cached_property
    def _norms(self) -> list[arb]:
        return self.operator.ellipse.norms(self.values.nrows())

    def matrix(self) -> tuple[arb_mat, arb]:
        """A matrix of balls, and ε: the compression ΠPΠ is within ε of one of its members.

        With n nodes, aliasing moves the coefficient j of Pe_k by at most
        4·R^(j − 2n)·sup |Pe_k|/(1 − R^(−2n)).
        """
        operator, count, degrees = self.operator, self.values.nrows(), self.values.ncols()
        if degrees > count:
            raise ValueError("There are more degrees than nodes.")
        norms = np.array(self._norms[:degrees])
        scales = norms * 2 / count
        scales[0] /= 2
        # Row j is scaled by about Rʲ, and needs so many more bits.
        with ctx.workprec(80 + math.ceil(degrees * log2(operator.ellipse.size))):
            product = arb_mat(basis(count, np.arange(degrees)).tolist()) * (self.values * 1)
        with ctx.workprec(80):
            scaled = np.array(product.tolist()) * scales[:, None] / norms
        size = ball(operator.ellipse.size)
        aliased = 4 * arb(degrees).sqrt() * size ** (2 * (degrees - 1 - count))
        aliased *= operator.norm(operator.inner_reach.weight + self.slack) / (
            1 - size ** (-2 * count)
        )
        return arb_mat(scaled.tolist()), magnitude(aliased + operator.norm(self.slack))

    def defects(self, vectors: acb_mat, action: acb_mat) -> tuple[list[list[acb]], arb]:
        """The columns of PF − FB in the basis e_k, for k below the number of nodes, and ω.

        F and B are the exact `vectors` and `action`, and ω bounds the norm of PF − FB.
        """
        norms, degrees = self._norms, vectors.nrows()
        plain = acb_mat(
            [[c / norm for c in row] for row, norm in zip(vectors.tolist(), norms, strict=False)]
        )
        images = (acb_mat(self.values) * plain).transpose().tolist()
        columns, bounds = [], []
        for image, own, moved in zip(
            images, plain.transpose().tolist(), (plain * action).transpose().tolist(), strict=True
        ):
            checkpoint()
            real, imag = series([c.real for c in image]), series([c.imag for c in image])
            column = [acb(*parts) for parts in zip(real, imag, strict=True)]
            column[:degrees] = [a - b for a, b in zip(column, moved, strict=False)]
            columns.append([c * norm for c, norm in zip(column, norms, strict=True)])
            bounds.append(length(columns[-1]) + self._unseen(own))
        return columns, length(bounds) if degrees <= len(norms) else INFINITY

    def _unseen(self, coefficients: Sequence[acb]) -> arb:
        """A bound on the distance in H from Pf to the interpolant of P̃f, for f = Σ a_k·T_k."""
        operator, outer = self.operator, self.operator.outer_reach
        bound = (outer.weight + self.slack) * _majorant(coefficients, outer.level)
        ratio = ball(operator.outer.size / operator.ellipse.size)
        cut = remainder(bound, ratio, self.values.nrows())
        return cut + self.slack * _majorant(coefficients, operator.inner_reach.level)


def _majorant(coefficients: Sequence[acb], level: arb) -> arb:
    """|Σ a_k·T_k| ≤ Σ |a_k|·rᵏ on E_r."""
    result = arb(0)
    for coefficient in reversed(coefficients):
        result = result * level + abs(coefficient)
    return result


def length(entries: Sequence[acb | arb]) -> arb:
    """A bound on the Euclidean norm; for a matrix's entries, on its norm as an operator."""
    bounds = (entry.abs_upper() if entry.is_finite() else INFINITY for entry in entries)
    return magnitude(total(bound * bound for bound in bounds).sqrt())
