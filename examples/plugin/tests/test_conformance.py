from fractions import Fraction

from dyncert_example import Moment, SkewTent

import dyncert
from dyncert.testing import parametrize_with_checks


@parametrize_with_checks([SkewTent, SkewTent(peak="9/10"), Moment, Moment(order="1/2")])
def test_conformance(check):
    check()


def test_the_installed_names_give_a_known_mean():
    # A skew tent preserves Lebesgue measure.
    result = dyncert.certify("skew-tent", "moment", parameters={"order": 3}, quantity="mean")
    assert result.mean.lower <= Fraction(1, 4) <= result.mean.upper
