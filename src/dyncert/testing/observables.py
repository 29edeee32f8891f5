"""The promises of an `Observable`."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property, partial

import attrs

from dyncert.core.errors import InputError
from dyncert.core.interfaces.maps import Observable, PiecewiseMap
from dyncert.core.piecewise.domain import Domain
from dyncert.core.piecewise.ends import has_floor
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.piecewise.partition import Partition
from dyncert.core.piecewise.pieces import Piece
from dyncert.testing import pieces
from dyncert.testing.check import Check, ConformanceError, staged


@attrs.frozen(slots=False, eq=False)
class _Trial:
    observable: Observable
    maps: Sequence[PiecewiseMap]

    @cached_property
    def cases(self) -> list[tuple[PiecewiseMap, list[Piece]]]:
        """The pieces for each map. An observable may refuse some, as jump does, but not all."""
        cases, refusals = [], []
        for map in self.maps:
            try:
                cases.append((map, pieces.listed(self.observable.pieces(map))))
            except InputError as refusal:
                refusals.append(refusal)
        if not cases:
            raise refusals[0]
        return cases


def observable_checks(
    subject: str, observable: Observable, maps: Sequence[PiecewiseMap]
) -> list[Check]:
    return staged(
        subject,
        _Trial(observable, maps),
        [pieces_are_exact],
        [pieces_are_repeatable],
        [pieces_cover_the_domain],
        [variation_is_bounded, parameters_have_help],
    )


def pieces_are_exact(trial: _Trial) -> None:
    """No end or formula of a piece goes through a float."""
    for _, listed in trial.cases:
        pieces.require_exact(listed)


def pieces_are_repeatable(trial: _Trial) -> None:
    """Each call of pieces() with one map gives the same pieces."""
    for map, listed in trial.cases:
        pieces.require_repeatable(listed, partial(trial.observable.pieces, map))


def pieces_cover_the_domain(trial: _Trial) -> None:
    """The pieces cover the map's domain with no gap or overlap."""
    for map, listed in trial.cases:
        Domain.of(map.domain).tile(listed, Piece, overhang=True)


def variation_is_bounded(trial: _Trial) -> None:
    """The observable is defined, and its variation is bounded, but near powers and logarithms."""
    for map, listed in trial.cases:
        tails = Partition.of(map).tails if any(has_floor(p.formula) for p in listed) else ()
        if not PiecewiseFunction.of(listed, map.domain, tails).core.variation.is_finite():
            raise ConformanceError("No finite bound on the variation was found.")


def parameters_have_help(trial: _Trial) -> None:
    """Each parameter says what it is for."""
    pieces.require_help(trial.observable)
