"""The autopilot and `ffcbf params` against real firmware, with the parameters' cures undone.

Each test is skipped unless the environment names its SITL build. `-s` shows the figures.
"""

import contextlib
import threading
import time

import numpy as np
import pytest

from ffcbf_core.firmware.modes import State
from ffcbf_core.firmware.parameters import read_parameters
from ffcbf_core.fleet import load_fleet
from ffcbf_core.fleet.autopilot import FIRMWARES
from ffcbf_core.graph.isolation import free_udp_port
from ffcbf_core.graph.nodes import simulated_fcu_url
from ffcbf_sim.firmware.bench import executable_variable, on_bench, real_firmware, travel
from ffcbf_sim.sitl.boards import powered
from ffcbf_sim.sitl.lockstep import LockstepDrive
from ffcbf_sim.sitl.relay import Relay
from ffcbf_tools.cli import main

CRUISE, STAND = (0.6, 0.0), (0.0, 0.0)
NUDGE = {"CRUISE_THROTTLE": 70, "CRUISE_SPEED": 1.0}  # the R1's own values
FLEET = """
version: 1
rovers:
  - name: one
    start: [1, 1, 0]
    waypoints: [[2, 1]]
    autopilot: {{firmware: {}, link: mavlink, fcu_url: "{}", system_id: 1}}
"""


def real(name, chassis=1.0):
    return real_firmware(name, chassis) or pytest.skip(f"{executable_variable(name)} is not set")


def until_the_fault(bench, command, seconds=15.0):
    """The metres driven until the autopilot gave up, and until the rover stood. It is disarmed."""
    states = bench.run(0.05, command)
    while bench.drive.status()[0] is State.ACTIVE and len(states) < 20 * seconds:
        states = np.vstack([states, bench.run(0.05, command)])
    noticed, stood = travel(states)[0], travel(np.vstack([states, bench.run(3, command)]))[0]
    state, reason = bench.drive.status()
    print(f"\nnoticed after {noticed:.2f} m, stood after {stood:.2f} m: {reason}")
    assert (state, bench.drive.autopilot.heartbeat.armed) == (State.FAULT, False)
    return noticed, stood, reason


@contextlib.contextmanager
def booted(path, name, changes=None):
    port = free_udp_port()
    path.write_text(FLEET.format(name, simulated_fcu_url(port)))
    fleet = load_fleet(path)
    with powered(fleet, real(name), changes=changes) as (board,):
        yield fleet, board, port


@pytest.mark.parametrize("chassis", [0.7, 1.3])
@pytest.mark.parametrize("name", FIRMWARES)
def test_stops_from_every_kind_of_motion_raise_no_alarm(name, chassis):
    with on_bench(real(name, chassis)) as bench:
        for command in ((1.0, 0.0), (0.0, 1.5), (1.0, -1.5), (0.15, 0.0), (0.6, 0.5)):
            for hidden in (False, True):
                bench.hidden = False
                bench.run(3, command)
                bench.hidden = hidden
                bench.run(3, STAND)
        assert bench.drive.status() == (State.ACTIVE, "")


@pytest.mark.parametrize("name", ["px4-1.16", "px4-1.17"])
def test_the_stop_holds_on_a_full_integrator(name):
    with on_bench(real(name, 0.7), {"RO_SPEED_I": 0.01}) as bench:
        bench.run(30, CRUISE)
        bench.run(2, STAND)
        assert travel(bench.run(20, STAND))[0] < 0.005


@pytest.mark.parametrize("stick", [0.2, 0.8])
def test_the_throttle_stick_in_guided(stick):
    with on_bench(real("ardurover"), NUDGE) as bench:
        bench.run(2, STAND)
        bench.drive.board.throttle_stick = stick
        noticed, _, reason = until_the_fault(bench, STAND)
    assert (noticed < 0.15, "told to stand" in reason) == (True, True)


