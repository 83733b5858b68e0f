"""The operator's signals, and the latch that remembers a stop."""

import os
from collections import deque
from collections.abc import Iterable
from enum import Enum
from pathlib import Path
from typing import NamedTuple

from ffcbf_core.graph.reports import Report

STATE_VARIABLE = "FFCBF_STATE"


class Signal(str, Enum):
    START = "start"
    STOP = "stop"
    RESET = "reset"
    HOME = "home"  # a start, for the start poses
    PAUSE = "pause"  # wait for a start again; unlike a reset, it lifts no stop
    LEND = "lend"  # a start for one rover, whose cmd_vel the sender will write; the others pause
    GONE = "gone"  # one body has left the floor


class Permit(str, Enum):
    """What the operator's signals add up to."""

    IDLE = "idle"  # waiting for a start
    STARTED = "started"
    STOPPED = "stopped"  # deaf to a start until reset


class Task(str, Enum):
    """What a rover was last started for."""

    ROUTE = "route"
    HOME = "home"
    LENT = "lent"


_TASKS = {Signal.START: Task.ROUTE, Signal.HOME: Task.HOME, Signal.LEND: Task.LENT}
_PERMITS = {
    Signal.START: (Permit.STARTED,),
    Signal.STOP: (Permit.STOPPED,),
    Signal.RESET: (Permit.IDLE,),
    Signal.PAUSE: (Permit.IDLE, Permit.STOPPED),
}
_AUTOPILOT_STATES = {Signal.START: ("active",), Signal.STOP: ("stopping", "stopped")}


def _random_word() -> str:
    return os.urandom(4).hex()


class Request(NamedTuple):
    """A signal as it travels: `stop`, `stop 3f2a91c0` or `start 3f2a91c0 to=9be1d0aa,04c7f312`.

    A sender repeats its request until it is confirmed. The token lets a node act on it once,
    and comes back in the node's report as the confirmation. The keys after `to=` are from those
    reports too. Each opens one node once, so a recording of the request is of no effect.
    """

    signal: Signal
    token: str = ""
    body: str = ""  # that is lent, or gone
    keys: tuple[str, ...] | None = None  # None: for whoever hears it

    def __str__(self) -> str:
        body = self.body and f"body={self.body}"
        keys = "" if self.keys is None else f"to={','.join(self.keys)}"
        return " ".join(filter(None, (self.signal.value, self.token, body, keys)))

    @classmethod
    def parse(cls, text: str) -> "Request":
        """Text that is no known signal counts as a stop: its sender may have meant one."""
        word, *rest = text.split() or [""]
        options = dict(each.split("=", 1) for each in rest if each.startswith(("body=", "to=")))
        token = " ".join(each for each in rest if not each.startswith(("body=", "to=")))
        signal = {signal.value: signal for signal in Signal}.get(word.lower(), Signal.STOP)
        if signal in (Signal.LEND, Signal.GONE) and not options.get("body"):
            signal = Signal.STOP
        keys = tuple(filter(None, options["to"].split(","))) if "to" in options else None
        return cls(signal, token.lower()[:64], options.get("body", ""), keys)

    @classmethod
    def fresh(cls, signal: Signal, body: str = "") -> "Request":
        return cls(signal, _random_word(), body)

    def addressed(self, reports: Iterable[Report | None]) -> "Request":
        """For those of these nodes that have not taken it yet. A stop is always for all."""
        if self.signal is Signal.STOP:
            return self
        waiting = (r.values for r in reports if r and r.values.get("token") != self.token)
        return self._replace(keys=tuple(values["key"] for values in waiting if "key" in values))

    def meaning(self, rover: str) -> Signal | None:
        """What it is to that rover's nodes: a start, stop, reset or pause, or nothing."""
        if self.signal is Signal.LEND:
            return Signal.START if rover == self.body else Signal.PAUSE
        if self.signal is Signal.GONE:
            return Signal.PAUSE if rover == self.body else None
        return Signal.START if self.signal is Signal.HOME else self.signal

    def doubt(self, report: Report | None) -> str:
        """Why a node's latest report does not confirm this request; "" if it does."""
        if report is None:
            return "is silent"
        permit, meaning = report.values.get("permit"), self.meaning(report.subject)
        # Another's stop is as good as ours.
        if meaning is not Signal.STOP and report.values.get("token") != self.token:
            return "did not hear"
        if meaning is None:
            return ""
        if permit not in _PERMITS[meaning]:
            return f"is still {permit}"
        states = _AUTOPILOT_STATES.get(meaning) if report.role == "autopilot" else None
        if states and report.state not in states:
            return f"says {report.message}"
        return report.values.get("problem", "")


