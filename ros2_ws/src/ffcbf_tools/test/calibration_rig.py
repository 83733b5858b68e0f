"""The calibration pattern on a simulated rover whose true values it is not told."""

import numpy as np

from ffcbf_core.command import PERIOD
from ffcbf_core.fleet import build_fleet
from ffcbf_sim.world import Frame, World
from ffcbf_tools.calibration.log import Log
from ffcbf_tools.calibration.pattern import Pattern


def fleet_of(start=(0.5, -0.3, 0.7), more=(), **sections):
    rover = {"name": "ant", "start": start, "waypoints": [start[:2]]}
    return build_fleet({"version": 1, "rovers": [rover, *more], **sections})


def drive(told, world, offset=(0, 0, 0), cameras=None, log=None):
    """Drive the first rover of `world`. Gives the log, and its true path."""
    log, path = log or Log(told, told.rovers[0]), []
    log.now = world.time
    ticks = Pattern(log).commands()
    for tick in range(4000):
        for sample in world.advance(world.time + PERIOD):
            if isinstance(sample, Frame):
                arm = complex(*offset[:2]) * np.exp(1j * sample.poses[0, 2])
                sample.poses[0] += arm.real, arm.imag, offset[2]
                if cameras:
                    cameras(sample)
                world.relay(sample)
                log.see(sample.time, sample.poses)
            else:
                log.hear(sample.time, *sample.values[0, 3:].tolist())
        log.now = world.time
        path.append(world.state[0].copy())
        if (command := next(ticks, None) if tick > 10 else (0.0, 0.0)) is None:
            return log, np.array(path)
        world.command(0, *command)
        log.commands.append((world.time, *command))
    raise AssertionError("the pattern does not end")


def drive_hidden(truth, simulation=None, seed=0, shared=None, floor=None, **options):
    """The rover has the values `truth`, and the pattern is told the defaults."""
    shared, floor = shared or {}, floor or {}
    world = World(fleet_of(rover=shared | truth, simulation=simulation, **floor), seed)
    return world, *drive(fleet_of(rover=shared, **floor), world, **options)
