"""The console's end of the ROS graph: it hears the fleet, and carries out the page's orders."""

import json
import math
import threading
import time
from collections import deque
from collections.abc import Callable

from sensor_msgs.msg import MultiDOFJointState

from ffcbf_core.errors import InputError
from ffcbf_core.fleet import Fleet, find_rover
from ffcbf_core.graph import topics
from ffcbf_core.graph.poses import read_frame
from ffcbf_core.graph.reports import Level
from ffcbf_core.graph.signals import Signal
from ffcbf_ros.node import SENSOR
from ffcbf_tools.console import notices
from ffcbf_tools.console.board import Board, Remark, Tone
from ffcbf_tools.console.orders import MAX_AGE, GoalOrder, GoneOrder, Order, RecordOrder
from ffcbf_tools.console.recorder import Recorder
from ffcbf_tools.operator import Console
from ffcbf_tools.preflight.judge import Finding, judge
from ffcbf_tools.preflight.survey import WINDOW, Survey
from ffcbf_tools.scene import Sightings

_PERIOD = 0.06  # s between pictures
_MAX_WAITING = 16  # orders
_TIMEOUT = 10.0  # s for which a signal is repeated
_STOP_TIMEOUT = 5.0  # s; while it is repeated, nobody else can reset


class Desk:
    """`stop`, `submit` and `picture` are for the server's thread, and `work` for the main one."""

    def __init__(self, operator: Console, fleet: Fleet, recorder: Recorder) -> None:
        self._operator, self._fleet, self._recorder = operator, fleet, recorder
        self._rows = {body.name: row for row, body in enumerate(fleet.tracked)}
        self._sightings = Sightings(len(self._rows))
        self._survey, self._surveyed = Survey(operator, fleet), time.monotonic()
        self._findings: dict[str, list[Finding]] | None = None
        self._waiting: deque[Order] = deque(maxlen=_MAX_WAITING)
        self._turn = threading.Lock()  # no order that came before a stop may go out after it
        self._signal = operator.order
        self._notice: Remark | None = None
        self._noticed = 0.0  # when it last changed
        self._pending: Callable[[float], Remark] | None = None  # the notice, by time waited
        self._ordered = 0.0
        operator.prepare_goals(fleet)
        operator.node.create_subscription(MultiDOFJointState, topics.POSES, self._on_poses, SENSOR)
        self.picture = self._paint()

    def stop(self) -> None:
        with self._turn:
            self._waiting.clear()
            self._operator.give(Signal.STOP, self._fleet, _STOP_TIMEOUT)

    def submit(self, order: Order) -> None:
        self._waiting.append(order)

    def work(self) -> None:
        """One round: listen, carry out an order if there is one, and make a new picture."""
        self._operator.spin_until(lambda: bool(self._waiting), _PERIOD)
        try:
            self._carry_out()
        except InputError as error:
            self._say(Remark(str(error), Tone.WARNING))
        if time.monotonic() > self._surveyed + WINDOW:
            self._findings = judge(self._fleet, self._survey.take())
            self._surveyed = time.monotonic()
        self._follow_up()
        self.picture = self._paint()

    def _on_poses(self, message: MultiDOFJointState) -> None:
        self._sightings.add(time.monotonic(), read_frame(message, self._rows))

    def _carry_out(self) -> None:
        with self._turn:
            if not self._waiting:
                return
            order = self._waiting.popleft()
            if not 0 <= time.monotonic() - order.seen <= MAX_AGE:
                raise InputError(f"`{order.do}` was held up on its way, and was not carried out.")
            if isinstance(order, GoalOrder):
                self._send_goal(order)
            elif not isinstance(order, RecordOrder):
                self._give(Signal(order.do), order.name if isinstance(order, GoneOrder) else "")
        if isinstance(order, RecordOrder):  # starting a process takes too long to hold up a stop
            (self._recorder.begin if order.on else self._recorder.end)()

    def _give(self, signal: Signal, body: str) -> None:
        last = self._operator.order
        if last and last.signal is Signal.STOP and not last.done and signal is not Signal.RESET:
            raise InputError("The stop is still being sent to nodes that have not confirmed it.")
        if objections := self._operator.roll.objections(signal, self._fleet, body):
            raise InputError("\n".join([f"{signal.value.capitalize()} refused.", *objections]))
        self._operator.give(signal, self._fleet, _TIMEOUT, body)

    def _send_goal(self, order: GoalOrder) -> None:
        rover, roll = find_rover(self._fleet, order.name), self._operator.roll
        if rover.driver != "route":
            raise InputError(f"{rover.name} has a driver of its own, and takes no goals.")
        self._operator.send_goal(rover.name, order.x, order.y, order.yaw)
        key = "controller", rover.name
        self._await(lambda waited: notices.of_goal(order, roll.current.get(key), waited))

    def _await(self, notice: Callable[[float], Remark]) -> None:
        self._pending, self._ordered, self._notice = notice, time.monotonic(), None

    def _say(self, notice: Remark) -> None:
        self._notice, self._noticed, self._pending = notice, time.monotonic(), None

    def _follow_up(self) -> None:
        if ending := self._recorder.follow(self._operator.roll.current):
            level, text = ending
            print(text, flush=True)
            self._say(Remark(text, Tone.OK if level is Level.OK else Tone.ALARM))
        if (signal := self._operator.order) is not self._signal and signal is not None:
            away = self._signal.away if self._signal and signal.signal is Signal.PAUSE else {}
            self._signal = signal
            self._await(lambda waited: notices.of_signal(signal, waited, away))
        if self._pending is None:
            return
        notice = self._pending(time.monotonic() - self._ordered)
        if notice != self._notice:
            self._notice, self._noticed = notice, time.monotonic()
        if notice.tone is Tone.OK:  # what happens later is not this order's outcome
            self._pending = None

    def _paint(self) -> tuple[float, str]:
        now, operator, recorder = time.monotonic(), self._operator, self._recorder
        sightings = self._sightings
        board = Board(self._fleet, operator.roll, sightings.poses, sightings.velocities(now))
        simulated = ("simulator", "") in operator.roll.current
        domain = operator.node.context.get_domain_id()
        picture = board.as_json(self._findings) | {
            "time": now,
            "place": "simulation · " * simulated + f"ROS domain {domain}",
            "notice": self._notice and {**self._notice._asdict(), "time": self._noticed},
            "recording": {"phase": recorder.phase, "duration": math.floor(recorder.duration)},
        }
        return now, json.dumps(picture)
