"""∫ weight·f where the weight depends on the digit, and so has infinitely many pieces.

See docs/proofs/chebyshev-tails.md.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from flint import arb

from dyncert.core.arithmetic.balls import largest, plus_minus
from dyncert.core.formulas.calculus import replace
from dyncert.core.formulas.evaluation import value
from dyncert.core.formulas.expression import number
from dyncert.core.piecewise.pieces import Piece
from dyncert.core.piecewise.poles import DigitPiece
from dyncert.core.piecewise.tail_terms import tail_terms
from dyncert.core.piecewise.tails import Tail
from dyncert.plugins.chebyshev.polynomials import Polynomial
from dyncert.plugins.chebyshev.runs import Runs, TailInverse
from dyncert.plugins.chebyshev.segments import meeting
from dyncert.plugins.chebyshev.sums import RunSum

#: The branches before this one are integrated one by one.
_FIRST = 16


def digit_integral(
    weight: DigitPiece,
    norm: Callable[[arb], arb],
    edges: Sequence[arb],
    pieces: Sequence[Polynomial],
    bits: float,
) -> tuple[arb, list[Piece]]:
    """The integral over some branches, and the weight on the others, which are finitely many."""
    tail = weight.pole
    if not isinstance(tail, Tail):
        raise TypeError("The digit of a weight must be that of a tail.")
    if tail.first < _FIRST:
        return arb(0), weight.unrolled(_FIRST)
    terms = tail_terms(weight.formula, tail.pole, tail.side, tail.digit)
    result, listed, size = arb(0), [], largest(piece.sup_norm for piece in pieces)
    for run in Runs(TailInverse(tail)).between(edges):
        if run.length == 1:
            formula = replace(weight.formula, {tail.digit: number(run.first)})
            listed.append(Piece(*tail.span(run.first), formula))
            continue
        ends = (tail.pole if run.last is None else tail.cut(run.last), tail.cut(run.first))
        left, right = map(value, ends[:: tail.side])
        middle = ((left + right) / 2).mid()
        index = meeting(edges, middle, middle)[0]
        result += RunSum(run, terms, pieces[index], bits).integral()
        # Where the run may reach beyond that piece, the wrong polynomial was integrated.
        for low, high in ((left, edges[index]), (edges[index + 1], right)):
            if not high <= low:
                beyond = low.union(high)
                mistake = size + pieces[index].majorant(beyond.mid(), beyond.rad())
                result += plus_minus(norm(beyond) * mistake)
    return result, listed
