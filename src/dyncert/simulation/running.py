"""The Monte Carlo check: estimates of the mean and of σ², beside their proved enclosures."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

import attrs
import numpy as np

from dyncert.core.arithmetic.balls import own_context
from dyncert.core.arithmetic.enclosure import Enclosure
from dyncert.core.arithmetic.rounding import Floats
from dyncert.core.errors import DyncertError, HypothesisError, InputError, LimitError
from dyncert.core.formulas.expression import Number
from dyncert.core.limits import Limits, within
from dyncert.core.problem.html import html_table
from dyncert.core.problem.statement import Statement
from dyncert.core.results.result import FORMAT, Result
from dyncert.core.results.storing import stored_plainly
from dyncert.run.method import Method
from dyncert.run.options import DEFAULT_MEMORY, DEFAULT_SECONDS, Options, in_group, takes_options
from dyncert.run.problem import Problem
from dyncert.run.proving import solve
from dyncert.run.settings import whole
from dyncert.run.stating import Stated
from dyncert.simulation.derived import state_loosely
from dyncert.simulation.orbits import BLOCK, GUARD_BITS, System, starts

MAX_ORBITS = 10**7
MAX_LENGTH = 10**6
MAX_BITS = 2**18

CAVEATS = (
    "A simulation is not a proof. Its standard errors measure the sampling noise only.",
    "The finite orbit length biases the estimates, and so do the starts, which are uniform and "
    "not drawn from the invariant density. The bias falls like 1/length for an expanding map, and "
    "more slowly with a neutral fixed point; more orbits do not reduce it.",
)


@attrs.frozen
class Statistic:
    """A sample's estimate. Nothing about it is proved."""

    estimate: float
    standard_error: float

    def __str__(self) -> str:
        if not self.standard_error:
            return f"{self.estimate:.6g} ± 0"
        places = 1 - math.floor(math.log10(self.standard_error))
        if not 0 <= places <= 12:
            return f"{self.estimate:.6g} ± {self.standard_error:.2g}"
        return f"{self.estimate:.{places}f} ± {self.standard_error:.{places}f}"

    def deviation(self, enclosure: Enclosure) -> float | None:
        """The signed distance from the enclosure, in standard errors; None if those are 0."""
        if not self.standard_error:
            return None
        nearest = min(max(Fraction(self.estimate), enclosure.lower), enclosure.upper)
        return (self.estimate - float(nearest)) / self.standard_error


@attrs.frozen(repr=False, eq=False)
class Simulation:
    """Birkhoff averages of random orbits, and what was proved about the same problem."""

    statement: Statement
    length: int
    burn_in: int
    seed: int
    bits: int
    #: One for each orbit.
    averages: Floats
    #: None if no proof was wanted or found. It may hold the mean alone.
    certified: Result | None
    #: Why σ² was not certified, if that was tried.
    refusal: DyncertError | None

    @property
    def subject(self) -> str:
        return str(self.statement)

    @property
    def orbits(self) -> int:
        return len(self.averages)

    @property
    def _is_settled(self) -> bool:
        """Whether the averages differ only by rounding, as on an attracting cycle."""
        return bool(np.ptp(self.averages) <= 2.0**-46 * np.abs(self.averages).max())

    @property
    def mean(self) -> Statistic:
        found = _average(self.averages)
        return attrs.evolve(found, standard_error=0.0) if self._is_settled else found

    @property
    def variance(self) -> Statistic:
        """The estimate of σ²: `length` times the sample variance of the averages."""
        if self._is_settled:
            return Statistic(0.0, 0.0)
        squares = (self.averages - self.averages.mean()) ** 2
        return _average(squares * (self.length * self.orbits / (self.orbits - 1)))

    def rows(self) -> list[tuple[str, Statistic, Enclosure | None]]:
        """Each quantity's name, its estimate, and its enclosure if there is one."""
        proved = self.certified.enclosures if self.certified else {}
        estimates = {"variance": self.variance, "mean": self.mean}
        return [(name, statistic, proved.get(name)) for name, statistic in estimates.items()]

    def to_json(self) -> dict[str, Any]:
        """The object that `dyncert simulate --json` prints."""
        refusal = self.refusal and {"kind": self.refusal.kind, "message": str(self.refusal)}
        return {
            "format": FORMAT,
            "proof": False,
            "estimates": {name: attrs.asdict(statistic) for name, statistic, _ in self.rows()},
            "orbits": self.orbits,
            "length": self.length,
            "burn_in": self.burn_in,
            "seed": self.seed,
            "bits": self.bits,
            "problem": self.statement.to_json(),
            "certified": self.certified and self.certified.to_json(),
            "refusal": refusal,
            "notes": list(CAVEATS),
        }

    def _repr_html_(self) -> str:
        rows = [(name, statistic, proved or "none") for name, statistic, proved in self.rows()]
        caption = f"Simulation (not a proof) of {self.subject}: "
        caption += f"{self.orbits} orbits of length {self.length}"
        caption += f". The variance was not certified: {self.refusal}" if self.refusal else ""
        return html_table(rows, ("", "estimate ± standard error", "proved enclosure"), caption)

    def __repr__(self) -> str:
        lines = [
            f"simulation (not a proof) of {self.subject}",
            f"  {self.orbits} orbits of length {self.length}, {self.bits} bits, seed {self.seed}",
        ]
        for name, statistic, proved in self.rows():
            lines.append(f"  {name} {statistic}" + (f", proved in {proved}" if proved else ""))
        if self.refusal:
            lines.append(f"  variance not certified: {self.refusal}")
        return "\n".join([*lines, f"  {CAVEATS[1]}"])


