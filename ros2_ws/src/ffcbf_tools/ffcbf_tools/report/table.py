"""Every tick of a recording as a row of a CSV file."""

import math
from collections.abc import Iterator
from pathlib import Path

from ffcbf_tools.output import write_csv
from ffcbf_tools.recording.cdr import Frame, Odometry
from ffcbf_tools.recording.contents import Recording
from ffcbf_tools.recording.records import Decision, RecordedCommand
from ffcbf_tools.report.run import Run, items_with_frames

_COMMAND = [name for name in RecordedCommand.model_fields if name != "alarms"]
_COLUMNS = [
    *("time", "rover", "x", "y", "yaw", "ekf_speed", "ekf_turn_rate"),
    *_COMMAND,
    *("tick", "step_time", "alarms"),
]


def write_table(run: Run, path: Path) -> None:
    """A row for each decision, with the pose and odometry recorded last before it.

    A bag without decisions gets a row for each body in each frame.
    """
    write_csv(path, _COLUMNS, _rows(run.recording))


def _rows(recording: Recording) -> Iterator[list[object]]:
    poses: dict[str, list[float]] = {}
    motions: dict[str, tuple[float, float]] = {}
    commands: dict[str, tuple[float, float]] = {}
    by_frame = not recording.rovers(Decision)

    def start(time: float, name: str) -> list[object]:
        return [time, name, *poses.get(name, [math.nan] * 3), *motions.get(name, [math.nan] * 2)]

    for time, item in items_with_frames(recording):
        if isinstance(item, Frame):
            poses.update(zip(item.names, item.poses.tolist(), strict=True))
            for name in item.names if by_frame else ():
                yield [*start(time, name), *commands.get(name, ())]
        elif isinstance(item, Decision):
            command = [getattr(item.command, name) for name in _COMMAND]
            alarms = "; ".join("{} ({}): {}".format(*alarm) for alarm in item.command.alarms)
            yield [*start(time, item.rover), *command, item.tick, item.step_time, alarms]
        else:
            latest = motions if isinstance(item, Odometry) else commands
            latest[item.rover] = item.speed, item.turn_rate
