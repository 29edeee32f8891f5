"""What a run returns: the statement, the enclosures, and how they were proved."""

from __future__ import annotations

import platform
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from typing import Any, TypeVar

import attrs
import flint
import numpy as np
from flint import arb

from dyncert.core.balls import fraction, magnitude, own_context
from dyncert.core.budget import Estimate
from dyncert.core.decay import Decay
from dyncert.core.domain import Domain
from dyncert.core.enclosure import Enclosure, decimal, scientific
from dyncert.core.errors import InputError
from dyncert.core.evaluation import value
from dyncert.core.expression import Number, constant
from dyncert.core.interfaces import Branch, Piece
from dyncert.core.points import precedes
from dyncert.version import __version__

__all__ = ["FORMAT", "Enclosure", "FrozenMap", "Hypotheses", "Named", "Result", "Statement"]

FORMAT = 1
_Value = TypeVar("_Value")


class FrozenMap(Mapping[str, _Value]):
    """A read-only mapping that, unlike MappingProxyType, pickles."""

    def __init__(self, items: Mapping[str, _Value]) -> None:
        self._items = dict(items)

    def __getitem__(self, key: str) -> _Value:
        return self._items[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __hash__(self) -> int:
        return hash(frozenset(self._items.items()))

    def __repr__(self) -> str:
        return repr(self._items)


def _frozen(items: Mapping[str, Any]) -> Mapping[str, Any]:
    return FrozenMap(items)


@attrs.frozen
class Named:
    """A map or observable as the user named it, and the exact pieces that it stood for."""

    name: str
    #: Whether `name` is that of a plugin.
    registered: bool
    parameters: Mapping[str, str] = attrs.field(converter=_frozen)
    pieces: tuple[Piece, ...]

    def __str__(self) -> str:
        values = ", ".join(f"{name} = {text}" for name, text in self.parameters.items())
        return f"{self.name} ({values})" if values else self.name

    def to_json(self) -> dict[str, Any]:
        pieces = [
            {
                "on": [str(piece.left), str(piece.right)],
                "formula": str(piece.formula)
                + " mod 1" * (isinstance(piece, Branch) and piece.mod_one),
            }
            for piece in self.pieces
        ]
        return {
            "name": self.name,
            "registered": self.registered,
            "parameters": dict(self.parameters),
            "pieces": pieces,
        }


@attrs.frozen
class Statement:
    """The exact problem, in the user's coordinates. The map's pieces are `Branch`es."""

    map: Named
    domain: Domain
    observable: Named | None
    second: Named | None
    quantities: tuple[str, ...]
    lag: int | None

    def to_json(self) -> dict[str, Any]:
        return {
            "map": self.map.to_json(),
            "domain": [str(end) for end in self.domain],
            "observable": self.observable and self.observable.to_json(),
            "with": self.second and self.second.to_json(),
            "quantities": list(self.quantities),
            "lag": self.lag,
        }


@attrs.frozen
class Hypotheses:
    """What was proved of P, on the interval rescaled to [0, 1].

    V(P^iterate f) ≤ alpha·Vf + B·‖f‖₁, and every `steps` steps (Vf, ‖f‖₁) contracts, for ∫f = 0,
    by a matrix of spectral radius ≤ rho.
    """

    iterate: int
    alpha: Fraction
    B: Fraction
    steps: int
    rho: Fraction

    @staticmethod
    def of(decay: Decay) -> Hypotheses:
        principal = decay.lasota_yorke.principal
        alpha, bound, rho = map(_rounded_up, (principal.variation, principal.norm, decay.rho))
        return Hypotheses(principal.steps, alpha, bound, decay.steps, rho)

    def to_json(self) -> dict[str, Any]:
        return {
            "m": self.iterate,
            "alpha": decimal(self.alpha),
            "B": decimal(self.B),
            "n": self.steps,
            "rho": decimal(self.rho),
        }


def _rounded_up(bound: arb) -> Fraction:
    """To six places, or as many more as keep a bound below 1."""
    exact, unit = fraction(magnitude(bound)), Fraction(1, 10**6)
    while exact < 1 <= -(-exact // unit) * unit:
        unit /= 10
    return -(-exact // unit) * unit


@attrs.frozen(repr=False)
class Result:
    """Proved enclosures. `result["variance"]` and `result.variance` are the same."""

    statement: Statement
    #: By quantity. That of "density" is of the L¹ distance from the candidate to the density.
    enclosures: Mapping[str, Enclosure] = attrs.field(converter=_frozen)
    #: None if any radius was to count as success.
    tolerance: Fraction | None
    #: Why the tolerance was not met, if it was not.
    stopped: str | None
    hypotheses: Hypotheses
    #: discretization, certifier, bound, size and unit, then what the discretisation adds.
    method: Mapping[str, int | str] = attrs.field(converter=_frozen)
    notes: tuple[str, ...]
    #: The third-party code that the proof relies on.
    trusted: tuple[str, ...]
    #: A bound on the sup norm of the density's error, if the discretisation proves a useful one.
    density_sup_error: Fraction | None
    seconds: float = attrs.field(eq=False)
    _density: Callable[[arb], arb] = attrs.field(eq=False)
    _precision: int = attrs.field(eq=False)

    @property
    def tolerance_met(self) -> bool:
        return self.stopped is None

    def __getitem__(self, quantity: str) -> Enclosure:
        if quantity not in self.enclosures:
            raise KeyError(f"{quantity!r} was not computed, only {', '.join(self.enclosures)}")
        return self.enclosures[quantity]

    def __getattr__(self, quantity: str) -> Enclosure:
        if quantity.startswith("_") or quantity == "enclosures":
            raise AttributeError(quantity)
        try:
            return self[quantity]
        except KeyError as missing:
            raise AttributeError(*missing.args) from None

    def density(self, x: Number) -> Enclosure:
        """An enclosure of both one-sided limits, at x, of the invariant probability density."""
        with own_context(self._precision):
            point, domain = (
                constant(Fraction(x) if isinstance(x, float) else x),
                self.statement.domain,
            )
            if not (precedes(domain.left, point) and precedes(point, domain.right)):
                raise InputError(f"{point} is outside the domain [{domain.left}, {domain.right}].")
            height = self._density(value(domain.to_unit(point))) / value(domain.length)
            if not height.is_finite():
                raise InputError(f"The density is not proved finite at {point}.")
            # The midpoint is the candidate, which is worth seeing even inside a wide band.
            found = Enclosure.of(Estimate(height), coarsest=Fraction(1, 10**4))
            return attrs.evolve(found, budget=())

    def to_json(self) -> dict[str, Any]:
        """The object that `dyncert run --json` prints."""
        results = {name: _enclosure_json(name, found) for name, found in self.enclosures.items()}
        if "density" in results and self.density_sup_error is not None:
            results["density"]["sup_error"] = scientific(self.density_sup_error)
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
        for name, found in self.enclosures.items():
            is_error = name == "density"
            claim = f"L1 error <= {scientific(found.upper)}" if is_error else f"in {found}"
            lines.append(f"  {name} {claim}")
        if self.stopped:
            lines.append(f"  tolerance not met: {self.stopped}")
        return "\n".join([*lines, *(f"  {note}" for note in self.notes)])


def _enclosure_json(name: str, found: Enclosure) -> dict[str, Any]:
    budget = [{"source": row.source, "bound": scientific(row.bound)} for row in found.budget]
    if name == "density":
        return {"l1_error": scientific(found.upper), "budget": budget}
    lower, upper = found.decimals()
    return {"lower": lower, "upper": upper, "budget": budget}
