"""Read a formula exactly. Text with two common readings is refused, not guessed.

sum     = product {("+" | "-") product}
product = signed {("*" | "/") signed | power}      a bare power multiplies: 2x, x(1-x)
signed  = {"+" | "-"} power
power   = atom [superscript | "^" signed]
atom    = number | name | name "(" sum {"," sum} ")" | "(" sum ")" | "|" sum "|" | "√" atom
        | "where" "(" sum ("<" | ">" | "<=" | ">=") sum "," sum "," sum ")"

Searches: `about_name` only words a refusal.
"""

from __future__ import annotations

import operator
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TypeAlias

from dyncert.core.errors import InputError
from dyncert.core.formulas import vocabulary
from dyncert.core.formulas.advice_search import about_name
from dyncert.core.formulas.expression import ONE, ZERO, Expression, Number, constant, number
from dyncert.core.formulas.lexer import CASES, Token, fault, numeral, tokens
from dyncert.core.formulas.names import folded, matched, quoted
from dyncert.core.formulas.scopes import free_names, resolved
from dyncert.core.formulas.vocabulary import CONSTANTS, EVERY_FUNCTION, FUNCTIONS

MAX_NESTING = 50
#: The depth and the size of the tree, with min, max and the like written out. Each 64 bits of a
#: number count towards the size.
MAX_DEPTH = 160
MAX_SIZE = 200_000

_Step: TypeAlias = tuple[Callable[[Expression, Expression], Expression], Expression]

_OPERANDS = ("name", "function", "(", "number")
_RELATIONS = ("<", ">", "<=", ">=")
_COMMA = "A decimal comma is ambiguous: write a point, as in 2.5."
_MOD = "Only a map takes mod 1, once, after the whole formula. Elsewhere write mod(2*x, 1)."


def parse(text: str, parameters: Mapping[str, Number] | None = None) -> Expression:
    """The exact meaning of a formula in x, or an InputError that points at the fault."""
    return parse_tokens(text, tokens(text)[:-1], parameters or {})


def parse_tokens(text: str, found: Sequence[Token], parameters: Mapping[str, Number]) -> Expression:
    """The same, for tokens whose positions are in the text."""
    parser = _Parser(text, [*found, Token("end", "", len(text))], parameters)
    formula = parser.sum()
    parser.expect("end")
    return formula


def parse_branch(
    text: str, parameters: Mapping[str, Number] | None = None
) -> tuple[Expression, Expression | None]:
    """A formula, and L if it closes with `mod L`, `(mod L)` or `% L`."""
    parser = _Parser(text, tokens(text), parameters or {})
    formula, modulus = parser.sum(), parser.closing_mod()
    parser.expect("end")
    return formula, modulus


def parameter_names(text: str, given: Collection[str] = ()) -> tuple[str, ...]:
    """The names in a formula that are not x, a constant or a function, in order of appearance.

    A name such as `sign` before a bracket is a function, unless it is among those `given`.
    """
    return free_names(resolved(tokens(text), given))


def _fold(start: Expression, steps: Sequence[_Step], join: Callable[..., Expression]) -> Expression:
    """Apply the steps in order; a long run is halved, so that the tree stays shallow."""
    if len(steps) > 4:
        half = len(steps) // 2
        return join(_fold(start, steps[:half], join), _fold(start, steps[half:], join))
    for apply, operand in steps:
        start = apply(start, operand)
    return start


