"""--domain sets the interval of a formula, and restricts any other map."""

import math

import pytest

import dyncert
from dyncert import Branch, Enclosure, InputError, certify
from dyncert.core.formulas.parser import parse_branch
from dyncert.inputs.resolve import origin, resolve_map

TWO_PARTS = [Branch(0, "1/4", "2x"), Branch("1/4", "3/4", "2x - 1/2"), Branch("3/4", 1, "2x - 1")]


def exponent(map, **options):
    return certify(map, quantity="lyapunov", tol=1e-9, **options).lyapunov


@pytest.mark.parametrize(
    ("map", "options", "truth"),
    [
        ("4x + sin(x) mod 2pi", {}, 1.37090706222432),
        ("-4x mod 4", {}, math.log(4)),
        ("1 - 2*abs(x)", {"domain": "-1,1"}, math.log(2)),
        (lambda x: 1 - 2 * abs(x), {"domain": (-1, 1)}, math.log(2)),
        ("L - 2|x|", {"domain": "[-L, L]", "parameters": {"L": 3}}, math.log(2)),
        (TWO_PARTS, {"domain": "1/2,1"}, math.log(2)),
        (
            "tent",
            {"domain": "slope*(1 - slope/2), slope/2", "parameters": {"slope": 1.8}},
            math.log(1.8),
        ),
    ],
)
def test_a_map_on_another_interval(map, options, truth):
    found = exponent(map, **options)
    assert found.lower - 1e-13 < truth < found.upper + 1e-13


def test_a_restricted_map_is_not_named_as_the_whole_and_is_written_out():
    part = resolve_map("doubling", domain=(0, "3/4"))
    assert (origin(part).name, origin(part).registered) == ("doubling on [0, 3/4]", False)
    (branch,) = part.branches()
    assert (branch.right, branch.mod_one) == (0.75, False)
    assert branch.formula == parse_branch("2x - floor(2x)")[0]
    assert origin(resolve_map("doubling", domain=(0, 1))).registered


def test_a_domain_cannot_widen_a_map_that_has_one():
    for map in ("tent", "2x on [0, 1]", TWO_PARTS):
        with pytest.raises(InputError, match="must lie in that interval"):
            resolve_map(map, domain=(-1, 1))


def test_the_certificate_of_a_restricted_map_is_verified(tmp_path):
    dyncert.save(certify(TWO_PARTS, "x", domain="0,1/2", tol=1e-6), tmp_path / "part.json")
    assert dyncert.verify(tmp_path / "part.json")


def test_a_file_gives_noise_and_holes_with_its_parameters(tmp_path):
    path = tmp_path / "map.toml"
    path.write_text(
        'formula = "2x mod 1"\nnoise = "gaussian(s)"\nboundary = "wrap"\n'
        'holes = [[0, "h"], "outside"]'
    )
    map = resolve_map(path, {"s": 0.1, "h": 0.25})
    assert map.options == {
        "noise": "gaussian(s)",
        "boundary": "wrap",
        "hole": [("0", "h"), "outside"],
    }
    assert [name for name, _ in map.parameters] == ["s", "h"]
    path.write_text('formula = "2x mod 1"\n[parameters]\nnoise = "gaussian(0.1)"')
    with pytest.raises(InputError, match="belongs above"):
        resolve_map(path)


def test_too_many_branches_are_refused_before_any_is_read(tmp_path):
    path = tmp_path / "map.toml"
    path.write_text("[[branches]]\n" * 20_001)
    with pytest.raises(InputError, match="More than 20000 branches"):
        resolve_map(path)


def test_branches_in_inverse_functions_meet_exactly():
    c = dyncert.exact("1/3")
    branches = [
        Branch(0, dyncert.sin(c), f"sin(asin(x)/{c})"),
        Branch(dyncert.sin(c), "sin(1)", f"sin((asin(x) - {c})/(1 - {c}))"),
    ]
    assert exponent(branches).overlaps(Enclosure.log(Enclosure(27, 27) / 4) / 3)
