"""The space of piecewise polynomials: a solver beside a prover.

Searches: the `Solver` and its `Collocation` give candidates, and `GUARD_BITS` a precision. Any will
do.
"""

from __future__ import annotations

from flint import ctx

from dyncert.core.arithmetic.interpolation import Balls
from dyncert.core.interfaces.discretizations import Candidate, Residual, Source, Space
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.piecewise.partition import Partition
from dyncert.plugins.chebyshev.candidates import PiecewisePolynomial
from dyncert.plugins.chebyshev.points import Orbits
from dyncert.plugins.chebyshev.residual import Equation, ResidualProver
from dyncert.plugins.chebyshev.search.collocation import Collocation
from dyncert.plugins.chebyshev.search.solver import GUARD_BITS, Solver


class ChebyshevSpace(Space):
    """Candidates whose residuals are about 2^(−bits), unless a setting is forced."""

    def __init__(
        self,
        partition: Partition,
        bits: int,
        degree: int | None = None,
        orbit: int | None = None,
        precision: int | None = None,
    ) -> None:
        self.precision = precision or bits + GUARD_BITS
        bits = min(bits, self.precision - min(GUARD_BITS, self.precision // 2))
        # An orbit is followed until it has been stretched by 2^bits, and its balls with it.
        self.orbits = Orbits(partition.branches, self.precision + bits + 16)
        with ctx.workprec(self.precision):
            self.solver = Solver(self.orbits, bits, degree, orbit)
            self.prover = ResidualProver(self.orbits, bits + 2)

    def density(self) -> PiecewisePolynomial:
        with ctx.workprec(self.precision):
            return self.solver.find(lambda system, bits: system.solve(system.constant(), bits))

    def poisson(self, weight: PiecewiseFunction, density: Candidate) -> PiecewisePolynomial:
        def task(system: Collocation, bits: int) -> list[Balls]:
            return system.solve(system.product(weight, own(density)), bits)

        with ctx.workprec(self.precision):
            return self.solver.find(task, weight)

    def pushed_poisson(self, weight: PiecewiseFunction, density: Candidate) -> PiecewisePolynomial:
        def task(system: Collocation, bits: int) -> list[Balls]:
            return system.solve(system.pushed(own(density), weight), bits)

        with ctx.workprec(self.precision):
            return self.solver.find(task, weight)

    def project(self, source: Source) -> PiecewisePolynomial:
        def task(system: Collocation, bits: int) -> list[Balls]:
            values = system.constant() * 0
            if source.product is not None:
                values += system.product(source.product[0], own(source.product[1]))
            if source.pushed is not None:
                values += system.pushed(own(source.pushed))
            if source.pushed_product is not None:
                values += system.pushed(own(source.pushed_product[1]), source.pushed_product[0])
            return system.interpolate(values)

        with ctx.workprec(self.precision):
            products = filter(None, (source.product, source.pushed_product))
            return self.solver.find(task, also=[weight for weight, _ in products])

    def residual(self, source: Source, candidate: Candidate) -> Residual:
        product = source.product and (source.product[0], own(source.product[1]))
        pushed = None if source.pushed is None else own(source.pushed)
        carried = tuple((weight, own(f)) for weight, f in filter(None, [source.pushed_product]))
        equation = Equation(own(candidate), product, pushed, carried=carried)
        with ctx.workprec(self.precision):
            return self.prover.residual(equation)

    def describe(self) -> dict[str, int | str]:
        mesh = self.solver.mesh
        if mesh is None:
            return {}
        return {
            "pieces": len(mesh.counts),
            "degree": max(mesh.counts) - 1,
            "unknowns": sum(mesh.counts),
            "precision": self.precision,
        }


def own(candidate: Candidate) -> PiecewisePolynomial:
    if not isinstance(candidate, PiecewisePolynomial):
        raise TypeError(f"A {type(candidate).__name__} is not a candidate of this space.")
    return candidate
