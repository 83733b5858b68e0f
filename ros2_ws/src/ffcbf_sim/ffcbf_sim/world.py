"""The simulated lab: rovers, other bodies, motion capture and each rover's EKF."""

import functools
import heapq
import itertools
import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from ffcbf_core import compiled
from ffcbf_core.compiled import Array
from ffcbf_core.fleet import Fleet
from ffcbf_core.geometry import wrap
from ffcbf_core.sensing.surroundings import floor_of
from ffcbf_sim import plant
from ffcbf_sim.marshal import Marshal
from ffcbf_sim.plant import STEP

_ROUNDING = 1e-9  # s
_ERRAND_WITHIN = 0.1  # m
_COURTESY = 0.15  # m; a simulated person stops this far short of a rover


class Frame(NamedTuple):
    """x, y and yaw of each of `fleet.tracked` as they arrive at `time`; NaN if not seen."""

    time: float
    poses: Array


class Odometry(NamedTuple):
    """Each rover's own estimate of x, y, yaw, speed and turn rate."""

    time: float
    values: Array


class Drive(Protocol):
    """Firmware between a rover's commands and its wheels. It applies the link's delay itself."""

    def command(self, t: float, speed: float, turn_rate: float) -> None: ...

    def update(self, t: float, yaw: float, speed: float, turn_rate: float) -> tuple[float, float]:
        """Given the true motion, the speed and turn rate that the wheels should take up."""


@runtime_checkable
class Onboard(Drive, Protocol):
    """A drive with a chassis of its own: `update` gives the true speed and turn rate."""

    def see(self, t: float, x: float, y: float, yaw: float) -> None:
        """Its pose as the cameras report it; NaN if hidden."""

    def odometry(self) -> Sequence[float] | None:
        """Its own x, y, yaw, speed and turn rate; NaN if stale, None if it has no estimator."""


