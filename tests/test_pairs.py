"""Features in pairs. Each goes through the table, --save, verify, --latex, pickle and a sweep."""

import json
import pickle
import shlex
import shutil
import subprocess
from fractions import Fraction

import pytest

import dyncert

CUSP = "1 - abs(2*x - 1)^(3/4)"
#: A name; the options, with a parameter p to sweep; its value; and a true value, if one is known.
PROVED = {
    "a hole with another domain": (
        "--map '2x + 1 mod 2 on [-1, 1]' --hole=-1,p --quantity escape-rate --quantity dimension",
        "-1/2",
        ("dimension", "0.69424191363"),
    ),
    "noise on a lift": ("--map 'p*x mod 1' --noise 'gaussian(0.1)' --observable jump", "3", None),
    "a pole in LaTeX": (
        r"--map '\frac{p}{x} \pmod 1' --observable x",
        "1",
        ("variance", "0.03787330638"),
    ),
    "a cusp with bands": (
        "--map 'p*(1 - abs(2*x - 1)*(1 + abs(2*x - 1)^(1/2)/20)*20/21)' --observable x",
        "0.67",
        None,
    ),
    "a cusp with an unbounded observable": (f"--map '{CUSP}' --observable 'p*log(x)'", "1", None),
    "a cusp with noise": (f"--map '{CUSP}' --noise 'gaussian(p)' --quantity lyapunov", "0.1", None),
    "a cusp with entropy": (
        "--map '1 - abs(2*x - 1)^p' --quantity entropy --quantity lyapunov",
        "3/4",
        ("entropy", "0.69314718056"),
    ),
    "bands with lags": ("--map 'p*min(x, 1 - x)' --quantity correlation --lag 0:2", "1.3", None),
    "bands with an unbounded observable": (
        "--map '1.2*x + 0.4 mod 1' --observable 'p*log(x)'",
        "1",
        None,
    ),
    "uniform noise with another domain": (
        "--map '1 - p*x^2' --domain=-1,1 --noise 'uniform(0.2)' --quantity mean",
        "1.8",
        None,
    ),
    "noise with a response": (
        "--map 'p*x*(1-x)' --noise 'gaussian(0.05)' --quantity response --wrt p",
        "3.9",
        None,
    ),
    "a response with mod L": (
        "--map '3x + p*sin(x) mod 2pi' --observable log-slope --quantity response --wrt p",
        "0",
        ("response", "0"),
    ),
    "resonances with another domain": (
        "--map 'p*x mod 4' --quantity resonances --count 3",
        "-4",
        None,
    ),
    "statistics with a cumulant": (
        "--map doubling --observable x --quantity variance --quantity cumulant --tilt p",
        "0",
        ("cumulant", "0"),
    ),
    "a critical orbit with another domain": (
        "--map 'p*x^3 - 3*x on [-1, 1]' --quantity lyapunov --quantity density",
        "4",
        ("lyapunov", "1.09861228867"),
    ),
    "a cycle in Unicode": ("--map 'x ↦ p·x(1−x)' --observable x", "3.2", ("mean", "0.65625")),
    "a superstable cycle": ("--map 'p*x*(1-x)' --quantity lyapunov", "2", None),
    "a hole that nothing survives": (
        "--map doubling --hole p,1 --hole 0,1/4 --quantity escape-rate",
        "1/2",
        None,
    ),
    "a neutral point in cases": (
        "--map 'x(1 + 2^p x^p) for x < 1/2; 2x - 1 otherwise' --quantity mean",
        "0.3",
        None,
    ),
    "a pole with lags": (
        "--map 'p/x mod 1' --observable 'log(x)' --quantity correlation --lag 0:1",
        "1",
        None,
    ),
    "a pole with another domain": (
        "--map 'p/abs(x) mod 1' --domain=-1/2,1/2 --quantity lyapunov",
        "1",
        ("lyapunov", "3.41831597061"),
    ),
}
REFUSED = {
    "a hole with a variance": ("--map doubling --hole 0,1/4", "escape_rate"),
    "noise with a hole": ("--map doubling --hole 0,1/4 --noise 'uniform(0.1)'", "both"),
    "noise with resonances": (
        "--map doubling --noise 'gaussian(0.1)' --quantity resonances",
        "mean",
    ),
    "a pole with a pressure": ("--map gauss --quantity pressure", "not offered"),
    "a pole with the a priori bound": ("--map gauss --bound a-priori", ""),
    "bands with the a priori bound": ("--map tent --slope 1.3 --bound a-priori", "mixing"),
    "a neutral point with a response": ("--map lsv --quantity response --wrt gamma", "not offered"),
    "a cycle with a density": ("--map logistic --r 3.2 --quantity density", "not offered"),
    "noise with the a priori bound": (
        "--map doubling --noise 'gaussian(0.1)' --bound a-priori",
        "",
    ),
}
QUICK = ("a hole with another domain", "noise on a lift", "a pole in LaTeX")


def words(options):
    return [*shlex.split(options), "--tol", "1e-3"]


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[] if name in QUICK else pytest.mark.long) for name in PROVED]
)
def test_a_pair_is_proved_saved_verified_and_swept(cli, name, tmp_path):
    options, value, truth = PROVED[name]
    ran = cli("run", *words(options), "--p", value, "--save", "c.json", "--latex", "--json")
    assert ran.status == 0, ran.err
    if truth is not None:
        found, slack = ran.json["results"][truth[0]], Fraction(1, 10**10)
        assert (
            Fraction(found["lower"]) - slack
            <= Fraction(truth[1])
            <= Fraction(found["upper"]) + slack
        )
    verified = cli("verify", "c.json")
    assert verified.status == 0, verified.out + verified.err

    swept = cli(
        "sweep", *words(options), "--vary", f"p={value}", "--out", "s.jsonl", "--csv", "s.csv"
    )
    assert swept.status == 0, swept.err
    (point,) = dyncert.read_sweep(tmp_path / "s.jsonl")
    assert point.status == "certified"
    assert point.record["problem"] == ran.json["problem"]
    assert point.record["results"].keys() == ran.json["results"].keys()

    assert "≈" not in json.dumps(ran.json["problem"], ensure_ascii=False)
    if shutil.which("pdflatex") and name not in QUICK:
        (tmp_path / "t.tex").write_text(ran.json["latex"], encoding="ascii")
        command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "t.tex"]
        compiled = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert compiled.returncode == 0, compiled.stdout[-1500:]


@pytest.mark.long
@pytest.mark.parametrize("name", PROVED)
def test_a_pair_prints_draws_and_pickles_as_plain_data(cli, name, tmp_path):
    options, value, _ = PROVED[name]
    ran = cli("run", *words(options), "--p", value, "--save", "c.json", "--plot", "p.png")
    assert (ran.status, "Certified" in ran.out) == (0, True), ran.err
    result = dyncert.verify(tmp_path / "c.json").results[0]
    stored = pickle.dumps(result)
    assert b"dyncert." not in stored
    assert pickle.loads(stored).to_json() == result.to_json()
    assert result._repr_html_()


@pytest.mark.parametrize("name", REFUSED)
def test_a_pair_that_is_not_offered_is_refused_clearly(cli, name):
    options, cause = REFUSED[name]
    ran = cli("run", *words(options))
    assert ran.status in (2, 3), ran.err
    assert cause in ran.err
