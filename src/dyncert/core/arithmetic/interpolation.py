"""Interpolation at Chebyshev points of [−1, 1], in balls (docs/proofs/chebyshev.md).

E_ρ is the closed ellipse with foci ±1 whose semi-axes add up to ρ > 1. Arrays hold Arb balls, and
everything is computed at the current precision.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
from flint import arb, arb_mat, arb_poly, ctx, fmpq
from numpy.typing import NDArray

from dyncert.core.arithmetic.balls import magnitude, total

Balls: TypeAlias = NDArray[Any]


def array(balls: Iterable[arb]) -> Balls:
    return np.fromiter(balls, dtype=object)


@lru_cache(maxsize=256)
def _cosines(count: int, precision: int) -> Balls:
    """cos(kπ/2n) for 0 ≤ k < 4n."""
    with ctx.workprec(precision):
        quarter = array(arb.cos_pi_fmpq(fmpq(k, 2 * count)) for k in range(count + 1))
        half = np.concatenate([quarter, -quarter[-2:0:-1]])
        return np.concatenate([half, -half])


def basis(count: int, orders: Any, precision: int | None = None) -> Balls:
    """T_k at the `count` nodes: a row for each k of `orders`, or one array for a single k."""
    angles = np.multiply.outer(orders, np.arange(2 * count - 1, 0, -2))
    return np.asarray(_cosines(count, precision or ctx.prec)[angles % (4 * count)])


def nodes(count: int) -> Balls:
    """The zeros of T_count, in increasing order."""
    return _cosines(count, ctx.prec)[2 * count - 1 : 0 : -2].copy()


def coefficients(values: Balls) -> list[arb]:
    """The a_k such that Σ_{k<n} a_k·T_k takes the given values at the n nodes."""
    count = len(values)
    column = arb_mat(count, 1, values.tolist())
    sums: list[arb] = []
    for first in range(0, count, 64):
        rows = basis(count, np.arange(first, min(first + 64, count)))
        sums += (arb_mat(rows.tolist()) * column).entries()
    return [entry * (2 if order else 1) / count for order, entry in enumerate(sums)]


def power_form(series: Sequence[arb]) -> arb_poly:
    """Σ a_k·T_k in powers of t, by Clenshaw's recurrence, so that FLINT can evaluate it.

    An error in a_k grows by up to (1 + √2)^k.
    """
    last, before = arb_poly(), arb_poly()
    for coefficient in reversed(series[1:]):
        last, before = (last + last).left_shift(1) - before + coefficient, last
    return last.left_shift(1) - before + series[0]


def ellipse_within(radius: arb) -> arb:
    """The ρ for which E_ρ just fits in the disc |t| ≤ radius, where radius > 1."""
    return radius + (radius * radius - 1).sqrt()


def remainder(bound: arb, rho: arb, count: int) -> arb:
    """|f − interpolant| ≤ 4·bound·ρ⁻ⁿ/(1 − 1/ρ) on [−1, 1], with n = count nodes.

    Requires f holomorphic on E_ρ, with |f| ≤ bound there.
    """
    return magnitude(4 * bound / (rho**count * (1 - 1 / rho))) if rho > 1 else arb("inf")


def root_mean_square(values: Sequence[arb]) -> arb:
    """A bound ≥ (Σ v²/n)^½."""
    return magnitude(magnitude(total(value * value for value in values) / len(values)).sqrt())


def interpolant_mean(size: arb) -> arb:
    """½∫|q| ≤ π/√8·size, if q has degree < n and root mean square ≤ size at the n nodes."""
    return magnitude(arb.pi() / arb(8).sqrt() * size)


def interpolant_sup(size: arb, count: int) -> arb:
    """|q| ≤ √(2n − 1)·size on [−1, 1], for the same q and n = count."""
    return magnitude(arb(2 * count - 1).sqrt() * size)
