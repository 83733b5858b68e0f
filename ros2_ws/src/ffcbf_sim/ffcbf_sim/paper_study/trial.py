"""One trial: draw a start, then drive the cars until they exit, deadlock or the QP fails."""

import itertools
import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ffcbf_core.compiled import Array, kernel
from ffcbf_core.errors import InputError
from ffcbf_core.method.barriers import KINDS
from ffcbf_core.method.centralized import CarSettings, CentralizedController, Decision
from ffcbf_core.method.vehicles import bicycle, bicycle_yaw_rate
from ffcbf_sim.paper_study import constants
from ffcbf_sim.paper_study.constants import CARS, SCENARIOS, STEP, Choices
from ffcbf_sim.paper_study.drivers import drive, make_drivers, place_cars
from ffcbf_sim.trials import trial_rng

_LAST_STEP = round(constants.TIME_LIMIT / STEP)
_DEADLOCK_STEPS = round(constants.DEADLOCK_TIME / STEP)


class Outcome(NamedTuple):
    end: str  # exited, infeasible, deadlock or timeout
    time: float  # s
    min_h0: float  # m^2; the trial is unsafe if this is negative

    @property
    def success(self) -> bool:
        return self.end == "exited" and self.min_h0 >= 0.0


class Sample(NamedTuple):
    """One step of a trial."""

    states: Array
    nominal: Array
    decision: Decision


@dataclass(frozen=True)
class Study:
    """Everything that decides a trial's outcome, apart from its number."""

    seed: int = 0
    scenarios: tuple[str, ...] = SCENARIOS
    barriers: tuple[str, ...] = tuple(KINDS)
    communicating: tuple[str, ...] = CARS
    solver: str = "daqp"
    choices: Choices = field(default_factory=Choices)

    @property
    def cases(self) -> list[tuple[str, str]]:
        """The scenario and barrier of each row of the table."""
        return list(itertools.product(self.scenarios, self.barriers))

    @property
    def settings(self) -> CarSettings:
        return CarSettings(speed_gain=self.choices.speed_gain, margin=self.choices.margin)

    def trial(self, number: int) -> list[Outcome]:
        """The outcome of every case, all from the same start."""
        start = self.start(number)
        return [self.run(start, scenario, barrier) for scenario, barrier in self.cases]

    def start(self, number: int) -> Array:
        """The cars' states at t = 0.

        A draw is repeated if it breaks Assumption 1, or if any barrier's first centralized QP is
        infeasible: the 0-CBF's is, for a fast car that starts close.
        """
        rng = trial_rng(self.seed, number)
        controllers = {
            barrier: CentralizedController(len(CARS), barrier=barrier, settings=self.settings)
            for barrier in KINDS
        }
        coasting = np.zeros((len(CARS), 2))
        while True:
            near, fast = rng.uniform(-1.0, 1.0, (2, len(CARS)))
            states = place_cars(
                constants.START_DISTANCE + constants.DISTANCE_SPREAD * near,
                constants.START_SPEED + constants.SPEED_SPREAD * fast,
            )
            if controllers["ff"].step(states, coasting).barrier.min() >= 0.0 and not any(
                controller.step(states, coasting).failure for controller in controllers.values()
            ):
                return states

    def run(
        self, start: Array, scenario: str, barrier: str, trace: list[Sample] | None = None
    ) -> Outcome:
        """Drive one case from `start`, adding every step to `trace` if there is one."""
        controller = CentralizedController(
            len(CARS),
            barrier=barrier,
            communicating=[CARS.index(name) for name in self.communicating],
            settings=self.settings,
            solver=self.solver,
        )
        drivers, rear_length = make_drivers(scenario, self.choices), self.settings.rear_length
        states, min_h0, step = start, math.inf, 0
        while True:
            nominal, inside, stopped_steps = drive(drivers, states, rear_length)
            decision = controller.step(states, nominal)
            if decision.failure and np.isnan(decision.barrier).all():  # a plug-in's fault
                raise InputError(decision.failure)
            min_h0 = min(min_h0, *decision.h0.tolist())
            if trace is not None:
                trace.append(Sample(states, nominal, decision))
            if end := _end(step, inside, stopped_steps, decision):
                return Outcome(end, round(step * STEP, 6), min_h0)
            states, step = _advance(states, decision.inputs, rear_length), step + 1


def _end(step: int, inside: int, stopped_steps: int, decision: Decision) -> str:
    if not inside:
        return "exited"
    if decision.failure:
        return "infeasible"
    if stopped_steps > _DEADLOCK_STEPS:
        return "deadlock"
    return "timeout" if step == _LAST_STEP else ""


@kernel
def _advance(states: Array, inputs: Array, rear_length: float) -> Array:
    """One Euler step of the bicycle model."""
    rates = np.empty_like(states)
    for car in range(len(states)):
        yaw, slip, speed = float(states[car, 2]), float(states[car, 3]), float(states[car, 4])
        motion = bicycle(yaw, slip, speed, rear_length)
        rates[car, 0], rates[car, 1] = motion.vx, motion.vy
        rates[car, 2] = bicycle_yaw_rate(slip, speed, rear_length)
        rates[car, 3], rates[car, 4] = inputs[car, 0], inputs[car, 1]
    return states + STEP * rates
