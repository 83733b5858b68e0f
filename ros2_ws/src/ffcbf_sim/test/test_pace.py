"""A live simulator that is held up for a moment gives no rover cause for doubt."""

import pytest

from ffcbf_core import Controller
from ffcbf_core.alarms import AlarmKind
from ffcbf_core.fleet import build_fleet
from ffcbf_sim.pace import Pace
from ffcbf_sim.world import Frame, World


@pytest.mark.parametrize("every", [0.6, 2.0])
@pytest.mark.parametrize("held_for", [0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.5])
def test_hold_ups_do_not_make_cameras_and_wheels_disagree(held_for, every):
    rover = {"name": "a", "start": [1, 1, 0], "waypoints": [[5, 1], [5, 20]]}
    fleet = build_fleet({"version": 1, "rovers": [rover]})
    world, controller, pace, kinds = World(fleet), Controller(fleet, "a"), Pace(), set()
    for step in range(1200):
        now = 0.01 * step  # on the wall
        if now < 3.0 or (now - 3.0) % (every + held_for) >= held_for:
            for sample in world.advance(pace.at(now)):
                if isinstance(sample, Frame):
                    controller.observe_frame(now, sample.poses)
                else:
                    controller.observe_odometry(now, *sample.values[0, 3:])
        if step % 5 == 0:
            command = controller.step(now)
            world.command(0, command.speed, command.turn_rate)
            kinds |= {alarm.kind for alarm in command.alarms}
    assert not kinds & {AlarmKind.MOTION, AlarmKind.MARKERS_LOST, AlarmKind.MOVED}
    assert world.state[0, 0] > 2.0


def test_the_world_waits_through_a_long_hold_up():
    pace = Pace()
    assert [pace.at(now) for now in (7.0, 7.25, 17.0, 16.0)] == pytest.approx([0, 0.25, 0.3, 0.3])
