"""Each controller pings the bridge, and its echo brings what the fleet must know.

That is the bridge's clock and fleet file, the rovers that a pilot has, and the goals that the
operator sent. An echo names its ping, so one from a recording is not believed. And it tells all,
so one that is lost does no harm.
"""

import math
import os
from collections.abc import Iterable

from pydantic import BaseModel, FiniteFloat, ValidationError

from ffcbf_core.alarms import Alarm, AlarmKind, Severity
from ffcbf_core.command import STALE_AFTER
from ffcbf_core.graph.latency import PoseAge
from ffcbf_core.graph.poses import Goal
from ffcbf_core.graph.reports import SILENT_AFTER
from ffcbf_core.graph.signals import Request, Signal

_OPEN_PINGS = 200  # that may still be answered: more than the longest queue holds
_FIRST_ANSWER = 3.0  # s for which a rover waits for a bridge that it knows of
_LOST_AFTER = 10.0  # s without an echo, from when the bridge's clock is no longer relied on


class Ping(BaseModel):
    rover: str
    nonce: str


class SentGoal(BaseModel):
    goal: Goal
    time: float  # on the bridge's clock; it tells a goal that was sent again from the one before


class Echo(BaseModel):
    nonce: str
    stamp: FiniteFloat  # s, on the clock of the frames' stamps
    digest: str
    pilots: list[str] = []
    goals: dict[str, SentGoal] = {}


class Bulletin:
    """The bridge's side: what it has to tell."""

    def __init__(self, digest: str) -> None:
        self._digest = digest
        self._pilots: dict[str, float] = {}  # when each last said so
        self._goals: dict[str, SentGoal] = {}

    @property
    def pilots(self) -> list[str]:
        return sorted(self._pilots)

    def hear_autopilot(self, t: float, rover: str, *, piloted: bool) -> None:
        if piloted:
            self._pilots[rover] = t
        else:
            self._pilots.pop(rover, None)

    def hear_goal(self, t: float, rover: str, goal: Goal) -> None:
        self._goals[rover] = SentGoal(goal=goal, time=t)

    def hear_operator(self, t: float, request: Request) -> None:
        """A rover that fell silent in a pilot's hands may still be driven, until a reset."""
        if request.signal in (Signal.RESET, Signal.GONE):
            self._pilots = {name: at for name, at in self._pilots.items() if t - at < SILENT_AFTER}
        elif request.signal is Signal.HOME:
            self._goals.clear()

    def echo(self, nonce: str, stamp: float) -> str:
        return Echo(
            nonce=nonce, stamp=stamp, digest=self._digest, pilots=self.pilots, goals=self._goals
        ).model_dump_json()


class BridgeContact:
    """A controller's side: what it has been told. To have no bridge is no fault."""

    def __init__(self, rover: str, digest: str, ages: PoseAge) -> None:
        self._rover, self._digest, self._ages = rover, digest, ages
        self._pings: dict[str, float] = {}  # when each left, oldest first
        self._echo: Echo | None = None
        self._heard = -math.inf
        self._awaited_until: float | None = None

    def expect(self, t: float) -> None:
        """Discovery has found a bridge."""
        if self._awaited_until is None:
            self._awaited_until = t + _FIRST_ANSWER

    def ping(self, t: float) -> str:
        if t - self._heard > _LOST_AFTER:
            self._ages.lose_bridge()
        nonce = os.urandom(4).hex()
        self._pings[nonce] = t
        if len(self._pings) > _OPEN_PINGS:
            del self._pings[next(iter(self._pings))]
        return Ping(rover=self._rover, nonce=nonce).model_dump_json()

    def hear(self, t: float, text: str) -> Iterable[tuple[str, Goal]]:
        """Take in an echo. Gives the goals that are news, with their rovers."""
        try:
            echo = Echo.model_validate_json(text)
        except ValidationError:
            return ()
        if echo.nonce not in self._pings:
            return ()
        self._ages.round_trip(self._pings[echo.nonce], echo.stamp, t)
        if self._echo is None:
            self._awaited_until = t + STALE_AFTER
        # A controller that restarts goes back to its route, so its own old goal is no news.
        before = self._echo.goals if self._echo else {self._rover: echo.goals.get(self._rover)}
        self._echo, self._heard = echo, t
        return [(name, sent.goal) for name, sent in echo.goals.items() if sent != before.get(name)]

    def reset(self, t: float) -> None:
        """What a bridge said before it fell silent stands until the operator's reset."""
        if self._echo and t - self._heard > SILENT_AFTER:
            self._echo = self._echo.model_copy(update={"digest": self._digest, "pilots": []})
            self._ages.lose_bridge()

    def is_awaited(self, t: float) -> bool:
        """Whether a bridge's first answer is to come, or poses from before it are still fresh.

        Those were dated by their arrival, however late they were.
        """
        return self._awaited_until is not None and t < self._awaited_until

    def alarm(self) -> Alarm | None:
        """Why the bridge's word keeps the rover from driving, if it does."""
        if (echo := self._echo) is None:
            return None
        if echo.digest != self._digest:
            text = (
                f"its fleet file ({self._digest}) is not the bridge's ({echo.digest}): "
                "restart the one that is out of date"
            )
            return Alarm(AlarmKind.FLEET_DIFFERS, Severity.STOP, text)
        if echo.pilots:
            text = f"the fleet stands while a pilot has {', '.join(echo.pilots)}"
            return Alarm(AlarmKind.PILOT, Severity.STOP, text, echo.pilots[0])
        return None
