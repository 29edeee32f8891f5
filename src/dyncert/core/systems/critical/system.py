"""Decide what can be proved about a map with critical points (docs/critical.md).

Searches: `trial_cycles` proposes cycles, which `Cycle.near` proves. `noise_to_try` and
`MAX_PERIOD` word a refusal.
"""

from __future__ import annotations

from fractions import Fraction

from flint import ctx

from dyncert.core.arithmetic.decimals import decimal
from dyncert.core.errors import HypothesisError
from dyncert.core.limits import checkpoint
from dyncert.core.piecewise.pieces import Piece
from dyncert.core.problem.statement import Statement
from dyncert.core.systems.critical.attracting import AttractingSystem
from dyncert.core.systems.critical.cycles import Cycle
from dyncert.core.systems.critical.finite.skeleton import Skeleton
from dyncert.core.systems.critical.finite.system import FiniteOrbitSystem
from dyncert.core.systems.critical.laps import laps_of
from dyncert.core.systems.critical.orbits import MAX_POINTS, Orbits
from dyncert.core.systems.critical.search import MAX_PERIOD, noise_to_try, trial_cycles
from dyncert.core.systems.system import System


def system(statement: Statement, refusal: HypothesisError) -> System:
    """`refusal` names a place where T′ may vanish."""
    noise = (
        "With noise, which makes it a different problem, its mean and variance can be "
        f"proved: add --noise '{noise_to_try(statement)}'."
    )
    advice = f"This map is beyond dyncert's methods. {noise}"
    checkpoint("following the critical orbits")
    try:
        orbits = Orbits(laps_of(statement))
    except HypothesisError as failure:
        detail = f"{refusal.detail}, and {failure.detail}"
        raise HypothesisError(refusal.hypothesis, detail, advice, refusal.disproved) from None
    skeleton = Skeleton.of(orbits)
    if skeleton is None or not all(map(orbits.is_repelled, skeleton.points)):
        cycle = _attracting_cycle(orbits, statement)
        if cycle is not None:
            return AttractingSystem(cycle, statement)
    if skeleton is not None:
        return FiniteOrbitSystem(orbits, statement, skeleton, advice)
    raise HypothesisError(
        refusal.hypothesis,
        f"{refusal.detail}. No attracting cycle of period at most {MAX_PERIOD} was found, and the "
        f"critical orbits were not proved to land exactly on repelling cycles, within "
        f"{MAX_POINTS} points and without meeting a critical point",
        f"No method is known for such maps in general, except for --quantity entropy. {noise}",
        refusal.disproved,
    )


def _attracting_cycle(orbits: Orbits, statement: Statement) -> Cycle | None:
    """The cycle that was found. Two different ones are refused, since neither is the answer."""
    pieces = [Piece(lap.start.point, lap.stop.point, lap.formula) for lap in orbits.laps]
    trials = trial_cycles(pieces, [end.image for lap in orbits.laps for end in lap.ends])
    proved = filter(None, (Cycle.near(orbits, trial[0], len(trial)) for trial in trials))
    first = next(proved, None)
    for other in proved:
        assert first is not None
        with ctx.workprec(256):
            start, points = first.points()[0], other.points()
        if not any(start.overlaps(point) for point in points):
            names = (
                f"one of period {each.period} through "
                f"x = {decimal(sum(each.bracket(statement.domain), Fraction()) / 2)}"
                for each in (first, other)
            )
            raise HypothesisError(
                "T has one attractor",
                f"it has two attracting cycles, {' and '.join(names)}",
                "The averages depend on the start. Choose one cycle by a smaller --domain that T "
                "maps into itself, which is a different problem.",
                disproved=True,
            )
    return first
