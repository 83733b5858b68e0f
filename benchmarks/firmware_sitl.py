"""Real firmware in lockstep: how one rover responds, and whether fleets arrive.

Each firmware's executable comes from its variable, such as FFCBF_SITL_PX4_1_16.
"""

import argparse
import statistics
import sys
from collections import Counter

import numpy as np

from benchmarks.harness import print_table
from ffcbf_core import Controller, load_fleet
from ffcbf_core.command import PERIOD, Command
from ffcbf_core.fleet.autopilot import FIRMWARES
from ffcbf_sim.firmware.bench import Bench, executable_variable, on_bench, real_firmware, travel
from ffcbf_sim.firmware.choice import Firmware
from ffcbf_sim.runner import Listener, simulate
from ffcbf_sim.sitl.lockstep import real_drives, troubles

FIRST_SEED = 11
FIRST_SAMPLES = 0.1  # s; before them, a rover rightly says that it sees nothing
STAND = (0.0, 0.0)


def rise_time(bench: Bench, speed: float, turn_rate: float) -> str:
    values = bench.run(2.0, (speed, turn_rate))[:, 3:].sum(axis=1) / (speed + turn_rate)
    bench.run(2.0, STAND)
    reached = np.interp(0.63, np.maximum.accumulate(values), PERIOD * np.arange(len(values)))
    return f"{reached:.2f} s" if values.max() >= 0.63 else "never"


def response(firmware: Firmware) -> list[str]:
    with on_bench(firmware, seed=FIRST_SEED) as bench:
        bench.run(1.0, STAND)
        rises = rise_time(bench, 0.2, 0.0), rise_time(bench, 0.0, 1.0)
        bench.run(3.0, (1.0, 0.0))
        stop = travel(bench.run(3.0, STAND))[0]
        bench.run(2.0, (0.0, 1.5))
        turn = travel(bench.run(3.0, STAND))[1]
        speed = bench.run(30.0, (0.6, 0.0))[-20:, 3].mean()
        bench.run(2.0, STAND)
        places = bench.run(60.0, STAND)[:, :2]
        parked = np.linalg.norm(places - places[0], axis=1).max()
        state = bench.drive.status()[0].value
    with on_bench(firmware, seed=FIRST_SEED) as bench:
        bench.run(3.0, (1.0, 0.0))
        bench.drive.connected = False
        run_on = travel(bench.run(5.0, None))[0]
    held = f"{1000 * parked:.1f} mm" + ("" if state == "active" else f" ({state})")
    return [
        f"{speed / 0.6:.0%}",
        *rises,
        f"{stop:.2f} m",
        f"{turn:.2f} rad",
        held,
        f"{run_on:.2f} m",
    ]


class Alarms(Listener):
    """Counts each kind once for each rover that raised it."""

    def __init__(self) -> None:
        self.raised: set[tuple[int, str]] = set()

    def on_tick(self, t: float, index: int, controller: Controller, command: Command) -> None:
        if t > FIRST_SAMPLES:
            self.raised |= {(index, str(alarm.kind)) for alarm in command.alarms}


def fleet_runs(firmware: Firmware, name: str, seeds: range) -> tuple[bool, list[str]]:
    fleet, runs, alarms = load_fleet(name), [], Counter[str]()
    for seed in seeds:
        listener = Alarms()
        with real_drives(fleet, firmware, seed) as drives:
            run = simulate(fleet, seed, drives=drives, listener=listener).summary()
            run["trouble"] = troubles(drives)
        print(firmware.name, firmware.chassis, name, seed, run, listener.raised, file=sys.stderr)
        alarms.update(kind for _, kind in listener.raised)
        runs.append(run)
    return all(run["success"] and not run["trouble"] for run in runs), [
        f"{sum(run['arrived'] == run['rovers'] for run in runs)} of {len(runs)}",
        str(sum(run["contact"] for run in runs)),
        f"{min(run['min_distance'] for run in runs):.2f} m",
        f"{statistics.mean(run['duration'] for run in runs):.1f} s",
        ", ".join(f"{count} {kind}" for kind, count in alarms.items()) or "0",
    ]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["response", "fleets"])
    parser.add_argument("--firmware", nargs="+", choices=FIRMWARES, default=FIRMWARES)
    parser.add_argument("--chassis", nargs="+", type=float, default=[0.7, 1.3])
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--first-seed", type=int, default=FIRST_SEED)
    args = parser.parse_args()
    builds = []
    for name in args.firmware:
        if build := real_firmware(name):
            builds += [build._replace(chassis=ratio) for ratio in args.chassis]
        else:
            print(f"{name} is left out, since {executable_variable(name)} is not set\n")
    if args.only != "fleets":
        columns = ["Speed reached", "Rise, speed", "Rise, turn", "Stop", "Turn's stop", "Parked"]
        rows = [[f"`{each.name}`", each.chassis, *response(each)] for each in builds]
        print_table(["Firmware", "Chassis", *columns, "Run-on"], rows)
    if args.only == "response":
        return 0
    seeds = range(args.first_seed, args.first_seed + args.seeds)
    cases = [(each, name) for each in builds for name in ("lab", "intersection")]
    results = [fleet_runs(each, name, seeds) for each, name in cases]
    print_table(
        [
            "Firmware",
            "Chassis",
            "Fleet",
            "All arrived",
            "Contact",
            "Closest",
            "Mean time",
            "Alarms",
        ],
        [
            [f"`{each.name}`", each.chassis, f"`{name}`", *cells]
            for (each, name), (_, cells) in zip(cases, results, strict=True)
        ],
    )
    return int(not all(good for good, _ in results))


if __name__ == "__main__":
    sys.exit(main())
