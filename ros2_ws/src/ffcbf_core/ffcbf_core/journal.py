"""A controller that writes down what it was told, so that a run can be repeated exactly.

A recorder cannot know which sensor messages reached a controller, nor when. So each decision
carries the calls that led to it. docs/debugging.md describes the format.
"""

import base64
import functools
import json
import math
from typing import Any

import numpy as np

from ffcbf_core import __version__
from ffcbf_core.alarms import Alarm
from ffcbf_core.command import Command
from ffcbf_core.compiled import ENGINE, Array
from ffcbf_core.controller import Controller
from ffcbf_core.fleet import Fleet, dump_fleet, fleet_digest

RECORDING_FORMAT = 1
REVISION = 3  # goes up with a release whose controller answers the same calls differently
_CHECKPOINT_TICKS = 40  # between checkpoints, for every ten bodies or part of ten
_MAX_CALLS = 10_000  # kept between two entries, so that a stalled loop cannot fill the memory

_to_json = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode
_digest = functools.lru_cache(maxsize=1)(fleet_digest)


def header(fleet: Fleet) -> str:
    """What a reader must know before the first decision, as JSON."""
    return _to_json(
        {
            "format": RECORDING_FORMAT,
            "software": __version__,
            "revision": REVISION,
            "engine": ENGINE,
            "digest": _digest(fleet),
            "tracked": [body.name for body in fleet.tracked],
            "fleet": dump_fleet(fleet),
        }
    )


def pack_poses(poses: Array) -> str:
    """Rows of x, y and yaw as base64 of little-endian doubles: exact, and quick both ways."""
    return base64.b64encode(np.asarray(poses, dtype="<f8").tobytes()).decode("ascii")


def unpack_poses(text: str) -> Array:
    """The rows that `pack_poses` was given."""
    return np.frombuffer(base64.b64decode(text), dtype="<f8").astype(np.float64).reshape(-1, 3)


class JournalledController(Controller):
    """A `Controller` that logs every call. Take `entry` once after each `step` or `filter`."""

    def __init__(self, fleet: Fleet, name: str) -> None:
        super().__init__(fleet, name)
        self._identity = {"format": RECORDING_FORMAT, "rover": name, "digest": _digest(fleet)}
        self._checkpoint_ticks = _CHECKPOINT_TICKS * math.ceil(len(fleet.tracked) / 10)
        self._calls: list[tuple[Any, ...]] | None = []  # None: they cannot be repeated
        self._orders: dict[str, tuple[Any, ...]] = {}  # the operator's calls still in force
        self._tick = -1
        self._boot = 0.0
        self._last_step: tuple[float, Command] | None = None
        self._asked: tuple[float, float] | None = None  # of `filter`, if that made the last step

    def observe_pose(self, name: str, t: float, x: float, y: float, yaw: float) -> None:
        sample = float(t), float(x), float(y), float(yaw)
        super().observe_pose(name, *sample)
        self._log("pose", name, *sample)

    def observe_frame(self, t: float, poses: Array) -> None:
        super().observe_frame(float(t), poses)
        self._log("frame", float(t), pack_poses(poses))

    def observe_odometry(self, t: float, speed: float, turn_rate: float) -> None:
        sample = float(t), float(speed), float(turn_rate)
        super().observe_odometry(*sample)
        self._log("odometry", *sample)

    def observe_goal(self, name: str, x: float, y: float) -> None:
        super().observe_goal(name, float(x), float(y))
        self._orders[f"goal {name}"] = self._log("other_goal", name, float(x), float(y))

    def set_goal(self, x: float, y: float, yaw: float | None = None) -> None:
        goal = (float(x), float(y)) if yaw is None else (float(x), float(y), float(yaw))
        super().set_goal(*goal)
        self._orders["goal"] = self._log("goal", *goal)

    def go_home(self) -> None:
        super().go_home()
        self._replace_goals(self._log("home"))

    def rewind(self) -> None:
        super().rewind()
        self._replace_goals(self._log("rewind"))

    def declare_gone(self, name: str) -> None:
        super().declare_gone(name)
        self._log("gone", name)

    def hold(self, reason: str) -> None:
        super().hold(reason)
        self._orders["hold"] = self._log("hold", reason)

    def release(self) -> None:
        super().release()
        self._orders["hold"] = self._log("release")

    def suspend(self, alarm: Alarm | None) -> None:
        super().suspend(alarm)
        self._orders["suspend"] = self._log("suspend", alarm)

    def step(self, t: float) -> Command:
        return self._note(float(t), super().step(float(t)), None)

    def filter(self, t: float, speed: float, turn_rate: float) -> Command:
        asked = float(speed), float(turn_rate)
        return self._note(float(t), super().filter(float(t), *asked), asked)

    def entry(
        self,
        stamp: int | None = None,
        step_time: float | None = None,
        checkpoint: bool = False,
        alarms: tuple[Alarm, ...] = (),
    ) -> str:
        """The decision of the last step, as JSON.

        `stamp` is that of the command's `cmd_vel` message in nanoseconds, and `step_time` the
        seconds that the step took. Ask for a `checkpoint` when a recorder has just joined.
        `alarms` are the caller's own, to be recorded after the command's.
        """
        if self._last_step is None:
            raise RuntimeError("there has been no step since the last entry")
        t, command = self._last_step
        self._tick += 1
        if self._tick == 0:
            self._boot = t
        record = {
            **self._identity,
            "boot": self._boot,
            "tick": self._tick,
            "t": t,
            "stamp": stamp,
            "step_time": step_time,
            "command": command._asdict() | {"alarms": command.alarms + alarms},
            "calls": self._calls,
        }
        if self._asked is not None:
            record["nominal"] = self._asked
        if checkpoint or self._calls is None or (self._tick + 1) % self._checkpoint_ticks == 0:
            orders = [*self._orders.values(), *(("gone", name) for name in self.gone)]
            record["checkpoint"] = {"orders": orders, "state": self.snapshot()}
        self._calls, self._last_step = [], None
        return _to_json(record)

    def _note(self, t: float, command: Command, asked: tuple[float, float] | None) -> Command:
        if self._last_step is not None:  # its entry was never taken
            self._calls = None
        self._last_step, self._asked = (t, command), asked
        return command

    def _replace_goals(self, call: tuple[Any, ...]) -> None:
        kept = {key: order for key, order in self._orders.items() if not key.startswith("goal")}
        self._orders = kept | {"goals": call}

    def _log(self, *call: Any) -> tuple[Any, ...]:
        if self._calls is not None and len(self._calls) < _MAX_CALLS and self._last_step is None:
            self._calls.append(call)
        else:
            self._calls = None
        return call
