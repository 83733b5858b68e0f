"""Replay from poses and odometry alone, as the recorder received them."""

from collections import Counter
from collections.abc import Iterator

from ffcbf_core import Controller, Fleet
from ffcbf_core.command import PERIOD
from ffcbf_tools.recording.cdr import CmdVel, Frame, Odometry
from ffcbf_tools.recording.contents import Recording
from ffcbf_tools.recording.poses import PoseOrder
from ffcbf_tools.recording.records import RecordedCommand
from ffcbf_tools.replay.tick import Tick


def approximate_ticks(recording: Recording, fleet: Fleet, rovers: list[str]) -> Iterator[Tick]:
    """A rover ticks at each of its recorded commands, or at 20 Hz if the bag has none."""
    controllers = {name: Controller(fleet, name) for name in rovers}
    commanded = recording.rovers(CmdVel)
    unclocked = [name for name in rovers if name not in commanded]
    order = PoseOrder([body.name for body in fleet.tracked])
    numbers: Counter[str] = Counter()

    def tick(time: float, name: str, recorded: RecordedCommand | None) -> Tick:
        numbers[name] += 1
        controller = controllers[name]
        command = controller.step(time)
        return Tick(time, name, numbers[name] - 1, recorded, command, controller, exact=False)

    now = 0.0
    for time, item in recording.items((Frame, Odometry, CmdVel)):
        now = max(now, time)
        while unclocked and (due := numbers[unclocked[0]] * PERIOD) < now - 1e-9:
            for name in unclocked:
                yield tick(due, name, None)
        if isinstance(item, Frame):
            poses = order.arrange(*item)
            for controller in controllers.values():
                controller.observe_frame(now, poses)
        elif isinstance(item, Odometry) and item.rover in controllers:
            controllers[item.rover].observe_odometry(now, item.speed, item.turn_rate)
        elif isinstance(item, CmdVel) and item.rover in controllers:
            yield tick(now, item.rover, RecordedCommand(speed=item.speed, turn_rate=item.turn_rate))
