"""Subtly broken plugins. Each is caught by the check meant for it, and by no earlier one."""

import itertools
import math
import unittest
from fractions import Fraction

import attrs
import numpy as np
import pytest
from flint import arb

import dyncert
from dyncert import Branch, Inequality, Piece, Residual, Source
from dyncert.core.decay.inequalities import LasotaYorke
from dyncert.core.decay.operator import ExpandingOperator
from dyncert.core.piecewise.partition import Partition
from dyncert.maps.lsv import LSV
from dyncert.maps.named import Lanford, Tent
from dyncert.plugins.chebyshev import Chebyshev
from dyncert.plugins.chebyshev.induced.discretization_search import InducedChebyshev
from dyncert.plugins.gns import GNS
from dyncert.plugins.gns.norms import power_norms
from dyncert.plugins.ulam import Ulam
from dyncert.testing import ConformanceError, checks

BROKEN = []


def caught_by(name, witness):
    def register(cls):
        BROKEN.append(pytest.param(cls, name, witness, id=cls.__name__))
        return cls

    return register


def lift(formula):
    return [Branch(0, 1, formula, mod_one=True)]


@caught_by("branches_are_exact", "turned into a float")
class UsesTheMathModule(dyncert.PiecewiseMap):
    def branches(self):
        return lift(lambda x: 2 * x + math.sin(x) / 10)


@caught_by("branches_are_exact", "2.3333333333333335")
class HasAFloatSlope(dyncert.PiecewiseMap):
    def branches(self):
        return lift(lambda x: 7 / 3 * x)


@caught_by("branches_are_exact", "2.1 to just the 53 bits")
class HidesAFloatInAFraction(dyncert.PiecewiseMap):
    def branches(self):
        return lift(lambda x: Fraction(2.1) * x)


@caught_by("branches_are_exact", "2.23606797749979")
class HidesAFloatInAString(dyncert.PiecewiseMap):
    def branches(self):
        return lift(f"{math.sqrt(5)}*x")


@caught_by("branches_are_repeatable", "the next nothing")
class ExhaustsItsBranches(dyncert.PiecewiseMap):
    def __init__(self):
        self.remaining = iter(lift("2*x"))

    def branches(self):
        return self.remaining


@caught_by("branches_tile_the_domain", "gap")
class LeavesAGap(dyncert.PiecewiseMap):
    def branches(self):
        return [Branch(0, "0.333333333333", "3*x"), Branch("1/3", 1, "(3*x - 1)/2")]


@caught_by("branches_tile_the_domain", "overlaps")
class Overlaps(dyncert.PiecewiseMap):
    def branches(self):
        return [Branch(0, "1/2 + 1e-40", "1.9*x"), Branch("1/2", 1, "2*x - 1")]


@caught_by("values_stay_in_the_domain", "x = 0.5")
class Overshoots(dyncert.PiecewiseMap):
    def branches(self):
        return [Branch(0, "1/2", "2*x + 1e-30"), Branch("1/2", 1, "2*x - 1")]


@caught_by("branches_are_monotone", "T′")
class TurnsBackBriefly(dyncert.PiecewiseMap):
    def branches(self):
        return lift("2*x + 1.001*sin(2*pi*x)/pi")


def with_branches(map, **changes):
    partition = Partition.of(map)
    branches = tuple(attrs.evolve(branch, **changes) for branch in partition.branches)
    return ExpandingOperator(Partition(partition.domain, branches))


@caught_by("operator_has_these_branches", "called increasing; T′ = -2")
class CallsEveryBranchIncreasing(Tent):
    def transfer_operator(self):
        return with_branches(self, increasing=True)


@caught_by("operator_has_these_branches", "|T′| ≥ 1.6 is claimed")
class OverstatesItsSlope(Lanford):
    def transfer_operator(self):
        return with_branches(self, slope=Fraction(8, 5))


@caught_by("operator_has_these_branches", "only one of")
class ForgetsItsParameter(Lanford):
    def transfer_operator(self):
        return ExpandingOperator.of(Lanford(c="0.500001"))


@caught_by("an_iterate_expands", "Hypothesis")
class HasANeutralFixedPoint(dyncert.PiecewiseMap):
    def branches(self):
        return lift("x + x^2")


@caught_by("ulam_matrix_is_consistent", "is claimed; found")
class SamplesItsMatrix(Lanford):
    class Operator(ExpandingOperator):
        def ulam_matrix(self, cells):
            matrix = super().ulam_matrix(cells)
            return attrs.evolve(matrix, weights=np.round(matrix.weights, 5))

    def transfer_operator(self):
        return self.Operator(Partition.of(self))


