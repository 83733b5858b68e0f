"""Sensing, health and guard of rover `a`, on a plant of their own, among scripted neighbours."""

import cmath
import math
from collections import deque

from ffcbf_core.fleet import build_fleet
from ffcbf_core.guard.stage import Guard
from ffcbf_core.health.stage import Health
from ffcbf_core.sensing.stage import Sensing
from ffcbf_core.sensing.surroundings import Surroundings

TICK = 0.05
FAR = (40.0, 40.0, 0.0)


def fleet_of(**sections):
    rovers = [
        {"name": "a", "start": [1, 1, 0], "waypoints": [[2, 1]]},
        {"name": "b", "start": [1, 3, 0], "waypoints": [[2, 3]]},
    ]
    return build_fleet({"version": 1, "rovers": rovers, **sections})


class Rig:
    """`a` starts at (1, 1) facing along x. Set any attribute between runs.

    `b` is a pose, None for hidden, or a function of time. `cameras` and `odometry` edit what is
    reported of `a`.
    """

    def __init__(self, b=FAR, **sections):
        self.fleet = fleet = fleet_of(**sections)
        self.around = around = Surroundings(fleet)
        self.sensing = Sensing(fleet, fleet.rovers[0], around, around.sight)
        self.health, self.guard, self.scene = Health(fleet, around), Guard(), self.sensing.scene
        self.b, self.others = b, {}
        self.cameras, self.odometry = (lambda *pose: pose), (lambda *rates: rates)
        self.delay, self.lag = fleet.rovers[0].command_delay, 0.75 * fleet.rovers[0].speed_lag
        self.braking, self.gain, self.late = 2.0, 1.0, 0.0
        self.t, self.at, self.yaw, self.speed, self.turn_rate = 0.0, 1 + 1j, 0.0, 0.0, 0.0
        self.sent, self.frames, self.alarms = deque(), deque(), {}
        self.target, self.command, self.why = (0.0, 0.0), (0.0, 0.0, -1), None

    def run(self, seconds, speed=0.0, turn_rate=0.0, until=None):
        """Ask for this command at every tick. Returns the commands that were sent."""
        commands = []
        for _ in range(round(seconds / TICK)):
            self._move()
            self.look()
            self.why = self.health.check(self.scene)
            self.alarms.update({alarm.kind: alarm for alarm in self.health.alarms})
            stand = 0.0, 0.0, -1
            self.command = stand if self.why else self.guard.check(self.scene, speed, turn_rate)
            self.sensing.remember(*self.command[:2])
            self.sent.append((self.t, *self.command[:2]))
            commands.append(self.command)
            if until and until():
                break
        return commands

    def look(self):
        b = self.b(self.t) if callable(self.b) else self.b
        a = self.cameras(self.at.real, self.at.imag, self.yaw)
        self.frames.append((self.t, {"a": a, "b": b, **self.others}))
        while self.frames and self.frames[0][0] + self.late <= self.t + 1e-6:
            for name, pose in self.frames.popleft()[1].items():
                self.around.tracker.observe(name, self.t, *(pose or (math.nan,) * 3))
        if rates := self.odometry(self.speed, self.turn_rate):
            self.sensing.observe_odometry(self.t, *rates)
        self.sensing.look(self.t)

    def restart(self):
        self.health.hold("stopped")
        self.run(1.5)
        self.health.release()
        self.alarms.clear()

    @property
    def neighbour(self):
        """The first in sight."""
        assert self.scene.own.in_sight
        return self.scene.slots[0]

    @property
    def status(self):
        return self.why and self.why.status

    def _move(self):
        for _ in range(2):
            step = TICK / 2
            while self.sent and self.sent[0][0] + self.delay <= self.t + 1e-6:
                self.target = self.sent.popleft()[1:]
            share = -math.expm1(-step / self.lag)
            change = share * (self.gain * self.target[0] - self.speed)
            self.speed += max(change, -self.braking * step)
            self.turn_rate += share * (self.gain * self.target[1] - self.turn_rate)
            self.at += cmath.rect(self.speed * step, self.yaw + 0.5 * step * self.turn_rate)
            self.yaw += step * self.turn_rate
            self.t += step
