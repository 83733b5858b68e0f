"""The operator's start, stop and reset, and the latch that remembers a stop."""

import os
from collections import deque
from enum import Enum
from pathlib import Path
from typing import NamedTuple

from ffcbf_core.graph.reports import Report

STATE_VARIABLE = "FFCBF_STATE"


class Signal(str, Enum):
    START = "start"
    STOP = "stop"
    RESET = "reset"


class Permit(str, Enum):
    """What the operator's signals add up to."""

    IDLE = "idle"  # waiting for a start
    STARTED = "started"
    STOPPED = "stopped"  # deaf to a start until reset


_PERMITS = {Signal.START: Permit.STARTED, Signal.STOP: Permit.STOPPED, Signal.RESET: Permit.IDLE}
_AUTOPILOT_STATES = {Signal.START: ("active",), Signal.STOP: ("stopping", "stopped")}


class Request(NamedTuple):
    """A signal as it travels: `stop`, or `stop 3f2a91c0`.

    A sender repeats its request until it is confirmed. The token lets a node act on it once,
    and comes back in the node's report as the confirmation.
    """

    signal: Signal
    token: str = ""

    def __str__(self) -> str:
        return f"{self.signal.value} {self.token}".strip()

    @classmethod
    def parse(cls, text: str) -> "Request":
        """Text that is no known signal counts as a stop: its sender may have meant one."""
        word, _, token = text.strip().lower().partition(" ")
        known = {signal.value: signal for signal in Signal}
        return cls(known.get(word, Signal.STOP), token[:64])

    @classmethod
    def fresh(cls, signal: Signal) -> "Request":
        return cls(signal, os.urandom(4).hex())

    def doubt(self, report: Report | None) -> str:
        """Why a node's latest report does not confirm this request; "" if it does."""
        if report is None:
            return "is silent"
        permit = report.values.get("permit")
        # Another's stop is as good as ours.
        if self.signal is not Signal.STOP and report.values.get("token") != self.token:
            return "did not hear"
        if permit != _PERMITS[self.signal]:
            return f"is still {permit}"
        states = _AUTOPILOT_STATES.get(self.signal) if report.role == "autopilot" else None
        if states and report.state not in states:
            return f"says {report.message}"
        return report.values.get("problem", "")


def latch_path(name: str, domain: int) -> Path:
    """The file whose presence tells the node `name` that it was stopped."""
    ros_home = os.environ.get("ROS_HOME") or os.path.expanduser("~/.ros")
    folder = os.environ.get(STATE_VARIABLE) or Path(ros_home, "ffcbf")
    return Path(folder, f"domain-{domain}-{name}.stop")


class Latch:
    """One node's permit. A stop is kept in a file, so that it outlasts the process."""

    def __init__(self, path: Path, *, autostart: bool = False) -> None:
        self._path = path
        self._tokens: deque[str] = deque(maxlen=64)
        self._was_reset = False
        self._relayed: bool | None = None
        self._problem = ""  # why the file could not be written or removed
        self.permit = Permit.STARTED if autostart else Permit.IDLE
        if os.path.exists(path):
            self.permit = Permit.STOPPED

    def values(self) -> dict[str, str]:
        """For the node's report. The latest request's token confirms it to its sender."""
        token = self._tokens[-1] if self._tokens else ""
        return {"permit": self.permit.value, "token": token, "problem": self._problem}

    def receive(self, request: Request) -> bool:
        """Apply a request. False if it is a repeat, or a start that a stop forbids."""
        if request.token in self._tokens:
            # A stop that is still being repeated outranks a reset made meanwhile.
            if request.signal is not Signal.STOP or self.permit is Permit.STOPPED:
                return False
        elif request.token:
            self._tokens.append(request.token)
        if request.signal is Signal.STOP:
            self._enter(Permit.STOPPED)
        elif request.signal is Signal.RESET:
            self._was_reset = True
            self._enter(Permit.IDLE)
        elif self.permit is Permit.STOPPED:
            return False
        else:
            self.permit = Permit.STARTED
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
        self._enter(Permit.STOPPED)
        return True

    def _enter(self, permit: Permit) -> None:
        self.permit, self._problem = permit, ""
        try:
            if permit is Permit.STOPPED:
                self._path.parent.mkdir(parents=True, exist_ok=True)
                self._path.touch()
            elif os.path.exists(self._path):
                self._path.unlink()
        except OSError as error:
            self._problem = f"cannot keep this across a restart: {self._path}: {error.strerror}"
