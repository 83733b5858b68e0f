"""This project's side of each measurement. Imports are inside, since start-up is measured too."""

import time


def step_times(path: str, rovers: list[int]) -> dict[str, float]:
    """Microseconds for a whole `Controller.step`, over the ticks at which it is under way."""
    import numpy as np

    from benchmarks import scenes
    from ffcbf_core import Controller, Status
    from ffcbf_core.avoidance import stage
    from ffcbf_core.sensing.surroundings import Surroundings
    from ffcbf_sim.world import Frame, Odometry

    scene, times, solved, in_sight = scenes.load(path), [], [], []
    around, solves, solve = Surroundings(scene.fleet), [], stage.solve_qp
    crew = {k: Controller(scene.fleet, scene.fleet.rovers[k].name, shared=around) for k in rovers}
    stage.solve_qp = lambda *problem: solves.append(True) or solve(*problem)
    for event in scene.events:
        if isinstance(event, Frame):
            around.tracker.observe_frame(*event)
            continue
        for index, each in crew.items():
            if isinstance(event, Odometry):
                each.observe_odometry(event.time, *event.values[index, 3:].tolist())
                continue
            solves.clear()
            start = time.perf_counter()
            command = each.step(event[0])
            elapsed = time.perf_counter() - start
            if command.status not in (Status.ARRIVED, Status.WAITING):
                times.append(1e6 * elapsed)
                solved.append(bool(solves))
                apart = np.hypot(*(event[1][:, :2] - event[1][index, :2]).T)
                in_sight.append((apart < around.sight).sum() - 1)
    return {
        "median": float(np.median(times)),
        "mean": float(np.mean(times)),
        "worst": max(times),
        "solving": float(np.median(np.array(times)[solved])),
        "share": float(np.mean(solved)),
        "in_sight": float(np.mean(in_sight)),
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
