"""What a run returns: the statement, the enclosures, and how they were proved."""

from __future__ import annotations

import platform
from collections.abc import Callable, Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

import attrs
import flint
import numpy as np
from flint import arb

from dyncert.core.arithmetic.balls import own_context
from dyncert.core.arithmetic.budget import Estimate
from dyncert.core.arithmetic.decimals import scientific
from dyncert.core.arithmetic.enclosure import Enclosure
from dyncert.core.errors import InputError
from dyncert.core.formulas.evaluation import value
from dyncert.core.formulas.expression import Number, constant
from dyncert.core.formulas.points import precedes
from dyncert.core.problem.frozen import frozen
from dyncert.core.problem.hypotheses import Hypotheses
from dyncert.core.problem.statement import Statement
from dyncert.core.quantities import grouped
from dyncert.core.quantities.density import SUP_ERROR
from dyncert.core.results.storing import stored_plainly
from dyncert.version import __version__

FORMAT = 1


@attrs.frozen(repr=False)
class Result:
    """Proved enclosures. `result["variance"]` and `result.variance` are the same."""

    statement: Statement
    #: By quantity. That of "density" is of the L¹ distance from the candidate to the density.
    enclosures: Mapping[str, Enclosure] = attrs.field(converter=frozen)
    #: None if any radius was to count as success.
    tolerance: Fraction | None
    #: Why the tolerance was not met, if it was not.
    stopped: str | None
    hypotheses: Hypotheses
    #: discretization, certifier, bound, size and unit, then what the discretisation adds.
    method: Mapping[str, int | str] = attrs.field(converter=frozen)
    notes: tuple[str, ...]
    #: The third-party code that the proof relies on.
    trusted: tuple[str, ...]
    #: A bound on the sup norm of the density's error, if the discretisation proves a useful one.
    density_sup_error: Fraction | None
    seconds: float = attrs.field(eq=False)
    _density: Callable[[arb], arb] | None = attrs.field(eq=False)
    _precision: int = attrs.field(eq=False)

    @property
    def tolerance_met(self) -> bool:
        return self.stopped is None

    @property
    def _parts(self) -> dict[str, Enclosure]:
        """The enclosures, and with the density its error in the sup norm, as it is printed."""
        parts = dict(self.enclosures)
        if "density" in parts and self.density_sup_error is not None:
            bound = Fraction(Decimal(scientific(self.density_sup_error)))
            parts[SUP_ERROR] = Enclosure(Fraction(0), bound)
        return parts

    def __getitem__(self, quantity: str) -> Any:
        """An `Enclosure`; or, for a quantity of several numbers, what holds theirs."""
        if quantity in self.enclosures:
            return self.enclosures[quantity]
        computed = {found.name: (found, parts) for found, parts in grouped(self.enclosures)}
        name = quantity.replace("-", "_") if isinstance(quantity, str) else quantity
        if name not in computed:
            raise KeyError(f"{quantity!r} was not computed, only {', '.join(computed)}")
        return computed[name][0].member(computed[name][1])

    def __getattr__(self, quantity: str) -> Any:
        if quantity.startswith("_") or quantity == "enclosures":
            raise AttributeError(quantity)
        try:
            return self[quantity]
        except KeyError as missing:
            raise AttributeError(*missing.args) from None

    def density(self, x: Number) -> Enclosure:
        """An enclosure of both one-sided limits, at x, of the invariant probability density."""
        if self._density is None:
            raise InputError("No invariant density was proved in this run.")
        with own_context(self._precision):
            point, domain = (
                constant(Fraction(x) if isinstance(x, float) else x),
                self.statement.domain,
            )
            if not (precedes(domain.left, point) and precedes(point, domain.right)):
                raise InputError(
                    f"{point!s} is outside the domain [{domain.left!s}, {domain.right!s}]."
                )
            height = self._density(value(domain.to_unit(point))) / value(domain.length)
            if not height.is_finite():
                raise InputError(f"The density is not proved finite at {point!s}.")
            # The midpoint is the candidate, which is worth seeing even inside a wide band.
            found = Enclosure.of(Estimate(height), coarsest=Fraction(1, 10**4))
            return attrs.evolve(found, budget=())

    def to_json(self) -> dict[str, Any]:
        """The object that `dyncert run --json` prints."""
        results = {found.name: found.to_json(parts) for found, parts in grouped(self._parts)}
        return {
            "format": FORMAT,
            "tolerance_met": self.tolerance_met,
            "tolerance": None if self.tolerance is None else scientific(self.tolerance, 17),
            "stopped": self.stopped,
            "results": results,
            "problem": self.statement.to_json(),
            "hypotheses": self.hypotheses.to_json(),
            "method": dict(self.method),
            "notes": list(self.notes),
            "trusted": list(self.trusted),
            "seconds": round(self.seconds, 3),
            "versions": {
                "dyncert": __version__,
                "python": platform.python_version(),
                "python-flint": flint.__version__,
                "numpy": np.__version__,
            },
        }

    def __repr__(self) -> str:
        statement = self.statement
        heading = f"map {statement.map}"
        for label, named in (("observable", statement.observable), ("with", statement.second)):
            heading += f", {label} {named}" if named else ""
        lines = [heading + (f", lag {statement.lag}" if statement.lag is not None else "")]
        lines += [f"  {line}" for line in claim_lines(self.enclosures)]
        if self.stopped:
            lines.append(f"  tolerance not met: {self.stopped}")
        return "\n".join([*lines, *(f"  {note}" for note in self.notes)])


def claim_lines(enclosures: Mapping[str, Enclosure]) -> Iterator[str]:
    """A line in ASCII for each claim."""
    for quantity, parts in grouped(enclosures):
        for label, claim in quantity.rows(parts):
            words = claim.replace("≤", "<=") if isinstance(claim, str) else f"in {claim}"
            yield f"{label} {words}"


stored_plainly(Result, Enclosure, Hypotheses, Statement)
