"""Chebyshev collocation with proof, against the same computation without one."""

import math
from fractions import Fraction

import numpy as np
from flint import arb, arb_mat, ctx, fmpq
from harness import Row, best_of, whole_process

import dyncert
from dyncert.core.arithmetic.balls import fraction

#: Digits of σ² that one more node gains on Lanford's map, found by trial.
DIGITS_PER_NODE = 0.775


def column(values):
    return arb_mat(len(values), 1, list(values))


def by_elimination(matrix):
    """FLINT's own solver, with no error bounds."""
    return lambda source: matrix.solve(column(source), algorithm="approx")


def by_refinement(matrix):
    """A float64 inverse, which gains about 45 bits for each product with the matrix."""
    inverse = np.linalg.inv(np.array(matrix.tolist(), dtype=float))

    def solve(source):
        defect, solution = column(source), arb_mat(len(source), 1)
        for _ in range(math.ceil(ctx.prec / 45)):
            step = column((inverse @ np.array(defect.entries(), dtype=float)).tolist())
            solution, defect = solution + step, defect - matrix * step
        return solution.mid()

    return solve


def unproved(digits, solver):
    """σ² of x² for Lanford's map, with the inverse branches in closed form and the degree known."""
    count = math.ceil(digits / DIGITS_PER_NODE) + 2
    with ctx.workprec(math.ceil(digits * math.log2(10)) + 24):
        cosines = np.array([arb.cos_pi_fmpq(fmpq(k, 2 * count)).mid() for k in range(4 * count)])
        at_nodes = cosines[np.outer(range(count), range(1, 2 * count, 2)) % (4 * count)]
        nodes = (at_nodes[1] + 1) / 2
        integrals = np.array([arb(0) if k % 2 else 1 / arb(1 - k * k) for k in range(count)])

        # Row k holds (I − P + ∫)T_k at the nodes.
        rows = at_nodes + integrals[:, None]
        for level in (0, 1):
            root = np.sqrt(25 - 8 * (nodes + level))
            twice, current = 8 - 2 * root, 2 / root
            before = current * twice / 2
            for row in rows:
                row -= current
                before, current = current, twice * current - before
        solve = solver(arb_mat(rows.T.tolist()).mid())

        # Fejér's rule integrates from the values at the nodes.
        basis = arb_mat(at_nodes.tolist()).transpose()
        weights = np.array((basis * column([integrals[0], *(2 * integrals[1:])])).entries()) / count
        density = np.array((basis * solve([1] * count)).entries())
        centered = nodes * nodes - weights.dot(nodes * nodes * density)
        solution = np.array((basis * solve(centered * density)).entries())
        return fraction(weights.dot(centered * (2 * solution - centered * density)))


def proved(digits):
    return dyncert.certify("lanford", digits=digits).variance


def against_unproved(digits, name, solver, target=None, repeats=3):
    truth = proved(digits)
    if abs(unproved(digits, solver) - truth.lower) > Fraction(3, 10**digits):
        raise AssertionError("The baseline does not reach these digits.")
    return Row(
        f"Chebyshev, {digits} digits: proved / unproved, by {name}",
        best_of(lambda: proved(digits), repeats),
        best_of(lambda: unproved(digits, solver), repeats),
        target=target,
    )


def lags(*problem):
    """Whole commands, each of which starts Python and proves the hypotheses once."""

    def seconds(lag):
        words = ("-m", "dyncert", "run", *problem, "--quantity", "correlation", "--lag", lag)
        return min(whole_process(*words)[0] for _ in range(3))

    return Row(f"{problem[1]}: 21 lags / one", seconds("0:20"), seconds("1"), target=3)


def measure() -> list[Row]:
    return [
        against_unproved(125, "elimination", by_elimination, target=2),
        against_unproved(125, "refinement", by_refinement, target=2),
        lags("--map", "lanford"),
    ]
