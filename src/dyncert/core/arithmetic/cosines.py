"""Chebyshev series from many values at once, by the fast Fourier transform, in balls."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

from flint import acb, arb, ctx, fmpq

from dyncert.core.arithmetic.interpolation import Balls


def fast_count(least: float) -> int:
    """A number of nodes, not below this one, whose transform is quick."""
    return min(
        factor << power for factor in (4, 5, 6) for power in range(40) if factor << power >= least
    )


@lru_cache(maxsize=16)
def _twists(count: int, precision: int) -> list[acb]:
    turns = (arb.sin_cos_pi_fmpq(fmpq(k * (2 * count - 1), 2 * count)) for k in range(count))
    return [
        acb(cosine, sine) * (2 if order else 1) / count
        for order, (sine, cosine) in enumerate(turns)
    ]


def series(values: Sequence[arb] | Balls) -> list[arb]:
    """The a_k such that Σ_{k<n} a_k·T_k takes the given real values at the n nodes.

    Node j is cos θ_j, with θ_j = (2n − 1 − 2j)π/2n. So Σ v_j·cos kθ_j is the real part of a twisted
    transform of length 2n.
    """
    count = len(values)
    transform = acb.dft([*values, *[0] * count])
    return [
        (twist * term).real
        for twist, term in zip(_twists(count, ctx.prec), transform, strict=False)
    ]
