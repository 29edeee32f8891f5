"""The exact problem. The proof, and every word printed about it, come from this one value."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, TypeAlias, cast

import attrs

from dyncert.core.formulas.expression import Expression
from dyncert.core.piecewise.domain import Domain
from dyncert.core.piecewise.pieces import Branch, Piece
from dyncert.core.problem.frozen import FrozenMap, frozen

#: The value of an option of a quantity: an exact number, a count, a name or a list of lags.
Setting: TypeAlias = Expression | int | str | tuple[int, ...]


@attrs.frozen
class Named:
    """A map or observable as the user named it, and the exact pieces that it stood for."""

    name: str
    #: Whether `name` is that of a plugin.
    registered: bool
    parameters: Mapping[str, str] = attrs.field(converter=frozen)
    pieces: tuple[Piece, ...]
    #: If set, the observable is the number of turns that wrapping takes off F(x) + noise, and the
    #: pieces are those of the lift F.
    counts_turns: bool = False

    def __str__(self) -> str:
        values = ", ".join(f"{name} = {text}" for name, text in self.parameters.items())
        return f"{self.name} ({values})" if values else self.name

    def to_json(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "registered": self.registered,
            "parameters": dict(self.parameters),
            "pieces": [_piece_json(piece) for piece in self.pieces],
            **({"counts_turns": True} if self.counts_turns else {}),
        }


def _piece_json(piece: Piece) -> dict[str, Any]:
    closing = f" mod {piece.modulus}" if isinstance(piece, Branch) and piece.mod_one else ""
    return {"on": [str(piece.left), str(piece.right)], "formula": str(piece.formula) + closing}


@attrs.frozen
class Noise:
    """x ↦ fold(T(x) + ξ), with a new independent ξ at each step, in the user's coordinates."""

    #: "gaussian", of standard deviation `size`, or "uniform", on [−size, size].
    law: str
    size: Expression
    #: "wrap" or "reflect".
    boundary: str

    def __str__(self) -> str:
        return f"{self.law}({self.size!s})"


@attrs.frozen
class Family:
    """The map and the observable with one parameter left as the symbol `parameter`.

    The symbol is a "parameter" node. What is decided of it holds for all values near its own.
    """

    parameter: Expression
    branches: tuple[Branch, ...]
    pieces: tuple[Piece, ...]

    def to_json(self) -> dict[str, Any]:
        return {
            "at": str(self.parameter.arguments[0]),
            "map": [_piece_json(piece) for piece in self.branches],
            "observable": [_piece_json(piece) for piece in self.pieces],
        }


@attrs.frozen
class Statement:
    """The exact problem, in the user's coordinates. The map's pieces are `Branch`es."""

    map: Named
    domain: Domain
    observable: Named | None = None
    second: Named | None = None
    quantities: tuple[str, ...] = ()
    lag: int | None = None
    noise: Noise | None = None
    #: Open intervals from which no point returns.
    holes: tuple[tuple[Expression, Expression], ...] = ()
    #: Whether a point that leaves the domain is lost, and no fault of the map.
    may_leave: bool = False
    #: The options of the quantities, by name.
    options: Mapping[str, Setting] = attrs.field(default=FrozenMap({}), converter=frozen)
    family: Family | None = None

    def branches(self) -> tuple[Branch, ...]:
        return cast("tuple[Branch, ...]", self.map.pieces)

    @property
    def is_open(self) -> bool:
        return bool(self.holes) or self.may_leave

    def conditions(self) -> Iterator[tuple[str, str]]:
        """In words, all of the problem but its functions, its domain and its quantities."""
        if (noise := self.noise) is not None:
            size = "standard deviation" if noise.law == "gaussian" else "half-width"
            yield "noise", f"{noise.law}, {size} {noise.size!s}; {noise.boundary} at the ends"
        if self.is_open:
            holes = [f"({left!s}, {right!s})" for left, right in self.holes]
            yield "holes", ", ".join(holes + ["outside the domain"] * self.may_leave)
        for name, setting in {"lag": self.lag, **self.options}.items():
            if setting is not None and not isinstance(setting, tuple):
                yield name, str(setting)

    def __str__(self) -> str:
        left, right = self.domain
        on = f" on [{left!s}, {right!s}]" * (left.rational != 0 or right.rational != 1)
        parts = (("observable", self.observable), ("with", self.second), *self.conditions())
        rest = "".join(f", {label} {words}" for label, words in parts if words)
        return f"map {self.map}{on}{rest}"

    def to_json(self) -> dict[str, Any]:
        """A key after `lag` is there only if it has a meaning."""
        holes = [[str(end) for end in hole] for hole in self.holes]
        added = {
            "noise": self.noise and str(self.noise),
            "boundary": self.noise and self.noise.boundary,
            "holes": [*holes, *["outside"] * self.may_leave] or None,
            **{name: _setting_json(setting) for name, setting in self.options.items()},
            "family": self.family and self.family.to_json(),
        }
        return {
            "map": self.map.to_json(),
            "domain": [str(end) for end in self.domain],
            "observable": self.observable and self.observable.to_json(),
            "with": self.second and self.second.to_json(),
            "quantities": list(self.quantities),
            "lag": self.lag,
            **{key: entry for key, entry in added.items() if entry is not None},
        }


def _setting_json(setting: Setting) -> Any:
    if isinstance(setting, Expression):
        return str(setting)
    return list(setting) if isinstance(setting, tuple) else setting
