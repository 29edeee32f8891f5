"""From a map, an observable and a tolerance to a result."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from typing import Any

from dyncert.core.balls import fraction, magnitude, own_context
from dyncert.core.decay import Decay
from dyncert.core.driver import Outcome, drive
from dyncert.core.enclosure import Enclosure
from dyncert.core.errors import HypothesisError, InputError
from dyncert.core.evaluation import value
from dyncert.core.expression import Number
from dyncert.core.functions import PiecewiseFunction
from dyncert.core.interfaces import Discretization
from dyncert.core.limits import DEFAULT_MEMORY, DEFAULT_SECONDS, Limits, checkpoint, within
from dyncert.core.operator import TransferOperator
from dyncert.core.question import Question
from dyncert.core.result import Hypotheses, Result, Statement
from dyncert.problem import Method, Problem
from dyncert.resolve import origin, resolve_discretization

#: The automatic choice takes the first of these that has no obstacle.
AUTOMATIC = ("chebyshev", "ulam")
_NONNEGATIVE = ("variance", "induced_variance", "density")


def certify(
    map: Any,
    observable: Any = None,
    *,
    tol: Number | None = None,
    digits: int | None = None,
    quantity: str | Iterable[str] = "variance",
    second: Any = None,
    lag: int | None = None,
    parameters: Mapping[str, Number] | None = None,
    discretization: Any = "auto",
    certifier: Any = "gns",
    bound: str = "residual",
    split: Number | None = None,
    cells: int | None = None,
    branches: int | None = None,
    max_seconds: float = DEFAULT_SECONDS,
    max_memory: float = DEFAULT_MEMORY,
    progress: Callable[[str], None] | None = None,
) -> Result:
    """Prove enclosures for the statistics of a map: by default σ² and the mean of x².

    `map`, `observable` and `second` are each a registered name, a formula, the path of a TOML
    file, a Python function of x or an object of the interface. The other arguments are the options
    of `dyncert run`; `second` is `--with`, and `max_memory` is in bytes.

    Raises InputError for a malformed problem, HypothesisError if a hypothesis is not proved, and
    LimitError if a limit comes before any enclosure. If a limit comes later, the best enclosure
    is returned, with `tolerance_met` false.
    """
    limits = Limits(max_seconds, max_memory, progress)
    with own_context():
        problem = Problem.of(
            map, observable, quantity=quantity, second=second, lag=lag, parameters=parameters
        )
        method = Method.of(
            tol=tol,
            digits=digits,
            discretization=discretization,
            certifier=certifier,
            bound=bound,
            split=split,
            cells=cells,
            branches=branches,
        )
        return solve(problem, method, limits)


def solve(problem: Problem, method: Method, limits: Limits) -> Result:
    """Prove the hypotheses, then the decay, then the enclosures."""
    if not (limits.seconds > 0 and limits.memory > 0):
        raise InputError("--max-seconds and --max-memory must be positive.")
    with own_context(), within(limits):
        checkpoint("reading the branches")
        operator = problem.map.transfer_operator()
        statement = problem.statement()
        question = _question(statement, operator, method)
        operator.admit(question)
        # Faults of the map itself are named before those of a way to discretise it.
        lasota_yorke = operator.lasota_yorke
        discretization, notes = _choose(method, operator, question)
        checkpoint("certifying decay")
        decay = Decay.of(lasota_yorke, method.certifier.certify(operator))

        refinement = operator.refinement(discretization)
        goal = method.tolerance or refinement.default_tolerance
        any_radius = method.tolerance is None and bool(method.size or method.branches)
        if method.bound == "a-priori":
            from dyncert.a_priori import prove_a_priori

            wanted = None if any_radius else goal
            outcome = prove_a_priori(
                operator, question, decay, tolerance=wanted, split=method.split, cells=method.size
            )
        else:
            outcome = drive(operator, question, decay, discretization, goal, method.size)

        # A candidate that happens to be exact would otherwise print hundreds of unasked digits.
        finest = min(goal, Fraction(1, 10**10)) / 10**7
        used = (problem.map, problem.observable, problem.second, discretization, method.certifier)
        return Result(
            statement,
            enclosures={
                name: Enclosure.of(estimate, name in _NONNEGATIVE, finest)
                for name, estimate in outcome.estimates.quantities.items()
            },
            tolerance=None if any_radius else goal,
            stopped=None if any_radius else outcome.stopped,
            hypotheses=Hypotheses.of(outcome.decay),
            method={
                "discretization": origin(discretization).name,
                "certifier": origin(method.certifier).name,
                "bound": method.bound,
                "size": outcome.size,
                "unit": refinement.unit,
                **({"split": str(method.split)} if method.bound == "a-priori" else {}),
                **outcome.estimates.resolution,
            },
            notes=(*operator.notes(), *notes),
            trusted=_third_party(used),
            density_sup_error=_sup_error(outcome, statement),
            seconds=limits.elapsed,
            density=outcome.estimates.density,
            precision=outcome.estimates.precision,
        )


def _question(statement: Statement, operator: TransferOperator, method: Method) -> Question:
    first, second = (
        None if named is None else PiecewiseFunction.of(named.pieces, statement.domain)
        for named in (statement.observable, statement.second)
    )
    log_slope = operator.log_slope() if "lyapunov" in statement.quantities else None
    lag = statement.lag or 0
    return Question(statement.quantities, first, second, log_slope, lag, method.branches)


def _choose(
    method: Method, operator: TransferOperator, question: Question
) -> tuple[Discretization, list[str]]:
    """The discretisation, and why the automatic choice passed over any before it."""
    notes: list[str] = []
    options = [method.discretization] if method.discretization else AUTOMATIC
    for option in options:
        discretization = resolve_discretization(option)
        name, obstacle = origin(discretization).name, operator.obstacle(discretization, question)
        if obstacle is None:
            return discretization, [f"Using {name}, not {note}." for note in notes]
        notes.append(f"{name}: {obstacle.rstrip('.')}")
    advice = "Try --discretization auto." if method.discretization else "Simplify the observable."
    raise HypothesisError("the discretisation applies", "; ".join(notes), advice)


def _third_party(used: Iterable[object]) -> tuple[str, ...]:
    origins = (origin(thing) for thing in used if thing is not None)
    return tuple(
        dict.fromkeys(
            f"{found.name} ({found.distribution or 'not from an installed distribution'})"
            for found in origins
            if found.third_party
        )
    )


def _sup_error(outcome: Outcome, statement: Statement) -> Fraction | None:
    """In the user's coordinates, where the density is divided by the domain's length."""
    bound = outcome.estimates.density_sup_error
    if bound is None or not bound.is_finite():
        return None
    return fraction(magnitude(bound / value(statement.domain.length)))
