"""The quantities. Each is one file of this folder, and one line of the list below."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from dyncert.core.arithmetic.budget import Bound, Estimate
from dyncert.core.legacy import moved
from dyncert.core.limits import checkpoint
from dyncert.core.quantities import (
    correlation,
    covariance,
    cumulant,
    density,
    dimension,
    entropy,
    escape_rate,
    first_return,
    lyapunov,
    mean,
    pressure,
    rate,
    resonances,
    response,
    variance,
)
from dyncert.core.quantities.quantity import Parts, Quantity
from dyncert.core.quantities.question import Question

QUANTITIES: dict[str, Quantity] = {
    quantity.name: quantity
    for quantity in (
        variance.Variance(),
        mean.Mean(),
        lyapunov.Lyapunov(),
        density.Density(),
        covariance.Covariance(),
        correlation.Correlation(),
        correlation.Correlations(),
        entropy.Entropy(),
        pressure.Pressure(),
        cumulant.Cumulant(),
        rate.Rate(),
        escape_rate.EscapeRate(),
        dimension.Dimension(),
        response.Response(),
        resonances.Resonances(),
        first_return.InducedVariance(),
        first_return.ReturnTime(),
    )
}


def with_those_brought(names: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(each for name in names for each in (name, *QUANTITIES[name].brings)))


def enclose(tools: Any, question: Question, *unasked: str) -> dict[str, Estimate | Bound]:
    """Each quantity asked for, those that they bring, and those `unasked`."""
    found: dict[str, Estimate | Bound] = {}
    for name in with_those_brought([*question.quantities, *unasked]):
        checkpoint()
        found |= QUANTITIES[name].bound(tools, question)
    return found


def owner(key: str) -> Quantity:
    """The quantity to which an enclosure's key belongs."""
    return next(quantity for quantity in QUANTITIES.values() if quantity.owns(key))


def grouped(enclosures: Parts) -> Iterator[tuple[Quantity, Parts]]:
    """Each quantity with its enclosures, in the order in which they first appear."""
    for quantity in dict.fromkeys(map(owner, enclosures)):
        yield quantity, {key: found for key, found in enclosures.items() if quantity.owns(key)}


globals()["__getattr__"] = moved(Band="core.systems.expanding.residuals")
