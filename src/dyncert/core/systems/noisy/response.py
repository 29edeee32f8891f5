"""The derivative of a mean in a parameter, under Gaussian noise."""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple, NoReturn

import attrs
from flint import arb

from dyncert.core.arithmetic.budget import Estimate
from dyncert.core.errors import HypothesisError
from dyncert.core.formulas.calculus import at_value, compose, partial
from dyncert.core.formulas.evaluation import value
from dyncert.core.formulas.expression import ZERO, Expression
from dyncert.core.piecewise.domain import Domain
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.piecewise.pieces import Piece
from dyncert.core.systems.noisy.chain import UNIT, smoothed
from dyncert.core.systems.noisy.gaussian.grid import Bumps
from dyncert.core.systems.noisy.operators import Space
from dyncert.core.systems.noisy.statistics import NoisyStatistics, summand
from dyncert.core.systems.response.smoothness import is_smooth


class Break(NamedTuple):
    """A break e(c) with its speed e′, and the function's limits on each side."""

    point: Expression
    speed: Expression
    before: Expression
    after: Expression


@attrs.frozen
class Motion:
    """How a function f_c changes with c: ∂_c f, and the breaks that move."""

    rate: PiecewiseFunction
    breaks: tuple[Break, ...]

    @staticmethod
    def of(family: PiecewiseFunction, symbol: Expression, domain: Domain, owner: str) -> Motion:
        """Prove, for all c near the symbol's value, that ∂_c f is bounded, and that f is analytic
        on each side of a break that moves.
        """
        for piece in family.pieces:
            if not (is_smooth(piece.left, symbol) and is_smooth(piece.formula, symbol)):
                _refuse(f"a piece of the {owner} may appear, or have a kink, at this value")
        speeds = {piece.left: partial(piece.left, symbol) for piece in family.pieces}
        rates = [Piece(p.left, p.right, partial(p.formula, symbol)) for p in family.pieces]
        if any(speeds.get(end.point, ZERO) is not ZERO for end in family.singular_ends):
            _refuse(f"a point where the {owner} is not analytic moves with the parameter")
        try:
            uniform = smoothed(rates, domain, owner)
            _ = uniform.sup_norm
        except HypothesisError:
            _refuse(f"the derivative of the {owner} in the parameter may be unbounded")
        breaks = (
            (
                after.left,
                speeds[after.left],
                *(compose(p.formula, after.left) for p in (before, after)),
            )
            for before, after in pairwise(family.pieces)
            if speeds[after.left] is not ZERO
        )
        rate = PiecewiseFunction(
            Piece(*map(at_value, (part.left, part.right, part.formula))) for part in uniform.pieces
        )
        return Motion(rate, tuple(Break(*map(at_value, each)) for each in breaks))


def _refuse(detail: str) -> NoReturn:
    raise HypothesisError(
        "the family is differentiable in its parameter",
        detail,
        "Difference quotients of proved means can still be computed with a sweep.",
    )


@attrs.frozen
class Perturbation:
    observable: PiecewiseFunction
    #: Of the map, and of the observable.
    motions: tuple[Motion, Motion]


class RespondingStatistics(NoisyStatistics[Bumps]):
    def __init__(self, space: Space[Bumps], gamma: arb, perturbation: Perturbation) -> None:
        super().__init__(space, gamma)
        self.observable, self.motions = perturbation.observable, perturbation.motions

    def response(self) -> Estimate:
        """With W the solution for M_ψ1 and v = ψ + W∘T, so that W′ = (Ξ_ψ1 + Ξ₁W)/s²,

        D = ν(M_{∂ψ}1) + ν(M_{∂T}W′) + Σ e′·h(e)·(v(e−) − v(e+)).
        """
        space, (map, observable) = self.space, self.motions
        solution = self.solution(self.observable).function
        moments = space.moment(summand(self.observable), self.one) + space.moment(UNIT, solution)
        slope = moments * (1 / space.chain.noise_variance)
        found = self.average([space.step(observable.rate, self.one), space.step(map.rate, slope)])
        for motion, read in ((map, lambda z: solution(value(z))), (observable, value)):
            for each in motion.breaks:
                flow = value(each.speed) * self.band(value(each.point))
                found += Estimate(flow * (read(each.before) - read(each.after)))
        return found
