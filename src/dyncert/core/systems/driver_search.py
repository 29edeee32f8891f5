"""Refine until the tolerance is met or a limit is reached."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from fractions import Fraction

import attrs

from dyncert.core.arithmetic.budget import Estimate
from dyncert.core.arithmetic.enclosure import Enclosure
from dyncert.core.errors import LimitError
from dyncert.core.interfaces.discretizations import Attempt, Cost
from dyncert.core.limits import checkpoint, current_limits
from dyncert.core.quantities import owner, with_those_brought
from dyncert.core.systems.system import Estimates, Solver

_NO_ENCLOSURE = Fraction(2**2000)


@attrs.frozen
class Outcome:
    """The best estimates found, and why the search stopped short of the tolerance, if it did."""

    estimates: Estimates
    size: int
    stopped: str | None = None


def largest_error(estimates: Estimates, quantities: Sequence[str]) -> Fraction:
    """What the tolerance is compared with: the largest budget of what was asked for."""
    found = {key: each for key, each in estimates.quantities.items() if isinstance(each, Estimate)}
    if not all(estimate.ball.is_finite() for estimate in found.values()):
        return _NO_ENCLOSURE
    counted = with_those_brought(quantities)
    budgets = (Enclosure.of(found[key]).budget for key in found if owner(key).name in counted)
    return max(
        (sum((row.bound for row in rows), Fraction(0)) for rows in budgets), default=Fraction(0)
    )


def drive(
    solver: Solver, quantities: Sequence[str], tolerance: Fraction, fixed_size: int | None
) -> Outcome:
    """Try the sizes that the solver predicts, or the one fixed size."""
    refinement, cost = solver.refinement, solver.cost
    attempts: list[Attempt] = []
    best: Outcome | None = None
    while True:
        wanted = size = fixed_size or solver.next_size(attempts, tolerance)
        floor = attempts[-1].size if attempts else size - 1 if fixed_size else 0
        stopped = _beyond_limits(wanted, refinement.unit, cost, attempts)
        while size > floor and _beyond_limits(size, refinement.unit, cost, attempts):
            size = min(refinement.coarser(size), size - 1)
        if size <= floor:
            stopped = stopped or "the discretisation has no finer setting"
            break
        started = time.monotonic()
        try:
            checkpoint(f"solving with {size} {refinement.unit}")
            estimates = solver.estimate(size)
        except (LimitError, MemoryError) as failure:
            if best is None and isinstance(failure, LimitError):
                raise
            limit = "time" if current_limits().remaining < 0 else "memory"
            stopped = f"the {limit} limit was reached at {size} {refinement.unit}"
            break
        radius = largest_error(estimates, quantities)
        if radius < min((attempt.radius for attempt in attempts), default=_NO_ENCLOSURE):
            best = Outcome(estimates, size)
        attempts.append(Attempt(size, radius, time.monotonic() - started))
        stopped = None if radius <= tolerance else _exhausted(attempts, fixed_size, refinement.unit)
        stopped = estimates.shortfall or stopped
        if radius <= tolerance or stopped:
            break
    if best is None:
        raise LimitError(f"No enclosure was proved: {stopped}.")
    return attrs.evolve(best, stopped=stopped)


def _beyond_limits(
    size: int, unit: str, cost: Callable[[int], Cost], attempts: Sequence[Attempt]
) -> str | None:
    limits, forecast = current_limits(), cost(size)
    if forecast.memory > limits.memory:
        return (
            f"{size} {unit} would need about {forecast.memory / 2**30:.3g} GiB, and the memory "
            f"limit (--max-memory) is {limits.memory / 2**30:.3g} GiB"
        )
    if attempts:
        seconds = attempts[-1].seconds * forecast.work / cost(attempts[-1].size).work
        if seconds > limits.remaining:
            return (
                f"{size} {unit} would take about {seconds:.2g} s, and the time limit "
                f"(--max-seconds) is {limits.seconds:g} s"
            )
    return None


def _exhausted(attempts: Sequence[Attempt], fixed_size: int | None, unit: str) -> str | None:
    if fixed_size:
        return f"the size was fixed at {fixed_size} {unit}"
    earlier = min((attempt.radius for attempt in attempts[:-2]), default=None)
    if earlier and min(attempt.radius for attempt in attempts[-2:]) > earlier * Fraction(9, 10):
        return f"the radius stopped shrinking at {attempts[-1].size} {unit}"
    return None
