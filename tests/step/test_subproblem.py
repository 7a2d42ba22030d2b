"""The step on exact models, against answers worked out by hand."""

import numpy as np
import pytest

from cof.core.limits import Limits
from cof.models.base import Taylor
from cof.step.domain import Domain
from cof.step.region import Region
from cof.step.subproblem import Subproblem
from cof.step.wall import Wall

MIDDLE = np.full(2, 0.5)


class Quadratics:
    """Each output is `constant + slopes @ x + bend * x @ x`."""

    def __init__(self, *outputs):
        self.constants, self.slopes, self.bends = map(np.array, zip(*outputs, strict=True))

    def values(self, points):
        return self.constants + points @ self.slopes.T + np.outer((points**2).sum(1), self.bends)

    def taylor(self, x):
        jacobian = self.slopes + 2 * np.outer(self.bends, x)
        return Taylor(self.values(x[None])[0], jacobian, lambda w: 2 * w @ self.bends * np.eye(2))


def problem(*outputs, radius=0.5, domain=None):
    limits = Limits(np.full(len(outputs) - 1, -np.inf), np.zeros(len(outputs) - 1))
    whole = Subproblem.of(Quadratics(*outputs), limits, Region.cube(MIDDLE, radius), domain)
    return whole._replace(tolerance=1e-6)


def test_it_finds_the_tangent_point_of_a_circle_and_its_multiplier():
    step = problem((0, [-3, -4], 0), (-1, [0, 0], 1)).solve(iterations=30)
    assert step.consistent
    assert step.x == pytest.approx([0.6, 0.8], abs=1e-5)
    assert step.multipliers == pytest.approx([2.5], rel=1e-4)


def test_it_stays_in_the_region_and_keeps_a_held_axis():
    held = Domain.unit(2).holding(np.array([True, False]), MIDDLE)
    assert problem((0, [1, 1], 0), radius=0.1, domain=held).solve().x == pytest.approx([0.5, 0.4])


def test_limits_that_conflict_are_missed_alike():
    step = problem((0, [0, 1], 0), (-0.2, [1, 0], 0), (0.4, [-1, 0], 0)).solve()
    assert not step.consistent
    assert step.x[0] == pytest.approx(0.3, abs=1e-3)


def test_margins_that_leave_no_room_do_not_stop_the_descent():
    rough = problem((0, [0, 1], 0), (-0.9, [1, 0], 0), (0.1, [-1, 0], 0), radius=0.1)
    step = rough._replace(errors=np.array([50.0, 50.0])).solve()
    assert step.consistent
    assert step.x[1] == pytest.approx(0.4)


def wall_around(works, seed):
    points, region = np.random.default_rng(seed).random((100, 2)), Region.cube(MIDDLE, 0.4)
    points = points[np.abs(points - MIDDLE).max(axis=1).argsort()]
    return Wall.between(points[works(points)], points[~works(points)], region)


@pytest.mark.parametrize("seed", range(3))
def test_a_wall_has_the_normal_of_a_plane_and_stops_short_of_it(seed):
    (wall,) = wall_around(lambda x: x @ [0.6, 0.8] < 0.8, seed)
    assert wall.plane(MIDDLE).normal == pytest.approx([0.6, 0.8], abs=0.1)
    assert 0.04 < wall.plane(MIDDLE).room < 0.1


@pytest.mark.parametrize("seed", range(3))
def test_a_step_follows_a_curved_wall(seed):
    walls = wall_around(lambda x: np.linalg.norm(x - [0.4, 0.5], axis=1) < 0.35, seed)
    domain = Domain.unit(2)._replace(walls=walls)
    step = problem((0, [-1, -1], 0), radius=0.4, domain=domain).solve(iterations=10)
    assert np.linalg.norm(step.x - [0.4, 0.5]) < 0.35
    assert step.x.sum() > 1.2


def test_failures_far_from_the_region_make_no_wall():
    assert Wall.between(np.empty((0, 2)), np.array([[0.9, 0.9]]), Region.cube(MIDDLE, 0.01)) == ()