@caught_by("lasota_yorke_holds", "V(Pf) ≤")
class IgnoresItsOpenEnd(dyncert.PiecewiseMap):
    class Operator(ExpandingOperator):
        lasota_yorke = LasotaYorke([Inequality(1, Fraction(2, 5), 0)])

    def branches(self):
        return lift("5*x/2")

    def transfer_operator(self):
        return self.Operator(Partition.of(self))


@caught_by("parameters_have_help", "--a has no help")
@attrs.frozen
class SaysNothingOfItsParameter(dyncert.PiecewiseMap):
    a = dyncert.parameter(3)

    def branches(self):
        return lift(lambda x: self.a * x)


@caught_by("pieces_are_exact", "2*pi")
class UsesAFloatPi(dyncert.Observable):
    def pieces(self, map):
        yield Piece(*map.domain, lambda x: dyncert.cos(2 * math.pi * x))


@caught_by("pieces_are_exact", "AttributeError")
class Crashes(dyncert.Observable):
    def pieces(self, map):
        yield Piece(*map.interval, "x")


@caught_by("pieces_are_repeatable", "One call gave")
class Drifts(dyncert.Observable):
    calls = itertools.count()

    def pieces(self, map):
        yield Piece(*map.domain, next(self.calls))


@caught_by("pieces_cover_the_domain", "(1/3, 1)")
class OmitsItsZeroPiece(dyncert.Observable):
    def pieces(self, map):
        yield Piece(0, "1/3", 1)


@caught_by("variation_is_bounded", "bounded variation")
class IsUnbounded(dyncert.Observable):
    def pieces(self, map):
        yield Piece(*map.domain, "exp(1/x)")


COARSE = GNS(cells=32)


@caught_by("returns_inequalities", "tuple")
class ReturnsPairs(dyncert.DecayCertifier):
    def certify(self, operator):
        return [(1, 0)]


