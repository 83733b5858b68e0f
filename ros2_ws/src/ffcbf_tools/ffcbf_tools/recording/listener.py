"""Recording an in-process simulation, on the topics that a live fleet would use."""

import time
from collections.abc import Callable
from pathlib import Path

from ffcbf_core import Controller, Fleet
from ffcbf_core.command import Command
from ffcbf_core.graph import topics
from ffcbf_core.journal import JournalledController, header
from ffcbf_sim.runner import Listener
from ffcbf_sim.world import Frame, Odometry
from ffcbf_tools.recording import cdr
from ffcbf_tools.recording.contents import RECORDER_INFO
from ffcbf_tools.recording.writer import FLUSH_PERIOD, BagWriter


class _TimedController(JournalledController):
    step_time = 0.0  # s

    def step(self, t: float) -> Command:
        return self._timed(super().step, t)

    def filter(self, t: float, speed: float, turn_rate: float) -> Command:
        return self._timed(super().filter, t, speed, turn_rate)

    def _timed(self, tick: Callable[..., Command], *arguments: float) -> Command:
        began = time.perf_counter()
        command = tick(*arguments)
        self.step_time = round(time.perf_counter() - began, 7)
        return command


class BagListener(Listener):
    """Give it to `simulate` as the listener, along with its `make_controller`."""

    make_controller = _TimedController

    def __init__(self, fleet: Fleet, folder: Path) -> None:
        self._bag = BagWriter(folder)
        self._names = [body.name for body in fleet.tracked]
        self._odometry_topics = [topics.odometry(rover) for rover in fleet.rovers]
        self._flushed = time.monotonic()
        self._bag.write(RECORDER_INFO, cdr.TEXT, 0, cdr.encode_text(header(fleet)))

    def __enter__(self) -> "BagListener":
        return self

    def __exit__(self, *_error: object) -> None:
        self._bag.close()

    @property
    def failure(self) -> str | None:
        """Why the recording ended early, if it did."""
        return self._bag.failure

    def on_frame(self, frame: Frame) -> None:
        stamp = _nanoseconds(frame.time)
        data = cdr.encode_frame(stamp, cdr.Frame(self._names, frame.poses))
        self._bag.write(topics.POSES, cdr.POSES, stamp, data)

    def on_odometry(self, odometry: Odometry) -> None:
        stamp = _nanoseconds(odometry.time)
        for topic, state in zip(self._odometry_topics, odometry.values.tolist(), strict=True):
            self._bag.write(topic, cdr.ODOMETRY, stamp, cdr.encode_odometry(stamp, state))

    def on_tick(self, t: float, index: int, controller: Controller, command: Command) -> None:
        if not isinstance(controller, _TimedController):
            raise TypeError("simulate needs this listener's make_controller")
        name, stamp = self._names[index], _nanoseconds(t)
        twist = cdr.encode_cmd_vel(stamp, command.speed, command.turn_rate)
        decision = cdr.encode_text(controller.entry(stamp, controller.step_time))
        self._bag.write(topics.cmd_vel(name), cdr.CMD_VEL, stamp, twist)
        self._bag.write(topics.decision(name), cdr.TEXT, stamp, decision)
        if time.monotonic() - self._flushed > FLUSH_PERIOD:
            self._bag.flush()
            self._flushed = time.monotonic()


def _nanoseconds(seconds: float) -> int:
    return round(seconds * 1e9)
