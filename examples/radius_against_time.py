"""Plot the proved radius of σ² against the time taken, for three methods on Lanford's map.

python examples/radius_against_time.py [--quick] [FILE]
"""

import argparse
import math
import time

from matplotlib.figure import Figure

import dyncert
from dyncert.plots import require_plottable

#: Each method's options, and the tolerances asked of it.
METHODS = {
    "Ulam, a priori bound": ({"bound": "a-priori"}, ["0.5", "0.3", "0.15", "0.07", "0.035"]),
    "Ulam, residual bound": ({"discretization": "ulam"}, ["0.035", "5e-3", "1e-3", "3e-4", "1e-4"]),
    "Chebyshev, residual bound": (
        {"discretization": "chebyshev"},
        ["1e-5", "1e-25", "1e-50", "1e-100"],
    ),
}
RADII = ["0.5", "0.1", "0.01", "1e-4", "1e-10", "1e-30", "1e-100"]


def digits(radius):
    return -math.log10(float(radius))


def measure(name, options, tolerances, repeats):
    """Processor time, and the least of several short runs, so that other programs count little."""
    for tolerance in tolerances:
        times = []
        while len(times) < repeats and sum(times) < 2:
            start = time.process_time()
            radius = dyncert.certify("lanford", tol=tolerance, **options).variance.radius
            times.append(time.process_time() - start)
        print(f"{name:<27}{float(radius):>10.2g}{min(times):>9.2f} s", flush=True)
        yield min(times), digits(radius)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="only the cheapest run of each")
    parser.add_argument("file", nargs="?", default="radius-against-time.png")
    arguments = parser.parse_args()
    try:
        require_plottable(arguments.file)
    except dyncert.InputError as fault:
        parser.error(str(fault))

    count, repeats = (1, 1) if arguments.quick else (None, 5)
    figure = Figure((7, 4.4), dpi=150, layout="constrained")
    axes = figure.subplots()
    for (name, (options, tolerances)), marker in zip(METHODS.items(), "so^", strict=True):
        points = measure(name, options, tolerances[:count], repeats)
        axes.loglog(*zip(*points, strict=True), marker=marker, label=name)
    axes.axhline(digits("0.035"), color="grey", linestyle=":", label="the paper's 0.035")
    axes.set_yticks([digits(radius) for radius in RADII], RADII)
    axes.set_yticks([], minor=True)
    axes.invert_yaxis()
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set_title("σ² of x² for Lanford's map")
    axes.set(xlabel="seconds of processor time", ylabel="proved radius (doubly logarithmic scale)")
    axes.legend(loc="lower right")
    figure.savefig(arguments.file)


if __name__ == "__main__":
    main()
