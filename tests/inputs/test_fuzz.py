"""Any text or file gives a result or an InputError, and printing loses nothing."""

import contextlib
import json
import operator
import tempfile
from pathlib import Path

import pytest
from flint import arb, ctx
from hypothesis import given, reject, settings
from hypothesis import strategies as st

import dyncert
from dyncert import InputError
from dyncert.core.formulas.evaluation import enclose
from dyncert.core.formulas.expression import X, number
from dyncert.core.formulas.parser import parse, parse_branch
from dyncert.core.formulas.printing import text
from dyncert.inputs.reading import read
from dyncert.inputs.resolve import resolve_map, resolve_observable

sizes = pytest.mark.parametrize("examples", [150, pytest.param(10_000, marks=pytest.mark.long)])

WORDS = (
    "x X a pi e π 0 1 2 9999 0.5 1e-3 1e9999 ½ ² ⁻¹ + - − * ** ^ / ( ( ) ) , | √ % . mod mod1 "
    "sin( tan( exp( log( sqrt( abs( min( indicator( tanh( (x) (1-x) (pi-pi)"
)
DIALECT = (
    r"\frac \sqrt { } { } [ ] \{ \} \left| \right| \sin \pmod \begin{cases} \end{cases} & \\ "
    r"\text{ \over _ _{n+1} x x x 1 2 12 a T(x)= = < <= ∈ [0,1) ( ) ( ) , ; : ? if else for on "
    r"and not ! || ⌊ ⌋ ^ - + / % mod mod( Piecewise[ Piecewise( where( True"
    r" log_2 χ ᵅ ₙ -> root( ' @"
)
dialects = st.lists(st.sampled_from([*DIALECT.split(), "\n"]), max_size=12).map(" ".join)
formulas = st.lists(st.sampled_from([*WORDS.split(), " "]), max_size=12).map("".join)

SAMPLE = (
    b'name = "a"\ndomain = [0, 1.0]\n[parameters]\nc = 0.25\n'
    b'[[branches]]\non = [0, "c"]\nformula = "x/c"\n[[branches]]\non = ["c", 1]\nformula = "1-x"\n'
)
edits = st.lists(st.tuples(st.integers(0, len(SAMPLE)), st.integers(0, 9), st.binary(max_size=3)))
toml_values = st.recursive(
    st.sampled_from(["0", "1", "0.5", "-inf", "true", "1979-05-27", "0xff", '"1/2"', '""'])
    | formulas.map(lambda formula: f'"{formula}"'),
    lambda inner: (
        st.lists(inner, max_size=3).map(lambda items: f"[{', '.join(items)}]")
        | st.dictionaries(st.sampled_from(["on", "formula", "a", "x"]), inner).map(
            lambda table: "{" + ", ".join(f"{key} = {item}" for key, item in table.items()) + "}"
        )
    ),
    max_leaves=8,
)
toml_tables = st.dictionaries(
    st.sampled_from(["format", "name", "domain", "parameters", "formula", "branches", "pieces"]),
    toml_values,
    max_size=3,
).map(lambda table: "".join(f"{key} = {item}\n" for key, item in table.items()).encode())


SPELLINGS = [
    row["typed"]
    for row in json.loads(
        (Path(__file__).parents[1] / "data" / "spellings.json").read_text("utf-8")
    )
]


def mutated(written, position, removed, inserted):
    return written[:position] + inserted[:8] + written[position + removed :]


def edited(changes):
    content = SAMPLE
    for position, removed, inserted in changes[:3]:
        content = content[:position] + inserted + content[position + removed :]
    return content


def combined(operation, *operands):
    try:
        return operation(*operands)
    except InputError:
        return X


UNARY = [operator.neg, abs, dyncert.sin, dyncert.cos, dyncert.exp, dyncert.log, dyncert.sqrt]
BINARY = [operator.add, operator.sub, operator.mul, operator.truediv, operator.pow]
rationals = st.fractions(-3, 3, max_denominator=50).map(number)
trees = st.recursive(
    rationals
    | st.sampled_from([X, X, dyncert.pi])
    | st.builds(combined, st.just(dyncert.indicator), rationals, rationals),
    lambda inner: (
        st.builds(combined, st.sampled_from(UNARY), inner)
        | st.builds(combined, st.sampled_from(BINARY), inner, inner)
        | st.builds(combined, st.sampled_from(BINARY[:4]), inner, inner)
    ),
    max_leaves=10,
)


def assert_prints_faithfully(formula):
    again = parse(text(formula))
    with ctx.workprec(256):
        for x in (arb(0.3), arb(1.7)):
            before, after = enclose(formula, x), enclose(again, x)
            if before.is_finite():
                assert after.is_finite()
                assert after.overlaps(before)


@sizes
def test_any_text_is_read_or_refused(examples):
    @settings(max_examples=examples)
    @given(formulas | st.text(max_size=20))
    def run(written):
        with contextlib.suppress(InputError):
            resolve_observable(written)
        try:
            formula, _ = parse_branch(written, {"a": "1/3"})
        except InputError:
            return
        assert_prints_faithfully(formula)

    run()


@sizes
def test_any_text_in_a_dialect_is_read_or_refused(examples):
    @settings(max_examples=examples)
    @given(
        dialects
        | st.builds(
            mutated, st.sampled_from(SPELLINGS), st.integers(0, 60), st.integers(0, 3), dialects
        )
    )
    def run(written):
        with contextlib.suppress(InputError):
            for branch in resolve_map(written).branches():
                assert_prints_faithfully(branch.formula)

    run()


@sizes
def test_translation_keeps_the_meaning_of_plain_text(examples):
    @settings(max_examples=examples)
    @given(formulas | trees.map(text))
    def run(written):
        try:
            formula = parse(written, {"a": "1/3"})
        except InputError:
            return
        assert read(f"y = {written}", {"a": "1/3"}, is_map=False).formula == formula

    run()


@sizes
def test_printing_then_parsing_keeps_the_value(examples):
    @settings(max_examples=examples)
    @given(trees)
    def run(formula):
        try:
            assert_prints_faithfully(formula)
        except InputError as error:
            # Python builds log(-1) without complaint, and the parser does not.
            if str(error).startswith("No value"):
                reject()
            raise

    run()


@sizes
def test_any_file_is_read_or_refused(examples):
    @settings(max_examples=examples)
    @given(edits.map(edited) | toml_tables | st.binary(max_size=40))
    def run(content):
        path.write_bytes(content)
        with contextlib.suppress(InputError):
            assert all(isinstance(b, dyncert.Branch) for b in resolve_map(path).branches())
        with contextlib.suppress(InputError):
            pieces = resolve_observable(path).pieces(resolve_map("doubling"))
            assert all(isinstance(piece, dyncert.Piece) for piece in pieces)

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "fuzzed.toml"
        run()
