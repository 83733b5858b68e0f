"""Recording from the console. The recorder is a process of its own, as it is anywhere."""

import itertools
import math
import signal
import time
from collections.abc import Mapping
from enum import Enum
from pathlib import Path

from ffcbf_core.errors import InputError
from ffcbf_core.graph import nodes
from ffcbf_core.graph.reports import Level, Report
from ffcbf_core.graph.roll import Key
from ffcbf_tools.supervisor import Supervisor

_LABEL = "recorder"
_DISCOVERY = 0.9  # s from its first message, in which it finds the other publishers


class Phase(str, Enum):
    OFF = "off"
    STARTING = "starting"
    RECORDING = "recording"
    SAVING = "saving"


class Recorder:
    """No call waits for the process: `follow` finds out what became of it."""

    def __init__(self, supervisor: Supervisor, fleet_file: Path, runs: Path) -> None:
        self.phase = Phase.OFF
        self.bag = Path()
        self._supervisor, self._fleet_file, self._runs = supervisor, fleet_file, runs
        self._began = 0.0
        self._failure = ""

    @property
    def duration(self) -> float:
        return time.monotonic() - self._began if self.phase is Phase.RECORDING else 0.0

    def begin(self) -> None:
        if self.phase is not Phase.OFF:
            raise InputError(f"the recording in {self.bag} has not ended")
        stem = time.strftime("record-%Y%m%d-%H%M%S")
        names = itertools.chain([stem], (f"{stem}-{number}" for number in itertools.count(2)))
        self.bag = self._runs / next(n for n in names if not (self._runs / n).exists()) / "bag"
        self._supervisor.start(nodes.recorder(self._fleet_file, self.bag.resolve()))
        self.phase, self._began, self._failure = Phase.STARTING, math.inf, ""

    def end(self) -> None:
        if self.phase in (Phase.STARTING, Phase.RECORDING):
            self._supervisor.processes[_LABEL].terminate()
            self.phase = Phase.SAVING

    def follow(self, reports: Mapping[Key, Report]) -> tuple[Level, str] | None:
        """Take the nodes' latest reports. When a recording has just ended, say how."""
        if self.phase is Phase.OFF:
            return None
        report = reports.get(("recorder", ""))
        if report and report.values.get("bag") == str(self.bag.resolve()):
            if report.level is Level.ERROR:
                self._failure = report.reason
                self.end()
            elif self.phase is Phase.STARTING and report.number("messages") > 0:
                self._began = min(self._began, time.monotonic())
                if time.monotonic() > self._began + _DISCOVERY:
                    self.phase = Phase.RECORDING
        if _LABEL not in self._supervisor.ended():
            return None
        asked = (0, -signal.SIGTERM) if self.phase is Phase.SAVING else (0,)
        if self._supervisor.processes[_LABEL].returncode not in asked:
            self._failure = self._failure or f"the {self._supervisor.obituary(_LABEL)}"
        self._supervisor.stop(_LABEL)
        self.phase = Phase.OFF
        if self._failure:
            return Level.ERROR, f"The recording in {self.bag} failed: {self._failure}"
        if not self.bag.exists():
            return Level.WARN, "The recording was ended before it had begun."
        return Level.OK, f"Recorded in {self.bag}"
