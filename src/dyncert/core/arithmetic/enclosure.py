"""An interval with decimal ends, and the budget of its error. It rounds outward."""

from __future__ import annotations

import math
import operator
import re
from collections.abc import Callable
from decimal import MAX_EMAX, MIN_EMIN, ROUND_CEILING, ROUND_FLOOR, Decimal, localcontext
from fractions import Fraction
from typing import Any, NamedTuple, NoReturn, cast

import attrs
import numpy as np
from flint import arb

from dyncert.core.arithmetic import outward
from dyncert.core.arithmetic.balls import fraction, log2, magnitude, own_context
from dyncert.core.arithmetic.budget import ROUNDING, Bound, Estimate
from dyncert.core.arithmetic.decimals import ERROR_DIGITS, decimal, places_of
from dyncert.core.errors import InputError


class BudgetRow(NamedTuple):
    source: str
    bound: Fraction


def _operator(function: Callable[..., outward.Span], reflected: bool = False) -> Callable[..., Any]:
    def apply(*operands: Any) -> Any:
        spans = [_span(each, operands[0]) for each in operands[:: -1 if reflected else 1]]
        return NotImplemented if None in spans else Enclosure(*outward.rounded(function(*spans)))

    apply.__doc__ = "An enclosure of the result, rounded outward."
    return apply


def _span(given: Any, beside: Enclosure) -> outward.Span | None:
    if isinstance(given, Enclosure):
        lower, upper = (
            end if abs(end) == math.inf else Fraction(end) for end in (given.lower, given.upper)
        )
        return lower, upper
    if hasattr(given, "to_arb"):
        with own_context(outward.precision((beside.lower, beside.upper))):
            given = given.to_arb()
    return outward.span(given)


def _exactly(given: Any) -> Any:
    """A scalar of numpy as one of Python. No Python float holds a long double."""
    if isinstance(given, np.longdouble):
        return Fraction(*given.as_integer_ratio()) if np.isfinite(given) else float(given)
    return given.item() if isinstance(given, np.generic) else given


def _comparison(holds: Callable[[Any, Any], bool], sign: str) -> Callable[..., Any]:
    def compare(self: Enclosure, other: Any) -> Any:
        if (ends := _span(other, self)) is None:
            return NotImplemented
        answers = {holds(mine, theirs) for mine in (self.lower, self.upper) for theirs in ends}
        if len(answers) > 1:
            raise InputError(
                f"{self} {sign} {other} is neither proved nor disproved. Ask for more digits, "
                "or compare the ends, .lower and .upper."
            )
        return answers.pop()

    return compare


_UFUNCS = {
    "add": "add", "subtract": "sub", "multiply": "mul", "divide": "truediv", "power": "pow",
    "less": "lt", "less_equal": "le", "greater": "gt", "greater_equal": "ge", "negative": "neg",
    "positive": "pos", "absolute": "abs", "fabs": "abs", "equal": "eq", "not_equal": "ne",
}  # fmt: skip
_BY_FORMULA: dict[str, Callable[..., Any]] = {
    **{name: getattr(operator, short) for name, short in _UFUNCS.items()},
    **{name: operator.methodcaller(name) for name in ("sqrt", "exp", "log")},
    "square": lambda x: x**2,
    "reciprocal": lambda x: 1 / x,
}


