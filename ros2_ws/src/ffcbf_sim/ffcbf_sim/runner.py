"""A whole run in one process, faster than real time."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ffcbf_core import Controller
from ffcbf_core.command import PERIOD, Command, Status
from ffcbf_core.fleet import Fleet
from ffcbf_core.sensing.surroundings import Surroundings
from ffcbf_sim.faults import Fault
from ffcbf_sim.plant import STEP
from ffcbf_sim.world import Drive, Frame, Odometry, World

STEPS_PER_TICK = round(PERIOD / STEP)
AT_REST = 0.02  # m/s
GIVE_UP_AFTER = 15.0  # s in which no rover has moved


class Listener:
    """Hears of everything that happens in a run."""

    def on_frame(self, frame: Frame) -> None: ...

    def on_odometry(self, odometry: Odometry) -> None: ...

    def on_tick(self, t: float, index: int, controller: Controller, command: Command) -> None: ...

    def on_progress(self, world: World) -> None:
        """Called once a tick."""


def world_summary(world: World) -> dict[str, Any]:
    """The verdict on a run so far. A distance with nothing to measure it to is None."""
    arrived = world.at_goal()
    return {
        "rovers": len(arrived),
        "arrived": int(arrived.sum()),
        "min_distance": world.min_distance if math.isfinite(world.min_distance) else None,
        "min_clearance": world.min_clearance if math.isfinite(world.min_clearance) else None,
        "contact": world.contact,
        "duration": round(world.time, 6),
        "success": bool(arrived.all()) and not world.contact,
    }


@dataclass
class Run:
    """How a run ended."""

    world: World
    commands: list[Command]  # each rover's last
    ticks: Counter[Status]  # of all rovers, by status
    arrival_times: list[float]  # s, from when each stayed at its goal; NaN if it is not there

    def summary(self) -> dict[str, Any]:
        names = (rover.name for rover in self.world.fleet.rovers)
        away = zip(names, self.commands, self.world.at_goal(), strict=True)
        return world_summary(self.world) | {
            "not_arrived": {
                name: f"{command.status}: {command.reason}".removesuffix(": ")
                for name, command, arrived in away
                if not arrived
            }
        }


class _Crew:
    """The controllers of a fleet, and the way that samples reach them."""

    def __init__(self, fleet: Fleet, make: Callable[[Fleet, str], Controller] | None) -> None:
        if make is None:
            # Every rover gets the same frames, so each would work out the same tracks. Doing that
            # once keeps time and memory linear in the number of rovers.
            shared = Surroundings(fleet)
            self.controllers = [Controller(fleet, r.name, shared=shared) for r in fleet.rovers]
            self._frame_takers = [shared.tracker.observe_frame]
        else:
            self.controllers = [make(fleet, rover.name) for rover in fleet.rovers]
            self._frame_takers = [controller.observe_frame for controller in self.controllers]

    def deliver(self, sample: Frame | Odometry, listener: Listener) -> None:
        if isinstance(sample, Frame):
            listener.on_frame(sample)
            for take in self._frame_takers:
                take(sample.time, sample.poses)
        else:
            listener.on_odometry(sample)
            for controller, row in zip(self.controllers, sample.values.tolist(), strict=True):
                controller.observe_odometry(sample.time, row[3], row[4])


class Referee:
    """Times each arrival, and ends the run."""

    def __init__(self, world: World, not_before: float) -> None:
        self.arrival_times = np.full(len(world.goals), math.nan)
        self._world = world
        self._last_motion = self._not_before = not_before

    def finished(self) -> bool:
        world, at_goal = self._world, self._world.at_goal()
        self.arrival_times = np.where(at_goal, np.fmin(self.arrival_times, world.time), math.nan)
        if np.abs(world.state[:, 3]).max() > AT_REST:
            self._last_motion = max(world.time, self._not_before)
        # A rover whose route is a loop starts at its goal, and may begin by turning on the spot.
        if at_goal.all() and (np.abs(world.state[: len(at_goal), 3:]) <= (AT_REST, 0.1)).all():
            return world.time >= self._not_before
        return world.time - self._last_motion > GIVE_UP_AFTER


def simulate(
    fleet: Fleet,
    seed: int = 0,
    *,
    drives: Sequence[Drive] | None = None,
    make_controller: Callable[[Fleet, str], Controller] | None = None,
    listener: Listener | None = None,
    faults: Sequence[Fault] = (),
) -> Run:
    """Run until all rovers rest at their goals, nothing moves any more, or time is up.

    Rovers tick out of step with each other, as separate computers do.
    """
    world, crew = World(fleet, seed, drives), _Crew(fleet, make_controller)
    listener = listener or Listener()
    referee = Referee(world, max([1.0, *(fault.start + fault.duration for fault in faults)]))
    phases = np.random.default_rng([seed, 1]).integers(STEPS_PER_TICK, size=len(fleet.rovers))
    turns = [np.flatnonzero(phases == phase).tolist() for phase in range(STEPS_PER_TICK)]
    commands = [Command(0.0, 0.0, Status.WAITING)] * len(fleet.rovers)
    ticks: Counter[Status] = Counter()
    for step in range(1, round(fleet.simulation.time_limit / STEP) + 1):
        for sample in world.advance(step * STEP):
            for fault in faults:
                fault.apply(world, sample)
            if isinstance(sample, Frame):
                world.relay(sample)
            crew.deliver(sample, listener)
        for index in turns[step % STEPS_PER_TICK]:
            controller = crew.controllers[index]
            command = commands[index] = controller.step(world.time)
            world.command(index, command.speed, command.turn_rate)
            ticks[command.status] += 1
            listener.on_tick(world.time, index, controller, command)
        if step % STEPS_PER_TICK == 0:
            listener.on_progress(world)
            if referee.finished():
                break
    return Run(world, commands, ticks, referee.arrival_times.tolist())
