"""What a Python caller gets: sessions, displays, arrays, progress, keywords and thread limits."""

import os
import pickle
import time

import numpy as np
import pytest
import threadpoolctl

import dyncert
from dyncert import InputError, Session, certify
from dyncert.run import certifiers, progress
from dyncert.run.surface import in_keywords


def test_a_session_reads_the_map_and_proves_its_decay_once(monkeypatch):
    readings, proofs, automatic = [], [], certifiers._automatic
    monkeypatch.setattr(
        certifiers, "_automatic", lambda *given: proofs.append(1) or automatic(*given)
    )

    class Doubling(dyncert.PiecewiseMap):
        def branches(self):
            readings.append(1)
            return [dyncert.Branch(0, 1, "2x", mod_one=True)]

    session = Session(Doubling, tol=1e-6)
    assert "1/4" in session.certify("x").variance
    assert "9/4" in session.certify("k*x", parameters={"k": 3}, digits=20).variance
    assert "1/48" in session.certify("x", lag=range(3)).correlations[2]
    assert (len(readings), len(proofs)) == (1, 1)


def test_no_question_changes_the_map_of_a_session(tmp_path):
    session = Session("lanford")
    with pytest.raises(InputError, match="changes the map"):
        session.certify(parameters={"c": 0})
    with pytest.raises(InputError, match="fixed for the session"):
        session.certify(noise="gaussian(1)")
    (path := tmp_path / "map.toml").write_text('formula = "2x mod 1"')
    session = Session(path)
    path.write_text('formula = "3x mod 1"')
    with pytest.raises(InputError, match="changes the map"):
        session.certify()


def test_a_result_displays_with_the_users_text_escaped(tmp_path):
    (path := tmp_path / "map.toml").write_text("name = '<script>$\\x$'\nformula = '2*x mod 1'")
    result = certify(path, "x", tol=1e-6)
    assert "&lt;script&gt;" in result._repr_html_()
    assert str(result.variance) in result._repr_html_()
    assert r"\sigma^2" in result._repr_latex_()
    assert "script" not in result._repr_latex_()
    assert "variance" in dir(result)


def test_the_density_of_an_array_holds_that_of_each_point():
    result, points = certify("lanford", quantity="density"), np.linspace(0, 1, 6).reshape(2, 3)
    band = result.density(points)
    assert band.lower.shape == band.upper.shape == (2, 3)
    for x, lower, upper in zip(points.flat, band.lower.flat, band.upper.flat, strict=True):
        assert lower < result.density(x).midpoint < upper < lower + 1e-8
    assert result.density(["1/2"]).lower == result.density([0.5]).lower
    for outside in (1.5, np.nan):
        with pytest.raises(InputError):
            result.density([outside])


def test_progress_is_shown_on_request(monkeypatch, capsys):
    class Slow(dyncert.Observable):
        def pieces(self, map):
            time.sleep(0.05)
            return [dyncert.Piece(0, 1, "x")]

    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    certify("doubling", Slow, progress=False)
    assert capsys.readouterr().err == ""
    certify("doubling", Slow, progress=True)
    assert " s] " in capsys.readouterr().err


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: certify("a*x mod 1"), 'parameters={"a": VALUE}'),
        (lambda: certify("lanford", tol=1, digits=2), "Give tol or digits"),
        (lambda: certify("lanford", quantity="covariance"), "needs the option second"),
        (lambda: certify("lanford", split=0.5), 'bound="a-priori"'),
        (lambda: dyncert.simulate("lanford", burn_in=-1), "burn_in"),
        (lambda: dyncert.sweep("lanford", vary={"c": "0,1"}, workers=0), "workers"),
    ],
)
def test_an_error_names_keywords(call, words):
    with pytest.raises(InputError) as caught:
        call()
    assert words in str(caught.value)
    assert "--" not in str(caught.value)


def test_a_formula_in_an_error_is_left_as_typed():
    assert in_keywords("Raise --max-seconds.\n  2--tol") == "Raise max_seconds.\n  2--tol"
    assert in_keywords("--lag 0:20, --max-memory 4 GiB") == 'lag="0:20", max_memory 4 GiB'
    with pytest.raises(dyncert.InputError, match="max_memory must be positive numbers"):
        dyncert.certify("tent", max_memory="4 GiB")
    assert in_keywords("Try dyncert run --map tent") == "Try dyncert run --map tent"


def test_blas_has_one_thread_inside_a_call_and_its_own_number_after(monkeypatch):
    for name in [name for name in os.environ if name.endswith("_NUM_THREADS")]:
        monkeypatch.delenv(name)

    def counts():
        return {
            pool["num_threads"]
            for pool in threadpoolctl.threadpool_info()
            if pool["user_api"] == "blas"
        }

    inside = []
    with threadpoolctl.threadpool_limits(2):
        before = counts()
        certify("doubling", progress=lambda _: inside or inside.append(counts()))
        assert (inside, counts()) == ([{1}], before)


def test_the_modules_and_functions_are_there_after_a_bare_import():
    assert callable(dyncert.latex.theorem)
    assert callable(dyncert.plots.plot_result)
    assert pickle.loads(pickle.dumps(dyncert.simulate)) is dyncert.simulate
