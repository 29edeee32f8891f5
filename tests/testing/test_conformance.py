"""Every built-in plugin, and every example, passes the public kit."""

import inspect
import runpy
from pathlib import Path

import pytest
from references import holds, reference

import dyncert
from dyncert.maps.named import Beta, Klages
from dyncert.plugins.registry import INTERFACES, registry
from dyncert.testing import checks, parametrize_with_checks

EXAMPLES = Path(__file__).parents[2] / "examples"
BUILT_IN = [
    entry.factory
    for kind in INTERFACES
    for entry in registry().entries(kind).values()
    if entry.distribution == "dyncert"
]


def example(script, name):
    return runpy.run_path(str(EXAMPLES / f"subclass_{script}.py"))[name]


Doeblin = example("certifier", "Doeblin")
Collocation = example("discretization", "Collocation")


@parametrize_with_checks([*BUILT_IN, Beta(beta="-3.0001", shift="pi"), Klages(a="5.75")])
def test_built_in(check):
    check()


@parametrize_with_checks([example("map", "WavyTripling"), example("observable", "Symbol"), Doeblin])
def test_example(check):
    check()


@pytest.mark.long
@parametrize_with_checks([Collocation])
def test_example_discretization(check):
    check()


def test_the_example_alternatives_certify_lanfords_map_together():
    result = dyncert.certify("lanford", discretization=Collocation, certifier=Doeblin, tol="1e-3")
    assert result.tolerance_met
    assert holds(result.variance, reference("lanford", "variance", "x^2"))
    assert [name.split()[0] for name in result.trusted] == ["Collocation", "Doeblin"]


@pytest.mark.parametrize(
    "script",
    ["map", "observable", "certifier", pytest.param("discretization", marks=pytest.mark.long)],
)
def test_an_example_script_runs(script, capsys):
    runpy.run_path(str(EXAMPLES / f"subclass_{script}.py"), run_name="__main__")
    assert "variance" in capsys.readouterr().out


def test_a_new_map_and_a_new_observable_are_short(monkeypatch):
    monkeypatch.syspath_prepend(EXAMPLES / "plugin")
    from dyncert_example import Moment, SkewTent

    assert len(inspect.getsourcelines(SkewTent)[0]) <= 15
    assert len(inspect.getsourcelines(Moment)[0]) <= 8


def test_checks_take_what_certify_takes():
    assert checks("a*x mod 1", "map", {"a": 3})[0].subject == "a*x mod 1(a=3)"
    assert checks("jump", map="tent")[0].run().failed
    assert not any(check.run().failed for check in checks("c*x", "observable", map="lanford"))
    with pytest.raises(dyncert.InputError, match="Did you mean lanford"):
        checks("lanfrod")
    with pytest.raises(dyncert.InputError, match="subclass of none"):
        checks(int)
