"""The `lab` fleet through each encoder and its simulated firmware, beside the ideal plant."""

import argparse
import statistics
import sys

from ffcbf_core import load_fleet
from ffcbf_core.fleet.autopilot import FIRMWARES
from ffcbf_sim.firmware import make_drives
from ffcbf_sim.runner import simulate


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=30)
    seeds = range(parser.parse_args().seeds)
    fleet, failed = load_fleet("lab"), False
    print(
        "| Firmware | All arrived | Contact | Closest centres | Mean time |\n|---|---|---|---|---|"
    )
    for firmware in (None, *FIRMWARES):
        runs = [
            simulate(
                fleet, seed, drives=make_drives(fleet, firmware) if firmware else None
            ).summary()
            for seed in seeds
        ]
        failed |= not all(run["success"] for run in runs)
        print(
            f"| {f'`{firmware}`' if firmware else 'none'} "
            f"| {sum(run['arrived'] == run['rovers'] for run in runs)} of {len(runs)} "
            f"| {sum(run['contact'] for run in runs)} "
            f"| {min(run['min_distance'] for run in runs):.2f} m "
            f"| {statistics.mean(run['duration'] for run in runs):.1f} s |"
        )
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
