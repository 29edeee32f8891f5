"""What a map and an observable must say of themselves, in their own coordinates."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from contextvars import copy_context
from functools import wraps
from typing import TYPE_CHECKING, Any

from dyncert.core.decay.operator import ExpandingOperator, TransferOperator
from dyncert.core.formulas.expression import Number
from dyncert.core.formulas.foreign import SCOPE
from dyncert.core.formulas.parameters import declared
from dyncert.core.piecewise.pieces import Branch, Piece


class _SeesItsParameters:
    """Lets a string in a `Branch` or `Piece` use the parameters of the class that makes it."""

    __slots__ = ()

    # Not a wrapper in the class, which would hide a method's super() from attrs.
    if not TYPE_CHECKING:

        def __getattribute__(self, name: str) -> Any:
            member = super().__getattribute__(name)
            is_method = name in ("branches", "pieces") and callable(member)
            return _in_scope(member, self) if is_method else member


def _in_scope(method: Callable[..., Any], owner: object) -> Callable[..., Any]:
    @wraps(method)
    def run(*arguments: Any, **keywords: Any) -> Any:
        context = copy_context()
        context.run(SCOPE.set, {name: getattr(owner, name) for name, _, _ in declared(type(owner))})
        found = context.run(method, *arguments, **keywords)
        if not isinstance(found, Iterator):
            return found
        end = object()
        return iter(lambda: context.run(next, found, end), end)

    return run


class PiecewiseMap(_SeesItsParameters, ABC):
    """A map of an interval into itself. Everything is derived from its branches."""

    @property
    def domain(self) -> tuple[Number, Number]:
        """The ends of the interval. A subclass may set this as a class attribute."""
        return 0, 1

    @abstractmethod
    def branches(self) -> Iterable[Branch]:
        """Branches that tile the domain, in any order."""

    def transfer_operator(self) -> TransferOperator:
        """Prove the map's hypotheses, and return the operator whose decay is to be certified."""
        return ExpandingOperator.of(self)


class Observable(_SeesItsParameters, ABC):
    """A function of bounded variation, but for powers and logarithms at finitely many points."""

    @abstractmethod
    def pieces(self, map: PiecewiseMap) -> Iterable[Piece]:
        """Pieces that cover the map's domain without overlap, in any order."""
