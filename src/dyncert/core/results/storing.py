"""Results as versioned plain data, so that a pickle names none of the private classes.

A value is None, a bool, a number, text, bytes, or a tuple of a tag and its contents. An object of
a third party stays as it is, under the tag "foreign".
"""

from __future__ import annotations

import copyreg
from collections.abc import Callable, Mapping
from fractions import Fraction
from importlib import import_module
from typing import Any

import attrs
import numpy as np
from flint import arb, arb_poly, ctx

from dyncert.core.arithmetic.balls import own_context
from dyncert.core.errors import InputError
from dyncert.core.formulas.expression import Expression
from dyncert.core.problem.frozen import FrozenMap

FORMAT = 2

#: The class of each tag. A tag is for ever: when a class moves, only its place here changes.
CLASSES = {
    "result": "core.results.result.Result",
    "enclosure": "core.arithmetic.enclosure.Enclosure",
    "budget row": "core.arithmetic.enclosure.BudgetRow",
    "statement": "core.problem.statement.Statement",
    "named": "core.problem.statement.Named",
    "noise": "core.problem.statement.Noise",
    "family": "core.problem.statement.Family",
    "hypotheses": "core.problem.hypotheses.Hypotheses",
    "words": "core.problem.hypotheses.Words",
    "domain": "core.piecewise.domain.Domain",
    "piece": "core.piecewise.pieces.Piece",
    "branch": "core.piecewise.pieces.Branch",
    "monotone branch": "core.piecewise.branches.MonotoneBranch",
    "function": "core.piecewise.functions.PiecewiseFunction",
    "band": "core.systems.expanding.residuals.Band",
    "core density": "core.systems.restricted.system.CoreDensity",
    "mirrored density": "core.systems.induced.mirror.MirroredDensity",
    "charted density": "core.systems.critical.finite.estimates.ChartedDensity",
    "chart": "core.systems.critical.finite.charts.Chart",
    "noisy band": "core.systems.noisy.statistics.NoisyBand",
    "gaussian mixture": "core.systems.noisy.gaussian.space.GaussianMixture",
    "uniform steps": "core.systems.noisy.uniform.density.UniformSteps",
    "induced band": "core.systems.induced.estimates.Band",
    "density lift": "core.systems.induced.lifts.DensityLift",
    "neutral branch": "core.systems.induced.neutral.NeutralBranch",
    "tail": "core.systems.induced.tail.Tail",
    "tower": "core.systems.induced.tower.Tower",
    "piecewise polynomial": "plugins.chebyshev.candidates.PiecewisePolynomial",
    "point": "plugins.chebyshev.points.Point",
    "polynomial": "plugins.chebyshev.polynomials.Polynomial",
    "segment": "plugins.chebyshev.segments.Segment",
    "base polynomials": "plugins.chebyshev.induced.polynomials.Polynomials",
    "steps": "plugins.ulam.steps.Steps",
    "base steps": "plugins.ulam.induced.steps.BaseSteps",
    "verification": "certificate.verification.Verification",
    "simulation": "simulation.running.Simulation",
}
_TAGS = {f"dyncert.{place}": tag for tag, place in CLASSES.items()}
_PLAIN = (type(None), bool, int, float, str, bytes)
_ABSENT = object()


def stored_plainly(*classes: type) -> None:
    """Make instances of these classes, which `CLASSES` lists, pickle as plain data."""
    for cls in classes:
        copyreg.pickle(cls, lambda thing: (restored, (FORMAT, encoded(thing))))


def encoded(thing: Any) -> Any:
    return _walk(thing, _encoded)


def restored(version: int, data: Any) -> Any:
    if version != FORMAT:
        raise InputError(
            f"This pickle has format {version}, and this dyncert reads 1 and {FORMAT}."
        )
    with own_context():
        return _walk(data, _decoded)


# The name that a pickle holds.
restored.__module__, restored.__qualname__ = "dyncert", "_restored"


