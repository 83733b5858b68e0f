"""Replaying a whole bag: exactly if it holds decisions, else approximately."""

from collections.abc import Iterator
from pathlib import Path

from ffcbf_core import Fleet, __version__
from ffcbf_core.compiled import ENGINE
from ffcbf_core.errors import InputError
from ffcbf_core.journal import REVISION
from ffcbf_core.method.plugins import barrier_names
from ffcbf_tools.recording.cdr import CmdVel, Frame, Odometry
from ffcbf_tools.recording.contents import Recording
from ffcbf_tools.recording.records import Decision
from ffcbf_tools.replay.approximate import approximate_ticks
from ffcbf_tools.replay.exact import RoverReplay
from ffcbf_tools.replay.result import Result, Source
from ffcbf_tools.replay.tick import Tick
from ffcbf_tools.replay.wire import WireCheck

_NEEDS = "a fleet file, and either decisions or both poses and odometry"


class Replay:
    """Iterate over it once for the ticks; `result` is then complete."""

    def __init__(self, bag: str | Path, fleet: Fleet | None = None, rover: str | None = None):
        self._recording = recording = Recording(bag, fleet)
        self._other_fleet, self._only = fleet, rover
        deciding = recording.rovers(Decision)
        sensed = recording.rovers(Odometry) if recording.rovers(Frame) else []
        if recording.fleet is None or not (deciding or sensed):
            raise recording.lacking("replayed", _NEEDS)
        self.fleet = recording.fleet
        header = recording.header
        self.result = Result(
            bag=str(recording.path),
            duration=recording.duration,
            software=header.software if header else None,
            engine=header.engine if header else None,
            whole=recording.bag.whole,
            rovers=self._choose_rovers(deciding or sensed),
            approximate=not deciding,
            other_controller=header is not None and header.revision != REVISION,
        )
        self._check_barriers()

    def __iter__(self) -> Iterator[Tick]:
        result = self.result
        if result.approximate:
            ticks = approximate_ticks(self._recording, self.fleet, result.rovers)
        else:
            ticks = self._exact_ticks()
        for tick in ticks:
            if tick.replayed is not None:
                result.ticks += 1
                result.approximate_ticks += not tick.exact
            if tick.recorded is not None:
                source: Source = "cmd_vel" if result.approximate else "decision"
                result.differing_ticks += result.compare(tick, tick.recorded, source)
            yield tick
        self._conclude()

    def finish(self) -> Result:
        """Go through the ticks, for the result alone."""
        for _ in self:
            pass
        return self.result

    def _fleets(self) -> list[Fleet]:
        recorded = list(self._recording.fleets.values())
        return [self.fleet] if self._other_fleet or not recorded else recorded

    def _check_barriers(self) -> None:
        known = barrier_names()
        for name in (fleet.controller.barrier for fleet in self._fleets()):
            if name not in known and not self._other_fleet:
                raise InputError(
                    f"{self._recording.path} was recorded with the barrier {name!r}, which is not "
                    f"installed here (known: {', '.join(known)}): install its package, or choose "
                    "another with --fleet. `ffcbf report` needs neither"
                )

    def _choose_rovers(self, recorded: list[str]) -> list[str]:
        listed = {rover.name for fleet in self._fleets() for rover in fleet.rovers}
        rovers = [name for name in recorded if name in listed]
        if not rovers:
            raise InputError(
                f"{self._recording.path} is of {', '.join(recorded)}, "
                "and the fleet file has none of them"
            )
        if self._only is not None and self._only not in rovers:
            raise InputError(
                f"{self._recording.path} has no rover {self._only!r} to replay, "
                f"only {', '.join(rovers)}"
            )
        return rovers if self._only is None else [self._only]

    def _exact_ticks(self) -> Iterator[Tick]:
        result, recording = self.result, self._recording
        rovers = {n: RoverReplay(n, recording, self._other_fleet, result) for n in result.rovers}
        wires = {name: WireCheck(result) for name in result.rovers}
        for time, item in recording.items((Decision, CmdVel), self._only):
            if isinstance(item, CmdVel) and item.rover in wires:
                wires[item.rover].add_message(item)
            elif isinstance(item, Decision) and item.rover in rovers:
                tick = rovers[item.rover].take(time, item)
                if tick is not None:
                    wires[item.rover].add_tick(tick)
                    yield tick
        for name, wire in wires.items():
            if wire.unexplained:
                result.note(
                    f"{wire.unexplained} command(s) to move {name} have no decision in the bag: "
                    "it was lost, or another node publishes on cmd_vel."
                )

    def _conclude(self) -> None:
        result = self.result
        result.notes[:0] = self._recording.notes
        if not result.ticks:
            causes = [f"Ticks were skipped, as {span.why}." for span in result.skipped[:1]]
            problem = f"{result.bag} holds no tick that can be replayed."
            raise InputError(" ".join([problem, *causes, *result.notes]))
        absent = [rover.name for rover in self.fleet.rovers if rover.name not in result.rovers]
        if absent and self._only is None:
            result.note(f"The bag holds nothing to replay for {', '.join(absent)}.")
        if result.differs and (result.software, result.engine) != (__version__, ENGINE):
            result.note(
                f"Recorded by ffcbf {result.software} ({result.engine}), "
                f"replayed by {__version__} ({ENGINE})."
            )
