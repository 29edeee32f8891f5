"""What a run returns: the statement, the enclosures, and how they were proved."""

from __future__ import annotations

import math
import platform
from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple, overload

import attrs
import flint
import numpy as np
from flint import arb

from dyncert.core.arithmetic.balls import float_above, float_below, own_context
from dyncert.core.arithmetic.budget import Estimate
from dyncert.core.arithmetic.decimals import scientific
from dyncert.core.arithmetic.enclosure import Enclosure
from dyncert.core.arithmetic.rounding import Floats
from dyncert.core.errors import InputError
from dyncert.core.formulas.evaluation import value
from dyncert.core.formulas.expression import Number, constant
from dyncert.core.formulas.points import precedes
from dyncert.core.problem.frozen import frozen
from dyncert.core.problem.html import html_table
from dyncert.core.problem.hypotheses import Hypotheses
from dyncert.core.problem.statement import Statement
from dyncert.core.quantities import grouped
from dyncert.core.quantities.density import SUP_ERROR
from dyncert.core.results import display
from dyncert.core.results.storing import stored_plainly
from dyncert.version import __version__

FORMAT = 1


class Bounds(NamedTuple):
    """Arrays of floats, rounded outward. `upper` is infinite where no bound is proved."""

    lower: Floats
    upper: Floats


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

    @overload
    def density(self, x: Number) -> Enclosure: ...
    @overload
    def density(self, x: Floats | list[Any] | tuple[Any, ...]) -> Bounds: ...

    def density(self, x: Any) -> Enclosure | Bounds:
        """An enclosure of both one-sided limits, at x, of the invariant probability density.

        For an array of points, arrays `lower` and `upper` of its shape. A float stands for its
        exact binary value.
        """
        with own_context(self._precision):
            if (isinstance(x, Sequence | np.ndarray) and not isinstance(x, str)) or hasattr(
                x, "to_numpy"
            ):
                points = np.array(x, dtype=object)
                heights = [self._height(point) for point in points.flat]
                lower = [max(float_below(h), 0.0) if h.is_finite() else 0.0 for h in heights]
                upper = [float_above(h) if h.is_finite() else math.inf for h in heights]
                return Bounds(np.reshape(lower, points.shape), np.reshape(upper, points.shape))
            if not (height := self._height(x)).is_finite():
                raise InputError(f"The density is not proved finite at {x!s}.")
            # The midpoint is the candidate, which is worth seeing even inside a wide band.
            found = Enclosure.of(Estimate(height), coarsest=Fraction(1, 10**4))
            return attrs.evolve(found, budget=())

    def _height(self, x: Any) -> arb:
        if self._density is None:
            raise InputError("No invariant density was proved in this run.")
        is_float = isinstance(x, float | np.floating) and math.isfinite(x)
        point, domain = (
            constant(Fraction(*x.as_integer_ratio()) if is_float else x),
            self.statement.domain,
        )
        if not (precedes(domain.left, point) and precedes(point, domain.right)):
            raise InputError(f"{x!s} is outside the domain [{domain.left!s}, {domain.right!s}].")
        return self._density(value(domain.to_unit(point))) / value(domain.length)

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
        lines = [str(self.statement)]
        lines += [f"  {line}" for line in claim_lines(self.enclosures)]
        if self.stopped:
            lines.append(f"  tolerance not met: {self.stopped}")
        return "\n".join([*lines, *(f"  {note}" for note in self.notes)])

    def __dir__(self) -> list[str]:
        return [*object.__dir__(self), *(quantity.name for quantity, _ in grouped(self.enclosures))]

    def _repr_html_(self) -> str:
        with own_context():
            rows: list[tuple[str, object]] = list(display.problem_rows(self.statement))
        rows += [row for quantity, parts in grouped(self._parts) for row in quantity.rows(parts)]
        if self.stopped:
            rows.append(("Tolerance", f"NOT met: {self.stopped}"))
        rows += display.proof_rows(self.hypotheses, self.method)
        return html_table([*rows, *display.remark_rows(self.notes, self.trusted)])

    def _repr_latex_(self) -> str:
        with own_context():
            return display.claims_in_latex(self.statement, self._parts)


def claim_lines(enclosures: Mapping[str, Enclosure]) -> Iterator[str]:
    """A line in ASCII for each claim."""
    for quantity, parts in grouped(enclosures):
        for label, claim in quantity.rows(parts):
            words = claim.replace("≤", "<=") if isinstance(claim, str) else f"in {claim}"
            yield f"{label} {words}"


stored_plainly(Result, Enclosure, Hypotheses, Statement)
