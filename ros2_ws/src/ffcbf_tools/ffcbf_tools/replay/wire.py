"""Checking that what went out on cmd_vel is what the controller decided."""

from typing import TypeVar

from ffcbf_tools.recording.cdr import CmdVel
from ffcbf_tools.replay.result import Result
from ffcbf_tools.replay.tick import TOLERANCE, Tick, difference

_WINDOW = 400  # ticks by which the two topics may be apart in a bag
_Waiting = TypeVar("_Waiting", Tick, CmdVel)


class WireCheck:
    """Pairs one rover's ticks with its cmd_vel messages by stamp, whichever comes first."""

    def __init__(self, result: Result) -> None:
        self._result = result
        self._ticks: dict[int, Tick] = {}
        self._messages: dict[int, CmdVel] = {}
        self._unexplained = 0

    @property
    def unexplained(self) -> int:
        """Commands to move that no decision accounts for. A node's parting stop has none."""
        return self._unexplained + sum(map(_moves, self._messages.values()))

    def add_tick(self, tick: Tick) -> None:
        if tick.stamp in self._messages:
            self._check(tick, self._messages.pop(tick.stamp))
        elif tick.stamp is not None:
            _keep(self._ticks, tick.stamp, tick._replace(controller=None))

    def add_message(self, message: CmdVel) -> None:
        if message.stamp in self._ticks:
            self._check(self._ticks.pop(message.stamp), message)
        elif dropped := _keep(self._messages, message.stamp, message):
            self._unexplained += _moves(dropped)

    def _check(self, tick: Tick, message: CmdVel) -> None:
        if tick.replayed is None or tick.recorded is None:
            return
        self._result.cmd_vel_checked += 1
        if size := difference(tick.recorded, message):  # else the decision's verdict covers it
            self._result.compare(tick, message, "cmd_vel")
            self._result.differing_cmd_vel += size > TOLERANCE


def _keep(waiting: dict[int, _Waiting], stamp: int, item: _Waiting) -> _Waiting | None:
    """Add `item`, and give back the one that has to go."""
    if stamp in waiting:
        return item
    waiting[stamp] = item
    return waiting.pop(next(iter(waiting))) if len(waiting) > _WINDOW else None


def _moves(message: CmdVel) -> bool:
    return (message.speed, message.turn_rate) != (0.0, 0.0)
