"""Functions on a piece, as sums of singular factors times analytic ones.

See "Functions" in docs/proofs/finite-orbits.md. The norm is N(f) = sup |f| + Vf on [0, 1].
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cached_property, lru_cache
from typing import NamedTuple, TypeAlias

import attrs
from flint import arb, arb_poly, ctx

from dyncert.core.arithmetic.balls import INFINITY, integer_power, magnitude, plus_minus, total
from dyncert.core.arithmetic.cosines import series
from dyncert.core.arithmetic.interpolation import Balls, nodes, power_form, remainder
from dyncert.core.systems.critical.finite.charts import Chart
from dyncert.core.systems.critical.finite.cuts import Cut


@attrs.frozen(slots=False, eq=False)
class Grid:
    """The Chebyshev nodes of [0, 1], and the ρ of the ellipse on which functions are bounded."""

    count: int
    rho: arb

    @cached_property
    def sides(self) -> tuple[Analytic, Analytic]:
        """t and 1 − t."""
        t = (nodes(self.count) + 1) / 2
        bound = magnitude((2 + self.rho + 1 / self.rho) / 4)
        return Analytic(self, t, bound), Analytic(self, 1 - t, bound)


@attrs.frozen(slots=False, eq=False)
class Analytic:
    """A function with these values at the nodes, holomorphic and within ±bound on the ellipse."""

    grid: Grid
    values: Balls
    bound: arb

    def __add__(self, other: Analytic) -> Analytic:
        return Analytic(self.grid, self.values + other.values, self.bound + other.bound)

    def __mul__(self, other: Analytic | arb | int) -> Analytic:
        if isinstance(other, Analytic):
            return Analytic(self.grid, self.values * other.values, self.bound * other.bound)
        return Analytic(self.grid, self.values * other, self.bound * abs(arb(other)))

    @cached_property
    def _series(self) -> list[arb]:
        return series(self.values)

    @property
    def _tail(self) -> arb:
        """N(f − interpolant) ≤ 12·bound·n·ρ⁻ⁿ/(1 − 1/ρ)²."""
        count, rho = self.grid.count, self.grid.rho
        return magnitude(12 * self.bound * count / (rho**count * (1 - 1 / rho) ** 2))

    def truncated(self, allowance: arb) -> tuple[list[arb], arb]:
        """Exact Chebyshev coefficients, and a bound on N(f − their sum), as N(T_k) = 1 + 2k.

        The coefficients that are left out add about `allowance` to the bound.
        """
        weighted = [(1 + 2 * order) * abs(term) for order, term in enumerate(self._series)]
        dropped, kept = arb(0), len(weighted)
        while kept > 1 and (
            weighted[kept - 1].contains(0) or dropped + weighted[kept - 1] < allowance
        ):
            kept -= 1
            dropped += weighted[kept]
        terms = self._series[:kept]
        blur = total((1 + 2 * order) * term.rad() for order, term in enumerate(terms))
        return [term.mid() for term in terms], magnitude(dropped + blur + self._tail)

    def departure(self, rho: arb) -> arb:
        """On a thinner ellipse, a bound on the distance from f to its values on [0, 1].

        Each point is within (ρ − 1/ρ)/4 of [0, 1], and T_k(2t − 1) has a slope of at most 2k²ρᵏ.
        """
        sizes = arb_poly([abs(term) * (2 * order**2) for order, term in enumerate(self._series)])
        missed = remainder(self.bound, self.grid.rho / rho, self.grid.count)
        return magnitude(sizes(rho) * (rho - 1 / rho) / 4 + 2 * missed)

    @property
    def norm(self) -> arb:
        """A bound on N(f)."""
        terms = ((1 + 2 * order) * abs(term) for order, term in enumerate(self._series))
        return magnitude(total(terms) + self._tail)


class Factor(NamedTuple):
    """tᵐ·(1 − t)ⁿ·(log t)ᵃ·(log(1 − t))ᵇ to the left of all the cuts, and 0 beyond."""

    powers: tuple[int, int] = (0, 0)
    logs: tuple[int, int] = (0, 0)
    cuts: frozenset[Cut] = frozenset()

    def times(self, other: Factor) -> Factor:
        (m, n), (a, b) = self.powers, self.logs
        (k, j), (c, d) = other.powers, other.logs
        return Factor((m + k, n + j), (a + c, b + d), self.cuts | other.cuts)

    @property
    def norm(self) -> arb:
        """A bound on N: t·log t has 3/e, and a step has 2."""
        result = arb(2 if self.cuts else 1)
        for power, logs in zip(self.powers, self.logs, strict=True):
            if (power, logs) not in ((0, 0), (1, 1)):
                return INFINITY
            result *= 1.125 if logs else 1
        return result


PLAIN = Factor()
Function: TypeAlias = dict[Factor, Analytic]


def summed(terms: Iterable[tuple[Factor, Analytic]]) -> Function:
    result: Function = {}
    for factor, part in terms:
        result[factor] = result[factor] + part if factor in result else part
    return result


def product(first: Function, second: Function) -> Function:
    return summed((a.times(b), f * g) for a, f in first.items() for b, g in second.items())


def reduced(function: Function, spare: int = 1) -> Iterator[tuple[Factor, Analytic]]:
    """The same terms, with powers moved into the analytic part, but for `spare` beside a log."""
    for factor, part in function.items():
        left, right = (
            min(m, spare * bool(a)) for m, a in zip(factor.powers, factor.logs, strict=True)
        )
        for side, power, kept in zip(part.grid.sides, factor.powers, (left, right), strict=True):
            for _ in range(power - kept):
                part *= side
        yield factor._replace(powers=(left, right)), part


def norm(function: Function) -> arb:
    """A bound on N, since N(fg) ≤ N(f)·N(g)."""
    terms = summed(reduced(function)).items()
    return magnitude(total(factor.norm * part.norm for factor, part in terms))


def integral(function: Function, chart: Chart, allowance: arb) -> arb:
    """∫₀¹. A factor has at most two logarithms, or else cuts, so its own ∫|·| is at most 2."""
    result = arb(0)
    for factor, part in summed(reduced(function, 0)).items():
        terms, error = part.truncated(allowance)
        stop = arb(1)
        for cut in factor.cuts:
            stop = stop.min(chart.local(cut.x))
        if sum(factor.logs) > (0 if factor.cuts else 2):
            return arb("nan")
        # In powers of t the coefficients are up to 6ᵏ times as large.
        with ctx.workprec(ctx.prec + 3 * len(terms)):
            powers = power_form(terms)
            if any(factor.logs):
                moments = _moments(factor.logs, 1 << len(terms).bit_length(), ctx.prec | 255)
                own = powers(arb_poly([-1, 2])).coeffs()
                result += total(a * b for a, b in zip(own, moments, strict=False))
            else:
                primitive, middle = powers.integral(), stop.mid()
                result += (primitive(2 * middle - 1) - primitive(arb(-1))) / 2
                result += plus_minus(stop.rad() * _majorant(terms, 2 * stop.rad()))
        result += plus_minus(2 * error)
    return result


def _majorant(terms: list[arb], beyond: arb) -> arb:
    """A bound on |Σ a_k·T_k| within `beyond` of [−1, 1], where |T_k| ≤ (1 + 2√beyond)ᵏ."""
    growth = integer_power(1 + 2 * beyond.sqrt(), len(terms)) if beyond < 0.25 else INFINITY
    return total(abs(term) for term in terms) * growth


@lru_cache(maxsize=32)
def _moments(logs: tuple[int, int], count: int, precision: int) -> list[arb]:
    """∫ tⁿ⁻¹·(log t)ᵃ·(log(1 − t))ᵇ dt for n = 1, …, count: derivatives of Euler's Beta."""
    with ctx.workprec(precision):
        first, second, zeta, moments = arb(0), arb(0), arb.pi() ** 2 / 6, []
        for order in range(1, count + 1):
            step = 1 / arb(order)
            first, second = first + step, second + step * step
            forms = {
                (1, 0): -step,
                (2, 0): 2 * step * step,
                (0, 1): -first,
                (0, 2): first * first + second,
                (1, 1): first * step + second - zeta,
            }
            moments.append(forms[logs] * step)
        return moments
