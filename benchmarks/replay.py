"""Replay's speed and memory, and the report's size, on five rovers that cross the lab for long.

Each figure is of a whole `ffcbf` process, start-up included. Linux only.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from ffcbf_core import load_fleet
from ffcbf_core.fleet import dump_fleet

# Unlike getrusage's, this high-water mark owes nothing to the parent process.
_MEASURED = """
import sys, time
from ffcbf_tools.cli import main
main(sys.argv[1:])
peak = open("/proc/self/status").read().split("VmHWM:")[1].split()[0]
print(time.process_time(), peak, file=sys.stderr)
"""


def ffcbf(*arguments: object, fast: bool = True) -> tuple[str, float, float, float]:
    """The command's output, its clock and processor seconds, and its peak memory in MB."""
    command = [sys.executable, "-c", _MEASURED, *map(str, arguments)]
    environment = os.environ | {"FFCBF_FAST": str(int(fast))}
    began = time.perf_counter()
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    processor, peak = map(float, done.stderr.split()[-2:])
    return done.stdout, time.perf_counter() - began, processor, peak * 1024 / 1e6


def shuttle(path: Path, seconds: float) -> None:
    """The lab fleet, with each rover going to and fro until time is up."""
    lab = load_fleet("lab")
    rovers = tuple(
        rover.model_copy(update={"waypoints": (rover.goal, rover.start[:2]) * 60})
        for rover in lab.rovers
    )
    simulation = lab.simulation.model_copy(update={"time_limit": seconds})
    path.write_text(dump_fleet(lab.model_copy(update={"rovers": rovers, "simulation": simulation})))


def main() -> None:
    print("| Recorded | Bag | Engine | Clock | Processor | Memory | Difference | Report |")
    print("|---|---|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        for seconds in (60, 600):
            fleet, run = Path(scratch, "fleet.yaml"), Path(scratch, str(seconds))
            shuttle(fleet, seconds)
            ffcbf("sim", fleet, "--out", run)
            bag, report = (
                path.stat().st_size / 1e6 for path in (run / "bag/bag_0.mcap", run / "report.html")
            )
            for fast in (True, False):
                text, clock, processor, memory = ffcbf("replay", run, "--json", fast=fast)
                result = json.loads(text)
                length = result["duration"]
                print(
                    f"| {length:.0f} s | {bag:.1f} MB | {result['engine'] if fast else 'python'} "
                    f"| {length / clock:.0f}x | {length / processor:.0f}x | {memory:.0f} MB "
                    f"| {result['max_difference']:g} | {report:.1f} MB |",
                    flush=True,
                )


if __name__ == "__main__":
    main()
