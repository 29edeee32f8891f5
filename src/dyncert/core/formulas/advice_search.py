"""Guesses at what a user meant. They only word a refusal, and never name other mathematics."""

from __future__ import annotations

import math
from collections.abc import Collection
from fractions import Fraction

from dyncert.core.formulas.names import folded, suggestion

_UNITS = {
    "": 1.0, "pi": math.pi, "e": math.e, "log(2)": math.log(2), "log(3)": math.log(3),
    "(1 + sqrt(5))": 1 + math.sqrt(5), "(sqrt(5) - 1)": math.sqrt(5) - 1,
    **{f"sqrt({n})": math.sqrt(n) for n in (2, 3, 5, 6, 7, 10)},
}  # fmt: skip


def about_float(given: float) -> str:
    """Why a long float is refused, and the exact number that it probably came from."""
    problem = f"The float {given!r} has been rounded, so what it stands for is unclear."
    if (words := _spelling(given)) is None:
        return (
            f'{problem} Write the exact formula that it came from as a string, such as "sqrt(2)/3".'
        )
    ways = f'the string "{words}" or dyncert.exact("{words}")'
    return f"{problem} If it stands for {words}, write {ways}" + (
        "; dyncert.pi is the exact π." if "pi" in words else "."
    )


def _spelling(given: float) -> str | None:
    def is_near(guess: float) -> bool:
        return abs(guess - given) <= 4 * math.ulp(given)

    if is_near(float(short := f"{given:.10g}")):
        return short
    if not 1e-6 < abs(given) < 1e6:
        return None
    for unit, size in _UNITS.items():
        ratio = Fraction(given / size).limit_denominator(1000 if unit else 10_000)
        if is_near(float(ratio) * size):
            top = {1: unit, -1: f"-{unit}"}.get(ratio.numerator, f"{ratio.numerator}*{unit}")
            return f"{top if unit else ratio.numerator}/{ratio.denominator}".removesuffix("/1")
    ratio = Fraction(given * math.pi).limit_denominator(1000)
    if is_near(float(ratio) / math.pi):
        return f"{ratio.numerator}/({ratio.denominator}*pi)".replace("(1*pi)", "pi")
    return None


def about_name(
    name: str, is_called: bool, known: Collection[str], functions: Collection[str]
) -> str:
    """What to do about an unknown name. `known` are the constants and the parameters."""
    spellings = {folded(option) for option in known}
    for cut in range(1, min(len(name), 30)):
        head, tail = name[:cut], name[cut:]
        if folded(head) in functions and folded(tail) in spellings and not is_called:
            return f"Did you mean {head}({tail})?"
        # sec and erf are not products, whatever parameters there are.
        is_product = (
            folded(tail) in functions if is_called and len(name) > 2 else folded(tail) in spellings
        )
        if folded(head) in spellings and is_product and folded(head) not in ("a", "arc"):
            return f"Did you mean {head}*{tail}?"
    if is_called and len(name) > 2:
        # A name near a function's is usually another function: only slips of the fingers count.
        slips = [
            each
            for each in functions
            if set(each) == set(folded(name)) and each[0] == folded(name)[0]
        ]
        return f"{suggestion(name, slips)} The functions: {', '.join(functions)}."
    nearest = suggestion(name, known) if len(name) > 1 else ""
    return f"{nearest} The variable is x; a parameter needs a value: --param {name[:60]}=VALUE."
