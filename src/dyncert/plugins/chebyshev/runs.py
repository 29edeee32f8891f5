"""Runs of consecutive branches of a tail, and the rules that sum over them.

See docs/proofs/chebyshev-tails.md. Branch n has the inverse v(s, y), with s = 1/n.

Searches: `moment_precision` only picks a precision. `run_marks` says where to divide a tail, and
any integers will do.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from flint import acb, arb, arb_series, ctx

from dyncert.core.arithmetic.balls import INFINITY, integer_power, magnitude
from dyncert.core.arithmetic.interpolation import Balls, array, basis
from dyncert.core.formulas.arrays import enclose_each
from dyncert.core.formulas.evaluation import enclose_holomorphic, value
from dyncert.core.formulas.expression import ZERO, Expression
from dyncert.core.limits import checkpoint
from dyncert.core.piecewise.branches import MonotoneBranch
from dyncert.core.piecewise.tails import Tail
from dyncert.plugins.chebyshev.analytic import InverseBranch, squares
from dyncert.plugins.chebyshev.search.guesses import moment_precision
from dyncert.plugins.chebyshev.search.marks import run_marks
from dyncert.plugins.chebyshev.segments import Segment

_FAILED = acb("nan", "nan")


class TailInverse:
    """v(s, y) = pole + side·s·τ and |∂v/∂y| = s²·J, where τ and J are holomorphic at s = 0."""

    def __init__(self, tail: Tail) -> None:
        self.tail, self.pole = tail, value(tail.pole)
        start, end = (ZERO, 1 / (ZERO + tail.first))[:: tail.side]
        self._local = InverseBranch(
            MonotoneBranch(
                tail.left,
                tail.right,
                tail.coordinate,
                tail.side > 0,
                start,
                end,
                tail.least_stretch,
            )
        )

    def __call__(self, s: Any, y: Any) -> tuple[Any, Any, Any]:
        """v, τ and J, on arrays of real balls or on complex balls.

        If they are finite on complex balls, they are holomorphic there.
        """
        tail = self.tail
        z = 1 - y if tail.flipped else y
        if tail.offset is not None and tail.is_affine:
            outer = 1 - s * value(tail.offset)
            jacobian = value(tail.residue) / (outer * (outer + s)) + 0 * z
            ratio = jacobian * (outer + s * (1 - z))
        elif tail.offset is not None:
            shrink = 1 / (1 + s * (z - value(tail.offset)))
            ratio = shrink * value(tail.residue)
            jacobian = ratio * shrink
        else:
            shrink = 1 / (1 + s * z)
            solve = self._on_complex if isinstance(shrink, acb) else self._on_reals
            chord, slope = solve(s * shrink)
            ratio, jacobian = chord * shrink, slope * shrink * shrink
        return s * ratio * tail.side + self.pole, ratio, jacobian

    def _on_reals(self, levels: Balls) -> tuple[Balls, Balls]:
        """|W(σ) − pole|/σ and |W′(σ)|, where W inverts the coordinate u = 1/F."""
        local = self._local
        if not all(0 < level <= local.high for level in levels):
            return levels * arb("nan"), levels * arb("nan")
        x = local(levels)
        return (x - self.pole) * self.tail.side / levels, 1 / enclose_each(local.stretch, x)

    def _on_complex(self, level: acb) -> tuple[acb, acb]:
        """Both lie in 1/U, if ±u′ ∈ U within R of the pole, and |σ| < R·inf Re U."""
        stretch, size = self._local.stretch, level.abs_upper()
        for factor in (1.25, 2):
            reach = magnitude(size * factor / enclose_holomorphic(stretch, acb(self.pole)).real)
            slopes = enclose_holomorphic(stretch, next(squares(self.pole, reach, 1)))
            if slopes.is_finite() and size < reach * slopes.real:
                return 1 / slopes, 1 / slopes
        return _FAILED, _FAILED


class Run:
    """The branches first ≤ n < last. A term's measure gives s = 1/n the mass s^(2+power)·logᵏn."""

    def __init__(self, inverse: TailInverse, first: int, last: int | None) -> None:
        self.inverse, self.first, self.last = inverse, first, last
        self.length = math.inf if last is None else last - first
        self._weights: dict[tuple[int, Expression, int], Balls] = {}
        self._masses: dict[tuple[Expression, int], arb] = {}

    @cached_property
    def segment(self) -> Segment:
        """Holds every s of the run."""
        return Segment.around(1 / arb(self.last - 1) if self.last else arb(0), 1 / arb(self.first))

    def nodes(self, count: int) -> Balls:
        """Those of the segment, or the run's own s if it has no more."""
        if self.length <= count:
            return array(1 / arb(self.first + index) for index in range(int(self.length)))
        return self.segment.nodes(count)

    def mass(self, power: Expression, logs: int) -> arb:
        """A bound ≥ the total of the measure."""
        if (power, logs) not in self._masses:
            with ctx.workprec(moment_precision(1 / arb(self.first), 2)):
                self._masses[power, logs] = magnitude(self._moment(value(power) + 2, logs))
        return self._masses[power, logs]

    def weights(self, count: int, power: Expression, logs: int) -> Balls:
        """The measure's integral of q is Σ weights·q(nodes), if q has degree below `count`."""
        key = count, power, logs
        if key not in self._weights and self.length <= count:
            sizes = (
                s ** (value(power) + 2) * integer_power(-s.log(), logs) for s in self.nodes(count)
            )
            self._weights[key] = array(sizes)
        elif key not in self._weights:
            with ctx.workprec(moment_precision(self.segment.half, count)):
                series = self._chebyshev_moments(count, value(power) + 2, logs)
            series[1:] *= 2
            self._weights[key] = series.dot(basis(count, np.arange(count))) / count
        return self._weights[key]

    def _chebyshev_moments(self, count: int, exponent: arb, logs: int) -> Balls:
        """∫T_k(t) for k < count. Row k holds ∫sⁱ·T_k(t), and T_{k+1} = 2t·T_k − T_{k−1}."""
        row = array(self._moment(exponent + order, logs) for order in range(count))
        found, before = [], None
        while len(row):
            found.append(row[0])
            raised = (row[1:] - row[:-1] * self.segment.center) / self.segment.half
            before, row = row, raised if before is None else 2 * raised - before[: len(raised)]
        return array(found)

    def _moment(self, exponent: arb, logs: int) -> arb:
        """Σ n^(−exponent)·logᵏn over the run."""
        checkpoint()
        rest = _hurwitz(exponent, logs, self.last) if self.last else 0
        return _hurwitz(exponent, logs, self.first) - rest


def _hurwitz(exponent: arb, logs: int, first: int) -> arb:
    """Σ_{n ≥ first} n^(−exponent)·logᵏn: k! times the term in εᵏ of ζ(exponent − ε, first)."""
    if not exponent > 1:
        return INFINITY
    cap, ctx.cap = ctx.cap, logs + 2
    try:
        series = arb_series([exponent, -1], prec=logs + 2).zeta(arb(first))
    finally:
        ctx.cap = cap
    coefficient: arb = series.coeffs()[logs]
    return coefficient * math.factorial(logs)


class Runs:
    """Divides a tail into runs, and keeps them with their rules."""

    def __init__(self, inverse: TailInverse) -> None:
        self.inverse = inverse
        self._known: dict[tuple[int, int | None], Run] = {}

    def between(self, breaks: Iterable[arb]) -> list[Run]:
        """Runs that make up the tail. Only one of a single branch is meant to hold a break."""
        first = self.inverse.tail.first
        marks = sorted(
            {max(mark, first) for mark in (first, *run_marks(self.inverse.tail, breaks))}
        )
        spans = [*pairwise(marks), (marks[-1], None)]
        return [self._known.setdefault(span, Run(self.inverse, *span)) for span in spans]