class _Parser:
    def __init__(
        self, source: str, found: Sequence[Token], parameters: Mapping[str, Number]
    ) -> None:
        self.source = source
        self.tokens = resolved(found, parameters)
        self.index = 0
        self.parameters = parameters
        self.spellings = matched(dict.fromkeys(free_names(self.tokens)), parameters)
        #: The kinds of the tokens that opened the constructs now being read.
        self.opened: list[str] = []
        self.measures: dict[Expression, tuple[int, int]] = {}
        self.words_of_numbers = 0
        if self.next.kind == "end":
            raise InputError("The formula is empty.")

    @property
    def next(self) -> Token:
        return self.tokens[self.index]

    def take(self, *kinds: str) -> Token | None:
        token = self.next
        if token.kind not in kinds:
            return None
        self.index += 1
        return token

    def expect(self, kind: str, opening: Token | None = None) -> None:
        if self.take(kind):
            return
        if opening is not None and self.next.kind == "end":
            raise self.fault(opening, f"{opening.text!r} is never closed,")
        raise self.unexpected()

    def sum(self) -> Expression:
        first = self.next
        steps: list[_Step] = [(operator.add, self.product())]
        while sign := self.take("+", "-"):
            steps.append((operator.add if sign.kind == "+" else operator.sub, self.product()))
        return self.build(first, _fold, ZERO, steps, operator.add)

    def product(self) -> Expression:
        first = self.next
        steps: list[_Step] = [(operator.mul, self.signed())]
        while True:
            if self.take("*"):
                steps.append((operator.mul, self.signed()))
            elif slash := self.take("/"):
                steps.append(
                    (operator.truediv, self.build(slash, vocabulary.divisor, self.signed()))
                )
                self.refuse_adjacent("1/2x may mean (1/2)*x or 1/(2*x): write one of those.")
            elif self.factor_follows():
                steps.append((operator.mul, self.power()))
            else:
                return self.build(first, _fold, ONE, steps, operator.mul)

    def signed(self) -> Expression:
        negative = False
        while sign := self.take("+", "-"):
            negative ^= sign.kind == "-"
        return -self.power() if negative else self.power()

    def power(self) -> Expression:
        base = self.atom()
        if raised := self.take("superscript"):
            return self.build(raised, lambda: vocabulary.power(base, number(numeral(raised))))
        caret = self.take("^")
        if caret is None:
            return base
        with self.inside(caret):
            exponent = self.signed()
        # Nobody means an exponent of 2(1-x) by x^2(1-x); but e^2x and x^a(1-x) are read both ways.
        last = self.tokens[self.index - 1].kind
        bracket_follows = self.next.kind in ("(", "function")
        if last != ")" and not (last == "number" and bracket_follows and not base.is_constant):
            self.refuse_adjacent("e^2x may mean e^(2*x) or e^2*x: write one of those.")
        return self.build(caret, vocabulary.power, base, exponent)

    def atom(self) -> Expression:
        token = self.take("number", "name", "function", "(", "|", "√")
        if token is None:
            raise self.unexpected()
        if token.kind == "number":
            return self.build(token, lambda: number(numeral(token)))
        if token.kind in ("name", "function"):
            return self.name(token) if token.kind == "name" else self.call(token)
        with self.inside(token):
            inner = self.atom() if token.kind == "√" else self.sum()
        if token.kind == "√":
            if self.next.kind in ("^", "superscript") or self.factor_follows():
                raise self.ambiguous("It is unclear how far the root reaches: write sqrt(...).")
            return self.build(token, FUNCTIONS["sqrt"][1], inner)
        if token.kind == "(":
            self.expect(")", token)
            return inner
        self.expect("|", token)
        if self.next.kind in _OPERANDS and "|" in self.source[self.next.position :]:
            raise self.ambiguous("The bars can be paired in two ways: write abs(...).")
        return abs(inner)

    def name(self, token: Token) -> Expression:
        if folded(token.text) in CONSTANTS:
            return CONSTANTS[folded(token.text)]
        if token.text in self.spellings:
            return self.build(token, constant, self.parameters[self.spellings[token.text]])
        known = [*CONSTANTS, *(name for name in self.parameters if name.isidentifier())]
        advice = about_name(token.text, self.next.kind == "(", known, EVERY_FUNCTION)
        raise self.fault(token, f"Unknown name {quoted(token.text)}", advice)

    def call(self, token: Token) -> Expression:
        name = folded(token.text)
        count, function = EVERY_FUNCTION[name]
        opening = self.take("(")
        if opening is None:
            example = f"{name}(a, b)" if count == 2 else f"{name}(2*x) or {name}(x)^2"
            advice = f"Without brackets its argument is ambiguous: write {example}."
            raise self.fault(self.next, f"Expected '(' after {name}", advice)
        with self.inside(opening):
            arguments = [self.sum()]
            relation = self.take(*_RELATIONS) if name == "where" else None
            if relation:
                # a ≥ b fails exactly where b − a > 0.
                sides = [arguments[0], self.sum()][:: 1 if relation.kind in (">", "<=") else -1]
                arguments = [self.build(relation, operator.sub, *sides)]
            elif name == "where":
                raise self.fault(self.next, "Expected a comparison", CASES)
            while self.take(","):
                arguments.append(self.sum())
        self.expect(")", opening)
        if len(arguments) != count:
            written = self.source[token.position : self.next.position]
            comma = len(arguments) > count and re.search("[0-9],[0-9]", written)
            problem = f"{name} takes {count} argument{'s' * (count > 1)}, not {len(arguments)},"
            raise self.fault(token, problem, _COMMA if comma else "")
        if name == "indicator" and self.next.kind == "(" and self.factor_follows():
            raise self.ambiguous("indicator(a, b) is already a function of x; to multiply, use *.")
        if relation and relation.kind in ("<=", ">="):
            arguments[1:] = arguments[:0:-1]
        return self.build(token, function, *arguments)

    def closing_mod(self) -> Expression | None:
        opening = self.take("(")
        word = self.take("mod")
        if word is None:
            return None
        first = self.next
        if word.text == "%" and not re.fullmatch(r"1(\.0*)?", first.text):
            raise self.fault(word, "Only % 1 closes a formula", "Write (...) mod L, or mod(u, L).")
        # mod 1 x is hardly mod x.
        is_short = word.text == "%" or (
            first.text == "1" and self.tokens[self.index + 1].kind != "/"
        )
        modulus = self.atom() if is_short else self.product()
        if not (modulus.is_constant and modulus > 0):
            raise self.fault(first, "Expected a positive number after mod")
        if opening:
            self.expect(")", opening)
        if self.next.kind != "end":
            advice = f"{_MOD} Put a modulus that is a sum in brackets."
            raise self.fault(self.next, "The formula goes on after its mod,", advice)
        return modulus

    def factor_follows(self) -> bool:
        """Whether the next token starts a factor that has no * before it."""
        if self.next.kind == "(":
            return self.tokens[self.index + 1].kind != "mod"
        if self.next.kind == "|":
            return [kind for kind in self.opened if kind in ("(", "|")][-1:] != ["|"]
        return self.next.kind in ("name", "function", "√")

    def refuse_adjacent(self, advice: str) -> None:
        if self.factor_follows():
            raise self.ambiguous(advice)

    @contextmanager
    def inside(self, opening: Token) -> Iterator[None]:
        if len(self.opened) >= MAX_NESTING:
            raise self.fault(opening, "Too deeply nested", f"The limit is {MAX_NESTING} levels.")
        self.opened.append(opening.kind)
        yield
        self.opened.pop()

    def build(self, token: Token, make: Callable[..., Expression], *operands: object) -> Expression:
        """Make a node within the limits, and blame the token if that fails."""
        try:
            node = make(*operands)
        except InputError as error:
            raise self.fault(token, "No value", str(error)) from None
        depth, size = self.measure(node)
        bits = node.value.numerator.bit_length() + node.value.denominator.bit_length()
        self.words_of_numbers += bits // 64
        if depth > MAX_DEPTH:
            raise self.fault(token, "Too deeply nested", f"The limit is {MAX_DEPTH} operations.")
        if size + self.words_of_numbers > MAX_SIZE:
            raise self.fault(
                token, "Too large", f"The limit is {MAX_SIZE} operations, written out."
            )
        return node

    def measure(self, node: Expression) -> tuple[int, int]:
        """The depth and size of a tree, all but the top of which has been measured before."""
        if node not in self.measures:
            parts = [self.measure(argument) for argument in node.arguments]
            depth = 1 + max((depth for depth, _ in parts), default=0)
            self.measures[node] = depth, 1 + sum(size for _, size in parts)
        return self.measures[node]

    def fault(self, token: Token, problem: str, advice: str = "") -> InputError:
        return fault(self.source, token.position, problem, advice)

    def ambiguous(self, advice: str) -> InputError:
        return self.fault(self.next, "The notation is ambiguous", advice)

    def unexpected(self) -> InputError:
        token = self.next
        if token.kind == "end":
            return self.fault(token, "A number, name or bracket is missing")
        if token.kind == "mod" or (token.kind == "(" and not self.factor_follows()):
            return self.fault(token, "Unexpected mod", _MOD)
        around = self.source[max(token.position - 1, 0) : token.position + 2]
        advice = _COMMA if re.fullmatch("[0-9],[0-9]", around) else ""
        if token.kind in _RELATIONS:
            advice = CASES
        if token.kind == "number":
            advice = "Is an operator missing before it?"
        return self.fault(token, f"Unexpected {quoted(token.text)}", advice)
