"""Sums and products. Their grammar is the plain one; only their atoms are rewritten here."""

from __future__ import annotations

from dyncert.inputs.dialects.atoms import ATOMS, END, Atoms
from dyncert.inputs.dialects.calls import is_mod_call
from dyncert.inputs.dialects.grouping import Items, is_binary, split
from dyncert.inputs.dialects.writer import Tokens, Writer, closed, token

_PLAIN = ("+", "-", "*", "/", "^", "|", "√", ",", "superscript", "mod")


def terms(writer: Writer, items: Items) -> Tokens:
    if len(parts := split(items, ("over",))) == 2:
        return writer.write("u/v", items[0], *(writer.inner(part, items[0]) for part in parts))
    return _Terms(writer, list(items)).all()


class _Terms(Atoms):
    def all(self) -> Tokens:
        written: Tokens = []
        term = 0
        while (item := self.peek()) is not END:
            if item.kind == "%":
                written[term:] = self.remainder(written[term:])
            elif item.kind == "^":
                written += self.exponent()
            elif item.kind == "/":
                written += self.denominator()
            elif item.kind in _PLAIN and not (
                item.kind == "mod" and is_mod_call(self.items, self.index)
            ):
                term = len(written) + 1 if is_binary(self.items, self.index) else term
                written.append(token(self.take().kind, item, item.text))
            else:
                written += self.atom()
            self.writer.bounded(written, item)
        return written

    def remainder(self, dividend: Tokens) -> Tokens:
        """A % inside a formula takes the product before it, as in Python."""
        sign = self.take()
        modulus = self.atom()
        if not dividend or self.peek().kind not in ("+", "-", "%", "end"):
            raise self.writer.ambiguous(
                sign, "u % 2*pi may mean (u % 2)*pi or u % (2*pi): use brackets."
            )
        return self.writer.write("mod(u, v)", sign, dividend, modulus)

    def exponent(self) -> Tokens:
        base, caret = self.peek(-1), self.take()
        first = self.peek()
        if first.kind not in ("number", "name") or self.is_function(first):
            return [token("^", caret, caret.text)]
        order, after = self.atom(), self.peek()
        # The exponent of 2^α x^α ends at the space; that of e^2 x may not.
        is_over = bool(after.gap) or self.writer.is_latex
        is_over |= first.kind == "name" and self.peek(1).kind in ("^", "superscript")
        is_e = base.text == "e" and not (self.writer.is_latex and after.gap)
        ends = after.kind in ATOMS and after.kind != "number" and is_over and not is_e
        return [token("^", caret, caret.text), *(closed(order, first) if ends else order)]

    def denominator(self) -> Tokens:
        slash = self.take()
        if self.peek().kind == "/":
            advice = (
                "// divides exactly in Julia and rounds down in Python: write a/b or floor(a/b)."
            )
            raise self.writer.ambiguous(slash, advice)
        after = self.peek(1)
        is_apart = self.is_function(after) or (after.kind == "name" and bool(after.gap))
        # Mathematica, known by its square brackets, reads 1/2 Sin[x] from left to right.
        is_mathematica = (
            self.is_function(after) and self.peek(2).kind == "[" and after.text.istitle()
        )
        if (self.peek().kind == "(" and is_apart) or (
            self.peek().kind == "number" and is_mathematica
        ):
            return [token("/", slash), *self.atom(), token("*", after)]
        return [token("/", slash, slash.text)]