class World:
    """Plant and sensors, seeded. It has no clock: time passes in `advance`."""

    def __init__(self, fleet: Fleet, seed: int = 0, drives: Sequence[Drive] | None = None) -> None:
        self.fleet = fleet
        self.time = 0.0
        self.min_distance = math.inf  # m between centres, over the run so far
        self.min_clearance = math.inf  # m between outlines, obstacles and walls included
        self.goals = np.array([rover.goal for rover in fleet.rovers])
        self.marshal = Marshal(fleet)
        self._tolerances = np.array([rover.tolerance for rover in fleet.rovers])
        settings = self._settings = fleet.simulation
        self._onboard = {
            index: drive for index, drive in enumerate(drives or ()) if isinstance(drive, Onboard)
        }
        vehicles = [
            plant.chassis_of(body) if index in self._onboard else plant.vehicle_of(body, settings)
            for index, body in enumerate(fleet.tracked)
        ]
        self.state = np.array([(each.x, each.y, each.yaw, 0.0, 0.0) for each in vehicles])
        self._vehicles = compiled.table(plant.Vehicle, vehicles)
        self._radii = np.array([each.radius for each in vehicles])
        self._widest = float(self._radii.max())
        self._floor = floor_of(fleet).index
        self._order = compiled.integers(np.argsort(self.state[:, 0]).tolist())
        self._drives = drives
        self._delays = [rover.command_delay * (1.0 + settings.slowdown) for rover in fleet.rovers]
        self._in_flight: list[tuple[float, int, int, float, float]] = []
        self._pilots: dict[int, tuple[float, float]] = {}
        self._serial = itertools.count()
        self._errands = [deque(body.waypoints) for body in fleet.bodies]
        self._random = np.random.default_rng(seed)
        self._pose_noise = np.array([settings.pose_noise] * 2 + [settings.yaw_noise])
        self._odometry_noise = np.append(self._pose_noise, [settings.odometry_noise] * 2)
        self._frames: deque[Frame] = deque()
        self._steps = self._frame_count = self._odometry_count = 0
        self._set_targets = functools.partial(compiled.entry(plant.set_targets), self._vehicles)
        self._move, self._closest = compiled.entry(plant.move), compiled.entry(plant.closest)
        self._move(self._vehicles, self.state)
        self._measure()

    @property
    def contact(self) -> bool:
        return self.min_clearance < 0.0

    def at_goal(self) -> NDArray[np.bool_]:
        offsets = self.state[: len(self.goals), :2] - self.goals
        return np.asarray(np.hypot(offsets[:, 0], offsets[:, 1]) <= self._tolerances)

    def arrived(self) -> NDArray[np.bool_]:
        """Which rovers are at their goals, facing as asked, with their whole route behind them."""
        return self.marshal.content(self.state, self.goals, self.at_goal())

    def command(self, index: int, speed: float, turn_rate: float) -> None:
        """Send a rover a command now. It acts after the rover's delay, until the next one does."""
        speed, turn_rate = self._pilots.get(index, (speed, turn_rate))
        if self._drives is not None:
            self._drives[index].command(self.time, speed, turn_rate)
            return
        due = self.time + self._delays[index]
        heapq.heappush(self._in_flight, (due, next(self._serial), index, speed, turn_rate))

    def place(self, index: int, x: float, y: float, yaw: float) -> None:
        """Pick a body up and put it down, at rest."""
        plant.place(self._vehicles, index, float(x), float(y), float(yaw))

    def lift(self, index: int, vx: float, vy: float) -> None:
        """Carry a rover along at this velocity, its wheels spinning freely, until `mend`."""
        vehicle = self._vehicles[index]
        vehicle.lifted, vehicle.carried_vx, vehicle.carried_vy = True, vx, vy

    def seize(self, index: int, speed: float, turn_rate: float) -> None:
        """A pilot's sticks take the place of a rover's commands, until `mend`."""
        self._pilots[index] = speed, turn_rate
        self.command(index, speed, turn_rate)

    def weaken(self, index: int, slower: float, braking: float) -> None:
        """Multiply a rover's delay and lags by `slower`, and its braking by `braking`."""
        rover, settings = self.fleet.rovers[index], self._settings
        self._delays[index] = rover.command_delay * (1.0 + settings.slowdown) * slower
        if index not in self._onboard:
            plant.respond(self._vehicles[index], rover, settings, slower, braking)

    def mend(self, index: int) -> None:
        """End what `lift`, `seize` and `weaken` did."""
        self._vehicles[index].lifted = False
        self._pilots.pop(index, None)
        self.weaken(index, 1.0, 1.0)

    def relay(self, frame: Frame) -> None:
        """Hand each onboard estimator its pose, once any faults have had their way with it."""
        for index, drive in self._onboard.items():
            drive.see(frame.time, *frame.poses[index].tolist())

    def jitter(self) -> Array:
        """The cameras' noise on one pose."""
        return self._noisy(np.zeros(3), self._pose_noise)

    def advance(self, t: float) -> list[Frame | Odometry]:
        """Let time pass up to `t`, and return the samples that arrived meanwhile."""
        samples: list[Frame | Odometry] = []
        while (self._steps + 1) * STEP <= t + _ROUNDING:
            self._actuate()
            self._move(self._vehicles, self.state)
            self._steps += 1
            self.time = self._steps * STEP
            self._measure()
            if self._steps % 5 == 0:
                self.marshal.watch(self.state)
            self._sense(samples)
        return samples

    def _actuate(self) -> None:
        while self._in_flight and self._in_flight[0][0] <= self.time + _ROUNDING:
            _, _, index, speed, turn_rate = heapq.heappop(self._in_flight)
            self._set_targets(index, float(speed), float(turn_rate))
        for index, drive in enumerate(self._drives or ()):
            speed, turn_rate = drive.update(self.time, *self.state[index, 2:].tolist())
            self._set_targets(index, float(speed), float(turn_rate))
        if self._steps % 5 == 0:
            for index, errands in enumerate(self._errands, start=len(self.goals)):
                self._set_targets(index, *self._walk(index, errands))

    def _walk(self, index: int, errands: deque[tuple[float, float]]) -> tuple[float, float]:
        """A body heads for its waypoints. It ignores rovers until it is about to touch one."""
        x, y, yaw = self.state[index, :3].tolist()
        if errands and math.dist((x, y), errands[0]) < _ERRAND_WITHIN:
            errands.popleft()
        if not errands:
            return 0.0, 0.0
        heading = math.atan2(errands[0][1] - y, errands[0][0] - x)
        offsets = self.state[: len(self.goals), :2] - (x, y)
        gaps = np.hypot(*offsets.T) - self._radii[: len(self.goals)] - self._radii[index]
        bearings = np.arctan2(offsets[:, 1], offsets[:, 0])
        for _ in range(16):  # to the right, round those that it has come up against
            if not ((gaps < 2.0 * _COURTESY) & (np.cos(bearings - heading) > -0.1)).any():
                break
            heading -= math.tau / 16
        room = float(gaps[np.cos(bearings - yaw) > 0.0].min(initial=math.inf)) - _COURTESY
        error = wrap(heading - yaw)
        return max(0.0, min(2.0 * room, 10.0 * (0.5 - abs(error)))), 4.0 * error

    def _measure(self) -> None:
        self.min_distance, self.min_clearance = self._closest(
            self._vehicles,
            len(self.goals),
            self._floor,
            self._order,
            self._widest,
            self.min_distance,
            self.min_clearance,
        )

    def _sense(self, samples: list[Frame | Odometry]) -> None:
        settings, now = self._settings, self.time + _ROUNDING
        if self._frame_count <= now * settings.pose_rate - 1.0:
            self._frame_count = int(now * settings.pose_rate)
            poses = self._noisy(self.state[:, :3], self._pose_noise)
            poses[:, 2] += settings.heading_error
            self._frames.append(Frame(self.time + settings.pose_latency, poses))
        while self._frames and self._frames[0].time <= now:
            samples.append(Frame(self.time, self._frames.popleft().poses))
        if self._odometry_count <= now * settings.odometry_rate - 1.0:
            self._odometry_count = int(now * settings.odometry_rate)
            values = self._noisy(self.state[: len(self.goals)], self._odometry_noise)
            values[:, 3:] *= settings.odometry_scale
            for index, drive in self._onboard.items():
                if (estimate := drive.odometry()) is not None:
                    values[index] = estimate
            samples.append(Odometry(self.time, values))

    def _noisy(self, truth: Array, deviations: Array) -> Array:
        return truth + deviations * self._random.standard_normal(truth.shape)
