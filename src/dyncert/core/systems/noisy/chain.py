"""The Markov chain X ↦ fold(T(X) + ξ), rescaled to I = [0, 1]."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NoReturn

import attrs
import numpy as np
from flint import arb
from numpy.typing import NDArray

from dyncert.core.arithmetic.balls import magnitude
from dyncert.core.arithmetic.rounding import Indices
from dyncert.core.errors import HypothesisError, InputError
from dyncert.core.formulas.calculus import derivative
from dyncert.core.formulas.evaluation import value
from dyncert.core.formulas.expression import ONE, ZERO, Expression, X, floor, log, number
from dyncert.core.formulas.points import precedes, sign, simplest
from dyncert.core.piecewise.domain import Domain
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.piecewise.pieces import Branch, Piece
from dyncert.core.piecewise.smoothing import smooth_pieces
from dyncert.core.problem.statement import Statement

#: The largest size of the noise, in lengths of the domain.
MAX_SIZE = 16
#: The limit of |T| on I, which keeps the number of each cell that it meets an exact float.
MAX_VALUE = 10**6

UNIT = PiecewiseFunction([Piece(ZERO, ONE, ONE)])
POSITION = PiecewiseFunction([Piece(ZERO, ONE, X)])


class Turns(PiecewiseFunction):
    """The observable ⌊F(X) + ξ⌋, which depends on the noise too. Its pieces are those of F."""


@attrs.frozen
class Chain:
    """Under wrapping `map` is a lift of T. Its values need not lie in I."""

    map: PiecewiseFunction
    law: str
    #: s: the standard deviation or the half-width.
    size: Expression
    reflects: bool

    @staticmethod
    def of(statement: Statement) -> Chain:
        noise, domain = statement.noise, statement.domain
        assert noise is not None
        size, reflects = simplest(noise.size / domain.length), noise.boundary == "reflect"
        if not precedes(size, number(MAX_SIZE)):
            raise InputError(f"The noise may be at most {MAX_SIZE} times as wide as the domain.")
        pieces = []
        for branch in domain.tile(statement.branches(), Branch, overhang=False):
            domain.require_modulus(branch)
            formula = domain.to_unit(branch.formula)
            reduced = formula - floor(formula) if branch.mod_one and reflects else formula
            pieces.append(Piece(branch.left, branch.right, reduced))
        map = smoothed(pieces, domain, "map")
        if map.is_rough:
            _refuse("map", "it may be unbounded")
        if not map.sup_norm < MAX_VALUE:
            raise InputError(
                f"With noise, the map must stay within {MAX_VALUE} lengths of its domain."
            )
        return Chain(map, noise.law, size, reflects)

    @property
    def peak(self) -> arb:
        """k* ≥ the density of fold(z + ξ), for all z."""
        return magnitude(1 + 1 / value(self.size))

    @property
    def noise_variance(self) -> arb:
        size = value(self.size)
        return size * size / (3 if self.law == "uniform" else 1)

    def log_slope(self, domain: Domain) -> PiecewiseFunction:
        """log|T′|, as a sum over the factors of T′: their zeros are simpler than its own."""
        pieces = []
        for piece in self.map.pieces:
            slope = derivative(piece.formula)
            if slope.is_constant and sign(slope) not in (-1, 1):
                raise HypothesisError(
                    "log|T′| is integrable on the domain",
                    f"T {'is' if sign(slope) == 0 else 'may be'} constant on one of its pieces",
                    "If the chain visits that piece, the Lyapunov exponent is −∞. The other "
                    "quantities do not need this.",
                    disproved=sign(slope) == 0,
                )
            terms = (order * log(abs(factor)) for factor, order in _factors(slope, ONE))
            pieces.append(Piece(piece.left, piece.right, sum(terms, ZERO)))
        return smoothed(pieces, domain, "logarithm of the slope")


def smoothed(pieces: Iterable[Piece], domain: Domain, owner: str) -> PiecewiseFunction:
    """Pieces that tile I, cut at their kinks, jumps and singular points."""

    def at_pole(_: object) -> NoReturn:
        _refuse(owner, "its jumps may gather at a pole")

    return PiecewiseFunction(
        part for piece in pieces for part in smooth_pieces(piece, domain, owner, at_pole)
    )


def require_finite(integral: arb) -> None:
    if not integral.is_finite():
        raise HypothesisError(
            "the observable is square integrable",
            "its integral, or that of its square, could not be bounded",
            "A mean needs an integrable observable, and σ² a square integrable one.",
        )


def _refuse(owner: str, detail: str) -> NoReturn:
    raise HypothesisError(
        f"the {owner} has bounded variation",
        detail,
        "With noise, the map or its lift must be bounded, and have finitely many pieces.",
    )


def _factors(formula: Expression, order: Expression) -> Iterator[tuple[Expression, Expression]]:
    """Pairs (u, k) with |formula|^order = Π|u|^k."""
    match formula.operation, formula.arguments:
        case (("negate" | "nonnegative"), (inner,)):
            yield from _factors(inner, order)
        case "multiply", (first, second):
            yield from (*_factors(first, order), *_factors(second, order))
        case "divide", (first, second):
            yield from (*_factors(first, order), *_factors(second, -order))
        case "power", (base, exponent):
            yield from _factors(base, order * exponent)
        case _ if formula.rational not in (-1, 1):
            yield formula, order


def folded(cells: Indices, count: int, reflects: bool) -> Indices:
    """The cell of I onto which each cell [m, m + 1]/count of the line is folded."""
    return np.where(mirrored(cells, count, reflects), -1 - cells, cells) % count


def mirrored(cells: Indices, count: int, reflects: bool) -> NDArray[np.bool_]:
    """Whether folding turns each of those cells round."""
    return np.asarray((cells // count % 2 == 1) & reflects)
