"""Recompute the intermediate constants of Bahsoun, Galatolo, Nisoli and Niu (2016).

    python benchmarks/paper_constants.py [--quick]

The full run takes a few minutes and 2.5 GB. docs/paper.md sets the output beside the printed
figures. These constants are no part of the public API, so the script calls private modules.
"""

import argparse
from fractions import Fraction

import attrs
import numpy as np

import dyncert
from dyncert.core.arithmetic.balls import ball, fraction, magnitude
from dyncert.core.arithmetic.decimals import scientific
from dyncert.core.decay.contraction import Decay
from dyncert.core.decay.inequalities import Inequality, LasotaYorke
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.systems.expanding.residuals import Density
from dyncert.inputs.resolve import resolve_map
from dyncert.plugins.a_priori.bounds import Bounds
from dyncert.plugins.gns.norms import inequalities, power_norms
from dyncert.plugins.ulam import Ulam

#: The paper's n₁, l*, τ, α, B and matrix.
STEPS, TERMS, TOLERANCE = 28, 112, Fraction("0.035")
ALPHA, PRINTED_B = Fraction(2, 3), Fraction(13, 9)
PRINTED = np.array([[1.18e-5, 4.3333334], [0.000306, 0.022208]])


def above(bound):
    """A ball's upper end, rounded up to three digits."""
    return f"{float(scientific(fraction(magnitude(bound)), 3)):g}"


def decay_section(operator, cells):
    step = operator.lasota_yorke.one_step
    print(f"(A1) holds with α ≤ {above(step.variation)} and B₀ ≤ {above(step.norm)}")
    norms = power_norms(operator.ulam_matrix(cells), STEPS)
    found = inequalities(operator.lasota_yorke, cells, norms)
    at_steps = Decay.of(operator.lasota_yorke, found[-1:])
    print(f"\nThe matrix for n₁ = {STEPS} on {cells} cells, where α₂ ≤ {above(ball(norms[-1]))}")
    for printed, ours in zip(PRINTED, at_steps.matrix, strict=True):
        print("  printed {:<9} {:<12}".format(*printed), "here {:<9} {}".format(*map(above, ours)))
    eigenvalues, eigenvectors = map(np.real, np.linalg.eig(PRINTED.T))
    left = eigenvectors[:, eigenvalues.argmax()] / eigenvectors[:, eigenvalues.argmax()].sum()
    print(f"  printed matrix: ρ = {eigenvalues.max():.4f}, (a, b) = ({left[0]:.4f}, {left[1]:.4f})")
    print(f"  here: ρ ≤ {above(at_steps.rho)}")
    return Decay.of(operator.lasota_yorke, found)


def printed_tail(terms):
    """The paper's bound on item (1), from its printed α, B, ρ and 1/b, for l a multiple of n₁."""
    source, rho = 3 * (PRINTED_B + 1 - ALPHA) / (1 - ALPHA), 0.05
    return 4 * source * 1.007 * STEPS * rho ** (terms // STEPS) / (1 - rho)


def truncation_section(bounds):
    print(f"\nThe tail at l = {TERMS}")
    print(f"  printed formula {printed_tail(TERMS):.2g}, here ≤ {above(bounds.tail(TERMS))}")
    for share in (Fraction("0.01") / 256, TOLERANCE / 256):
        theirs = next(n for n in range(STEPS, 1000, STEPS) if printed_tail(n) <= share)
        ours = next(n for n in range(1, 1000) if bounds.tail(n) <= ball(share))
        print(f"  l* for {float(256 * share)}/256: printed formula {theirs}, here {ours}")


def table_section(operator, bounds, meshes):
    print(f"\nThe table over ε, at l = {TERMS}")
    print(f"  {'ε':<8}{'‖h_ε − h‖₁':<13}{'density term':<15}{'κ':<10}κ with the printed B")
    printed = LasotaYorke([Inequality(1, ALPHA, PRINTED_B)])
    as_printed = attrs.evolve(bounds, decay=Decay.of(printed, bounds.decay.inequalities))
    for cells in meshes:
        distance = Density.of(Ulam().space(operator, (), cells), bounds.decay).distance.error
        kappas = bounds.kappa(TERMS, cells), as_printed.kappa(TERMS, cells)
        row = map(above, (distance, bounds.density_term(TERMS, distance), *kappas))
        print("  2^-{:<5}{:<13}{:<15}{:<10}{}".format(cells.bit_length() - 1, *row))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="small meshes")
    quick = parser.parse_args().quick
    operator = resolve_map("lanford", {}).transfer_operator()
    decay = decay_section(operator, 2**9 if quick else 2**14)
    bounds = Bounds.of(PiecewiseFunction.of([dyncert.Piece(0, 1, "x^2")]), decay)
    truncation_section(bounds)
    table_section(operator, bounds, (2**12, 2**14) if quick else (2**12, 2**24, 2**25))


if __name__ == "__main__":
    main()