def _walk(root: Any, convert: Callable[[Any, Callable[[Any], Any]], Any]) -> Any:
    """What is shared stays shared, since a formula written out may be exponentially long."""
    done: dict[int, tuple[Any, Any]] = {}

    def visit(thing: Any) -> Any:
        if type(thing) in _PLAIN:
            return thing
        if id(thing) not in done:
            done[id(thing)] = thing, convert(thing, visit)
        return done[id(thing)][1]

    return visit(root)


def _encoded(thing: Any, visit: Callable[[Any], Any]) -> Any:
    cls = type(thing)
    if (tag := _TAGS.get(f"{cls.__module__}.{cls.__qualname__}")) is not None:
        names = attrs.fields_dict(cls) if attrs.has(cls) else thing._fields
        fields = ((name, getattr(thing, name, _ABSENT)) for name in names)
        return tag, {name: visit(field) for name, field in fields if field is not _ABSENT}
    if cls in (tuple, list):
        return cls.__name__, *map(visit, thing)
    if cls in (dict, FrozenMap):
        return "dict" if cls is dict else "frozen", *(visit(pair) for pair in thing.items())
    if cls is Fraction:
        return "fraction", thing.numerator, thing.denominator
    if cls is Expression:
        return "formula", *map(visit, thing.__reduce__()[1])
    if cls is arb:
        parts = (thing.mid(), thing.rad()) if thing.is_finite() else ()
        return "ball", *(int(whole) for part in parts for whole in part.man_exp())
    if cls is arb_poly:
        return "powers", *map(visit, thing.coeffs())
    if cls is np.ndarray:
        entries = visit(thing.ravel().tolist()) if thing.dtype == object else thing.tobytes()
        return "array", thing.dtype.str, thing.shape, entries
    return thing.item() if isinstance(thing, np.generic) else ("foreign", thing)


def _decoded(data: tuple[Any, ...], visit: Callable[[Any], Any]) -> Any:
    tag, *contents = data
    if tag in CLASSES:
        home, _, name = CLASSES[tag].rpartition(".")
        cls = getattr(import_module(f"dyncert.{home}"), name)
        fields = {key: visit(field) for key, field in contents[0].items()}
        return fill(object.__new__(cls), fields) if attrs.has(cls) else cls(**fields)
    if tag == "array":
        kind, shape, entries = contents
        if np.dtype(kind) == object:
            return np.fromiter(visit(entries), object).reshape(shape)
        return np.frombuffer(entries, kind).reshape(shape).copy()
    if tag not in _BUILDERS:
        raise InputError(f"This pickle holds a {tag!r}, which needs a newer dyncert.")
    return _BUILDERS[tag](contents if tag == "foreign" else [visit(part) for part in contents])


def _ball(parts: list[int]) -> arb:
    if not parts:
        return arb("nan")
    with ctx.workprec(max(53, parts[0].bit_length())):
        return arb(arb((parts[0], parts[1])), arb((parts[2], parts[3])))


_BUILDERS: dict[str, Callable[[list[Any]], Any]] = {
    "tuple": tuple,
    "list": list,
    "dict": dict,
    "frozen": lambda pairs: FrozenMap(dict(pairs)),
    "fraction": lambda parts: Fraction(*parts),
    "formula": lambda parts: Expression(*parts),
    "ball": _ball,
    "powers": arb_poly,
    "foreign": lambda parts: parts[0],
}


def fill(thing: Any, fields: Mapping[str, Any]) -> Any:
    """Give a bare instance its fields. One that was added later takes its default."""
    state = dict(fields)
    for field in attrs.fields(type(thing)):
        if field.name not in state:
            make = getattr(field.default, "factory", None)
            takes = [thing] if getattr(field.default, "takes_self", False) else []
            state[field.name] = field.default if make is None else make(*takes)
        object.__setattr__(thing, field.name, state[field.name])
    if hasattr(type(thing), "__setstate__"):
        thing.__setstate__(state)
    return thing
