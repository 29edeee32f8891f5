"""From a statement and a method to a result.

Searches: `drive` picks the sizes to try. Its `Outcome` holds one attempt's estimates, unchanged.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any

import attrs

from dyncert.core.arithmetic.balls import fraction, magnitude, own_context
from dyncert.core.arithmetic.decimals import scientific
from dyncert.core.arithmetic.enclosure import Enclosure
from dyncert.core.formulas.evaluation import value
from dyncert.core.limits import Limits, checkpoint, within
from dyncert.core.problem.hypotheses import Hypotheses
from dyncert.core.problem.statement import Statement
from dyncert.core.quantities import owner, with_those_brought
from dyncert.core.results.result import Result
from dyncert.core.systems.driver_search import Outcome, drive
from dyncert.core.systems.system import Estimates, Methods, Solver, System
from dyncert.inputs.resolve import origin, resolve_discretization
from dyncert.run.certifiers import Decays
from dyncert.run.method import Method
from dyncert.run.options import Options
from dyncert.run.problem import Problem
from dyncert.run.stating import Stated, state

#: The automatic choice takes the first of these that has no obstacle.
AUTOMATIC = ("chebyshev", "ulam")


def prove(map: Any, options: Options, progress: Callable[[str], None] | None = None) -> Result:
    """A whole run. Its clock starts once other threads have finished with FLINT."""
    with own_context():
        limits = Limits(options.max_seconds, options.max_memory, progress)
        with within(limits):
            problem, method = Problem.of(map, options), Method.of(options)
            checkpoint("reading the branches")
            stated = state(problem)
        return solve(stated, method, limits)


def solve(stated: Stated, method: Method, limits: Limits, decays: Decays | None = None) -> Result:
    """Prove the hypotheses, then the enclosures, with each system that has a share of them."""
    statement = stated.statement
    with own_context(), within(limits):
        named = [method.discretization] if method.discretization else AUTOMATIC
        methods = Methods(
            {origin(each).name: each for each in map(resolve_discretization, named)},
            method.discretization is None,
            decays or Decays(method.certifier),
            method.certifier,
        )
        shares = stated.systems.answering(statement.quantities)
        parts = [
            _Part.of(system, statement, quantities, method, methods)
            for system, quantities in shares.items()
        ]
        first, goals = parts[0], [part.tolerance for part in parts if part.tolerance]
        dense = next((part for part in parts if part.estimates.density), first).estimates
        plugins = [
            each for part in parts for each in (part.solver.discretization, part.solver.certifier)
        ]
        return Result(
            statement,
            enclosures={key: found for part in parts for key, found in part.enclosures().items()},
            tolerance=max(goals, default=None),
            stopped=next(filter(None, (part.shortfall() for part in parts)), None),
            hypotheses=Hypotheses.joined(
                [part.solver.hypotheses(part.estimates) for part in parts]
            ),
            method=first.described(method),
            notes=(*(note for part in parts for note in part.notes(method)), *_others(parts[1:])),
            trusted=_third_party([*stated.sources, *plugins]),
            density_sup_error=_sup_error(dense, statement),
            seconds=limits.elapsed,
            density=dense.density,
            precision=dense.precision,
        )


@attrs.frozen(eq=False)
class _Part:
    """What one system proved."""

    quantities: Sequence[str]
    solver: Solver
    outcome: Outcome
    #: None if any radius was to count as success.
    tolerance: Fraction | None

    @staticmethod
    def of(
        system: System,
        statement: Statement,
        quantities: Sequence[str],
        method: Method,
        methods: Methods,
    ) -> _Part:
        question = system.question(statement, quantities, method.branches)
        solver = system.solver(question, methods)
        size = method.size if method.unit == solver.refinement.unit else None
        goal = method.tolerance or solver.default_tolerance
        tolerance = None if method.tolerance is None and (size or method.branches) else goal
        if method.bound == "a-priori":
            from dyncert.plugins.a_priori import prove_a_priori

            outcome = prove_a_priori(solver, tolerance=tolerance, split=method.split, cells=size)
        else:
            outcome = drive(solver, quantities, goal, size)
        return _Part(quantities, solver, outcome, tolerance)

    @property
    def estimates(self) -> Estimates:
        return self.outcome.estimates

    def enclosures(self) -> dict[str, Enclosure]:
        # A candidate that happens to be exact would otherwise print hundreds of unasked digits.
        goal = self.tolerance or self.solver.default_tolerance
        finest = min(goal, Fraction(1, 10**10)) / 10**7
        return {
            key: Enclosure.of(estimate, owner(key).is_nonnegative, finest)
            for key, estimate in self.estimates.quantities.items()
        }

    def shortfall(self) -> str | None:
        """Why the tolerance was not met, if it was not. The enclosures themselves decide."""
        if self.tolerance is None:
            return None
        asked = with_those_brought(self.quantities)
        wide = (
            f"the enclosure of {key} is wider"
            for key, found in self.enclosures().items()
            if owner(key).name in asked
            and (found.budget or not found.is_finite)
            and found.radius > self.tolerance
        )
        return self.outcome.stopped or next(wide, None)

    def notes(self, method: Method) -> Iterator[str]:
        yield from self.solver.notes
        usual = self.solver.refinement.default_tolerance
        if method.tolerance is None and self.tolerance and self.tolerance > usual:
            yield (
                f"The usual tolerance would take minutes here, so {scientific(self.tolerance)} was "
                "chosen. A finer one may be asked for."
            )

    @property
    def name(self) -> str:
        used = self.solver.discretization
        return used if isinstance(used, str) else origin(used).name

    def described(self, method: Method) -> dict[str, Any]:
        certifier = self.solver.certifier
        return {
            "discretization": self.name,
            "certifier": None if certifier is None else origin(certifier).name,
            "bound": method.bound,
            "size": self.outcome.size,
            "unit": self.solver.refinement.unit,
            **({"split": str(method.split)} if method.bound == "a-priori" else {}),
            **self.estimates.resolution,
        }


def _others(parts: Iterable[_Part]) -> list[str]:
    return [
        f"For {', '.join(part.quantities)} the method was {part.name} with {part.outcome.size} "
        f"{part.solver.refinement.unit}."
        for part in parts
    ]


def _third_party(used: Iterable[object]) -> tuple[str, ...]:
    origins = (origin(thing) for thing in used if not isinstance(thing, str | None))
    return tuple(
        dict.fromkeys(
            f"{found.name} ({found.distribution or 'not from an installed distribution'})"
            for found in origins
            if found.third_party
        )
    )


def _sup_error(estimates: Estimates, statement: Statement) -> Fraction | None:
    """In the user's coordinates, where the density is divided by the domain's length."""
    bound = estimates.density_sup_error
    if bound is None or not bound.is_finite():
        return None
    return fraction(magnitude(bound / value(statement.domain.length)))
