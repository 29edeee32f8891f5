"""The named maps."""

from __future__ import annotations

import attrs

from dyncert.core.formulas.expression import Expression
from dyncert.core.formulas.parameters import parameter
from dyncert.core.interfaces.maps import PiecewiseMap
from dyncert.core.piecewise.pieces import Branch


@attrs.frozen
class Lanford(PiecewiseMap):
    """Lanford's map, 2x + c·x(1 − x) mod 1."""

    c: Expression = parameter("1/2", "The nonlinearity; expanding for |c| < 1.", above=-2, below=2)

    def branches(self) -> list[Branch]:
        return [Branch(0, 1, lambda x: 2 * x + self.c * x * (1 - x), mod_one=True)]


@attrs.frozen
class Doubling(PiecewiseMap):
    """The doubling map, 2x mod 1."""

    def branches(self) -> list[Branch]:
        return [Branch(0, 1, lambda x: 2 * x, mod_one=True)]


@attrs.frozen
class Tent(PiecewiseMap):
    """The tent map, slope·min(x, 1 − x)."""

    slope: Expression = parameter(2, "The slope; mixing for √2 < slope ≤ 2.", above=0, at_most=2)

    def branches(self) -> list[Branch]:
        return [
            Branch(0, "1/2", lambda x: self.slope * x),
            Branch("1/2", 1, lambda x: self.slope * (1 - x)),
        ]


@attrs.frozen
class Beta(PiecewiseMap):
    """The β-transformation, beta·x + shift mod 1."""

    beta: Expression = parameter("(1+sqrt(5))/2", "The slope; expanding for |beta| > 1.")
    shift: Expression = parameter(0, "The value of the lift at 0.")

    def branches(self) -> list[Branch]:
        return [Branch(0, 1, lambda x: self.beta * x + self.shift, mod_one=True)]


@attrs.frozen
class Klages(PiecewiseMap):
    """Klages's diffusive map, with lift a·x on [0, ½] and a·x + 1 − a after."""

    a: Expression = parameter(3, "The slope; the lift diffuses for a > 2.", above=0)

    def branches(self) -> list[Branch]:
        return [
            Branch(0, "1/2", lambda x: self.a * x, mod_one=True),
            Branch("1/2", 1, lambda x: self.a * x + 1 - self.a, mod_one=True),
        ]


@attrs.frozen
class Lorenz(PiecewiseMap):
    """The Lorenz map, theta·|x − ½|^alpha on [0, ½] and one minus that after."""

    theta: Expression = parameter("109/64", "The height; at most 2^alpha.", above=0)
    alpha: Expression = parameter("51/64", "The exponent of the cusp.", above=0, at_most=1)

    def branches(self) -> list[Branch]:
        return [
            Branch(0, "1/2", lambda x: self.theta * (0.5 - x) ** self.alpha),
            Branch("1/2", 1, lambda x: 1 - self.theta * (x - 0.5) ** self.alpha),
        ]


@attrs.frozen
class Gauss(PiecewiseMap):
    """The Gauss map of continued fractions, 1/x mod 1."""

    def branches(self) -> list[Branch]:
        return [Branch(0, 1, lambda x: 1 / x, mod_one=True)]


@attrs.frozen
class Logistic(PiecewiseMap):
    """The logistic map, r·x(1 − x)."""

    r: Expression = parameter(4, "The growth rate; it stays in [0, 1] for r ≤ 4.", above=0)

    def branches(self) -> list[Branch]:
        return [Branch(0, 1, lambda x: self.r * x * (1 - x))]
