"""From the text of a certificate to the problem that it states.

Every way in which the file describes the map and observables describes those returned.
No text in the file is ever taken for a path.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice, zip_longest
from typing import Any

from dyncert.certificate.contents import Certificate, Recorded
from dyncert.core.errors import DyncertError, InputError
from dyncert.core.formulas.expression import constant
from dyncert.core.formulas.names import quoted
from dyncert.core.formulas.parser import parse_branch
from dyncert.core.interfaces.maps import Observable, PiecewiseMap
from dyncert.core.limits import checkpoint
from dyncert.core.piecewise.domain import MAX_PIECES, Domain
from dyncert.core.piecewise.pieces import Piece
from dyncert.core.problem.statement import Named
from dyncert.inputs.definitions import Definition, Row, blamed
from dyncert.inputs.maps import WrittenMap
from dyncert.inputs.observables import WrittenObservable
from dyncert.inputs.resolve import resolve_map, resolve_observable
from dyncert.plugins.registry import registry
from dyncert.run.options import Options
from dyncert.run.problem import Problem


class ContradictionError(DyncertError):
    """The certificate is well formed, but says two different things."""


def installed(kind: str, name: str) -> type:
    """The class of a plugin that the certificate names."""
    entry = registry().find(kind, name)
    if entry is None:
        broken = "".join(f"\nA plugin is broken. {fault}" for fault in registry().faults)
        raise InputError(
            f"The certificate needs the {kind} plugin {quoted(name)}, which is not installed. "
            f"Its distribution is named in the file, under unchecked.trusted.{broken}"
        )
    return entry.factory


def rebuild(certificate: Certificate, map: Any, observable: Any, second: Any) -> Problem:
    """The recorded problem. An object that is not None stands in for the file's, if they agree."""
    if map is None and certificate.map.name is None and "return_time" in certificate.claims:
        raise _needs_object("map", "has a neutral fixed point and is not a plugin's")
    rebuilt = rebuild_map(certificate.map, certificate.domain, map)
    observables = [
        recorded and rebuild_observable(recorded, rebuilt, given, keyword)
        for recorded, given, keyword in (
            (certificate.observable, observable, "observable"),
            (certificate.second, second, "second"),
        )
    ]
    with _contradicting("The problem"):
        options = Options(
            observables[0],
            quantity=certificate.quantities,
            second=observables[1],
            lag=certificate.lag,
        )
        problem = Problem.of(rebuilt, options)
    if (problem.observable is None) != (certificate.observable is None):
        raise ContradictionError("The quantities do not match the observables.")
    return problem


def rebuild_map(recorded: Recorded, domain: tuple[str, str], given: Any = None) -> PiecewiseMap:
    if given is None and recorded.name is None:
        return WrittenMap.of(_listed(recorded, "map", domain), {})
    factory = _factory("map", recorded, given)
    with _contradicting(f"The map {quoted(recorded.name or 'given')}"):
        if factory is None:
            map: PiecewiseMap = WrittenMap.of(*_formula(recorded))
        else:
            map = resolve_map(factory, recorded.parameters)
        ends = Domain.of(map.domain)
        if not all(_same(text, str(end)) for text, end in zip(domain, ends, strict=True)):
            raise InputError(f"its domain is [{ends.left}, {ends.right}], not the recorded one.")
        _require_pieces(recorded, map.branches())
    return map


def rebuild_observable(
    recorded: Recorded, map: PiecewiseMap, given: Any = None, keyword: str = "observable"
) -> Observable:
    if given is None and recorded.name is None:
        return WrittenObservable.of(_listed(recorded, keyword, ("0", "1")), {})
    factory = _factory("observable", recorded, given)
    with _contradicting(f"The observable {quoted(recorded.name or 'given')}"):
        if factory is None:
            observable: Observable = WrittenObservable.of(*_formula(recorded))
        else:
            observable = resolve_observable(factory, recorded.parameters)
        _require_pieces(recorded, observable.pieces(map))
    return observable


def as_recorded(named: Named) -> Recorded:
    pieces = tuple((*piece["on"], piece["formula"]) for piece in named.to_json()["pieces"])
    return Recorded(named.name, named.registered, named.parameters, pieces)


def _factory(kind: str, recorded: Recorded, given: Any) -> Any:
    """What a name stands for: None if it is a formula."""
    if recorded.name is None:
        return given
    if given is not None:
        raise InputError(f"The certificate defines the {kind} itself: pass none.")
    return installed(kind, recorded.name) if recorded.registered else None


def _formula(recorded: Recorded) -> tuple[Definition, dict[str, Any]]:
    definition = Definition.of_formula(recorded.name or "")
    if set(definition.parameter_names()) != set(recorded.parameters):
        raise InputError("its parameters are not the recorded ones.")
    return definition, {name: constant(text) for name, text in recorded.parameters.items()}


def _listed(recorded: Recorded, keyword: str, domain: tuple[str, str]) -> Definition:
    if recorded.parameters:
        raise ContradictionError(f"The {keyword} has parameters, but no name that they belong to.")
    if any(mark in text for piece in recorded.pieces for text in piece for mark in "≈…"):
        raise _needs_object(keyword, "cannot be written out exactly")
    rows = tuple(
        Row(f"The {keyword}, piece {index}", formula, (left, right))
        for index, (left, right, formula) in enumerate(recorded.pieces, 1)
    )
    return Definition("as recorded", rows, f"The {keyword}", domain=domain)


def _needs_object(keyword: str, reason: str) -> InputError:
    return InputError(
        f"The {keyword} {reason}, so the file alone does not define it. "
        f"Pass the object from Python: dyncert.verify(path, {keyword}=...)."
    )


def _require_pieces(recorded: Recorded, pieces: Iterable[Piece]) -> None:
    actual = as_recorded(Named("", False, {}, tuple(islice(pieces, MAX_PIECES + 1)))).pieces
    for index, (theirs, ours) in enumerate(zip_longest(recorded.pieces, actual), 1):
        checkpoint()
        if theirs is None or ours is None:
            raise InputError(f"it has {len(actual)} pieces, not {len(recorded.pieces)}.")
        if not all(map(_same, theirs, ours)):
            raise InputError(
                f"its piece {index} is {_shown(ours)}, but the file has {_shown(theirs)}."
            )


def _shown(piece: tuple[str, str, str]) -> str:
    left, right, formula = (text[:200] for text in piece)
    return f"{formula} on [{left}, {right}]"


def _same(recorded: str, actual: str) -> bool:
    """Compared as formulas too, since another release may print them differently."""
    try:
        return recorded == actual or parse_branch(recorded) == parse_branch(actual)
    except InputError:
        return False


@contextmanager
def _contradicting(subject: str) -> Iterator[None]:
    try:
        with blamed(f"{subject} is not as recorded"):
            yield
    except InputError as fault:
        raise ContradictionError(str(fault)) from None
