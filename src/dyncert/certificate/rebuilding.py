"""From the text of a certificate to the problem that it states.

Every way in which the file describes the problem describes the statement returned. No text in the
file is ever taken for a path.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import zip_longest
from typing import Any

import attrs

from dyncert.certificate.contents import Certificate, Pieces, Recorded
from dyncert.core.errors import DyncertError, InputError
from dyncert.core.formulas.expression import Expression, constant
from dyncert.core.formulas.names import quoted
from dyncert.core.formulas.parser import parse_branch
from dyncert.core.formulas.printing import text
from dyncert.core.limits import checkpoint
from dyncert.core.piecewise.pieces import Branch, Piece
from dyncert.core.problem.statement import Named, Statement
from dyncert.inputs.definitions import Definition, Row, blamed
from dyncert.inputs.maps import WrittenMap
from dyncert.inputs.observables import WrittenObservable
from dyncert.inputs.resolve import parameters_of, resolve_map, resolve_observable
from dyncert.plugins.registry import registry
from dyncert.run.options import Options
from dyncert.run.problem import Problem
from dyncert.run.stating import Stated, state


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


@attrs.frozen
class Part:
    """The map or an observable of a certificate."""

    #: "map", "observable" or "second".
    keyword: str
    recorded: Recorded
    domain: tuple[str, str] = ("0", "1")
    #: The user's own object, which stands in for the file's if they agree.
    given: Any = None
    #: For a response: the parameter's name and value, and the pieces in that name.
    family: tuple[str, str, Pieces] | None = None

    @property
    def subject(self) -> str:
        return f"The {self.keyword} {quoted(self.recorded.name or 'given')}"

    def built(self, symbols: Mapping[str, Expression] | None = None) -> Any:
        """The object, with these symbols in place of the parameters that they name."""
        recorded, is_map = self.recorded, self.keyword == "map"
        written = WrittenMap if is_map else WrittenObservable
        if recorded.name is None and self.given is None:
            definition, values = self._listed()
            return written.of(definition, _with(values, symbols))
        if recorded.name is not None and self.given is not None:
            raise InputError(f"The certificate defines the {self.keyword} itself: pass none.")
        spec = self.given
        if recorded.registered and recorded.name is not None:
            spec = installed("map" if is_map else "observable", recorded.name)
        with contradicting(self.subject):
            values = {name: constant(given) for name, given in recorded.parameters.items()}
            if spec is not None:
                resolve = resolve_map if is_map else resolve_observable
                plain = resolve(spec, values)
                own = _with(parameters_of(plain), symbols)
                return resolve(spec, own) if symbols and own.keys() & symbols.keys() else plain
            definition = Definition.of_formula(recorded.name or "")
            if set(definition.parameter_names(values)) != set(values):
                raise InputError("its parameters are not the recorded ones.")
            return written.of(definition, _with(values, symbols))

    def _listed(self) -> tuple[Definition, dict[str, Expression]]:
        if self.recorded.parameters:
            raise ContradictionError(
                f"The {self.keyword} has parameters, but no name that they belong to."
            )
        pieces = self.recorded.pieces if self.family is None else self.family[2]
        if any(mark in words for piece in pieces for words in piece for mark in "≈…"):
            raise InputError(
                f"The {self.keyword} cannot be written out exactly, so the file alone does not "
                f"define it. Pass the object from Python: dyncert.verify(path, {self.keyword}=...)."
            )
        rows = tuple(
            Row(f"The {self.keyword}, piece {index}", formula, (left, right))
            for index, (left, right, formula) in enumerate(pieces, 1)
        )
        values = {} if self.family is None else {self.family[0]: constant(self.family[1])}
        return Definition("as recorded", rows, f"The {self.keyword}", domain=self.domain), values

    def require(self, named: Named | None) -> None:
        with contradicting(self.subject):
            if named is None or named.counts_turns != self.recorded.counts_turns:
                raise InputError("the quantities and the noise give it another role.")
            require_pieces(self.recorded.pieces, named.pieces)


def _with(
    values: Mapping[str, Expression], symbols: Mapping[str, Expression] | None
) -> dict[str, Expression]:
    return {name: (symbols or {}).get(name, given) for name, given in values.items()}


def rebuild(certificate: Certificate, map: Any, observable: Any, second: Any) -> Stated:
    """The recorded problem, read once and compared with all that the file says of it."""
    wrt, family = certificate.options.get("wrt"), certificate.family
    if (wrt is None) != (family is None):
        raise ContradictionError("The problem must have both wrt and family, or neither.")
    moving = [(wrt, family[0], pieces) for pieces in family[1:]] if wrt and family else [None, None]
    own = Part("map", certificate.map, certificate.domain, map, moving[0])
    first, other = (
        None if recorded is None else Part(keyword, recorded, given=given, family=pieces)
        for keyword, recorded, given, pieces in (
            ("observable", certificate.observable, observable, moving[1]),
            ("second", certificate.second, second, None),
        )
    )
    objects = [part and part.built() for part in (own, first, other)]

    def varied(name: str, unknown: Expression) -> tuple[Any, Any]:
        if first is None:
            raise InputError("a response needs an observable.")
        return own.built({name: unknown}), first.built({name: unknown})

    with contradicting("The problem"):
        options = Options(
            objects[1], quantity=certificate.quantities, second=objects[2], **certificate.options
        )
        stated = state(Problem.of(objects[0], options, varied))
    statement = stated.statement
    if (statement.observable is None) != (first is None):
        raise ContradictionError("The quantities do not match the observables.")
    with contradicting(own.subject):
        require_domain(certificate.domain, statement)
    for part, named in (
        (own, statement.map),
        (first, statement.observable),
        (other, statement.second),
    ):
        if part is not None:
            part.require(named)
    if family is not None and statement.family is not None:
        unknown = statement.family.parameter
        with contradicting("The family"):
            if not _same(family[0], unknown.arguments[0]):
                raise InputError("its parameter has another value.")
            require_pieces(family[1], statement.family.branches, unknown)
            require_pieces(family[2], statement.family.pieces, unknown)
    return stated


def require_domain(recorded: tuple[str, str], statement: Statement) -> None:
    left, right = statement.domain
    if not (_same(recorded[0], left) and _same(recorded[1], right)):
        raise InputError(f"its domain is [{left!s}, {right!s}], not the recorded one.")


def require_pieces(
    recorded: Pieces, pieces: Sequence[Piece], unknown: Expression | None = None
) -> None:
    for index, (theirs, ours) in enumerate(zip_longest(recorded, pieces), 1):
        checkpoint()
        if theirs is None or ours is None:
            raise InputError(f"it has {len(pieces)} pieces, not {len(recorded)}.")
        closing = f" mod {ours.modulus}" if isinstance(ours, Branch) and ours.mod_one else ""
        left, right, formula = theirs
        if not (
            _same(left, ours.left, unknown)
            and _same(right, ours.right, unknown)
            and _same(formula, ours.formula, unknown, closing)
        ):
            shown = _shown(str(ours.left), str(ours.right), f"{ours.formula!s}{closing}")
            raise InputError(f"its piece {index} is {shown}, but the file has {_shown(*theirs)}.")


def _shown(left: str, right: str, formula: str) -> str:
    return f"{formula[:200]} on [{left[:200]}, {right[:200]}]"


def _same(
    recorded: str, actual: Expression, unknown: Expression | None = None, closing: str = ""
) -> bool:
    """Compared as formulas too, since another release may print them differently.

    Format 1 showed a point with no closed form as ≈ and twelve digits. That defines nothing, so
    it is accepted only here, where a name or an object has defined the point.
    """
    written = text(actual, approximate="≈" in recorded) + closing
    values = {} if unknown is None else {unknown.name: unknown}
    try:
        return recorded == written or parse_branch(recorded, values) == parse_branch(
            written, values
        )
    except InputError:
        return False


@contextmanager
def contradicting(subject: str) -> Iterator[None]:
    try:
        with blamed(f"{subject} is not as recorded"):
            yield
    except InputError as fault:
        raise ContradictionError(str(fault)) from None
