"""How near `ffcbf calibrate` comes to hidden values, and what it finds on real firmware."""

import math
import sys

import numpy as np

from benchmarks.harness import print_table
from ffcbf_core.fleet import build_fleet
from ffcbf_core.fleet.autopilot import FIRMWARES
from ffcbf_sim.firmware.bench import on_bench, real_firmware
from ffcbf_sim.world import World
from ffcbf_tools.calibration.log import Log
from ffcbf_tools.calibration.measure import fit, safe_values
from ffcbf_tools.calibration.simulated import drive

SEED = 11
HIDDEN = {
    "command_delay": (0.02, 0.35),
    "speed_lag": (0.05, 0.5),
    "turn_lag": (0.05, 0.4),
    "max_decel": (0.4, 1.6),
    "max_accel": (0.4, 2.0),
}
KEYS = ("command_delay", "speed_lag", "turn_lag", "max_decel", "pose_latency")
ROVER = {"name": "rover", "start": [1.0, 1.0, 0.3], "waypoints": [[2.0, 1.0]]}


def _trial(number: int) -> dict[str, tuple[float, float]]:
    """Each value, true and as found."""
    draw = np.random.default_rng([SEED, number]).uniform
    truth = {key: round(draw(*span), 2) for key, span in HIDDEN.items()}
    plant = {
        "pose_latency": round(draw(0.01, 0.15), 2),
        "speed_gain": draw(0.8, 1.2),
        "odometry_scale": draw(0.9, 1.1),
        "limits_on": ("wheels", "setpoint")[number % 2],
    }
    offset = draw(-0.2, 0.2), draw(-0.2, 0.2), draw(-3.0, 3.0)
    told = build_fleet({"version": 1, "rovers": [ROVER]})
    log = Log(told, told.rovers[0])
    hidden = build_fleet({"version": 1, "rovers": [ROVER | truth], "simulation": plant})
    drive(log, World(hidden, number), offset)
    best = fit(log)
    found, (x, y, yaw) = safe_values(log, best), best.marker.offset((0.0, 0.0, 0.0))
    return {key: ((truth | plant)[key], found[key]) for key in KEYS} | {
        "gain": (plant["speed_gain"], best.speed.gain),
        "place": (0.0, math.dist((x, y), offset[:2])),
        "yaw": (offset[2], yaw),
    }


def _hidden_values(count: int) -> None:
    trials = [_trial(number) for number in range(count)]
    pairs = {key: np.array([trial[key] for trial in trials]).T for key in trials[0]}
    rows = []
    for key in KEYS:
        true, found = pairs[key]
        near = np.abs(found - true) <= np.maximum(0.15 * true, 0.02)
        safe = found <= true if key == "max_decel" else found >= true
        errors = " / ".join(f"{value:+.3f}" for value in np.percentile(found - true, [0, 50, 100]))
        rows.append([key, f"{near.sum()} of {count}", f"{safe.sum()} of {count}", errors])
    print_table(
        ["Key", "Within 15 % or 20 ms", "On the safe side", "Error: least / median / most"], rows
    )
    gain, place, yaw = (np.ptp(pairs[key], axis=0).max() for key in ("gain", "place", "yaw"))
    print(f"At worst: gain {gain:.3f}, markers {place * 1000:.1f} mm, {math.degrees(yaw):.2f}°\n")


def _real_firmware() -> None:
    rows = []
    for name in FIRMWARES:
        if firmware := real_firmware(name):
            with on_bench(firmware, seed=SEED, autopilot={"firmware": name}) as bench:
                log = Log(bench.world.fleet, bench.world.fleet.rovers[0])
                drive(log, bench.world, (0.05, -0.03, 0.1))
            best = fit(log)
            values = [*map(safe_values(log, best).get, KEYS), best.speed.gain, best.turn.gain]
            offset = ", ".join(f"{value:.3f}" for value in best.marker.offset((0.0, 0.0, 0.0)))
            rows.append([name, *(f"{value:.2f}" for value in values), offset])
    if rows:
        print_table(
            ["Firmware", *KEYS, "Speed gain", "Turn gain", "Offset (0.05, -0.03, 0.1)"], rows
        )


def main() -> None:
    _hidden_values(int(sys.argv[1]) if len(sys.argv) > 1 else 50)
    _real_firmware()


if __name__ == "__main__":
    main()