@pytest.mark.parametrize("name", ["px4-1.16", "px4-1.17"])
def test_land_mode_after_a_lost_transmitter(name):
    with on_bench(real(name), {"NAV_RCL_ACT": 2}) as bench:
        bench.run(3, CRUISE)
        bench.drive.board.throttle_stick = None
        _, stood, reason = until_the_fault(bench, CRUISE)
    assert (stood < 0.8, reason.startswith("a failsafe chose")) == (True, True)


def test_ardurovers_hold_after_a_long_occlusion():
    with on_bench(real("ardurover")) as bench:
        bench.run(2, STAND)
        bench.hidden = True
        assert until_the_fault(bench, STAND)[2].startswith("a failsafe chose HOLD")


@pytest.mark.parametrize("name", FIRMWARES)
def test_a_gap_in_the_link_ends_in_no_lurch(name):
    with on_bench(real(name)) as bench:
        bench.run(3, CRUISE)
        bench.drive.connected = False
        bench.run(0.25, CRUISE)
        bench.run(0.55, STAND)
        bench.drive.connected = True
        lurch = travel(bench.run(3, STAND))[0]
        print(f"\n{lurch:.2f} m after the gap: {bench.drive.status()[1]}")
        assert (lurch < 0.1, bench.drive.status()[0] is State.PILOT) == (True, False)


@pytest.mark.parametrize(
    ("name", "changes", "stick", "words"),
    [
        *((name, {}, 0.0, "") for name in FIRMWARES),
        ("px4-1.16", {}, None, ""),
        ("px4-1.17", {}, None, ""),
        ("px4-1.16", {"EKF2_EV_CTRL": 0}, 0.0, "not fuse poses"),
        ("px4-1.17", {"CAL_ACC0_ID": 0}, 0.0, "Accel 0 uncalibrated"),
        ("ardurover", {}, None, "Radio failsafe"),
        ("ardurover", {"GPS1_TYPE": 1}, 0.0, "its GPS is on"),
        ("ardurover", {"EK3_SRC1_POSXY": 0}, 0.0, "gives no position"),
    ],
)
def test_it_says_beforehand_whether_the_rover_will_arm(tmp_path, name, changes, stick, words):
    def stand(seconds):
        for _ in range(100 * seconds):
            drive.see(0.0, 1.0, 1.0, 0.0)
            drive.update(0.0, 0.0, 0.0, 0.0)

    with booted(tmp_path / "fleet.yaml", name, changes) as (fleet, board, port):
        board.throttle_stick = stick
        with contextlib.closing(LockstepDrive(board, port, fleet, fleet.rovers[0], name)) as drive:
            stand(20)
            values = drive.autopilot.values(drive.time)
            assert (values["ready"], values["transmitter"]) == (not words, stick is not None), (
                values
            )
            assert words in values["hindrance"]
            drive.autopilot.start(drive.time)
            stand(3)
            assert drive.status()[0] is (State.FAULT if words else State.ACTIVE), drive.status()


@pytest.mark.parametrize("name", FIRMWARES)
def test_params_finds_wrong_values_and_sets_them(tmp_path, name, capsys):
    def keep_running():
        while not done.is_set():
            relay.update(0.0, 0.0, 0.0, 0.0)
            time.sleep(0.005)

    wrong = {"COM_OF_LOSS_T": 2.5, "COM_OBL_RC_ACT": 1}
    wrong = {"VISO_TYPE": 3, "WP_SPEED": 2.5} if name == "ardurover" else wrong
    command = ["params", str(tmp_path / "fleet.yaml"), "--rover", "one", "--timeout", "20"]
    with booted(tmp_path / "fleet.yaml", name, wrong) as (_, board, port):
        relay, done = Relay(board, port), threading.Event()
        thread = threading.Thread(target=keep_running)
        thread.start()
        try:
            write = [*command, "--write", "--backup", str(tmp_path / "old")]
            statuses = [main(command), main(write), main(command)]
        finally:
            done.set()
            thread.join()
            relay.close()
    assert statuses == [1, 0, 0], capsys.readouterr()
    assert read_parameters(tmp_path / "old").items() >= wrong.items()
