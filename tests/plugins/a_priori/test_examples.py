"""The scripts that recompute the paper and compare the methods, on small meshes."""

import re
import runpy
import sys
from fractions import Fraction
from pathlib import Path

import pytest
from references import reference

EXAMPLES = Path(__file__).parents[3] / "examples"
PNG = b"\x89PNG"


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    def printed(script, *arguments):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr(sys, "argv", [script, *arguments])
        runpy.run_path(str(EXAMPLES / script), run_name="__main__")
        return capsys.readouterr().out

    return printed


def test_the_papers_section(run, tmp_path):
    text = run("paper.py", "--quick", "--out", "figures")
    enclosures = re.findall(r"σ² ∈ \[(.*), (.*)\]", text)
    truth = Fraction(reference("lanford", "variance", "x^2"))
    assert [Fraction(low) < truth < Fraction(high) for low, high in enclosures] == [True, True]
    text = run("../benchmarks/paper_constants.py", "--quick")
    # What follows from the printed constants alone does not depend on the meshes.
    assert "ρ = 0.0492, (a, b) = (0.0062, 0.9938)" in text
    assert "l* for 0.01/256: printed formula 168" in text
    assert re.search(r"2\^-12 .* 48\.5 +111\n", text)
    for name in ("density", "averages-10", "averages-200"):
        assert (tmp_path / "figures" / f"{name}.png").read_bytes().startswith(PNG)


def test_radius_against_time(run, tmp_path):
    lines = run("radius_against_time.py", "--quick").splitlines()
    a_priori, residual, chebyshev = (float(line.split()[-3]) for line in lines)
    assert 0.5 >= a_priori > 0.035 >= residual > 1e-5 >= chebyshev
    assert (tmp_path / "radius-against-time.png").read_bytes().startswith(PNG)


def test_a_picture_that_cannot_be_written_is_refused_before_the_work(run, capsys):
    with pytest.raises(SystemExit, match="2"):
        run("radius_against_time.py", "radius.txt")
    assert "must end in .png" in capsys.readouterr().err
