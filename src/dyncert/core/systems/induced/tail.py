"""All the levels below x* = vᴺ(1), summed by series (docs/proofs/induced.md)."""

from __future__ import annotations

from fractions import Fraction
from functools import cached_property
from itertools import islice

import attrs
from flint import arb, arb_poly

from dyncert.core.arithmetic.balls import ball, magnitude
from dyncert.core.formulas.evaluation import value
from dyncert.core.formulas.expression import Expression
from dyncert.core.limits import checkpoint
from dyncert.core.systems.induced.candidates import InducedCandidate
from dyncert.core.systems.induced.series import Series, coefficient_norm
from dyncert.core.systems.induced.taylor import formula_series, inverse_series
from dyncert.core.systems.induced.tower import Rung, Tower, preimage


@attrs.frozen(slots=False, eq=False)
class Tail:
    """Levels 0, …, depth − 1 are kept, with depth ≥ 1. Use one tail at one precision."""

    tower: Tower
    depth: int = attrs.field(validator=attrs.validators.ge(1))
    terms: int

    @cached_property
    def gamma(self) -> arb:
        return value(self.tower.neutral.gamma)

    @cached_property
    def _ends(self) -> list[tuple[arb, arb]]:
        """vᴺ and (vᴺ)′, at c and at 1."""
        neutral = self.tower.neutral
        ends = value(neutral.end), arb(1)
        return [next(islice(neutral.descent(x), self.depth, None)) for x in ends]

    @property
    def reach(self) -> arb:
        """x*."""
        return self._ends[1][0]

    @cached_property
    def _excess(self) -> arb:
        """z* = z(x*), so that z = z*·ζ."""
        return self.tower.neutral.excess(self.reach)

    def expansion(self, formula: Expression) -> Series:
        return formula_series(formula, self.reach, self.tower.neutral.gamma, self.terms)

    @cached_property
    def inverses(self) -> list[tuple[Series, Series]]:
        """For each branch, w and |w′| with ζ standing for ξ."""
        return [inverse_series(branch, self.reach, self.terms) for branch in self.tower.branches]

    @cached_property
    def entrances(self) -> list[tuple[arb, arb]]:
        """For each branch, exact numbers between which lie the coordinates t of w([0, x*])."""
        found = []
        for branch in self.tower.branches:
            ends = [self.tower.coordinate(preimage(branch, x)[0]) for x in (arb(0), self.reach)]
            low, high = ends if branch.increasing else reversed(ends)
            found.append((low.lower(), high.upper()))
        return found

    def pushed(self, candidate: InducedCandidate) -> Series:
        """P₂f = Σ |w′|·f∘w."""
        result = Series({}, self.terms)
        for (position, slope), entrance in zip(self.inverses, self.entrances, strict=True):
            germ = candidate.germ(*entrance)
            origin, unit = self.tower.position(germ.origin), self.tower.width * germ.unit
            argument = position.substituted([-origin / unit, 1 / unit])
            values = argument.substituted(germ.polynomial.coeffs()).widened(germ.error)
            result += (slope * values).of_position()
        return result

    def summed(self, source: Series) -> Series:
        """UG = G + W, where ΛW := S′·W∘S − W = G. Requires (pole + 1)·γ < 1.

        For any W̃ with |ΛW̃ − G| ≤ C·ζ^−pole, positivity gives |W − W̃| ≤ C/(κ·z*)·ζ^−pole−1.
        """
        pole, defect = source.pole + 1, source.remainder
        blocks = {}
        for j, block in source.blocks.items():
            checkpoint()
            blocks[j], error = self._solved(j, pole, block)
            defect += error
        barrier = self.tower.neutral.barrier(pole, self._excess)
        return source + Series(
            blocks, self.terms, magnitude(defect / (barrier * self._excess)), pole
        )

    def _solved(self, j: Fraction, pole: int, source: arb_poly) -> tuple[arb_poly, arb]:
        """One block of W̃ and its C. The series diverges, so it is cut where C is least."""
        solution: list[arb] = []
        defect, truncation = source, arb(0)
        best = 0, coefficient_norm(source)
        for k in range(self.terms):
            image, error = self._image(j, k - pole)
            solution.append((defect[k] / image[0]).mid())
            defect -= (image * solution[k]).left_shift(k)
            truncation += abs(solution[k]) * error
            bound = magnitude(coefficient_norm(defect) + truncation)
            if bound < best[1]:
                best = k + 1, bound
        return arb_poly(solution[: best[0]]), best[1]

    def _image(self, j: Fraction, k: int) -> tuple[arb_poly, arb]:
        """Λ(ξʲζᵏ)/(ξʲζᵏ⁺¹) = ((1 + z)ᵇ·S′ − 1)/ζ with b = j + kγ: a polynomial, and its error."""
        if (j, k) not in self._images:
            exponent, excess = ball(j) + k * self.gamma, self._excess
            binomial = [arb(1)]
            for order in range(self.terms + 1):
                binomial.append(binomial[-1] * (exponent - order) * excess / (order + 1))
            # Lagrange's remainder for (1 + z)ᵇ, which keeps a factor ζ.
            growth = ((1 + excess) ** (exponent - self.terms - 1)).max(arb(1))
            slope = arb_poly([1, (1 + self.gamma) * excess])
            error = magnitude(binomial.pop() * growth * slope(arb(1)))
            self._images[j, k] = (arb_poly(binomial) * slope).right_shift(1), error
        return self._images[j, k]

    @cached_property
    def _images(self) -> dict[tuple[Fraction, int], tuple[arb_poly, arb]]:
        return {}

    def explicit(self, series: Series, rung: Rung) -> arb:
        """(vᴺ)′·F∘vᴺ at the rung of level N, without the remainder of F."""
        return rung.slope * series.explicit(rung.point / self.reach, self.gamma)

    def remainder(self, series: Series) -> arb:
        """A bound over Δ on what `explicit` leaves out. That is largest at c."""
        point, slope = self._ends[0]
        return magnitude(slope * series.remainder_at(point / self.reach, self.gamma))

    def integral(self, series: Series, edge: arb | None = None) -> tuple[arb, arb]:
        """∫F over (0, edge], by default the tail, over |Δ|: the explicit part, and the rest."""
        xi = arb(1) if edge is None else edge / self.reach
        primitive, scale = series.primitive(self.gamma), xi * self.reach / self.tower.width
        explicit = primitive.explicit(xi, self.gamma)
        return scale * explicit, scale * primitive.remainder_at(xi, self.gamma)

    def spill(self, series: Series, edge: arb) -> tuple[arb, arb]:
        """Bounds on D_N over Δ, and on ∫|D| from edge to x*, over |Δ|.

        D is the series on (0, edge], of pole ≤ 2, and D = P₁D above. As Ω = (1 + z)/(x·z) has
        P₁Ω ≤ Ω, a bound |D| ≤ C·Ω passes from (0, edge] to all of (0, 1].
        """
        neutral, xi = self.tower.neutral, edge / self.reach
        size = series.majorant(xi, xi, self.gamma) + series.remainder_at(xi, self.gamma)
        start = value(neutral.end)
        on_base = size * edge * neutral.excess(edge) * (1 + 1 / neutral.excess(start)) / start
        between = size * edge * (1 + self._excess) / (self.gamma * self.tower.width)
        return magnitude(on_base), magnitude(between)
