"""Read a user's objects, once, into the exact statement of a problem."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import islice
from typing import TypeVar

import attrs

from dyncert.core.decay.operator import ExpandingOperator, TransferOperator
from dyncert.core.errors import InputError
from dyncert.core.formulas.calculus import at_value
from dyncert.core.formulas.expression import Expression, floor
from dyncert.core.interfaces.maps import Observable, PiecewiseMap
from dyncert.core.piecewise.domain import MAX_PIECES, Domain
from dyncert.core.piecewise.partition import Partition
from dyncert.core.piecewise.pieces import Branch, Piece
from dyncert.core.problem.statement import Family, Named, Statement
from dyncert.core.systems.choice import Systems
from dyncert.inputs.resolve import origin
from dyncert.observables.derived import DerivedObservable, StatedMap
from dyncert.run.problem import Problem, nearby

_Piece = TypeVar("_Piece", bound=Piece)


@attrs.frozen(eq=False)
class Stated:
    """A problem that has been read. Nothing after this asks the user's objects for anything."""

    statement: Statement
    systems: Systems
    #: The objects that were read, so that a result can name the third-party code among them.
    sources: tuple[object, ...]


def state(problem: Problem, systems: Systems | None = None) -> Stated:
    """Read the observables, and the map unless its `systems` are given."""
    family, first = None, None
    if problem.family is not None:
        with nearby(problem.family[0]):
            family, systems, first = _family(problem, *problem.family)
    systems = systems or _systems(problem, problem.map, _branches(problem.map))
    if first is None and problem.observable is not None:
        first = _observed(problem.observable, problem.map, systems)
    statement = attrs.evolve(
        systems.statement,
        observable=first,
        second=None if problem.second is None else _observed(problem.second, problem.map, systems),
        quantities=problem.quantities,
        lag=problem.lag,
        options=problem.options,
        family=family,
    )
    return Stated(statement, systems, (problem.map, problem.observable, problem.second))


def _family(
    problem: Problem, unknown: Expression, map: PiecewiseMap, observable: Observable
) -> tuple[Family, Systems, Named | None]:
    """Only the family is read. The map and the observable are what it is at the symbol's value."""
    branches = _branches(map)
    systems = _systems(problem, problem.map, [_at_value(branch) for branch in branches])
    if Domain.of(map.domain) != systems.statement.domain or any(
        branch.modulus != at_value(branch.modulus) for branch in branches
    ):
        raise InputError(f"The response is not offered in {unknown!s}, which moves the domain.")
    named = attrs.evolve(systems.statement.map, pieces=tuple(branches))
    systems.answering(problem.quantities)
    # No other kind is looked for, since none could be recognised for all nearby values.
    varying = attrs.evolve(systems.statement, map=named)
    moving = _observed(observable, map, Systems(varying, lambda: ExpandingOperator.of(varying)))
    family = Family(unknown, tuple(branches), moving.pieces)
    if isinstance(observable, DerivedObservable):
        return family, systems, None
    return family, systems, _named(problem.observable, (_at_value(p) for p in moving.pieces))


def _at_value(piece: _Piece) -> _Piece:
    left, right, formula = map(at_value, (piece.left, piece.right, piece.formula))
    return attrs.evolve(piece, left=left, right=right, formula=formula)


def _branches(map: PiecewiseMap) -> list[Branch]:
    return [
        Branch(each.left, each.right, each.formula, each.mod_one, modulus=each.modulus)
        for each in _listed(map.branches(), Branch)
    ]


def _systems(problem: Problem, map: PiecewiseMap, branches: list[Branch]) -> Systems:
    statement = Statement(_named(map, branches), Domain.of(map.domain))
    statement = problem.surroundings.added_to(statement)
    if type(map).transfer_operator is PiecewiseMap.transfer_operator:
        return Systems(statement)
    return Systems(statement, lambda: _own_operator(map, statement))


def _own_operator(map: PiecewiseMap, statement: Statement) -> TransferOperator:
    """The operator that a map's class builds, once it is seen to be that of the stated map."""
    build = type(map).transfer_operator
    if build.__module__.partition(".")[0] == "dyncert":
        return build(StatedMap(statement))
    operator = map.transfer_operator()
    if not isinstance(operator, TransferOperator) or _shape(operator.partition) != _shape(
        Partition.of(statement)
    ):
        raise InputError(
            f"{type(map).__name__}.transfer_operator() is not that of the map's branches(). "
            "Both must describe one map, and the same one on every call."
        )
    return operator


def _shape(partition: Partition) -> object:
    return partition.domain, [(each.left, each.right, each.formula) for each in partition.branches]


def _observed(observable: Observable, map: PiecewiseMap, systems: Systems) -> Named:
    if isinstance(observable, DerivedObservable):
        named = _named(observable, observable.derived(systems))
        return attrs.evolve(named, counts_turns=observable.counts_turns(systems.statement))
    is_foreign = origin(observable).third_party
    given = observable.pieces(map if is_foreign else StatedMap(systems.statement))
    domain = systems.statement.domain
    return _named(observable, (_plain(piece, domain) for piece in _listed(given, Piece)))


def _plain(piece: Piece, domain: Domain) -> Piece:
    """A branch that serves as a piece has the values of its map, so a lift is reduced."""
    formula = piece.formula
    if isinstance(piece, Branch) and piece.mod_one:
        domain.require_modulus(piece)
        formula -= domain.length * floor(domain.to_unit(formula))
    return Piece(piece.left, piece.right, formula)


def _listed(pieces: Iterable[_Piece], kind: type[_Piece]) -> list[_Piece]:
    if not isinstance(pieces, Iterable):
        raise InputError(f"Expected several of kind {kind.__name__}, not {type(pieces).__name__}.")
    listed = list(islice(pieces, MAX_PIECES + 1))
    if len(listed) > MAX_PIECES:
        raise InputError(
            f"More than {MAX_PIECES} of kind {kind.__name__.lower()}: that is the limit."
        )
    for piece in listed:
        if not isinstance(piece, kind):
            raise InputError(f"Expected a {kind.__name__}, not {type(piece).__name__}.")
    return listed


def _named(thing: object, pieces: Iterable[Piece]) -> Named:
    found = origin(thing)
    return Named(found.name, found.registered, found.parameters, tuple(pieces))
