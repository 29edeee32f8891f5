"""The space of piecewise polynomials: a solver beside a prover.

Searches: the `Solver` and its `Collocation` give candidates; `GUARD_BITS` and `grading_bits`, a
precision; `are_pushed`, one of two true formulas; and `first_summed`, the branch at which tails
begin. Any will do.
"""

from __future__ import annotations

from collections.abc import Sequence

from flint import ctx

from dyncert.core.arithmetic.interpolation import Balls
from dyncert.core.interfaces.discretizations import Candidate, Residual, Source, Space
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.piecewise.partition import Partition
from dyncert.plugins.chebyshev.candidates import PiecewisePolynomial
from dyncert.plugins.chebyshev.points import Orbits
from dyncert.plugins.chebyshev.residual import Equation, ResidualProver
from dyncert.plugins.chebyshev.search.collocation import Collocation
from dyncert.plugins.chebyshev.search.rules import are_pushed, first_summed
from dyncert.plugins.chebyshev.search.solver import GUARD_BITS, Solver
from dyncert.plugins.chebyshev.search.spikes import grading_bits


class ChebyshevSpace(Space):
    """Candidates whose residuals are about 2^(−bits), unless a setting is forced."""

    def __init__(
        self,
        partition: Partition,
        bits: int,
        degree: int | None = None,
        orbit: int | None = None,
        precision: int | None = None,
        weights: Sequence[PiecewiseFunction] = (),
    ) -> None:
        self.pushes_products = are_pushed(partition, weights)
        self.precision = precision or bits + GUARD_BITS
        bits = min(bits, self.precision - min(GUARD_BITS, self.precision // 2))
        # Pieces beside a singular point are so short that their ends need more digits.
        self._inner = self.precision + grading_bits(partition, weights, bits)
        # An orbit is followed until it has been stretched by 2^bits, and its balls with it.
        # Near a pole, one step can stretch it by the square of that.
        self._first = first_summed(partition, weights, bits)
        stretch = 3 * bits if partition.tails else bits
        self.orbits = Orbits(partition.unrolled(self._first).parts, self._inner + stretch + 16)
        with ctx.workprec(self._inner):
            self.solver = Solver(self.orbits, bits, degree, orbit)
            self.prover = ResidualProver(self.orbits, bits + 2)

    def _unrolled(
        self, product: tuple[PiecewiseFunction, Candidate]
    ) -> tuple[PiecewiseFunction, PiecewisePolynomial]:
        """The same product, with a smooth formula on each listed branch."""
        return product[0].unrolled(self._first), own(product[1])

    def favour_sup_norm(self) -> None:
        self.solver.favour_sup_norm()

    def density(self) -> PiecewisePolynomial:
        with ctx.workprec(self._inner):
            return self.solver.find(lambda system, bits: system.solve(system.constant(), bits))

    def poisson(self, weight: PiecewiseFunction, density: Candidate) -> PiecewisePolynomial:
        def task(system: Collocation, bits: int) -> list[Balls]:
            return system.solve(system.product(weight, own(density)), bits)

        with ctx.workprec(self._inner):
            return self.solver.find(task, weight)

    def pushed_poisson(self, weight: PiecewiseFunction, density: Candidate) -> PiecewisePolynomial:
        weight, factor = self._unrolled((weight, density))

        def task(system: Collocation, bits: int) -> list[Balls]:
            return system.solve(system.pushed(factor, weight), bits)

        with ctx.workprec(self._inner):
            return self.solver.find(task, pushed=weight)

    def project(self, source: Source) -> PiecewisePolynomial:
        carried = source.pushed_product and self._unrolled(source.pushed_product)

        def task(system: Collocation, bits: int) -> list[Balls]:
            values = system.constant() * 0
            if source.product is not None:
                values += system.product(source.product[0], own(source.product[1]))
            if source.pushed is not None:
                values += system.pushed(own(source.pushed))
            if carried is not None:
                values += system.pushed(carried[1], carried[0])
            return system.interpolate(values)

        with ctx.workprec(self._inner):
            weight, pushed = (pair and pair[0] for pair in (source.product, carried))
            return self.solver.find(task, weight, pushed=pushed)

    def residual(self, source: Source, candidate: Candidate) -> Residual:
        product = source.product and (source.product[0], own(source.product[1]))
        pushed = None if source.pushed is None else own(source.pushed)
        carried = tuple(map(self._unrolled, filter(None, [source.pushed_product])))
        equation = Equation(own(candidate), product, pushed, carried=carried)
        with ctx.workprec(self._inner):
            return self.prover.residual(equation, self.solver.thrift)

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
