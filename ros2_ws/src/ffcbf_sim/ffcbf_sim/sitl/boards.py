"""A flashed board for each rover of a fleet."""

import contextlib
from collections.abc import Iterator, Mapping
from pathlib import Path

from ffcbf_core.fleet import Fleet, Rover
from ffcbf_core.graph.nodes import SIMULATED_SYSTEM_ID
from ffcbf_sim.firmware.airframes import rover_parameters
from ffcbf_sim.firmware.chassis import Chassis
from ffcbf_sim.firmware.choice import Firmware
from ffcbf_sim.plant import STEP
from ffcbf_sim.sitl.ardurover import ArduRover
from ffcbf_sim.sitl.board import Board, Flash
from ffcbf_sim.sitl.px4 import Px4, Px4Dasc, Px4Legacy

_BOARDS: dict[str, type[Board]] = {
    "px4-1.16": Px4,
    "px4-1.17": Px4,
    "px4-legacy": Px4Legacy,
    "px4-dasc": Px4Dasc,
    "ardurover": ArduRover,
}


@contextlib.contextmanager
def powered(
    fleet: Fleet,
    firmware: Firmware,
    seed: int = 0,
    logs: Path | None = None,
    changes: Mapping[str, float] | None = None,
) -> Iterator[list[Board]]:
    """Booted boards, with the parameters that each rover needs but for `changes`."""
    name, executable, ratio = firmware
    assert executable is not None
    with contextlib.ExitStack() as stack:
        boards = []
        for index, rover in enumerate(fleet.rovers):
            parameters = {**rover_parameters(_as_simulated(rover), name), **(changes or {})}
            log = logs / f"{rover.name}.firmware.log" if logs else None
            flash = Flash(f"{rover.name}'s {name}", executable, parameters, log)
            chassis = Chassis(name, rover, ratio, fleet.simulation.slowdown)
            board = _BOARDS[name](flash, chassis, (seed, index))
            boards.append(stack.enter_context(contextlib.closing(board)))
        for _ in range(round(_BOARDS[name].boot_time / STEP)):
            for board, rover in zip(boards, fleet.rovers, strict=True):
                board.step(rover.start[2], 0.0, 0.0)
                board.serial.read()
        yield boards


def _as_simulated(rover: Rover) -> Rover:
    wiring = {"link": "mavlink", "system_id": SIMULATED_SYSTEM_ID}
    return rover.model_copy(update={"autopilot": rover.autopilot.model_copy(update=wiring)})
