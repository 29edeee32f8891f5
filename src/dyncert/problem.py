"""A problem and a method, checked and resolved from what a user typed."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Mapping
from fractions import Fraction
from itertools import islice
from typing import Any

import attrs

from dyncert.core.domain import MAX_PIECES, Domain
from dyncert.core.errors import InputError
from dyncert.core.expression import Number, constant
from dyncert.core.interfaces import DecayCertifier, Discretization, Observable, Piece, PiecewiseMap
from dyncert.core.question import MAX_LAG, QUANTITIES
from dyncert.core.result import Named, Statement
from dyncert.resolve import origin, resolve_certifier, resolve_discretization, resolve_problem

DEFAULT_OBSERVABLE = "x^2"
DEFAULT_SPLIT = Fraction(1, 256)
MAX_DIGITS = 10_000
BOUNDS = ("residual", "a-priori")


@attrs.frozen
class Problem:
    """What is to be enclosed. An observable that no quantity needs is None."""

    map: PiecewiseMap
    observable: Observable | None
    second: Observable | None
    quantities: tuple[str, ...]
    lag: int | None

    @staticmethod
    def of(
        map: Any,
        observable: Any = None,
        *,
        quantity: str | Iterable[str] = "variance",
        second: Any = None,
        lag: int | None = None,
        parameters: Mapping[str, Number] | None = None,
    ) -> Problem:
        names = [quantity] if isinstance(quantity, str) else list(quantity)
        quantities = tuple(dict.fromkeys(_choice("quantity", name, QUANTITIES) for name in names))
        if not quantities:
            raise InputError(f"Ask for at least one quantity: {', '.join(QUANTITIES)}.")
        if "covariance" in quantities and second is None:
            raise InputError("The covariance needs a second observable: give --with.")
        if second is not None and not {"covariance", "correlation"} & set(quantities):
            raise InputError("--with is for --quantity covariance or correlation.")
        if ("correlation" in quantities) != (lag is not None):
            raise InputError("--quantity correlation and --lag go together: give both or neither.")
        lag = _count("--lag", lag, 0, MAX_LAG)
        specs = [DEFAULT_OBSERVABLE if observable is None else observable]
        specs += [] if second is None else [second]
        resolved, observables = resolve_problem(map, specs, parameters or {})
        first = None if set(quantities) <= {"lyapunov", "density"} else observables[0]
        return Problem(resolved, first, None if second is None else observables[1], quantities, lag)

    def statement(self) -> Statement:
        """The problem as exact data, whether or not its hypotheses hold."""
        first, second = (
            None if observable is None else _named(observable, observable.pieces(self.map))
            for observable in (self.observable, self.second)
        )
        named = _named(self.map, self.map.branches())
        return Statement(
            named, Domain.of(self.map.domain), first, second, self.quantities, self.lag
        )


def _named(thing: object, pieces: Iterable[Piece]) -> Named:
    found = origin(thing)
    listed = tuple(islice(pieces, MAX_PIECES + 1))
    return Named(found.name, found.registered, found.parameters, listed)


@attrs.frozen
class Method:
    """How to enclose it. No discretisation means the automatic choice."""

    discretization: Discretization | None
    certifier: DecayCertifier
    bound: str = "residual"
    split: Fraction = DEFAULT_SPLIT
    #: None means the discretisation's default, or any radius if `size` or `branches` is fixed.
    tolerance: Fraction | None = None
    size: int | None = None
    branches: int | None = None

    @staticmethod
    def of(
        *,
        tol: Number | None = None,
        digits: int | None = None,
        discretization: Any = "auto",
        certifier: Any = "gns",
        bound: str = "residual",
        split: Number | None = None,
        cells: int | None = None,
        branches: int | None = None,
    ) -> Method:
        bound = _choice("bound", bound, BOUNDS)
        cells = _count("--cells", cells, 1, 2**40)
        is_auto = isinstance(discretization, str) and discretization.strip().lower() == "auto"
        if bound == "a-priori":
            if not is_auto and resolve_discretization(discretization) != _ulam():
                raise InputError("--bound a-priori is a bound for Ulam's discretisation only.")
        elif split is not None:
            raise InputError("--split is for --bound a-priori.")
        chosen = None if is_auto else resolve_discretization(discretization)
        if is_auto and (cells is not None or bound == "a-priori"):
            chosen = _ulam()
        if cells is not None and chosen is not None and chosen.unit != "cells":
            raise InputError("--cells fixes Ulam's mesh; this discretisation has no cells.")
        share = DEFAULT_SPLIT if split is None else _positive("--split", split)
        if share >= 1:
            raise InputError(f"--split must lie between 0 and 1, not {share}.")
        tolerance = _tolerance(tol, digits)
        branches = _count("--branches", branches, 1, 10**6)
        return Method(
            chosen, resolve_certifier(certifier), bound, share, tolerance, cells, branches
        )


def _ulam() -> Discretization:
    return resolve_discretization("ulam")


def _choice(noun: str, name: object, choices: tuple[str, ...]) -> str:
    key = str(name).strip().lower().replace("_", "-")
    if key not in choices:
        nearest = difflib.get_close_matches(key, choices, 1)
        hint = f" Did you mean {nearest[0]}?" if nearest else ""
        raise InputError(f"Unknown {noun} {name!r}.{hint} The choices: {', '.join(choices)}.")
    return key


def _count(option: str, count: Any, least: int, most: int) -> int | None:
    if count is None:
        return None
    if isinstance(count, bool) or not hasattr(count, "__index__") or not least <= count <= most:
        raise InputError(f"{option} must be a whole number from {least} to {most}, not {count!r}.")
    return int(count)


def _positive(option: str, given: Number) -> Fraction:
    """A setting is only a goal, so a float may stand for the decimal that it prints as."""
    try:
        rational = constant(repr(float(given)) if isinstance(given, float) else given).rational
    except InputError as fault:
        raise InputError(f"{option}: {fault}") from None
    if rational is None or rational <= 0:
        raise InputError(f"{option} must be a positive decimal or fraction, not {given}.")
    return rational


def _tolerance(tol: Number | None, digits: int | None) -> Fraction | None:
    if tol is not None and digits is not None:
        raise InputError("Give --tol or --digits, not both.")
    if tol is None:
        places = _count("--digits", digits, 0, MAX_DIGITS)
        return None if places is None else Fraction(1, 10**places)
    tolerance = _positive("--tol", tol)
    if tolerance < Fraction(1, 10**MAX_DIGITS):
        raise InputError(f"--tol is below the limit of 1e-{MAX_DIGITS}.")
    # Any looser goal is the same goal, and predictions work in floats.
    return min(tolerance, Fraction(10**100))
