"""`bound="a-priori"` as a user meets it."""

import tracemalloc
from fractions import Fraction

import pytest
from references import holds, reference

import dyncert

LANFORD = reference("lanford", "variance", "x^2")


def certify(map="lanford", observable=None, **options):
    return dyncert.certify(map, observable, bound="a-priori", **options)


@pytest.mark.parametrize("split", ["1/256", "1/2"])
def test_the_tolerance_is_met_and_split_as_asked(split):
    result = certify(tol=1, split=split)
    rows = dict(result.variance.budget)
    assert list(rows) == ["truncated tail", "density term", "κ", "rounding"]
    assert result.tolerance_met
    assert 0.5 < sum(rows.values()) <= 1
    assert Fraction(split) / 2 < rows["truncated tail"] <= Fraction(split) * Fraction("1.05")
    assert holds(result.variance, LANFORD)
    assert holds(result["mean"], reference("lanford", "mean", "x^2"))


@pytest.mark.long
def test_the_papers_tolerance():
    result = certify(tol="0.035")
    assert result.tolerance_met
    assert holds(result.variance, LANFORD)


@pytest.mark.parametrize("cells", [1, 100, 4096])
@pytest.mark.parametrize("map", ["lanford", "1.5*x mod 1", "-3*x + x*(1-x)/3 mod 1"])
def test_a_fixed_mesh_also_through_an_iterate(map, cells):
    result = certify(map, cells=cells)
    assert result.method["cells"] == cells
    assert holds(result.variance, reference(map, "variance", "x^2"))


def test_a_fixed_mesh_that_misses_the_tolerance_says_so():
    result = certify(cells=512, tol="0.035")
    assert not result.tolerance_met
    assert "fixed at 512 cells" in result.stopped


def test_the_mean_alone():
    result = certify(quantity="mean", tol="1e-3")
    assert result.tolerance_met
    assert holds(result["mean"], reference("lanford", "mean", "x^2"))


@pytest.mark.parametrize("observable", ["0", "1/1000"])
def test_a_constant_observable(observable):
    result = certify(observable=observable, tol="1e-3")
    assert result.tolerance_met
    assert 0 in result.variance


def test_the_mesh_is_named_before_it_is_allocated():
    tracemalloc.start()
    try:
        with pytest.raises(dyncert.LimitError, match=r"needs \d{7} cells .* bound=.residual"):
            certify(tol="0.035", max_memory=2**27)
        assert tracemalloc.get_traced_memory()[1] < 2**24
    finally:
        tracemalloc.stop()


def test_a_fixed_mesh_that_does_not_fit_blames_the_option():
    with pytest.raises(dyncert.LimitError, match=r"cells asks for 1000000000 .* Lower cells"):
        certify(cells=10**9)


@pytest.mark.parametrize(("digits", "message"), [(400, r"e4\d\d cells"), (10_000, "terms")])
def test_hopeless_tolerances(digits, message):
    with pytest.raises(dyncert.LimitError, match=message):
        certify(digits=digits)


def test_what_is_not_offered_is_named():
    with pytest.raises(dyncert.InputError, match="not for lyapunov"):
        certify(quantity=["variance", "lyapunov"])
    with pytest.raises(dyncert.InputError, match="induced"):
        certify("lsv", parameters={"gamma": "0.3"})


def test_ulam_may_be_named_and_no_other_discretisation():
    assert certify(cells=64, discretization="ulam").variance == certify(cells=64).variance
    with pytest.raises(dyncert.InputError, match="Ulam's discretisation only"):
        certify(discretization="chebyshev")