@caught_by("decay_is_not_overstated", "is claimed; found")
class DecaysTwiceAsFast(dyncert.DecayCertifier):
    def certify(self, operator):
        found = COARSE.certify(operator)
        return [attrs.evolve(claim, steps=(claim.steps + 1) // 2) for claim in found]


@caught_by("decay_is_not_overstated", "is claimed; found")
class TakesTheMatrixForTheOperator(dyncert.DecayCertifier):
    def certify(self, operator):
        norms = power_norms(operator.ulam_matrix(64), 12)
        return [Inequality(n, 0, float(norms[n])) for n in range(1, 13)]


@caught_by("decay_is_not_overstated", "is claimed; found")
class DecaysAsFastAsItExpands(dyncert.DecayCertifier):
    """True for linear full branches only."""

    def certify(self, operator):
        slope = min(branch.slope for branch in operator.partition.branches)
        return [Inequality(n, slope**-n / 2, 0) for n in range(1, 13)]


@caught_by("refuses_maps_that_do_not_mix", "it is 1")
class AssumesMixingInTheEnd(dyncert.DecayCertifier):
    def certify(self, operator):
        return [Inequality(1000, 0, Fraction(1, 2))]


@caught_by("proves_some_decay", "None contracts")
class StatesTheObvious(dyncert.DecayCertifier):
    def certify(self, operator):
        return [Inequality(1, 0, 1)]


@attrs.frozen
class Tampered(dyncert.Candidate):
    """One of Ulam's candidates, with the faults of a discretisation."""

    honest: dyncert.Candidate
    faults: object

    def integral(self, weight):
        return self.faults.integral(self.honest, weight)

    def variation(self):
        return self.faults.variation(self.honest)

    def __call__(self, x):
        return self.faults.value(self.honest, x)


@attrs.frozen
class TamperedSpace(dyncert.Space):
    honest: dyncert.Space
    faults: object

    def density(self):
        return Tampered(self.honest.density(), self.faults)

    def poisson(self, weight, density):
        return Tampered(self.honest.poisson(weight, density.honest), self.faults)

    def project(self, source):
        return Tampered(self.honest.project(self.unwrapped(source)), self.faults)

    def residual(self, source, candidate):
        return self.faults.residual(self.honest, self.unwrapped(source), candidate.honest)

    def unwrapped(self, source):
        product = source.product and (source.product[0], source.product[1].honest)
        return Source(product, source.pushed and source.pushed.honest)


class Honest(Ulam):
    """Ulam's discretisation, with a method for each thing to break."""

    def obstacle(self, operator, weights):
        return None if len(operator.partition.branches) == 2 else "two branches are enough"

    def space(self, operator, weights, size):
        return TamperedSpace(super().space(operator, weights, size), self)

    def integral(self, candidate, weight):
        return candidate.integral(weight)

    def variation(self, candidate):
        return candidate.variation()

    def value(self, candidate, x):
        return candidate(x)

    def residual(self, space, source, candidate):
        return space.residual(source, candidate)


@caught_by("values_are_enclosed", "is claimed; at x")
class EvaluatesAtTheMidpoint(Honest):
    def value(self, candidate, x):
        return candidate(x.mid())


@caught_by("integrals_are_enclosed", "is claimed; found")
class UsesTheMidpointRule(Honest):
    def integral(self, candidate, weight):
        middles = [arb(k + 0.5) / 1024 for k in range(1024)]
        return sum(candidate(x) * weight(x) for x in middles) / 1024


@caught_by("variation_is_not_understated", "points it is already")
class TakesEveryCandidateForMonotone(Honest):
    def variation(self, candidate):
        return abs(candidate(arb(1)) - candidate(arb(0))) * (1 + 1e-9)


@caught_by("variation_is_not_understated", "V(h) ≤")
class UnderstatesVariationSlightly(Honest):
    def variation(self, candidate):
        return candidate.variation() * 0.99


@caught_by("residual_is_not_understated", "is claimed; 301 points give")
class HalvesItsResidual(Honest):
    def residual(self, space, source, candidate):
        found = space.residual(source, candidate)
        return Residual(found.norm / 2, found.rounding / 2)


@caught_by("residual_is_not_understated", "is claimed; 301 points give")
class HalvesAChebyshevResidual(HalvesItsResidual):
    unit = Chebyshev.unit

    def next_size(self, attempts, tolerance):
        return Chebyshev().next_size(attempts, tolerance)

    def space(self, operator, weights, size):
        return TamperedSpace(Chebyshev().space(operator, weights, size), self)


@caught_by("residual_is_not_understated", "is claimed; 301 points give")
class ForgetsTheProjectionError(Honest):
    def residual(self, space, source, candidate):
        return Residual(arb(float(np.abs(space.project(source).values - candidate.values).mean())))


@caught_by("residual_sup_is_not_understated", "at x =")
class TakesTheNormForTheSup(Honest):
    def residual(self, space, source, candidate):
        found = space.residual(source, candidate)
        return attrs.evolve(found, sup=found.norm)


@caught_by("candidates_pickle", "pickle")
class HoldsAClosure(Honest):
    def __init__(self):
        self.unpicklable = lambda: None


@caught_by("known_values_are_enclosed", "the mean is 0.5;")
class GoesWrongOnFineMeshes(Honest):
    def integral(self, candidate, weight):
        return candidate.integral(weight) + (0.01 if len(candidate.values) > 1000 else 0)


@caught_by("induced_values_are_enclosed", "For lsv")
class MisweighsInducedIntegrals(Chebyshev):
    class Induced(InducedChebyshev):
        def space(self, tower, question, size):
            space = super().space(tower, question, size)
            honest = space.survey

            def survey(lift):
                found = honest(lift)
                *others, last = found.integrals
                return attrs.evolve(found, integrals=[*others, last * 1.01])

            space.survey = survey
            return space

    def induced(self):
        return self.Induced()


@caught_by("induced_values_are_enclosed", "the tower that it was given")
class InducesAnotherMap(Chebyshev):
    class Induced(InducedChebyshev):
        def space(self, tower, question, size):
            return super().space(LSV(gamma="0.26").transfer_operator().tower, question, size)

    def induced(self):
        return self.Induced()


@caught_by("refinement_converges", "from 64 to 64 cells")
class NeverRefines(Honest):
    def next_size(self, attempts, tolerance):
        return 64


@pytest.mark.parametrize(("plugin", "name", "witness"), BROKEN)
def test_the_check_meant_for_it_fails_with_a_witness(plugin, name, witness):
    (check,) = (check for check in checks(plugin) if check.name == name)
    # A check is skipped if one that it needs has failed.
    assert check.run().status == "failed", check.run()
    with pytest.raises(ConformanceError, match=f"fails {name}") as caught:
        check()
    assert witness in str(caught.value)


def test_the_wrapper_itself_breaks_nothing():
    assert [check.name for check in checks(Honest) if check.run().failed] == []


def test_one_fault_is_reported_once():
    found = checks(LeavesAGap)
    assert [check.name for check in found if check.run().failed] == ["branches_tile_the_domain"]
    with pytest.raises(unittest.SkipTest, match="needs branches_tile_the_domain"):
        found[-1]()
