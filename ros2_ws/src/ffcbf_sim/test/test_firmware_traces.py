"""The firmware models against what real firmware did. benchmarks/firmware_traces.py recorded it."""

import json
from pathlib import Path

import numpy as np
import pytest

from ffcbf_core.command import PERIOD
from ffcbf_core.fleet.autopilot import FIRMWARES
from ffcbf_sim.firmware.bench import on_bench
from ffcbf_sim.firmware.choice import Firmware

TRACES = {path.stem: path for path in sorted(Path(__file__).with_name("traces").glob("*.csv"))}
RIG_DELAY = 0.01  # s from a command to the wheels, where the traces were recorded
# Each is over a quarter of a second: real firmware steps in its own time, and its EKF is noisy.
WITHIN = (0.04, 0.08)  # m/s, rad/s


def misfit(case, **changes):
    """The largest error of the model's speed, and of its turn rate."""
    about = json.loads(TRACES[case].read_text().partition("\n")[0].removeprefix("# "))
    trace = np.loadtxt(TRACES[case], delimiter=",")
    model = Firmware(about["firmware"], None, about["chassis"])
    with on_bench(model, about["parameters"] | changes, command_delay=RIG_DELAY) as bench:
        motion = np.array([bench.run(PERIOD, tuple(row[:2]))[-1, 3:] for row in trace])
    return [abs(np.convolve(error, [0.2] * 5)).max() for error in (motion - trace[:, 2:]).T]


def test_every_firmware_has_a_trace():
    assert set(FIRMWARES) <= set(TRACES)


@pytest.mark.parametrize("case", TRACES)
def test_the_model_moves_as_the_real_firmware_did(case):
    np.testing.assert_array_less(misfit(case), WITHIN)


@pytest.mark.parametrize(
    ("case", "change"),
    [
        ("px4-1.16-integrator", {"RO_SPEED_I": 0}),
        ("px4-1.16", {"RO_YAW_ACCEL_LIM": 1e6}),
        ("px4-1.17", {"RO_SPEED_TH": 9}),
        ("ardurover-turn-ramp", {"ATC_STR_ACC_MAX": 0}),
        ("ardurover", {"ATC_SPEED_I": 0}),
    ],
)
def test_a_model_that_lacks_a_trait_does_not_fit(case, change):
    assert np.greater(misfit(case, **change), WITHIN).any()
