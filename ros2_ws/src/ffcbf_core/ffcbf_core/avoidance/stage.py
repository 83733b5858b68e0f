"""The avoidance stage: a `Nominal` command in, the QP's command out.

Kernels pose their questions as pairs, the barrier answers them all at once, and kernels go on from
there. So a barrier in plain Python works beside compiled code.
"""

import functools
from typing import Any

import numpy as np

from ffcbf_core import compiled
from ffcbf_core.alarms import Alarm, AlarmKind, Severity
from ffcbf_core.avoidance import choice, passing, printed, softened
from ffcbf_core.avoidance.problem import Problem, Row, assemble, command_of
from ffcbf_core.fleet.schema import ControllerSettings
from ffcbf_core.method.plugins import BarrierError, Pair, load_barrier
from ffcbf_core.method.qp import solve_qp
from ffcbf_core.route.nominal import Nominal
from ffcbf_core.route.planning.intents import Intents
from ffcbf_core.sensing.scene import Scene
from ffcbf_core.sensing.surroundings import Surroundings

CHOOSE_EVERY = 4  # ticks between choices of a side


@functools.lru_cache(maxsize=1)
def _questions(around: Surroundings) -> list[Pair]:
    """Room to ask about every option and rival. Controllers share it if they share `around`."""
    rivals = min(passing.MOST_RIVALS, len(around.tracker.names))
    return compiled.table(Pair, [Pair() for _ in range(passing.OPTIONS * rivals)])


class Avoidance:
    """The paper's QP as printed. It is solved only if the nominal command breaks a row."""

    _form: Any = printed
    _weights = 1.0, 0.0  # as in `Problem`

    def __init__(self, settings: ControllerSettings, around: Surroundings) -> None:
        self.problem, self.rows = compiled.record(Problem(*self._weights)), around.slots(Row)
        self._pairs, self._barrier = around.slots(Pair), load_barrier(settings.barrier)
        self._solver, self._names = settings.solver, around.names
        self._pose, self._fill = compiled.entry(self._form.pose), compiled.entry(self._form.fill)
        self._assemble, self._command_of = compiled.entry(assemble), compiled.entry(command_of)
        self._fault = ""  # a plug-in's. It is kept, or the rover would drive whenever none is asked
        solve_qp(np.zeros(2), np.ones((1, 2)), np.ones(1), -np.ones(2), np.ones(2), self._solver)

    def shape(self, scene: Scene, nominal: Nominal) -> tuple[float, float, int] | Alarm:
        """Speed, turn rate and the neighbour that changed them, or -1. Or why there are none."""
        problem, rows, pairs = self.problem, self.rows, self._pairs
        if self._fault:
            return Alarm(AlarmKind.BARRIER_FAILED, Severity.FAILURE, self._fault)
        try:
            if not scene.sent.newest % CHOOSE_EVERY:
                self._choose_side(scene, nominal)
            if count := self._pose(problem, rows, pairs, scene, nominal):
                self._barrier(pairs, count, self._form.GAIN)
        except BarrierError as error:
            self._fault = f"{error}; stop and start to try it again"
            return self.shape(scene, nominal)
        if self._fill(problem, rows, pairs, scene, nominal):
            solved, failure = solve_qp(*self._assemble(problem, rows), self._solver)
            if solved is None:
                name = self._names[problem.cause]
                text = f"the QP has no answer ({failure}) near {name}"
                return Alarm(AlarmKind.QP_FAILED, Severity.STOP, text, name)
            problem.accel, problem.turn_rate = solved.item(0), solved.item(1) / problem.turn_scale
        return self._command_of(problem, scene, nominal)

    def _choose_side(self, scene: Scene, nominal: Nominal) -> None:
        """The paper leaves that to the rows."""

    def clear_fault(self) -> None:
        self._fault = ""

    def snapshot(self) -> list[Any]:
        return [compiled.dump([self.problem]), self._fault]

    def restore(self, snapshot: list[Any]) -> None:
        problem, self._fault = snapshot
        compiled.load([self.problem], problem)


class SoftAvoidance(Avoidance):
    """The QP of a rover with delay and lag, after a choice of side by the same barrier."""

    _form = softened
    _weights = softened.TURN_SCALE, softened.SOFTNESS

    def __init__(
        self, settings: ControllerSettings, around: Surroundings, intents: Intents
    ) -> None:
        super().__init__(settings, around)
        self._options, self._intents = compiled.record(passing.Options()), intents
        self._questions = _questions(around)
        self._pose_options = compiled.entry(passing.pose_options)
        self._choose = compiled.entry(choice.choose)

    def _choose_side(self, scene: Scene, nominal: Nominal) -> None:
        if not nominal.planned:  # or the route would have done so
            self._intents.update()
        pairs, options = self._questions, self._options
        if count := self._pose_options(pairs, options, scene, nominal, self._intents.table):
            self._barrier(pairs, count, 1.0)
        self._choose(self.problem, pairs, count, options, scene, nominal)
