"""Series with a remainder, for functions on the tail (0, x*] (docs/proofs/induced.md).

The variables are ξ = x/x* and ζ = ξ^γ. Both lie in (0, 1], so a monomial is bounded by its
coefficient, and any term can be moved into the remainder.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import product

import attrs
from flint import arb, arb_poly

from dyncert.core.arithmetic.balls import ball, magnitude, total

_MAX_BLOCKS = 256
_ORIGIN = Fraction(0)


def coefficient_norm(polynomial: arb_poly) -> arb:
    """A bound ≥ |p| on the unit disc."""
    return magnitude(total(map(abs, polynomial.coeffs())))


@attrs.frozen(eq=False)
class Series:
    """A function F with |F − ζ^−pole·Σ ξʲ·blocks[j](ζ)| ≤ remainder·ζ^−pole, where every j ≥ 0.

    That holds for some constants in the coefficients' balls. Arithmetic keeps `terms` powers of
    ζ, and drops blocks smaller than 10^−terms of the whole.
    """

    blocks: Mapping[Fraction, arb_poly]
    terms: int
    remainder: arb = attrs.field(factory=arb)
    pole: int = 0

    @staticmethod
    def constant(level: arb, terms: int) -> Series:
        """Any function with values in the ball."""
        return Series({_ORIGIN: arb_poly([level.mid()])}, terms, level.rad())

    @property
    def norm(self) -> arb:
        """A bound ≥ ζ^pole·|F|."""
        return magnitude(total(map(coefficient_norm, self.blocks.values())) + self.remainder)

    @property
    def leading(self) -> arb:
        """The coefficient of ζ^−pole."""
        return self.blocks.get(_ORIGIN, arb_poly([]))[0]

    def widened(self, error: arb) -> Series:
        return attrs.evolve(self, remainder=magnitude(self.remainder + error))

    def of_position(self) -> Series:
        """F(ξ), for an F(ζ) with no pole and no powers of ξ."""
        (polynomial,) = self.blocks.values() or [arb_poly([])]
        blocks = ((Fraction(j), arb_poly([term])) for j, term in enumerate(polynomial.coeffs()))
        return self._gathered(blocks, self.remainder, 0)

    def __add__(self, other: Series) -> Series:
        pole = max(self.pole, other.pole)
        blocks = (
            (j, block.left_shift(pole - part.pole))
            for part in (self, other)
            for j, block in part.blocks.items()
        )
        return self._gathered(blocks, self.remainder + other.remainder, pole)

    def __neg__(self) -> Series:
        return attrs.evolve(self, blocks={j: -block for j, block in self.blocks.items()})

    def __mul__(self, other: Series) -> Series:
        """|FG − F̃G̃| ≤ |F − F̃|·|G| + |F̃|·|G − G̃|."""
        pairs = product(self.blocks.items(), other.blocks.items())
        blocks = ((i + j, first * second) for (i, first), (j, second) in pairs)
        remainder = self.remainder * other.norm + (self.norm - self.remainder) * other.remainder
        return self._gathered(blocks, remainder, self.pole + other.pole)

    def substituted(self, coefficients: Sequence[arb]) -> Series:
        """Σ coefficients[k]·Fᵏ."""
        result = Series({}, self.terms)
        for coefficient in reversed(coefficients):
            result = result * self + Series.constant(coefficient, self.terms)
        return result

    def _gathered(
        self, blocks: Iterable[tuple[Fraction, arb_poly]], remainder: arb, pole: int
    ) -> Series:
        """Add up like blocks, and move high powers and small blocks into the remainder."""
        sums: dict[Fraction, arb_poly] = {}
        for j, block in blocks:
            sums[j] = sums[j] + block if j in sums else block
        sizes = {j: coefficient_norm(block) for j, block in sums.items()}
        negligible = total(sizes.values()) / 10**self.terms
        kept: dict[Fraction, arb_poly] = {}
        for j in sorted(sums, key=lambda j: -float(sizes[j])):
            if sizes[j] > negligible and len(kept) < _MAX_BLOCKS:
                kept[j] = sums[j].truncate(self.terms)
                remainder += coefficient_norm(sums[j].right_shift(self.terms))
            else:
                remainder += sizes[j]
        return Series(kept, self.terms, magnitude(remainder), pole)

    def explicit(self, xi: arb, gamma: arb) -> arb:
        """The series without its remainder, at ξ > 0."""
        zeta = xi**gamma
        terms = (xi ** ball(j) * block(zeta) for j, block in self.blocks.items())
        return total(terms) / zeta**self.pole

    def remainder_at(self, xi: arb, gamma: arb) -> arb:
        return self.remainder / xi ** (self.pole * gamma)

    def majorant(self, low: arb, high: arb, gamma: arb) -> arb:
        """A bound on the explicit part at complex ξ with 0 < low ≤ |ξ| ≤ high."""
        terms = (
            high ** ball(j) * arb_poly([abs(term) for term in block.coeffs()])(high**gamma)
            for j, block in self.blocks.items()
        )
        return magnitude(total(terms) / low ** (self.pole * gamma))

    def primitive(self, gamma: arb) -> Series:
        """The series of (1/ξ)·∫₀^ξ F. Requires pole·γ < 1.

        Its explicit part and its remainder are those of F, each integrated by itself.
        """
        blocks = {
            j: arb_poly(
                [
                    term / (1 + ball(j) + (k - self.pole) * gamma)
                    for k, term in enumerate(block.coeffs())
                ]
            )
            for j, block in self.blocks.items()
        }
        return attrs.evolve(self, blocks=blocks, remainder=self.remainder / (1 - self.pole * gamma))
