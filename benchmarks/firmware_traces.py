"""Record from real firmware the traces that the tests hold the models to."""

import json
import sys
from pathlib import Path

from ffcbf_core.command import PERIOD
from ffcbf_core.firmware.parameters import needed
from ffcbf_sim.firmware.airframes import AIRFRAMES
from ffcbf_sim.firmware.bench import executable_variable, on_bench, real_firmware

FOLDER = Path(__file__).parents[1] / "ros2_ws/src/ffcbf_sim/test/traces"

# Seconds, speed, turn rate. The slow legs are on either side of PX4's thresholds.
TOUR = [
    *[(1.5, 0.6, 0), (1, 0.6, 0.8), (1.5, 0, 0), (1.5, 0, -1.5), (1, 0, 0)],
    *[(1, 0.05, 0), (0.5, 0, 0.03), (0.5, 0, 0.1), (0.5, 0, 0)],
]
WIND_UP = [(4, 0.6, 0), (1.5, 0.011, 0), (1, 0, 0)]
SPOT_TURN = [(1.5, 0, 1.5), (1.5, 0, 0)]

CASES = {  # firmware, chassis, changes to the shipped parameters, legs
    "px4-1.16": ("px4-1.16", 1.3, {}, TOUR),
    "px4-1.16-integrator": ("px4-1.16", 0.7, AIRFRAMES["px4-1.16"] | {"RO_SPEED_I": 0.1}, WIND_UP),
    "px4-1.17": ("px4-1.17", 0.7, {}, TOUR),
    "px4-legacy": ("px4-legacy", 1.0, {}, TOUR),
    "px4-dasc": ("px4-dasc", 1.0, {"GND_SPEED_I": 3}, TOUR),
    "ardurover": ("ardurover", 0.7, {}, TOUR),
    "ardurover-turn-ramp": ("ardurover", 1.0, {"ATC_STR_ACC_MAX": 120}, SPOT_TURN),
}


def record(case: str) -> str:
    name, chassis, changes, legs = CASES[case]
    firmware = real_firmware(name, chassis)
    if firmware is None:
        return f"left as it is, since {executable_variable(name)} is not set"
    with on_bench(firmware, changes) as bench:
        bench.run(2.0, (0.0, 0.0))  # just after arming, the autopilot holds speed back
        # All of them, so that the trace stays true when the shipped ones change.
        parameters = AIRFRAMES[name] | needed(bench.drive.rover, name) | changes
        about = {"firmware": name, "chassis": chassis, "parameters": parameters}
        lines = [f"# {json.dumps(about)}", f"# every {PERIOD} s: commanded v, w; then true v, w"]
        for seconds, *command in legs:
            for motion in bench.run(seconds, tuple(command))[1:, 3:]:
                lines.append(",".join(f"{round(value, 3) + 0:g}" for value in (*command, *motion)))
    (FOLDER / f"{case}.csv").write_text("\n".join(lines) + "\n")
    return "recorded"


if __name__ == "__main__":
    for case in sys.argv[1:] or CASES:
        print(f"{case}: {record(case)}")
