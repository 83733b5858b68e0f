"""A whole run in one process, faster than real time."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ffcbf_core import Controller
from ffcbf_core.alarms import Alarm
from ffcbf_core.command import PERIOD, Command, Status
from ffcbf_core.fleet import Fleet
from ffcbf_sim.drivers import Driver, head_for_waypoints
from ffcbf_sim.faults import Fault
from ffcbf_sim.plant import STEP
from ffcbf_sim.radio import MakeController, Radio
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
    arrived = world.arrived()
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
    alarms: list[list[Alarm]] = field(default_factory=list)  # each rover's first of every sort

    def summary(self) -> dict[str, Any]:
        names = (rover.name for rover in self.world.fleet.rovers)
        away = zip(names, self.commands, self.world.arrived(), strict=True)
        return world_summary(self.world) | {
            "not_arrived": {
                name: f"{command.status}: {command.reason}".removesuffix(": ")
                for name, command, arrived in away
                if not arrived
            }
        }


class Referee:
    """Times each arrival, and ends the run."""

    def __init__(self, world: World, not_before: float) -> None:
        self.arrival_times = np.full(len(world.goals), math.nan)
        self._world = world
        self._last_motion = self._not_before = not_before

    def finished(self) -> bool:
        world, at_goal = self._world, self._world.arrived()
        self.arrival_times = np.where(at_goal, np.fmin(self.arrival_times, world.time), math.nan)
        if np.abs(world.state[:, 3]).max() > AT_REST:
            self._last_motion = max(world.time, self._not_before)
        done = at_goal.all() and not world.marshal.endless.any()
        if done and (np.abs(world.state[: len(at_goal), 3:]) <= (AT_REST, 0.1)).all():
            return world.time >= self._not_before
        return world.time - self._last_motion > GIVE_UP_AFTER


def simulate(
    fleet: Fleet,
    seed: int = 0,
    *,
    drives: Sequence[Drive] | None = None,
    make_controller: MakeController | None = None,
    listener: Listener | None = None,
    faults: Sequence[Fault] = (),
    driver: Driver = head_for_waypoints,
) -> Run:
    """Run until all rovers rest at their goals, nothing moves any more, or time is up.

    Rovers tick out of step with each other, as separate computers do. Those with
    `driver: external` are driven by `driver`, through their controller's filter.
    """
    world, radio = World(fleet, seed, drives), Radio(fleet, seed, make_controller, faults)
    listener = listener or Listener()
    referee = Referee(world, max([1.0, *(fault.settled for fault in faults)]))
    phases = np.random.default_rng([seed, 1]).integers(STEPS_PER_TICK, size=len(fleet.rovers))
    turns = [np.flatnonzero(phases == phase).tolist() for phase in range(STEPS_PER_TICK)]
    commands = [Command(0.0, 0.0, Status.WAITING)] * len(fleet.rovers)
    ticks: Counter[Status] = Counter()
    alarms: list[dict[tuple[str, str], Alarm]] = [{} for _ in fleet.rovers]
    for step in range(1, round(fleet.simulation.time_limit / STEP) + 1):
        for sample in world.advance(step * STEP):
            _pass_on(sample, world, faults, listener, radio)
        radio.deliver(world.time)
        for index in turns[step % STEPS_PER_TICK]:
            controller = radio.controllers[index]
            if fleet.rovers[index].driver == "external":
                command = controller.filter(world.time, *driver(world, index))
            else:
                command = controller.step(world.time)
            commands[index] = command
            world.command(index, command.speed, command.turn_rate)
            ticks[command.status] += 1
            for alarm in command.alarms:
                alarms[index].setdefault(alarm[:2], alarm)
            listener.on_tick(world.time, index, controller, command)
        if step % STEPS_PER_TICK == 0:
            listener.on_progress(world)
            if referee.finished():
                break
    raised = [list(each.values()) for each in alarms]
    return Run(world, commands, ticks, referee.arrival_times.tolist(), raised)


def _pass_on(
    sample: Frame | Odometry, world: World, faults: Sequence[Fault], to: Listener, radio: Radio
) -> None:
    for fault in faults:
        fault.apply(world, sample)
    if isinstance(sample, Frame):
        world.relay(sample)
        to.on_frame(sample)
        radio.send_frame(sample)
    else:
        to.on_odometry(sample)
        radio.send_odometry(sample)
