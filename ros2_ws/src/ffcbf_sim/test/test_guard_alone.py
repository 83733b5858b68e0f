"""The guard by itself, under a driver who wants a collision. See docs/safety.md."""

import copy
import math

import numpy as np
import pytest

from ffcbf_core import Command, Controller, Status
from ffcbf_core.fleet import build_fleet, find_rover
from ffcbf_core.geometry import wrap
from ffcbf_core.guard.stopping import stopping_path
from ffcbf_sim import faults
from ffcbf_sim.fleet_study import layouts
from ffcbf_sim.fleet_study.cases import Case, draw
from ffcbf_sim.fleet_study.trial import Trace
from ffcbf_sim.runner import simulate


class Rammer(Controller):
    """No route and no QP: full speed at a neighbour, with now and then a wild swerve."""

    guarded = True

    def __init__(self, fleet, name):
        super().__init__(fleet, name)
        self.rover = find_rover(fleet, name)
        self.index = fleet.rovers.index(self.rover)
        self.random = np.random.default_rng([self.index, round(1e6 * abs(self.rover.start[0]))])
        self.victim, self.swerve = 0.0, 0.0

    def step(self, t):
        scene = self._sensing.look(t)
        if why := self._health.check(scene):
            return self._stand(why)
        own, self.nearest = scene.own, copy.copy(scene.slots[0])
        if self.random.random() < 0.03:
            self.victim, self.swerve = self.random.random(), self.random.choice([0, 0, -2, 2])
        other = scene.slots[int(self.victim * own.in_sight)]
        wish = 9.0, 5.0 * wrap(math.atan2(other.y, other.x) + self.swerve - own.lead_yaw)
        own.in_sight *= self.guarded
        speed, turn_rate, _ = self._guard.check(scene, *wish)
        self.path = copy.copy(own), stopping_path(own, scene.limits, speed, turn_rate)
        self._sensing.remember(speed, turn_rate)
        return Command(speed, turn_rate, Status.DRIVING)


def scrum(layout, seed, slowdown=None, seconds=20.0):
    fleet, _ = draw(Case(layout, slowdown=slowdown), np.random.default_rng(seed))
    brief = fleet.simulation.model_copy(update={"time_limit": seconds})
    return fleet.model_copy(update={"simulation": brief})


def five(random):
    return layouts.swap(5)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("slowdown", [None, 0.25])
@pytest.mark.parametrize("layout", [five, layouts.mixed, layouts.furnished])
def test_no_contact(layout, slowdown, seed):
    run = simulate(scrum(layout, seed, slowdown), seed, make_controller=Rammer)
    assert 0.0 < run.world.min_clearance < 0.5  # and they did get close


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    "fault", [faults.hidden, faults.flipped, faults.Blackout, faults.LostOdometry]
)
def test_no_contact_when_tracking_fails(fault, seed):
    random = np.random.default_rng(seed)
    happenings = [fault(k % 5, random.uniform(1, 12), random.uniform(0.1, 3)) for k in range(6)]
    run = simulate(scrum(five, seed, 0.25, 15.0), seed, make_controller=Rammer, faults=happenings)
    assert not run.world.contact


@pytest.mark.parametrize("seed", range(3))
def test_no_contact_when_each_rover_loses_frames_of_its_own(seed):
    fleet = scrum(five, seed, 0.25, 15.0)
    lossy = fleet.simulation.model_copy(update={"frame_loss": 0.7})
    happenings = [faults.hidden(seed, 4.0, 3.0)]
    fleet = fleet.model_copy(update={"simulation": lossy})
    assert not simulate(fleet, seed, make_controller=Rammer, faults=happenings).world.contact


@pytest.mark.parametrize("seed", range(4))
def test_no_contact_among_rovers_that_start_a_tenth_of_a_metre_apart(seed):
    """Here covers are small only by the promise to creep."""

    def packed(random):
        spots = [1 + 1j + 0.8 * complex(k % 3, k // 3) for k in range(6)]
        yaws = random.uniform(-3.0, 3.0, 6).tolist()
        rovers = [layouts.rover(k + 1, spots[k], spots[k] + 5, yaws[k]) for k in range(6)]
        return {"version": 1, "rovers": rovers, "simulation": {"time_limit": 12.0}}

    fleet, _ = draw(Case(packed, slowdown=0.25, shift=False), np.random.default_rng(seed))
    assert 0.01 < simulate(fleet, seed, make_controller=Rammer).world.min_clearance < 0.09


def test_without_the_guard_the_same_driver_collides():
    class Unguarded(Rammer):
        guarded = False

    assert simulate(scrum(five, 0), make_controller=Unguarded).world.contact


@pytest.mark.parametrize("seed", range(30))
def test_a_rover_stops_inside_its_own_sector_and_its_neighbours_cover(seed):
    """The two bounds that the argument rests on, against the path that the plant really takes."""
    random = np.random.default_rng(seed)
    brake_at, seen = random.uniform(0.3, 3.0), {}

    class Braking(Rammer):
        def step(self, t):
            if t > brake_at:  # as gently as the guard ever does
                speed = max(self.last.speed - self.rover.max_decel * 0.05, 0.0)
                self.last = Command(speed, 0.0, Status.DRIVING)
                return self.last
            self.last = super().step(t)
            if t > brake_at - 0.05:
                seen[self.index] = t, *self.path, self.nearest
            return self.last

    def two(random):
        data = layouts.mixed(random)
        return data | {"rovers": data["rovers"][:3:2]}

    fleet, trace = scrum(two, seed, 0.25 if seed % 2 else None, 7.0), Trace()
    simulate(fleet, seed, make_controller=Braking, listener=trace)
    states, error = np.array(trace.states), fleet.controller.pose_error
    for index, (t, own, sector, _) in seen.items():
        path = states[math.ceil(t / 0.05) :, index, :2] - (own.x, own.y)
        along, across = path @ (sector.x, sector.y), abs(path @ (-sector.y, sector.x))
        assert np.hypot(along, across).max() <= sector.length + error
        assert (across * sector.cos - along * sector.sin).max() <= error
        its_t, watcher, _, cover = seen[1 - index]
        if its_t >= t:  # a cover answers for the commands sent until then
            offsets = path + (own.x - watcher.x - cover.cover_x, own.y - watcher.y - cover.cover_y)  # noqa: RUF005
            assert np.hypot(*offsets.T).max() <= cover.cover + error


@pytest.mark.parametrize("yaw", np.linspace(-3.0, 3.0, 7))
def test_a_rover_that_is_too_close_gets_no_closer_whatever_it_wants(yaw):
    fleet = build_fleet(layouts.swap(2) | {"simulation": {"time_limit": 8}})
    starts = (1.0, 1.0, yaw), (1.6, 1.0, 2.0)
    rovers = [r.model_copy(update={"start": s}) for r, s in zip(fleet.rovers, starts, strict=True)]
    run = simulate(fleet.model_copy(update={"rovers": tuple(rovers)}), make_controller=Rammer)
    assert run.world.min_distance == pytest.approx(0.6, abs=1e-6)
