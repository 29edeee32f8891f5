"""Points are identified only by proof, and images enclose the true orbit."""

import mpmath
from flint import arb

from dyncert.core.formulas.expression import exact
from dyncert.core.piecewise.partition import Partition
from dyncert.inputs.resolve import resolve_map
from dyncert.plugins.chebyshev.points import Orbits, Point
from dyncert.plugins.chebyshev.residual import clusters
from dyncert.plugins.chebyshev.segments import Segment, locate, meeting


def orbits_of(map, precision=128):
    return Orbits(Partition.of(resolve_map(map, {})).branches, precision)


def follow(orbits, point, steps):
    for _ in range(steps):
        ((point, _),) = orbits.images(point)
    return point


def test_a_long_orbit_stays_enclosed_and_narrow():
    orbits = orbits_of("2.5*x + x*(1-x)/2 mod 1", 256)
    point = follow(orbits, orbits.exact(exact("1/2")), 150)
    with mpmath.workprec(600):
        x = mpmath.mpf(0.5)
        for _ in range(150):
            x = mpmath.frac(3 * x - x * x / 2)
        assert point.ball.contains(arb(mpmath.nstr(x, 60)))
    assert point.ball.rad() < 1e-13


def test_the_image_of_a_wide_ball_holds_the_images_of_its_ends():
    image = follow(orbits_of("lanford"), Point(arb(0.25, 0.125)), 1)
    assert all(image.ball.contains(2.5 * x - x * x / 2) for x in (0.125, 0.375))


def test_periodic_orbits_close():
    orbits = orbits_of("2*x mod 1", 256)
    start = orbits.exact(exact("1/101"))
    assert follow(orbits, start, 100) is start
    orbits = orbits_of("(1 + sqrt(2))*x mod 1")
    start = orbits.exact(exact("1/sqrt(2)"))
    assert follow(orbits, start, 1) is start


def test_near_points_are_not_identified():
    orbits = orbits_of("2*x mod 1", 64)
    start = orbits.exact(exact("1/3 + 1e-60"))
    back = follow(orbits, start, 2)
    assert back is not start
    assert back.ball.overlaps(start.ball)
    assert [group.members for group in clusters([start, back, start, orbits.one])] == [2, 1]


def test_a_point_in_doubt_has_an_image_under_each_branch():
    orbits = orbits_of("2*x mod 1")
    first, second = (image.ball for image, _ in orbits.images(Point(arb(0.5, 0.01))))
    assert first.contains(0.99)
    assert second.contains(0.01)
    assert orbits.images(orbits.exact(exact("1/2"))) == ()


def test_a_wide_cut_swallows_earlier_clusters():
    cuts = [Point(arb(0.1)), Point(arb(0.2)), Point(arb(0.3, 0.25)), Point(arb(0.9))]
    first, second = clusters(cuts)
    assert (first.members, second.members) == (3, 1)
    assert all(first.hull.contains(cut.ball) for cut in cuts[:3])


def test_a_segment_holds_both_balls():
    for left, right in [(arb(0, 0.5), arb(1)), (arb(0), arb(1, 0.5)), (arb(1), arb(0))]:
        assert Segment.around(left, right).ball.contains(left.union(right) * (1 - 1e-8) + 5e-9)


def test_locating_needs_certainty():
    edges = [arb(0), arb(0.5, 0.1), arb(1)]
    assert [locate(edges, arb(x)) for x in (0, 0.2, 0.45, 0.7, 2)] == [None, 0, None, 1, None]
    assert [list(meeting(edges, arb(x), arb(x))) for x in (0, 0.45, 0.7)] == [[0], [0, 1], [1]]
