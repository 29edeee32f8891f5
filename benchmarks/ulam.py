"""Ulam's method with proof, against the same computation without one."""

import numpy as np
from harness import Row, best_of, whole_process
from scipy.sparse import csr_array

import dyncert

RUN = ("-m", "dyncert", "run", "--map", "lanford", "--discretization", "ulam")


def unproved(cells):
    """σ² of x² for Lanford's map: a sparse Ulam matrix, power iteration and a Neumann series."""
    grid = np.arange(cells + 1) / cells
    lift = np.arange(2 * cells + 1) / cells
    preimages = 4 * lift / (5 + np.sqrt(25 - 8 * lift))
    edges = np.concatenate([preimages, grid[1:-1]])
    order = np.argsort(edges, kind="stable")
    edges, from_grid = edges[order], order > 2 * cells
    sources = np.cumsum(from_grid, dtype=np.int32)[:-1]
    targets = (np.cumsum(~from_grid, dtype=np.int32)[:-1] - 1) % cells
    operator = csr_array((np.diff(edges) * cells, (targets, sources)), shape=(cells, cells))

    # Iterating further than the mesh can resolve would be wasted.
    accuracy = 0.01 / cells
    density, change = np.ones(cells), 1.0
    while change > accuracy:
        image = operator @ density
        density, change = image, np.abs(image - density).mean()
    observable = np.diff(grid**3) * cells / 3
    centered = observable - observable @ density / cells
    term = centered * density
    variance = centered @ term / cells
    while np.abs(term).mean() > accuracy:
        term = operator @ term
        variance += 2 * centered @ term / cells
    return variance


def proved(cells):
    return dyncert.certify("lanford", cells=cells).variance


def against_unproved(cells, target=None, repeats=3):
    if unproved(cells) not in proved(cells):
        raise AssertionError("The baseline computes something else.")
    seconds = best_of(lambda: proved(cells), repeats), best_of(lambda: unproved(cells), repeats)
    return Row(
        f"Ulam, 2^{cells.bit_length() - 1} cells: proved / unproved", *seconds, target=target
    )


def to_tolerance(tolerance, most_cells, most_seconds):
    cells = dyncert.certify("lanford", tol=tolerance, discretization="ulam").method["size"]
    seconds = min(whole_process(*RUN, "--tol", tolerance)[0] for _ in range(2))
    return [
        Row(f"Ulam, tol {tolerance}: cells / allowed", cells, most_cells, "cells", 1),
        Row(f"Ulam, tol {tolerance}: whole process / allowed", seconds, most_seconds, target=1),
    ]


def measure() -> list[Row]:
    return [
        against_unproved(2**20, target=2),
        *to_tolerance("0.035", 2**14, 1.5),
        *to_tolerance("1e-3", 2**20, 4),
    ]


def measure_long() -> list[Row]:
    small, large = (whole_process(*RUN, "--cells", str(cells)) for cells in (2**22, 2**24))
    branches = [
        best_of(lambda slope=slope: dyncert.certify(f"{slope}*x + x*(1-x)/2 mod 1", cells=2**20), 1)
        for slope in (1000, 2)
    ]
    return [
        Row("Ulam, 2^24 cells: whole process / allowed", large[0], 60, target=1),
        Row("Ulam, 2^24 cells: memory / allowed", large[1], 3000, "MB", 1),
        Row("Ulam, 2^24 cells: radius / allowed", float(proved(2**24).radius), 1e-4, "", 1),
        Row("Ulam, time: 2^24 cells / four times 2^22", large[0], 4 * small[0]),
        Row("Ulam, memory: 2^24 cells / four times 2^22", large[1], 4 * small[1], "MB"),
        Row("Ulam, 2^20 cells: a thousand branches / two", *branches),
    ]
