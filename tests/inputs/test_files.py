import codecs
import gzip
import os
from fractions import Fraction

import pytest

import dyncert
from dyncert import Branch, InputError, Piece
from dyncert.inputs.definitions import MAX_FILE_BYTES
from dyncert.inputs.resolve import origin, resolve_map, resolve_problem

TENT = """\
name = "nonlinear tent"  # π
domain = ["0", "1"]
[parameters]
c = "1/6"

[[branches]]
on = ["0", "1/2"]
formula = "2*x + c*sin(2*pi*x)"

[[branches]]
on = [0.5, 1]
formula = "2 - 2*x"
"""


@pytest.fixture
def save(tmp_path):
    def save(content, name="map.toml"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return str(path)

    return save


def test_a_map_file(save):
    tent = resolve_map(save(TENT))
    assert tent.branches() == (
        Branch(0, "1/2", "2*x + 1/6*sin(2*pi*x)"),
        Branch("1/2", 1, "2 - 2*x"),
    )
    assert (origin(tent).name, origin(tent).parameters) == ("nonlinear tent", {"c": "1/6"})
    assert resolve_map(save(TENT), {"C": 0}).branches()[0].formula == dyncert.exact("2*x")


@pytest.mark.parametrize(
    "content",
    [
        codecs.BOM_UTF8 + TENT.encode(),
        *(TENT.encode(name) for name in ("utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        codecs.BOM_UTF16_BE + TENT.encode("utf-16-be"),
        TENT.replace("\n", "\r\n").encode("utf-16"),
        TENT.replace("\n", "\r\n"),
        TENT.replace("\n", "\r"),
        TENT.replace("formula", "Formula").replace("branches", "BRANCHES"),
        "format = 1\n" + TENT.rstrip(),
        TENT.replace(" = ", "\u00a0=\u00a0"),
    ],
    ids=range(12),
)
def test_a_file_as_editors_save_it_gives_the_same_map(save, content):
    assert resolve_map(save(content, "other.TOML")) == resolve_map(save(TENT))


def test_plain_toml_numbers_are_exact_and_defaults_may_use_earlier_ones(save):
    path = save(
        'domain = [-0.1, 9e-1]\nformula = "a*x + b mod 1"\n'
        '[parameters]\na = 2.100_000_000_000_000_000_01\nb = "1 - a"'
    )
    found = resolve_map(path)
    assert [end.rational for end in found.domain] == [Fraction(-1, 10), Fraction(9, 10)]
    assert origin(found).parameters["b"] == "-1.10000000000000000001"
    assert origin(resolve_map(path, {"a": 3})).parameters == {"a": "3", "b": "-2"}
    assert origin(found).name == "map"
    assert found.branches()[0].mod_one


@pytest.mark.parametrize("key", ["pieces", "branches"])
def test_an_observable_file(save, key):
    path = save(f'[[{key}]]\non = ["c", 1]\nformula = -1\n[[{key}]]\non = [0, "c"]\nformula = "x"')
    lanford, (observable,) = resolve_problem("lanford", [path], {"c": "1/3"})
    assert observable.pieces(lanford) == [Piece("1/3", 1, -1), Piece(0, "1/3", "x")]


def test_files_with_branches_out_of_order_certify(save):
    doubling = save(
        'domain = [-1, 1]\n[[branches]]\non = [0, 1]\nformula = "2x - 1"\n'
        '[[branches]]\non = [-1, 0]\nformula = "2x + 1"'
    )
    result = dyncert.certify(doubling, save('formula = "x"', "psi.toml"), cells=4096)
    assert result.variance.lower <= 1 <= result.variance.upper < 2


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "it is empty"),
        ('name = "a"', "it has neither"),
        ('formula = "2x"\n' + TENT, "it has formula and branches"),
        ("format = 2\n" + TENT, "only format = 1"),
        (TENT.replace("domain", "domian"), "Did you mean domain?"),
        (TENT.replace('formula = "2 -', 'formual = "2 -'), "branch 2: Unknown key 'formual'"),
        (TENT.replace("on = [0.5, 1]\n", ""), "branch 2: The key on is missing"),
        (TENT + "domain = [0, 1]", "belongs at the top"),
        ('[parameters]\na = 2\nformula = "a*x mod 1"', "belongs above"),
        ('[branches]\non = [0, 1]\nformula = "x"', "double brackets"),
        ("branches = [1]", "branch 1: Expected a table"),
        (TENT.replace("0.5,", "0,5,"), "decimal comma"),
        (TENT.replace('"1/6"', "0,2"), "decimal comma"),
        (TENT.replace('"1/6"', "1/6"), "line 4"),
        (TENT.replace('"1/6"', "“1/6”"), "curly"),
        (TENT.replace('"1/6"', "nan"), "c takes a finite number"),
        (TENT.replace('"1/6"', "true"), "c takes a finite number"),
        (TENT.replace('"1/6"', "1e999999999"), "parameter c: No value"),
        (TENT.replace('"1/6"', "9" * 5000), "too many digits"),
        (TENT.replace("c = ", "pi = "), "cannot name a parameter"),
        (TENT.replace("c*", "d*"), "branch 1: Unknown name 'd'"),
        (TENT.replace('"1/2"', '"x"'), "branch 1, on: Expected a number"),
        (TENT.replace("2 - 2*x", "2 - 2*x?"), "branch 2: Unexpected"),
        (TENT[:-5], "cut short"),
        (f"```toml\n{TENT}```", "Markdown"),
        ("a = " + "[" * 5000, "nested too deeply"),
        ("a" + ".a" * 100_000 + " = 1", "nested too deeply"),
        ("#" * (MAX_FILE_BYTES + 1), "too large"),
        (TENT.replace("π", "é").encode("cp1252"), "not valid UTF-8 text at line 1"),
        (gzip.compress(TENT.encode()), "gzip"),
        (TENT + "\0", "NUL"),
    ],
    ids=lambda given: given[:25] if isinstance(given, str) and 0 < len(given) < 40 else "file",
)
def test_a_faulty_file_is_named_with_its_fault(save, content, words):
    with pytest.raises(InputError, match=r"map\.toml") as caught:
        resolve_map(save(content))
    assert words in str(caught.value)


def test_what_is_not_a_file_is_refused_without_blocking(tmp_path):
    with pytest.raises(InputError, match="No such file"):
        resolve_map(str(tmp_path / "missing.toml"))
    with pytest.raises(InputError, match="No such file"):
        resolve_map("missing.txt")
    with pytest.raises(InputError, match="directory"):
        resolve_map(tmp_path)
    if hasattr(os, "mkfifo"):
        os.mkfifo(tmp_path / "pipe.toml")
        with pytest.raises(InputError, match="pipe"):
            resolve_map(tmp_path / "pipe.toml")
