"""Things that go wrong in a lab, for the in-process simulator to do on purpose."""

import math
from dataclasses import dataclass

from ffcbf_sim.world import Frame, Odometry, World


@dataclass(frozen=True)
class Fault:
    """Something that befalls body `index` for `duration` seconds from `start`."""

    index: int
    start: float
    duration: float

    def apply(self, world: World, sample: Frame | Odometry) -> None:
        if self.start <= sample.time < self.start + self.duration:
            self.spoil(world, sample)

    def spoil(self, world: World, sample: Frame | Odometry) -> None:
        raise NotImplementedError


@dataclass(frozen=True)
class BadPose(Fault):
    """Its pose is reported as `scale` times the truth plus `offset`."""

    scale: float
    offset: tuple[float, float, float] = (0.0, 0.0, 0.0)

    def spoil(self, world: World, sample: Frame | Odometry) -> None:
        if isinstance(sample, Frame):
            sample.poses[self.index] = self.scale * sample.poses[self.index] + self.offset


def hidden(index: int, start: float, duration: float) -> Fault:
    return BadPose(index, start, duration, math.nan)


def at_origin(index: int, start: float, duration: float) -> Fault:
    """Hidden, under a driver that then reports the origin."""
    return BadPose(index, start, duration, 0.0)


def flipped(index: int, start: float, duration: float) -> Fault:
    return BadPose(index, start, duration, 1.0, (0.0, 0.0, math.pi))


class Blackout(Fault):
    """No pose of anybody arrives."""

    def spoil(self, world: World, sample: Frame | Odometry) -> None:
        if isinstance(sample, Frame):
            sample.poses[:] = math.nan


class LostOdometry(Fault):
    """The rover's EKF falls silent."""

    def spoil(self, world: World, sample: Frame | Odometry) -> None:
        if isinstance(sample, Odometry):
            sample.values[self.index] = math.nan


@dataclass(frozen=True)
class Carried(Fault):
    """It is hidden, and half-way through put down at `pose`."""

    pose: tuple[float, float, float]

    def spoil(self, world: World, sample: Frame | Odometry) -> None:
        if isinstance(sample, Frame):
            sample.poses[self.index] = math.nan
        if sample.time >= self.start + 0.5 * self.duration:
            world.place(self.index, *self.pose)