@attrs.frozen(repr=False)
class Enclosure:
    """The true value lies in [lower, upper]; both ends are exact, finite decimals.

    The budget's rows add up to the radius, unless the lower end was raised to 0. Only where a
    quantity may be infinite, an end may be ±math.inf.

    Arithmetic gives an enclosure of the result. `<` and `>` answer only what is proved, and raise
    InputError otherwise. `==` compares two enclosures, not their values.
    """

    lower: Fraction
    upper: Fraction
    budget: tuple[BudgetRow, ...] = ()

    @staticmethod
    def of(
        estimate: Estimate | Bound,
        nonnegative: bool = False,
        finest: Fraction = Fraction(0),
        coarsest: Fraction | None = None,
    ) -> Enclosure:
        """Round a finite estimate outward. The centre's own width is charged to rounding.

        The ends keep four digits of the error, taken to be between `finest` and `coarsest`.
        """
        if isinstance(estimate, Bound):
            return Enclosure(cast(Fraction, estimate.lower), cast(Fraction, estimate.upper))
        center = fraction(estimate.center)
        rows = {source: fraction(magnitude(bound)) for source, bound in estimate.errors.items()}
        rounding = rows.pop(ROUNDING, 0) + fraction(estimate.center.rad())
        size = sum(rows.values()) + rounding
        if size:
            # A small value that is clear of zero keeps its own leading digits.
            floor = finest * min(abs(center), Fraction(1)) if abs(center) > size else finest
            scale = max(min(size, coarsest or size), floor)
            unit = Fraction(10) ** (math.floor(log2(scale) * math.log10(2)) + 1 - ERROR_DIGITS)
            exact, center = center, round(center / unit) * unit
            rows[ROUNDING] = rounding + abs(exact - center)
            rows = {source: math.ceil(bound / unit) * unit for source, bound in rows.items()}
        radius = sum(rows.values())
        lower = max(center - radius, Fraction(0)) if nonnegative else center - radius
        return Enclosure(lower, center + radius, tuple(map(BudgetRow._make, rows.items())))

    @property
    def midpoint(self) -> Fraction:
        if not self.is_finite:
            return cast(
                Fraction, sum(end for end in (self.lower, self.upper) if abs(end) == math.inf)
            )
        return (self.lower + self.upper) / 2

    @property
    def radius(self) -> Fraction:
        if self.lower == self.upper:
            return Fraction(0)
        return (self.upper - self.lower) / 2 if self.is_finite else cast(Fraction, math.inf)

    @property
    def is_finite(self) -> bool:
        return math.inf not in (abs(self.lower), abs(self.upper))

    def __contains__(self, value: Enclosure | Fraction | Decimal | float | str) -> bool:
        if isinstance(value, Enclosure):
            return self.lower <= value.lower and value.upper <= self.upper
        if isinstance(value, float) and math.isinf(value):
            return value in (self.lower, self.upper)
        return self.lower <= Fraction(value) <= self.upper

    def overlaps(self, other: Enclosure) -> bool:
        return self.lower <= other.upper and other.lower <= self.upper

    def decimals(self) -> tuple[str, str]:
        """The ends, written exactly and to the same number of places."""
        if not self.is_finite:
            lower, upper = (
                str(end) if abs(end) == math.inf else decimal(end)
                for end in (self.lower, self.upper)
            )
            return lower, upper
        places = max(places_of(self.lower), places_of(self.upper))
        return decimal(self.lower, places), decimal(self.upper, places)

    def __str__(self) -> str:
        """[lower, upper]; for long ends, their common digits followed by [rest, rest]."""
        lower, upper = self.decimals()
        pairs = enumerate(zip(lower, upper, strict=False))
        common = next((place for place, (first, second) in pairs if first != second), 0)
        if len(lower[:common].lstrip("-0.")) < 25:
            return f"[{lower}, {upper}]"
        return f"{lower[:common]}[{lower[common:]}, {upper[common:]}]"

    def __repr__(self) -> str:
        return f"Enclosure({self})"

    def _repr_latex_(self) -> str:
        return "$" + str(self).replace("inf", r"\infty").replace(", ", r",\ ") + "$"

    def __format__(self, layout: str) -> str:
        """Each end in this format, rounded outward: `.3f` gives [0.360, 0.361]."""
        if not layout or layout[-1] == "s" or re.fullmatch(r"(.?[<>^])[0-9]*", layout):
            return format(str(self), layout)
        # Unlike a float, a Decimal would otherwise keep all its digits.
        layout = layout if "." in layout else re.sub("(?=[eEfFgG%]$)", ".6", layout)
        ends = []
        for digits, rounding in zip(self.decimals(), (ROUND_FLOOR, ROUND_CEILING), strict=True):
            with localcontext(rounding=rounding, Emax=MAX_EMAX, Emin=MIN_EMIN):
                ends.append(format(Decimal(digits), layout).replace("Infinity", "inf"))
        return f"[{ends[0]}, {ends[1]}]"

    def __float__(self) -> float:
        """The float nearest to the midpoint. It is no bound."""
        if not (self.is_finite or self.lower == self.upper):
            raise InputError(f"{self} has no midpoint.")
        return float(self.midpoint)

    def to_arb(self) -> arb:
        """A ball of python-flint that holds the enclosure."""
        return outward.as_ball((self.lower, self.upper))

    __add__, __radd__ = _operator(outward.add), _operator(outward.add)
    __sub__, __rsub__ = _operator(outward.subtract), _operator(outward.subtract, True)
    __mul__, __rmul__ = _operator(outward.multiply), _operator(outward.multiply)
    __truediv__, __rtruediv__ = _operator(outward.divide), _operator(outward.divide, True)
    __pow__ = _operator(outward.power)
    __neg__, __abs__ = _operator(outward.negative), _operator(outward.absolute)
    sqrt, exp, log = _operator(outward.sqrt), _operator(outward.exp), _operator(outward.log)
    __lt__, __le__ = _comparison(operator.lt, "<"), _comparison(operator.le, "<=")
    __gt__, __ge__ = _comparison(operator.gt, ">"), _comparison(operator.ge, ">=")

    def __rpow__(self, base: Any) -> Any:
        # Before Python 3.12, a Fraction rounds itself to a float on its way here.
        if isinstance(base, float) and math.isfinite(base):
            below, above = (Fraction(math.nextafter(base, end)) for end in (-math.inf, math.inf))
            base = Enclosure(below, above)
        ends, exponents = _span(base, self), _span(self, self)
        if ends is None or exponents is None:
            return NotImplemented
        return Enclosure(*cast(Any, outward.rounded(outward.power(ends, exponents))))

    def __floor__(self) -> int:
        if math.floor(self.lower) != math.floor(self.upper):
            raise InputError(f"{self} holds a whole number, so its floor is not proved.")
        return math.floor(self.lower)

    def __ceil__(self) -> int:
        return -Enclosure.__floor__(-self)

    def _sympy_(self) -> NoReturn:
        raise InputError(
            "SymPy would take an enclosure for its midpoint. Write dyncert.exact(...) around the "
            "SymPy number."
        )

    def __pos__(self) -> Enclosure:
        return self

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: Any, **options: Any) -> Any:
        if ufunc.__name__ not in _BY_FORMULA or method != "__call__" or options:
            return NotImplemented
        arrays = [np.array(_exactly(each), dtype=object) for each in operands]
        return np.frompyfunc(_BY_FORMULA[ufunc.__name__], len(arrays), 1)(*arrays)
