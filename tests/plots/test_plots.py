from pathlib import Path

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure

import dyncert
from dyncert import InputError
from dyncert.plots import canvas, plot_result, plot_simulation, plot_sweep, require_plottable
from dyncert.plots.histogram import bin_edges
from dyncert.simulation.running import simulate
from dyncert.sweeps import read_sweep

SIGNATURES = {"png": b"\x89PNG", "SVG": b"<?xml", "pdf": b"%PDF"}


@pytest.fixture
def drawn(monkeypatch, tmp_path):
    """Draw without rendering, and return the figure's axes."""

    def draw(plot, subject):
        figures = []
        monkeypatch.setattr(Figure, "savefig", lambda figure, *_, **__: figures.append(figure))
        plot(subject, tmp_path / "picture.png")
        return figures[0].axes

    return draw


@pytest.fixture(scope="module")
def simulation():
    return simulate("doubling", "x", orbits=500, length=25)


def legend(axes):
    return " ".join(text.get_text() for text in axes.get_legend().get_texts())


@pytest.mark.parametrize("suffix", SIGNATURES)
def test_each_format_is_written(simulation, tmp_path, suffix):
    plot_simulation(simulation, path := tmp_path / f"picture.{suffix}")
    assert path.read_bytes().startswith(SIGNATURES[suffix])
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    ("name", "message"), [("a.jpg", "must end in"), ("a", "must end in"), ("no/a.png", "not exist")]
)
def test_a_bad_path_is_refused_early(tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        require_plottable(tmp_path / name)


def test_missing_matplotlib_is_explained(monkeypatch, tmp_path):
    monkeypatch.setattr(canvas, "find_spec", lambda name: None)
    with pytest.raises(InputError, match="pip install matplotlib"):
        require_plottable(tmp_path / "a.png")


def test_a_failed_picture_keeps_the_old_file(tmp_path):
    (path := tmp_path / "a.png").write_text("old")
    with pytest.raises(ZeroDivisionError), canvas.canvas(path, 1, 1):
        raise ZeroDivisionError
    assert path.read_text() == "old"


def test_a_name_stays_text_whatever_the_users_settings(tmp_path):
    source = tmp_path / "map.toml"
    source.write_text("name = '$\\nonsense{$ \\$ <b>& 写像'\nformula = '2*x mod 1'", "utf-8")
    with matplotlib.rc_context({"text.usetex": True}):
        plot_result(dyncert.certify(source, cells=64), tmp_path / "a.svg")
    assert "nonsense" in (tmp_path / "a.svg").read_text("utf-8")


def test_no_stroke_crosses_a_jump_and_the_band_holds_the_density(drawn):
    # Parry's density of the golden-mean map: two levels, parted at 1/φ.
    graph, density = drawn(plot_result, dyncert.certify("beta", tol="1e-6"))
    assert np.nanmax(np.abs(np.diff(graph.lines[-1].get_ydata()))) < 0.02
    x, height = density.lines[0].get_data()
    golden = (1 + 5**0.5) / 2
    truth = np.where(x < 1 / golden, golden, 1) / (1 + golden**-2)
    assert np.nanmax(np.abs(height - truth)) < 1e-4
    assert np.isnan(height).sum() == 1
    assert "proved band" in legend(density)


def test_ulams_useless_band_is_left_out(drawn):
    _, density = drawn(plot_result, dyncert.certify("lanford", cells=256, quantity="density"))
    assert not density.collections
    assert "L¹ error" in legend(density)


def test_a_singular_density_leaves_the_picture_at_the_top(drawn):
    result = dyncert.certify("lsv", parameters={"gamma": "0.3"}, quantity="mean", tol="1e-3")
    _, density = drawn(plot_result, result)
    height = density.lines[0].get_ydata()
    assert not np.isnan(height).any()
    assert 2 < density.get_ylim()[1] < min(10, height[0])


def test_the_normal_curve_has_the_certified_variance_over_the_length(drawn, simulation):
    (axes,) = drawn(plot_simulation, simulation)
    x, y = axes.lines[0].get_data()
    assert np.trapezoid(y * (x - 0.5) ** 2, x) == pytest.approx(0.25 / 25, rel=1e-3)
    assert "certified" in legend(axes)


def test_a_constant_observable_is_drawn(drawn):
    (axes,) = drawn(plot_simulation, simulate("doubling", "1", orbits=5, certify=False))
    assert "estimated σ² ≈ 0" in legend(axes)


def test_bins_hold_equally_many_sites_of_a_lattice():
    sites = np.arange(20, 81) / 100
    counts, _ = np.histogram(sites, bin_edges(np.tile(sites, 50)))
    assert counts.sum() == len(sites)
    assert len(set(counts[:-1])) == 1


def test_a_sweep_shows_enclosures_and_refusals(drawn):
    stored = read_sweep(Path(__file__).parents[1] / "data" / "sweep-format-1.jsonl")
    (axes,) = drawn(plot_sweep, stored)
    bars = [segment for segment in axes.collections[0].get_segments() if len(segment)]
    proved = [point for point in stored if point.enclosures]
    assert [bar[0, 1] for bar in bars] == [float(point["variance"].lower) for point in proved]
    assert f"{len(stored) - len(proved)} without an enclosure" in legend(axes)


def test_pictures_go_to_the_users_axes_and_show_in_a_notebook(simulation):
    result = dyncert.certify("doubling", "x", lag=range(4), tol=1e-6)
    own = plot_result(result)
    assert own._repr_png_().startswith(SIGNATURES["png"])
    figure = Figure()
    left, right = figure.subplots(1, 2)
    assert plot_result(result, ax=left) is plot_simulation(simulation, ax=right) is figure
    assert [len(own.axes), len(figure.axes)] == [3, 2]
    assert left.lines[0].get_ydata() == pytest.approx(
        [2.0**-lag / 12 for lag in range(4)], rel=1e-4
    )
    with pytest.raises(InputError, match="axes"):
        plot_result(result, ax=figure)


def test_an_attracting_cycle_is_drawn_and_has_no_density():
    (graph,) = plot_result(dyncert.certify("3.2x(1-x)", quantity="mean")).axes
    assert sorted(set(graph.lines[-1].get_xdata().round(3))) == [0.513, 0.799]


def test_the_graph_of_infinitely_many_branches_reaches_both_edges():
    x, y = (
        plot_result(dyncert.certify("gauss", hole="0,1/3", quantity="entropy"))
        .axes[0]
        .lines[-1]
        .get_data()
    )
    near = (x > 0.1) & (x < 0.11)
    assert (y[near].max(), np.nanmin(y[x > 0.1])) == pytest.approx((1, 0), abs=0.01)


def test_resonances_are_drawn_in_the_unit_disc():
    _, disc = plot_result(
        dyncert.certify("doubling", quantity="resonances", count=2, tol=1e-3)
    ).axes
    assert disc.containers[0].lines[0].get_xdata()[:2] == pytest.approx([1, 0.5], abs=1e-3)
