"""This project's side of each measurement. Imports are inside, since start-up is measured too."""

import time
from typing import Any


def _ticks_of(scene: Any, index: int, shared: bool) -> list[tuple[float, bool, int]]:
    """Seconds, whether the QP shaped it, and the rovers in sight, of each tick under way.

    A tick's time includes the frames and the odometry since the last, unless frames are `shared`.
    The calls are those of the closed loop, so the controller decides as it did there.
    """
    from benchmarks.scenes import Tick
    from ffcbf_core import Controller, Status
    from ffcbf_sim.world import Frame, Odometry

    controller, clock = Controller(scene.fleet, scene.fleet.rovers[index].name), time.perf_counter
    ticks, spent = [], 0.0
    for event in scene.events:
        if isinstance(event, Frame):
            start = clock()
            controller.observe_frame(event.time, event.poses)
            spent += 0.0 if shared else clock() - start
        elif isinstance(event, Odometry):
            speed, turn_rate = event.values[index, 3:].tolist()
            start = clock()
            controller.observe_odometry(event.time, speed, turn_rate)
            spent += clock() - start
        elif isinstance(event, Tick) and event.rover == index:
            start = clock()
            command = controller.step(event.time)
            spent += clock() - start
            if command.status not in (Status.ARRIVED, Status.WAITING):
                in_sight = controller._sensing.scene.own.in_sight
                ticks.append((spent, command.status is Status.AVOIDING, in_sight))
            spent = 0.0
    return ticks


def tick_times(path: str, rovers: list[int], shared: bool = False) -> dict[str, float]:
    """Microseconds for a whole tick, over the whole run of each of `rovers`."""
    import numpy as np

    from benchmarks import scenes
    from benchmarks.harness import PASSES

    scene = scenes.load(path)
    passes = [[each for k in rovers for each in _ticks_of(scene, k, shared)] for _ in range(PASSES)]
    seconds, avoiding, in_sight = np.min(passes, axis=0).T
    return {
        "mean": 1e6 * float(seconds.mean()),
        "median": 1e6 * float(np.median(seconds)),
        "worst": 1e6 * float(seconds.max()),
        "avoiding": float(avoiding.mean()),
        "in_sight": float(in_sight.mean()),
    }


def first_command() -> float:
    """The wall clock at the first command that moves a rover."""
    from ffcbf_core import Controller, load_fleet

    fleet = load_fleet("lab")
    controller = Controller(fleet, "rover1")
    for rover in fleet.rovers:
        controller.observe_pose(rover.name, 0.0, *rover.start)
    controller.observe_odometry(0.0, 0.0, 0.0)
    if controller.step(0.0).speed <= 0.0:
        raise RuntimeError("the first command did not move the rover")
    return time.time()


def lab_speed() -> float:
    """Simulated seconds per second, set-up included, as the median of several runs."""
    import statistics

    from ffcbf_core import load_fleet
    from ffcbf_sim.runner import simulate

    fleet, speeds = load_fleet("lab"), []
    for seed in range(11):
        start = time.perf_counter()
        speeds.append(simulate(fleet, seed).world.time / (time.perf_counter() - start))
    return statistics.median(speeds)


def crowd_cost(count: int, seconds: float) -> dict[str, float]:
    """Seconds per simulated second, set-up included, and the megabytes that the run allocates."""
    import tracemalloc
    from pathlib import Path

    from benchmarks import scenes
    from ffcbf_sim.runner import simulate

    simulate(scenes.crowd(5, 0, 2.0))  # loads the kernels
    fleet, start = scenes.crowd(count, 0, seconds), time.perf_counter()
    cost = 1.0 / simulate(fleet).world.time * (time.perf_counter() - start)
    # Not ru_maxrss, which a process inherits from its parent.
    status = Path("/proc/self/status").read_text()
    process = int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    tracemalloc.start()
    simulate(scenes.crowd(count, 0, 1.0))
    return {"time": cost, "memory": tracemalloc.get_traced_memory()[1] / 1e6, "process": process}
