"""Driving the pattern on a simulated rover, whose true values it is not told."""

import cmath
from collections.abc import Callable

import numpy as np

from ffcbf_core.command import PERIOD
from ffcbf_core.compiled import Array
from ffcbf_sim.world import Frame, World
from ffcbf_tools.calibration.log import Log
from ffcbf_tools.calibration.marker import Pose
from ffcbf_tools.calibration.pattern import Pattern

_WARM_UP = 12  # ticks, for the first poses to arrive


def drive(
    log: Log,
    world: World,
    offset: Pose = (0.0, 0.0, 0.0),
    cameras: Callable[[Frame], None] | None = None,
) -> Array:
    """Drive the first rover, whose markers sit at `offset`. Gives its true state at each tick.

    `cameras` may edit each frame.
    """
    states, commands = [], Pattern(log).commands()
    while True:
        for sample in world.advance(world.time + PERIOD):
            if isinstance(sample, Frame):
                arm = complex(*offset[:2]) * cmath.exp(1j * sample.poses[0, 2])
                sample.poses[0] += arm.real, arm.imag, offset[2]
                if cameras:
                    cameras(sample)
                world.relay(sample)
                log.see(sample.time, sample.poses)
            else:
                log.hear(sample.time, *sample.values[0, 3:].tolist())
        log.now = world.time
        states.append(world.state[0].copy())
        command = next(commands, None) if len(states) > _WARM_UP else (0.0, 0.0)
        if command is None:
            return np.array(states)
        world.command(0, *command)
        log.commands.append((world.time, *command))