stored_plainly(Simulation)


def _average(sample: Floats) -> Statistic:
    return Statistic(float(sample.mean()), float(sample.std(ddof=1)) / math.sqrt(len(sample)))


@takes_options("system")
def simulate(
    map: Any,
    observable: Any = None,
    *,
    orbits: int = 20_000,
    length: int = 100,
    seed: int = 0,
    bits: int | None = None,
    burn_in: int = 0,
    parameters: Mapping[str, Number] | None = None,
    certify: bool = True,
    tol: Number | None = None,
    max_seconds: float = DEFAULT_SECONDS,
    progress: Callable[[str], None] | None = None,
    **system: Any,
) -> Simulation:
    """Estimate the mean and σ² from orbits with uniform random starts. This is not a proof.

    The first `burn_in` points of each orbit are dropped, and the next `length` averaged. By
    default an orbit has as many `bits` as the map's largest slope can use up; fewer are refused.
    With `certify`, both quantities are also enclosed to `tol`, and a refusal is recorded rather
    than raised. `max_seconds` limits the orbits and the proof, each by itself.
    """
    for name in system.keys() - in_group("system"):
        raise TypeError(f"simulate() got an unexpected keyword argument {name!r}")
    orbits, length = _whole("--orbits", orbits, 2, MAX_ORBITS), _whole("--length", length, 1)
    burn_in, seed = _whole("--burn-in", burn_in, 0), _whole("--seed", seed, 0, 2**128)
    with own_context():
        given = Options(observable, parameters, tol=tol, **system)
        problem, method = Problem.of(map, given), Method.of(given)
        with within(limits := Limits(max_seconds, progress=progress)):
            stated, refusal = state_loosely(problem)
            statement = stated.statement
            if statement.is_open:
                raise InputError(
                    "A map with a hole is not simulated: its orbits end, so they have no averages. "
                    "Use dyncert run with --quantity escape_rate."
                )
            simulated = System.of(statement)
            precisions = _precisions(simulated, burn_in + length, bits)
            averages = _run(simulated, orbits, seed, burn_in, precisions, limits)
        proof = Limits(max_seconds, DEFAULT_MEMORY, progress)
        proved: tuple[Result | None, DyncertError | None] = None, None
        if certify:
            proved = (None, refusal) if refusal else _prove(stated, method, proof)
        return Simulation(statement, length, burn_in, seed, precisions[0], averages, *proved)


def _whole(option: str, count: int, least: int, most: int = MAX_LENGTH) -> int:
    checked = whole(option, count, least, most)
    if checked is None:
        raise InputError(f"{option} must be a whole number, not None.")
    return checked


def _precisions(system: System, points: int, bits: int | None) -> list[int]:
    """The precision of each point of an orbit: the one given, or what its future needs."""
    rate = system.bits_per_step()
    needed = [GUARD_BITS + math.ceil(rate * (points - step) - 1e-6) for step in range(points)]
    reason = f"Orbits of {points} points need {needed[0]} bits, as a step may use up {rate:.3g}"
    if needed[0] > MAX_BITS:
        raise InputError(f"{reason}, and the limit is {MAX_BITS}. Shorten --length.")
    if bits is None:
        return needed
    if _whole("--bits", bits, 1, MAX_BITS) < needed[0]:
        raise InputError(f"{reason}: {bits} are too few. Raise --bits, or leave it out.")
    return [int(bits)] * points


def _run(
    system: System, orbits: int, seed: int, burn_in: int, precisions: list[int], limits: Limits
) -> Floats:
    averages = np.empty(orbits)
    blocks = range(0, orbits, BLOCK)
    steps, shown = 0, -math.inf

    def stepped() -> None:
        nonlocal steps, shown
        steps += 1
        share = steps / (len(blocks) * len(precisions))
        # Early steps have the most bits and cost up to four times the average.
        if limits.remaining < 0 or (
            limits.elapsed > 3 and limits.elapsed > 4 * share * limits.seconds
        ):
            raise LimitError(
                f"The orbits would take more than {limits.seconds:g} s. "
                "Lower --orbits or --length, or raise --max-seconds."
            )
        if limits.progress and time.monotonic() > shown + 0.5:
            shown = time.monotonic()
            limits.progress(f"following {orbits} orbits: {share:.0%}")

    for block, first in enumerate(blocks):
        x = starts(seed, block, min(BLOCK, orbits - first), precisions[0])
        noise = system.kicks(seed, block)
        averages[first : first + BLOCK] = system.averages(x, noise, burn_in, precisions, stepped)
    averages.flags.writeable = False
    return averages


def _prove(
    stated: Stated, method: Method, limits: Limits
) -> tuple[Result | None, DyncertError | None]:
    """σ² and the mean; failing that the mean, which an intermittent map may have without σ²."""
    try:
        return solve(stated, method, limits), None
    except (HypothesisError, LimitError) as refusal:
        try:
            mean = attrs.evolve(stated.statement, quantities=("mean",))
            return solve(attrs.evolve(stated, statement=mean), method, limits), refusal
        except (HypothesisError, LimitError):
            return None, refusal
