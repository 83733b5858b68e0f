"""Things that go wrong in a lab, for the in-process simulator to do on purpose."""

import math
from dataclasses import dataclass, field

import numpy as np

from ffcbf_core.compiled import Array
from ffcbf_sim.world import Frame, Odometry, World

EVERYONE = -1  # as a fault's index
FOR_GOOD = math.inf  # as its duration


@dataclass(frozen=True)
class Fault:
    """Something that befalls body `index` for `duration` seconds from `start`."""

    index: int
    start: float
    duration: float

    @property
    def settled(self) -> float:
        """When it ends, or begins if it never does. A run lasts at least that long."""
        return self.start + (0.0 if self.duration == FOR_GOOD else self.duration)

    def lasts(self, t: float) -> bool:
        return self.start <= t < self.start + self.duration

    def apply(self, world: World, sample: Frame | Odometry) -> None:
        if self.lasts(sample.time):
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


def turned(index: int, start: float, duration: float, angle: float) -> Fault:
    """Its rigid body is defined `angle` [rad] off its heading."""
    return BadPose(index, start, duration, 1.0, (0.0, 0.0, angle))


@dataclass(frozen=True)
class LostPlate(Fault):
    """Its markers fall off, and are tracked where they lie."""

    _fell_at: list[Array] = field(default_factory=list, init=False, repr=False, compare=False)

    def apply(self, world: World, sample: Frame | Odometry) -> None:
        if sample.time < self.start:  # one fault may serve several runs
            self._fell_at.clear()
        super().apply(world, sample)

    def spoil(self, world: World, sample: Frame | Odometry) -> None:
        if isinstance(sample, Frame):
            if not self._fell_at:
                self._fell_at.append(sample.poses[self.index].copy())
            sample.poses[self.index] = self._fell_at[0] + world.jitter()


@dataclass(frozen=True)
class Exchanged(Fault):
    """It gets the pose of the first of `others`, that one the next's, and the last its own."""

    others: tuple[int, ...]

    def spoil(self, world: World, sample: Frame | Odometry) -> None:
        if isinstance(sample, Frame):
            sample.poses[[self.index, *self.others]] = sample.poses[[*self.others, self.index]]


class Mirrored(Fault):
    """The cameras' world is left-handed."""

    def spoil(self, world: World, sample: Frame | Odometry) -> None:
        if isinstance(sample, Frame):
            sample.poses[:, 1:] *= -1.0


class YUp(Fault):
    """The cameras' y points up. So y is the markers' height, and every heading is 0 or pi."""

    def spoil(self, world: World, sample: Frame | Odometry) -> None:
        if isinstance(sample, Frame):
            backward = np.cos(sample.poses[:, 2]) < 0.0
            sample.poses[:, 1], sample.poses[:, 2] = 0.2, math.pi * backward


class Millimetres(Fault):
    """Positions come in millimetres."""

    def spoil(self, world: World, sample: Frame | Odometry) -> None:
        if isinstance(sample, Frame):
            sample.poses[:, :2] *= 1000.0


@dataclass(frozen=True)
class WrongOdometry(Fault):
    """Its odometry gives `scale` times its speed and turn rate."""

    scale: float

    def spoil(self, world: World, sample: Frame | Odometry) -> None:
        if isinstance(sample, Odometry):
            sample.values[self.index, 3:] *= self.scale


@dataclass(frozen=True)
class Late(Fault):
    """Frames wait for `delay` seconds in a queue on their way to it, or to `EVERYONE`."""

    delay: float

    def delay_of(self, index: int, t: float) -> float:
        return self.delay if self.index in (index, EVERYONE) and self.lasts(t) else 0.0

    def spoil(self, world: World, sample: Frame | Odometry) -> None:
        """The frames themselves are sound."""


class _OfThePlant(Fault):
    """Befalls the rover itself, or `EVERYONE`, and is mended when its time is up."""

    def apply(self, world: World, sample: Frame | Odometry) -> None:
        for index in range(len(world.goals)) if self.index == EVERYONE else [self.index]:
            if self.lasts(sample.time):
                self.befall(world, index)
            elif self.lasts(sample.time - 0.25):
                world.mend(index)

    def befall(self, world: World, index: int) -> None:
        raise NotImplementedError


@dataclass(frozen=True)
class Sluggish(_OfThePlant):
    """Its delay and lags are `slower` times as long, and it has `braking` times the braking."""

    slower: float
    braking: float = 1.0

    def befall(self, world: World, index: int) -> None:
        world.weaken(index, self.slower, self.braking)


@dataclass(frozen=True)
class Lifted(_OfThePlant):
    """It is carried along in view at `velocity`, while its odometry follows its wheels."""

    velocity: tuple[float, float] = (0.0, 0.0)
    carried_for: float = FOR_GOOD  # s, after which it is held where it is

    def befall(self, world: World, index: int) -> None:
        carried = world.time < self.start + self.carried_for
        world.lift(index, *(self.velocity if carried else (0.0, 0.0)))


@dataclass(frozen=True)
class Piloted(_OfThePlant):
    """It is driven by hand, whatever its controller says."""

    speed: float
    turn_rate: float = 0.0

    def befall(self, world: World, index: int) -> None:
        world.seize(index, self.speed, self.turn_rate)
