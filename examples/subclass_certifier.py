"""A decay certifier that needs no matrix: Doeblin's argument, for maps whose branches are full.

Let |T′| ≥ 1/α > 1 and |T″|/T′² ≤ D, and put K = D/(1 − α). Let Π average over the intervals Z on
which Tⁿ is one branch. Each has |Z| ≤ αⁿ, so ‖f − Πf‖₁ ≤ (αⁿ/2)·Vf.

Each g_Z = Pⁿ(1_Z/|Z|) has integral 1 on [0, 1], and |(log g_Z)′| ≤ D·(1 + α + α² + …) = K. Hence
g_Z ≥ exp(−K). If ∫f = 0 then PⁿΠf = Σ c_Z·(g_Z − exp(−K)), with c_Z = ∫_Z f, and so

    ‖Pⁿf‖₁ ≤ (αⁿ/2)·Vf + (1 − exp(−K))·‖f‖₁.
"""

import dyncert
from dyncert.toolkit import ExpandingOperator, PiecewiseFunction, ball, derivative


class Doeblin(dyncert.DecayCertifier):
    """Decay from bounded distortion."""

    def certify(self, operator):
        branches = operator.partition.branches
        is_full = all(b.low == 0 and b.high == 1 and b.slope > 1 for b in branches)
        if not (isinstance(operator, ExpandingOperator) and is_full):
            raise dyncert.HypothesisError(
                "every branch is full and expands", "some branch is not", "Use the certifier gns."
            )
        distortion = PiecewiseFunction(
            dyncert.Piece(branch.left, branch.right, derivative(slope) / slope**2)
            for branch in branches
            for slope in [derivative(branch.formula)]
        )
        alpha = ball(1 / min(branch.slope for branch in branches))
        floor = (-distortion.sup_norm / (1 - alpha)).exp()
        return [dyncert.Inequality(n, alpha**n / 2, 1 - floor) for n in range(1, 200)]


if __name__ == "__main__":
    print(dyncert.certify("lanford", certifier=Doeblin()))
