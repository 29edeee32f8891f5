"""Recompute the Lanford section of Bahsoun, Galatolo, Nisoli and Niu (2016).

    python examples/paper.py [--quick] [--out FOLDER]

--quick does the same on small meshes and samples. docs/paper.md sets the output beside the printed
figures.
"""

import argparse
from pathlib import Path

import numpy as np

import dyncert
from dyncert import simulate
from dyncert.plots import plot_result, plot_simulation, require_plottable


def enclosure_section(tolerance):
    for bound in ("a-priori", "residual"):
        result = dyncert.certify("lanford", tol=tolerance, discretization="ulam", bound=bound)
        variance, method = result.variance, result.method
        terms = f", l* = {method['terms']}" if "terms" in method else ""
        print(f"\nThe {bound} bound for τ = {tolerance}: {method['cells']} cells{terms}")
        print(f"  σ² ∈ {variance}")
        print(f"  μ ∈ {result['mean']}")
        for source, size in variance.budget:
            print(f"  {source:<18}{float(size):g}")


def simulation_section(orbits, folder):
    print(f"\nThe simulation, which is not a proof: {orbits} orbits, 1024 bits")
    print(f"  {'k':<6}{'mean':<22}{'σ²':<20}σ² centred on μ, as in the paper")
    mean = float(dyncert.certify("lanford", quantity="mean")["mean"].midpoint)
    for length in (90, 95, 100):
        found = simulate("lanford", orbits=orbits, length=length, bits=1024, certify=False)
        centred = length * np.mean((found.averages - mean) ** 2)
        print(f"  {length:<6}{found.mean!s:<22}{found.variance!s:<20}{centred:.4f}")
    for length in (10, 200):
        found = simulate("lanford", orbits=orbits, length=length, bits=1024)
        plot_simulation(found, folder / f"averages-{length}.png")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="small meshes and samples")
    parser.add_argument("--out", type=Path, default=Path(), help="the folder for the figures")
    arguments = parser.parse_args()
    folder = arguments.out
    try:
        folder.mkdir(parents=True, exist_ok=True)
        require_plottable(folder / "density.png")
    except (OSError, dyncert.InputError) as fault:
        parser.error(str(fault))

    enclosure_section("2" if arguments.quick else "0.035")
    simulation_section(200 if arguments.quick else 20_000, folder)
    plot_result(dyncert.certify("lanford", quantity="density"), folder / "density.png")
    print(f"\nThe figures are in {folder}: density.png, averages-10.png and averages-200.png")


if __name__ == "__main__":
    main()
