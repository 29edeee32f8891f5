"""A map's monotone branches on I = [0, 1], with T(I) ⊂ I proved.

Searches: `nearest_float` only words a message.
"""

from __future__ import annotations

from functools import cached_property

import attrs

from dyncert.core.errors import HypothesisError, InputError
from dyncert.core.formulas.calculus import derivative, nodes
from dyncert.core.formulas.expression import ONE, ZERO, Expression, X, log
from dyncert.core.formulas.search import nearest_float
from dyncert.core.limits import checkpoint
from dyncert.core.piecewise.branches import MonotoneBranch
from dyncert.core.piecewise.domain import MAX_PIECES, Domain
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.piecewise.gathering import gathered
from dyncert.core.piecewise.pieces import Branch, Branched, Piece
from dyncert.core.piecewise.poles import DigitPiece
from dyncert.core.piecewise.slopes import NO_CRITICAL_POINT, least_slope
from dyncert.core.piecewise.smoothing import smooth_pieces
from dyncert.core.piecewise.tails import Tail
from dyncert.core.piecewise.wrapping import TOO_MANY, pole_at, reduced_parts, whole_parts

__all__ = ["NO_CRITICAL_POINT", "Partition", "least_slope"]


@attrs.frozen(slots=False)
class Partition:
    """Branches and tails that tile I. `domain` is the user's interval, which I stands for."""

    domain: Domain
    _branches: tuple[MonotoneBranch, ...]
    tails: tuple[Tail, ...] = ()
    #: For each tail, how many of the listed branches lie to its left.
    _places: tuple[int, ...] = ()

    @staticmethod
    def of(map: Branched) -> Partition:
        """Cut the map at its kinks and where its lift crosses an integer."""
        domain = Domain.of(map.domain)
        parts: list[MonotoneBranch | Tail] = []
        for given in domain.tile(map.branches(), Branch, overhang=False):
            domain.require_modulus(given)
            formula = gathered(domain.to_unit(given.formula))
            lift = formula if given.mod_one else _lift_of(formula)
            rescaled = Piece(given.left, given.right, formula if lift is None else lift)
            for piece in smooth_pieces(rescaled, domain, "map", lambda end: pole_at(end, domain)):
                parts += (
                    whole_parts(piece, domain) if lift is None else reduced_parts(piece, domain)
                )
                if len(parts) > MAX_PIECES:
                    raise InputError(TOO_MANY)
        return Partition.joined(domain, parts)

    @staticmethod
    def joined(domain: Domain, parts: list[MonotoneBranch | Tail]) -> Partition:
        tails = [(index, part) for index, part in enumerate(parts) if isinstance(part, Tail)]
        return Partition(
            domain,
            tuple(part for part in parts if isinstance(part, MonotoneBranch)),
            tuple(tail for _, tail in tails),
            tuple(index - earlier for earlier, (index, _) in enumerate(tails)),
        )

    @property
    def branches(self) -> tuple[MonotoneBranch, ...]:
        """All the branches, in order. Code that reads this cannot overlook a tail."""
        if self.tails:
            raise HypothesisError(
                "T has finitely many branches",
                f"its branches gather at {self.domain.place(nearest_float(self.tails[0].pole))}",
                "The method or quantity that was asked for needs finitely many.",
                disproved=True,
            )
        return self._branches

    @property
    def listed(self) -> tuple[MonotoneBranch, ...]:
        """The branches outside the tails, in order."""
        return self._branches

    @cached_property
    def parts(self) -> tuple[MonotoneBranch | Tail, ...]:
        """The listed branches and the tails, in order."""
        parts: list[MonotoneBranch | Tail] = list(self._branches)
        for place, tail in zip(reversed(self._places), reversed(self.tails), strict=True):
            parts.insert(place, tail)
        return tuple(parts)

    def unrolled(self, first: int) -> Partition:
        """The same map, with every branch before the digit `first` listed."""
        if all(tail.first >= first for tail in self.tails):
            return self
        parts: list[MonotoneBranch | Tail] = []
        for part in self.parts:
            checkpoint()
            if isinstance(part, Tail) and part.first < first:
                rest, listed = part.starting_at(first), map(part.branch, part.digits(first))
                parts += [rest, *listed] if part.side > 0 else [*listed, rest]
            else:
                parts.append(part)
        return Partition.joined(self.domain, parts)

    def log_slope(self) -> PiecewiseFunction:
        """log|T′|."""
        function = PiecewiseFunction(map(_log_slope, self.parts))
        if not self.tails:
            return function
        return PiecewiseFunction(_spread_out(piece, self.tails) for piece in function.pieces)


def _spread_out(piece: Piece, tails: tuple[Tail, ...]) -> Piece:
    """Where F = b + c/t, log|F′| is log c − 2·log t, which has far tighter complex enclosures.

    That holds on the tail, and so on all of the piece that holds it, which is analytic inside.
    """
    for tail in tails:
        is_holder = (piece.left if tail.side > 0 else piece.right) == tail.pole
        if is_holder and tail.is_moebius and not tail.is_affine:
            scale = ZERO if tail.residue == ONE else log(tail.residue)
            return Piece(piece.left, piece.right, scale - 2 * log(tail.side * (X - tail.pole)))
    return piece


def _log_slope(part: MonotoneBranch | Tail) -> Piece:
    if isinstance(part, Tail) and part.is_affine:
        return DigitPiece.of(part, log(part.stretch(part.digit)))
    if isinstance(part, Tail):
        formula = part.argument
        is_increasing = part.side * part.direction < 0
    else:
        formula, is_increasing = part.formula, part.increasing
    slope = derivative(formula)
    return Piece(part.left, part.right, log(slope if is_increasing else -slope))


def _lift_of(formula: Expression) -> Expression | None:
    """F, if the formula is written as F − floor(F)."""
    for node in nodes(formula):
        if node.operation == "floor" and formula == node.arguments[0] - node:
            return node.arguments[0]
    return None
