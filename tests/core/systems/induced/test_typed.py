"""Maps whose neutral fixed point is recognised from their formulas."""

import pickle
from fractions import Fraction

import pytest
from references import Listed, holds, reference

import dyncert
from dyncert import Branch


class Shifted(Listed):
    domain = (-1, 1)


@pytest.fixture(scope="module")
def mirrored():
    """LSV in the coordinate 1 − 2x."""
    map = Shifted(((-1, 0, "2*x + 1"), (0, 1, "x - (1 - x)^1.3")))
    return dyncert.certify(map, "(1 - x)^2/4", quantity=["variance", "lyapunov"], digits=6)


@pytest.fixture(scope="module")
def typed():
    branches = [Branch(0, "1/2", "x*(1 + abs(2*x)^0.3)"), Branch("1/2", 1, "2*x - 1")]
    return dyncert.certify(branches, quantity=["variance", "lyapunov"], digits=6)


def test_either_end_gives_the_statistics_of_the_named_map(typed, mirrored):
    for result in (typed, mirrored):
        assert holds(result.variance, reference("lsv", "variance", "x^2", gamma="0.3"))
    assert typed.lyapunov.overlaps(mirrored.lyapunov)


def test_the_density_and_the_words_are_in_the_users_coordinates(typed, mirrored):
    assert "[-1, 0]" in mirrored.notes[0]
    assert r"\Delta = [-1, 0]" in " ".join(mirrored.hypotheses.words.setting)
    for result in (mirrored, pickle.loads(pickle.dumps(mirrored))):
        found, true = result.density(Fraction(3, 4)), typed.density(Fraction(1, 8))
        assert found.radius < 1e-5
        assert dyncert.Enclosure(2 * found.lower, 2 * found.upper).overlaps(true)


@pytest.mark.long
@pytest.mark.parametrize(("observable", "sign"), [("jump", -1), ("log-slope", 1)])
def test_derived_observables_follow_the_reflection(observable, sign):
    left, right = (
        dyncert.certify(f"{lift} mod 1", observable) for lift in ("x + x^1.3", "x - (1 - x)^1.3")
    )
    assert left.variance.overlaps(right.variance)
    assert float(left.mean.lower) == pytest.approx(sign * float(right.mean.lower))


@pytest.mark.parametrize(
    ("map", "words"),
    [
        ("x + x^2 mod 1", "x = 0 is a neutral fixed point, of order γ = 1"),
        ("x - 1.5*(1 - x)^1.3 mod 1", "x = 1 is a neutral fixed point.*one end to the other"),
        ("x + x^1.3 + x^2 mod 1", "neutral fixed point"),
    ],
)
def test_other_neutral_maps_are_refused_without_naming_another(map, words):
    with pytest.raises(dyncert.HypothesisError, match=words) as refusal:
        dyncert.certify(map)
    assert "--map" not in str(refusal.value)
