"""The avoidance stage: a `Nominal` command in, the QP's command out."""

from collections.abc import Callable

import numpy as np

from ffcbf_core import compiled
from ffcbf_core.avoidance.rows import Problem, Row, assemble
from ffcbf_core.command import Status, Why
from ffcbf_core.method.qp import solve_qp
from ffcbf_core.route.nominal import Nominal
from ffcbf_core.sensing.scene import Scene
from ffcbf_core.sensing.surroundings import Surroundings

CREEP = 0.01  # m/s; a falling speed command below this is made zero


class Avoidance:
    """Poses the QP by one of the kernels in `rows`, and solves it if the nominal command fails."""

    def __init__(
        self, problem: Problem, pose: Callable[..., None], solver: str, around: Surroundings
    ) -> None:
        self.problem, self.rows = compiled.record(problem), around.slots(Row)
        self._solver, self._names = solver, around.names
        self._pose, self._assemble = compiled.entry(pose), compiled.entry(assemble)
        self.answer = 0.0, 0.0, 0.0  # acceleration, speed and turn rate
        solve_qp(np.zeros(2), np.ones((1, 2)), np.ones(1), -np.ones(2), np.ones(2), solver)

    def shape(self, scene: Scene, nominal: Nominal) -> tuple[float, float, int] | Why:
        """Speed, turn rate and the neighbour that changed them, or -1. Or why there are none."""
        problem, limits, last_speed = self.problem, scene.limits, scene.sent.speed
        self._pose(problem, self.rows, scene, nominal)
        accel, turn_rate = problem.inputs[0], problem.inputs[1]
        if nominal.parked:
            accel, turn_rate, problem.avoids = nominal.accel, nominal.turn_rate, -1
        elif problem.avoids >= 0:
            arguments = self._assemble(problem, self.rows, scene.own.in_sight)
            solved, failure = solve_qp(*arguments, self._solver)
            if solved is None:
                name = self._names[problem.avoids]
                return Why(Status.FAILED, f"the QP has no answer ({failure}) near {name}", name)
            accel = float(solved[0])
            if problem.steers:
                turn_rate = float(solved[1]) / problem.turn_scale
        speed = min(max(last_speed + accel * scene.own.dt, 0.0), limits.max_speed)  # v + a dt
        turn_rate = min(max(turn_rate, -limits.max_turn_rate), limits.max_turn_rate)
        if speed < CREEP and speed <= last_speed and not nominal.parked:
            speed = 0.0
        self.answer = accel, speed, turn_rate
        return speed, turn_rate, problem.avoids