def latch_path(name: str, domain: int) -> Path:
    """The file whose presence tells the node `name` that it was stopped."""
    ros_home = os.environ.get("ROS_HOME") or os.path.expanduser("~/.ros")
    folder = os.environ.get(STATE_VARIABLE) or Path(ros_home, "ffcbf")
    return Path(folder, f"domain-{domain}-{name}.stop")


class Latch:
    """The permit of one node of `rover`. A stop is kept in a file, so it outlasts the process."""

    def __init__(self, path: Path, rover: str = "", *, autostart: bool = False) -> None:
        self._path, self._rover = path, rover
        self._tokens: deque[str] = deque(maxlen=64)
        self._key = _random_word()
        self._was_reset = False
        self._relayed: bool | None = None
        self._problem = ""  # why the file could not be written or removed
        self.task = Task.ROUTE
        self.permit = Permit.STARTED if autostart else Permit.IDLE
        if os.path.exists(path):
            self.permit = Permit.STOPPED

    def values(self) -> dict[str, str]:
        """For the node's report. The latest request's token confirms it to its sender."""
        return {
            "permit": self.permit.value,
            "task": self.task.value,
            "token": self._tokens[-1] if self._tokens else "",
            "key": self._key,
            "problem": self._problem,
        }

    def receive(self, request: Request) -> bool:
        """Apply a request. False if it is a repeat, is not for this node, or a stop forbids it."""
        meaning = request.meaning(self._rover)
        if meaning is Signal.STOP:
            # A stop that is still being repeated outranks a reset made meanwhile.
            if not self._take(request._replace(keys=None)) and self.permit is Permit.STOPPED:
                return False
            self._keep(Permit.STOPPED)
        elif not self._take(request):
            return False
        elif meaning is Signal.RESET:
            self._was_reset = True
            self._keep(Permit.IDLE)
        elif self.permit is Permit.STOPPED:
            return request.signal is Signal.GONE
        elif meaning is Signal.START:
            self.task = _TASKS[request.signal]
            self._enter(Permit.STARTED)
        elif meaning is Signal.PAUSE:
            self._enter(Permit.IDLE)
        return True

    def relay(self, stopped: bool) -> bool:
        """Hear whether the bridge holds a stop. True if that stopped this node.

        It brings a stop from before the node's time, unless a reset was heard since, and any new
        stop that the bridge heard first.
        """
        known = self._was_reset if self._relayed is None else self._relayed
        self._relayed = stopped
        if not stopped or known or self.permit is Permit.STOPPED:
            return False
        self._keep(Permit.STOPPED)
        return True

    def _take(self, request: Request) -> bool:
        """Use up the request's token and this node's key, if both are good."""
        if request.token in self._tokens:
            return False
        if request.keys is not None:
            if self._key not in request.keys:
                return False
            self._key = _random_word()
        if request.token:
            self._tokens.append(request.token)
        return True

    def _enter(self, permit: Permit) -> None:
        if permit is not self.permit:  # whatever was sent before this change is out of date
            self.permit, self._key = permit, _random_word()

    def _keep(self, permit: Permit) -> None:
        self._enter(permit)
        self._problem = ""
        try:
            if permit is Permit.STOPPED:
                self._path.parent.mkdir(parents=True, exist_ok=True)
                self._path.touch()
            elif os.path.exists(self._path):
                self._path.unlink()
        except OSError as error:
            self._problem = f"cannot keep this across a restart: {self._path}: {error.strerror}"
