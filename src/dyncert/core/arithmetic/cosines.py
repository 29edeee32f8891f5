"""Chebyshev series from many values at once, by the fast Fourier transform, in balls."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

from flint import acb, arb, ctx, fmpq

from dyncert.core.arithmetic.interpolation import Balls


def fast_count(least: float) -> int:
    """A number of nodes, not below this one, whose transform is quick."""
    return min(
        factor << power
        for factor in (8, 9, 10, 12, 15)
        for power in range(40)
        if factor << power >= least
    )


@lru_cache(maxsize=16)
def _twists(count: int, precision: int) -> list[acb]:
    turns = (arb.sin_cos_pi_fmpq(fmpq(-k, 2 * count)) for k in range(count))
    return [
        acb(cosine, sine) * (2 if order else 1) / count
        for order, (sine, cosine) in enumerate(turns)
    ]


def series(values: Sequence[arb] | Balls) -> list[arb]:
    """The a_k such that Σ_{k<n} a_k·T_k takes the given real values at the n nodes.

    From the right, node j is cos θ_j with θ_j = (2j + 1)π/2n. With the even j first and then the
    odd j backward, place m has ±θ_j ≡ (4m + 1)π/2n. So Σ v_j·cos kθ_j is the real part of one
    transform, twisted.
    """
    backward = list(values)[::-1]
    transform = acb.dft(backward[::2] + backward[1::2][::-1])
    twists = _twists(len(values), ctx.prec)
    return [(twist * term).real for twist, term in zip(twists, transform, strict=True)]
