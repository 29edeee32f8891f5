"""How a problem is to be proved, checked and resolved from what a user typed."""

from __future__ import annotations

from fractions import Fraction

import attrs

from dyncert.core.errors import InputError
from dyncert.core.formulas.expression import Number
from dyncert.core.interfaces.certifiers import DecayCertifier
from dyncert.core.interfaces.discretizations import Discretization
from dyncert.inputs.resolve import resolve_certifier, resolve_discretization
from dyncert.run.options import Options
from dyncert.run.settings import choice, positive, whole

DEFAULT_SPLIT = Fraction(1, 256)

MAX_DIGITS = 10_000

BOUNDS = ("residual", "a-priori")


@attrs.frozen
class Method:
    """How to enclose it. No discretisation or certifier means the automatic choice."""

    discretization: Discretization | None
    certifier: DecayCertifier | None
    bound: str = "residual"
    split: Fraction = DEFAULT_SPLIT
    #: None means the discretisation's default, or any radius if `size` or `branches` is fixed.
    tolerance: Fraction | None = None
    size: int | None = None
    branches: int | None = None
    #: What `size` counts. A solver that counts something else chooses its own size.
    unit: str | None = None

    @staticmethod
    def of(options: Options) -> Method:
        bound = choice("bound", options.bound, BOUNDS)
        cells = whole("--cells", options.cells, 1, 2**40)
        discretization, split = options.discretization, options.split
        is_auto = _is_auto(discretization)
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
        share = DEFAULT_SPLIT if split is None else positive("--split", split)
        if share >= 1:
            raise InputError(f"--split must lie between 0 and 1, not {share}.")
        tolerance = _tolerance(options.tol, options.digits)
        branches = whole("--branches", options.branches, 1, 10**6)
        certifier = None if _is_auto(options.certifier) else resolve_certifier(options.certifier)
        return Method(chosen, certifier, bound, share, tolerance, cells, branches, "cells")


def _is_auto(spec: object) -> bool:
    return isinstance(spec, str) and spec.strip().lower() == "auto"


def _ulam() -> Discretization:
    return resolve_discretization("ulam")


def _tolerance(tol: Number | None, digits: int | None) -> Fraction | None:
    if tol is not None and digits is not None:
        raise InputError("Give --tol or --digits, not both.")
    if tol is None:
        places = whole("--digits", digits, 0, MAX_DIGITS)
        return None if places is None else Fraction(1, 10**places)
    tolerance = positive("--tol", tol)
    if tolerance < Fraction(1, 10**MAX_DIGITS):
        raise InputError(f"--tol is below the limit of 1e-{MAX_DIGITS}.")
    # Any looser goal is the same goal, and predictions work in floats.
    return min(tolerance, Fraction(10**100))
