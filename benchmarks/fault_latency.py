"""The time from a fault to the first stop on `setpoint_raw/local`, on a live fleet over DDS.

It repeats the fault drills of the test suite, which note the clock just before each fault and read
the stamp of the first setpoint in the run of stops that follows.
"""

import argparse
import contextlib
import io
import statistics
import sys
from collections import defaultdict
from pathlib import Path

import pytest

DRILLS = Path(__file__).parents[1] / "ros2_ws/src/ffcbf_tools/test/test_fault_drills.py"

FAULTS = {  # by test: what happens, and the target in s
    "test_controller_killed": ("Controller killed", 0.35),
    "test_bridge_killed": ("Bridge killed", 0.35),
    "test_body_occluded": ("Rover occluded", 0.35),
    "test_odometry_stopped": ("Odometry stopped", 0.35),
    "test_an_autopilot_node_through_stop_restart_and_exit": ("Stop request sent", 0.05),
}


class Collector:
    """A pytest plugin that keeps each drill's latency."""

    def __init__(self) -> None:
        self.latencies: dict[str, list[float]] = defaultdict(list)

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        if report.when == "call" and report.passed:
            latency = dict(report.user_properties)["stop_latency"]
            self.latencies[report.nodeid.rpartition("::")[2]].append(float(str(latency)))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3, help="each takes about a minute")
    repeats = parser.parse_args().repeats
    collector = Collector()
    for _ in range(repeats):
        with contextlib.redirect_stdout(io.StringIO()) as output:
            status = pytest.main([str(DRILLS), "-k", " or ".join(FAULTS)], plugins=[collector])
        if status or not collector.latencies:
            print(output.getvalue(), file=sys.stderr)
            return 1

    print("| Fault | Runs | Median | Worst | Target | Met |\n|---|---|---|---|---|---|")
    missed = False
    for test, (fault, target) in FAULTS.items():
        times = collector.latencies[test]
        figures = [f"{1000 * t:.0f} ms" for t in (statistics.median(times), max(times), target)]
        met = max(times) <= target
        missed |= not met
        print(f"| {fault} | {len(times)} | {' | '.join(figures)} | {'yes' if met else 'NO'} |")
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
