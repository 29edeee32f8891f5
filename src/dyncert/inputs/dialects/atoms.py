"""The factors of a product: numbers, names, brackets, fractions and calls."""

from __future__ import annotations

import re

from dyncert.core.formulas.lexer import Token
from dyncert.core.formulas.names import folded, quoted
from dyncert.core.formulas.parser import MAX_NESTING
from dyncert.core.formulas.vocabulary import FUNCTIONS
from dyncert.inputs.dialects.calls import call
from dyncert.inputs.dialects.conditions import truth
from dyncert.inputs.dialects.grouping import has, is_sum, unwrapped
from dyncert.inputs.dialects.scanning import FUNCTION_NAMES, Item
from dyncert.inputs.dialects.writer import Tokens, Writer, closed, token

_BRACKETS = ("(", "[", "{", "set")
ATOMS = ("number", "name", "function", *_BRACKETS, "frac", "sqrt", "floor", "ceil", "abs", "cases")
_UNSEEN = "LaTeX does not show these braces: use round brackets, or none."
END = Item("end", "", 0)


class Atoms:
    """A cursor on a list of items, which rewrites one atom at a time."""

    def __init__(self, writer: Writer, items: list[Item]) -> None:
        self.writer, self.items, self.index = writer, items, 0
        self.depth = 0

    def peek(self, ahead: int = 0) -> Item:
        place = self.index + ahead
        return self.items[place] if 0 <= place < len(self.items) else END

    def take(self) -> Item:
        self.index += 1
        return self.peek(-1)

    def is_function(self, item: Item) -> bool:
        name = folded(item.text)
        if item.kind != "name" or name in FUNCTIONS:
            return item.kind in ("function", "name")
        is_known = name in FUNCTION_NAMES or name.startswith("log_")
        return (
            is_known and name not in self.writer.given and item.text != self.writer.heading.variable
        )

    def atom(self) -> Tokens:
        before, item = self.peek(-1), self.take()
        self.depth += 1
        if item is END or self.depth > MAX_NESTING:
            problem = (
                "A number, name or bracket is missing after this,"
                if item is END
                else f"Too deeply nested (the limit is {MAX_NESTING} levels)"
            )
            raise self.writer.fault(before, problem)
        written = self.rewritten(before, item)
        self.depth -= 1
        return written

    def rewritten(self, before: Item, item: Item) -> Tokens:
        writer = self.writer
        if item.text in ("1", "χ", "I", "chi_", "1_") and (
            self.peek().kind == "_" or "_" in item.text
        ):
            return self.indicator(item)
        if self.is_function(item) or item.kind == "mod":
            return self.function(item)
        match item.kind:
            case "number":
                # LaTeX needs no sign in x 2^x.
                is_factor = writer.is_latex and before.kind in ATOMS[1:] and self.peek().kind == "^"
                return closed([_plain(item)], item) if is_factor else [_plain(item)]
            case "name":
                return [self.name(item)]
            case "(" | "cases":
                return closed(
                    writer.inner(
                        unwrapped(item.inside) if item.kind == "cases" else item.inside, item
                    ),
                    item,
                )
            case "[" | "{" | "set":
                return self.bracket(before, item)
            case "floor" | "ceil" | "abs":
                return writer.write(f"{item.kind}(u)", item, writer.inner(item.inside, item))
            case "frac":
                return self.fraction(before, item)
            case "sqrt":
                order = self.take() if self.peek().kind == "[" else None
                radicand = self.argument(item)
                if order is None or [part.text for part in order.inside] == ["3"]:
                    return writer.write("cbrt(u)" if order else "sqrt(u)", item, radicand)
                return writer.write("(u^(1/v))", item, radicand, writer.inner(order.inside, order))
        raise writer.fault(item, f"Unexpected {quoted(item.text)}")

    def name(self, item: Item) -> Token:
        variable, index = self.writer.heading[:2]
        if item.text != variable:
            return _plain(item)
        if index is not None and [part.text for part in self.take().inside] != [index]:
            advice = "A map sees only the last point."
            raise self.writer.fault(item, f"Expected {variable}({index})", advice)
        return token("name", item, "x")

    def bracket(self, before: Item, item: Item) -> Tokens:
        writer, after = self.writer, self.peek()
        inner = writer.inner(item.inside, item)
        is_factor = before.kind in (*ATOMS, "*", "/") or after.kind in (
            *ATOMS,
            "*",
            "/",
            "^",
            "superscript",
        )
        is_cases = has(item.inside, "if", "else", ";", "cases")
        if is_cases or before.kind in ("^", "√"):
            return closed(inner, item)
        if item.kind == "{" and writer.is_latex:
            if (
                (is_factor or before.kind == "-")
                and is_sum(item.inside)
                and not has(item.inside, "over")
            ):
                raise writer.ambiguous(item, _UNSEEN)
            return closed(inner, item)
        if item.kind == "set" and not is_factor:
            return writer.write("frac(u)", item, inner)
        # Square brackets and braces stand for round ones where those are already in use.
        nested = ("(", "^", "superscript") if item.kind == "[" else ("[",)
        if is_factor and is_sum(item.inside) and has(item.inside, *nested):
            return closed(inner, item)
        part = "floor" if item.kind == "[" else "frac"
        raise writer.ambiguous(
            item, f"These may be round brackets, (u), or mean {part}(u): write one of those."
        )

    def argument(self, command: Item) -> Tokens:
        """What LaTeX takes after a command: a group, or one character."""
        item = self.peek()
        if item.kind == "{":
            return self.writer.inner(self.take().inside, item)
        if item.kind not in ("number", "name") or (item.kind == "number" and len(item.text) > 1):
            raise self.writer.ambiguous(command, f"Put what follows {command.text} in braces.")
        return self.atom()

    def fraction(self, before: Item, item: Item) -> Tokens:
        digits = self.peek()
        if digits.kind == "number" and len(digits.text) == 2 and digits.text.isdigit():
            self.items[self.index : self.index + 1] = [digits._replace(text=d) for d in digits.text]
        is_exponent = self.peek(-3).kind == "^"
        top, bottom = self.argument(item), self.argument(item)
        numbers: list[Item | Token] = [before, *top, *bottom]
        if not is_exponent and all(
            part.kind == "number" and part.text.isdigit() for part in numbers
        ):
            raise self.writer.ambiguous(
                item, "2 1/2 may mean 2 + 1/2 or 2*1/2: write one of those."
            )
        return self.writer.write("(u/v)", item, top, bottom)

    def function(self, item: Item) -> Tokens:
        writer = self.writer
        may_be_parameter = item.kind == "name" and folded(item.text) not in FUNCTIONS
        is_called = self.peek().kind in _BRACKETS or (
            self.peek(2).kind == "(" and self.peek().kind == "^"
        )
        if may_be_parameter and not (is_called or writer.is_latex):
            return [_plain(item)]
        power: Tokens = []
        if self.peek().kind in ("^", "superscript"):
            sign = self.take()
            order = self.peek() if sign.kind == "^" else sign
            if (order.inside or [order])[0].text[:1] in ("-", "−", "⁻"):
                advice = "sin^-1(x) may mean asin(x) or 1/sin(x): write one of those."
                raise writer.ambiguous(sign, advice)
            power = [_plain(sign), *(self.atom() if sign.kind == "^" else ())]
        if self.peek().kind in _BRACKETS:
            bracket = self.take()
            while bracket.kind == "{" and [part.kind for part in bracket.inside] == ["("]:
                bracket = bracket.inside[0]
            after = self.peek()
            goes_on = after.kind in (*ATOMS, "^", "superscript") and not self.is_function(after)
            if bracket.kind == "{" and writer.is_latex and (goes_on or is_sum(bracket.inside)):
                raise writer.ambiguous(bracket, _UNSEEN)
        else:
            bracket = self.bare_argument(item)
        written = call(writer, item, bracket)
        return closed(written + power, item) if power else written

    def bare_argument(self, function: Item) -> Item:
        """The 2πx of sin 2πx, if nothing after it could belong to it."""
        start = self.index
        if self.peek().kind == "|" and self.peek(1).kind != "|":
            bars = [
                index for index in range(start, len(self.items)) if self.items[index].kind == "|"
            ][:2]
            if len(bars) == 2:
                self.items[start : bars[1] + 1] = [
                    self.peek()._replace(kind="abs", inside=tuple(self.items[start + 1 : bars[1]]))
                ]
        while self.peek().kind in (
            "number",
            "name",
            "abs",
            "frac",
            "sqrt",
            "{",
        ) and not self.is_function(self.peek()):
            self.index += 1
        after, run = self.peek(), self.items[start : self.index]
        # A space that shows may end the argument, as in ln 2 x.
        written = self.writer.source[run[0].position : run[-1].position] if run else ""
        is_parted = re.search(
            r"\\[,;: ]|~|^[0-9.]+ +[A-Za-z]$", written + "".join(i.text[:1] for i in run[-1:])
        )
        if not run or is_parted or not (after.kind in ("+", "-", "end") or self.is_function(after)):
            name = function.text
            advice = (
                f"Without brackets its argument is ambiguous: write {name}(2*x) or {name}(x)^2."
            )
            raise self.writer.fault(
                self.items[start] if self.items[start:] else function,
                f"Expected '(' after {name}",
                advice,
            )
        return self.items[start]._replace(kind="(", inside=tuple(self.items[start : self.index]))

    def indicator(self, item: Item) -> Tokens:
        """1_{[a, b]}(x), and the like with χ or a condition."""
        self.index += self.peek().kind == "_"
        subscript = self.take()
        inside = subscript.inside if subscript.kind == "{" else [subscript]
        written = truth(self.writer, inside, item)
        if self.peek().kind == "(":
            if [each.text for each in self.writer.inner(self.peek().inside, item)] != ["x"]:
                raise self.writer.ambiguous(
                    self.peek(), "An indicator takes x alone; to multiply, use *."
                )
            self.index += 1
        return closed(written, item)


def _plain(item: Item) -> Token:
    return Token(item.kind, item.text, item.position)
