"""The time from the space bar on the console's page to every node, beside that of `ffcbf stop`.

Chromium, the console and a driving fleet all run on this machine, and share its clock. The time
runs from the key's event, or from launching the command, to the stamp on each node's first report
that says it is stopped. A node reports after it has acted, so the figures err on the high side.
"""

import argparse
import contextlib
import os
import random
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from playwright.sync_api import Page, sync_playwright

from benchmarks.harness import print_table
from ffcbf_core.fleet import Fleet, build_fleet, dump_fleet
from ffcbf_core.graph import nodes, topics
from ffcbf_core.graph.isolation import Sandbox, free_udp_port
from ffcbf_core.graph.reports import read_reports
from ffcbf_core.graph.roll import BRIDGE, Key
from ffcbf_core.graph.signals import Permit, Signal
from ffcbf_core.graph.stamps import NANOSECONDS, stamp_nanoseconds
from ffcbf_ros.node import EVERY_MESSAGE
from ffcbf_tools.operator import Console, console
from ffcbf_tools.supervisor import Supervisor

TARGET = 0.1  # s
PATIENCE = 60.0  # s
FFCBF = [sys.executable, "-m", "ffcbf_tools"]
NOTE_KEYS = "addEventListener('keydown', (e) => { pressed = e.timeStamp; }, true)"
PRESSED = "(Date.now() - (performance.now() - pressed)) / 1000"


class Stopwatch:
    def __init__(self, operator: Console, fleet: Fleet) -> None:
        self._operator, self._fleet = operator, fleet
        self._stopped: dict[Key, float] = {}
        operator.node.create_subscription(
            DiagnosticArray, topics.DIAGNOSTICS, self._hear, EVERY_MESSAGE
        )

    def lap(self, stop: Callable[[], float]) -> float:
        """Start the fleet, and time the last node from the moment that `stop` gives."""
        operator = self._operator
        operator.spin_until(lambda: False, 0.5)
        for signal in (Signal.RESET, Signal.START):
            # While the last stop is still being repeated, it undoes a reset.
            if not any(operator.ask(signal, self._fleet, 3.0).confirmed for _ in range(5)):
                raise SystemExit(f"the fleet did not {signal.value}")
        operator.spin_until(lambda: False, random.uniform(0.5, 0.7))  # out of step with any timer
        self._stopped.clear()
        everybody = {BRIDGE, *operator.rover_nodes(self._fleet)}
        began = stop()
        if not operator.spin_until(lambda: self._stopped.keys() >= everybody, PATIENCE):
            raise SystemExit(f"never stopped: {everybody - self._stopped.keys()}")
        return max(self._stopped.values()) - began

    def _hear(self, array: Any) -> None:
        for report in read_reports(array):
            if report.values.get("permit") == Permit.STOPPED:
                stamp = stamp_nanoseconds(array.header.stamp) / NANOSECONDS
                self._stopped.setdefault((report.role, report.subject), stamp)


def abreast(count: int) -> Fleet:
    rovers = [
        {"name": f"rover{row}", "start": [1, 2 * row, 0], "waypoints": [[100, 2 * row]]}
        for row in range(1, count + 1)
    ]
    return build_fleet({"version": 1, "rovers": rovers})


@contextlib.contextmanager
def open_console(fleet: Fleet, firmware: str) -> Iterator[Page]:
    with tempfile.TemporaryDirectory() as folder, Supervisor(Path(folder), os.environ) as ours:
        path = Path(folder, "fleet.yaml")
        path.write_text(dump_fleet(fleet))
        names = [rover.name for rover in fleet.rovers]
        ours.start(*nodes.simulation(path, names, udp_port=free_udp_port(), firmware=firmware))
        ours.run("console", [*FFCBF, "console", str(path)])
        while "\n" not in (said := ours.log_path("console").read_text()):
            time.sleep(0.1)
        with sync_playwright() as playwright:
            page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
            page.goto(said.split()[0])
            page.get_by_text("Ready to start").wait_for(timeout=2000 * PATIENCE)
            page.evaluate(NOTE_KEYS)
            yield page


def measure(fleet: Fleet, firmware: str, repeats: int) -> dict[str, list[float]]:
    def by_key() -> float:
        page.keyboard.press("Space")
        return float(page.evaluate(PRESSED))

    def by_command() -> float:
        began = time.time()
        commands.append(subprocess.Popen([*FFCBF, "stop"], stdout=subprocess.DEVNULL))
        return began

    commands: list[subprocess.Popen[bytes]] = []
    with open_console(fleet, firmware) as page, console() as operator:
        watch, typed = Stopwatch(operator, fleet), []
        operator.spin_until(lambda: operator.all_heard(fleet, bridge=True), PATIENCE)
        pressed = [watch.lap(by_key) for _ in range(repeats)]
        for _ in range(3):
            typed.append(watch.lap(by_command))
            commands.pop().wait()
    return {"The space bar": pressed, "`ffcbf stop`": typed}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rovers", type=int, default=5)
    parser.add_argument("--repeats", type=int, default=20)
    parser.add_argument("--autopilot", default="", help="a firmware; this needs mavros_msgs")
    args = parser.parse_args()
    with contextlib.closing(Sandbox()) as sandbox:
        sandbox.enter()
        results = measure(abreast(args.rovers), args.autopilot, args.repeats)
    rows = [
        [way, len(times), *(f"{1000 * t:.0f} ms" for t in (statistics.median(times), max(times)))]
        for way, times in results.items()
    ]
    print_table(["To the last node, from", "Stops", "Median", "Worst"], rows)
    met = max(results["The space bar"]) <= TARGET
    print(f"The target of {1000 * TARGET:.0f} ms is {'met' if met else 'MISSED'}.")
    return int(not met)


if __name__ == "__main__":
    sys.exit(main())
