"""Real firmware in lockstep. Each needs its executable: see docs/firmware.md."""

import psutil
import pytest

from ffcbf_core.firmware.modes import State
from ffcbf_core.fleet import load_fleet
from ffcbf_core.fleet.autopilot import FIRMWARES
from ffcbf_sim.firmware.bench import executable_variable, on_bench, real_firmware, travel
from ffcbf_sim.runner import simulate
from ffcbf_sim.sitl.lockstep import real_drives, troubles
from ffcbf_sim.sitl.process import FirmwareError

STAND = (0.0, 0.0)
CURRENT = ["px4-1.16", "px4-1.17", "ardurover"]


def real(name, chassis=1.0):
    return real_firmware(name, chassis) or pytest.skip(f"{executable_variable(name)} is not set")


@pytest.mark.parametrize("name", FIRMWARES)
def test_two_rovers_swap_places_and_no_process_is_left(name):
    fleet, before = load_fleet("hardware"), psutil.Process().children()
    with real_drives(fleet, real(name)) as drives:
        summary = simulate(fleet, drives=drives).summary()
        assert (summary["success"], troubles(drives)) == (True, ""), summary
    assert psutil.Process().children() == before


@pytest.mark.parametrize("name", FIRMWARES)
def test_it_listens_to_no_network_and_talks_only_to_this_machine(name):
    before = set(psutil.Process().children())
    with on_bench(real(name)) as bench:
        bench.drive.board.throttle_stick = None  # ArduPilot then looks for a transmitter on UDP
        bench.run(1.0, STAND)
        (firmware,) = set(psutil.Process().children()) - before
        (physics,) = [each for each in psutil.net_connections() if each.pid == firmware.pid]
    assert physics.status != psutil.CONN_LISTEN
    assert not physics.raddr or physics.raddr.ip == "127.0.0.1"


@pytest.mark.parametrize("name", FIRMWARES)
@pytest.mark.parametrize("chassis", [0.7, 1.3])
def test_the_stop_holds_on_a_chassis_that_is_not_what_the_parameters_say(name, chassis):
    with on_bench(real(name, chassis)) as bench:
        bench.run(10.0, (0.6, 0.2))
        bench.run(2.0, STAND)
        assert travel(bench.run(10.0, STAND))[0] < 0.003
        assert bench.drive.status() == (State.ACTIVE, "")


@pytest.mark.parametrize("name", FIRMWARES)
def test_the_firmware_stops_a_rover_whose_computer_has_died(name):
    with on_bench(real(name)) as bench:
        bench.run(3.0, (1.0, 0.0))
        bench.drive.connected = False
        assert travel(bench.run(4.0, None))[0] < 1.1


@pytest.mark.parametrize("name", CURRENT)
def test_a_rover_stops_when_its_transmitter_is_lost(name):
    with on_bench(real(name)) as bench:
        bench.run(2.0, (0.6, 0.0))
        bench.drive.board.throttle_stick = None
        assert travel(bench.run(5.0, (0.6, 0.0)))[0] < 0.9


@pytest.mark.parametrize("name", CURRENT)
@pytest.mark.parametrize("chassis", [0.7, 1.3])
def test_a_turn_ends_within_what_the_guard_allows_for(name, chassis):
    with on_bench(real(name, chassis)) as bench:
        bench.run(2.0, (0.0, 1.5))
        assert travel(bench.run(3.0, STAND))[1] < 0.47


def test_ardurover_ignores_the_throttle_stick():
    with on_bench(real("ardurover")) as bench:
        bench.drive.board.throttle_stick = 1.0
        assert travel(bench.run(2.0, STAND))[0] < 0.001
        assert bench.run(3.0, (0.3, 0.0))[-1, 3] == pytest.approx(0.3, abs=0.03)


def test_ardurover_keeps_to_the_rooms_axes_after_a_long_occlusion():
    with on_bench(real("ardurover"), {"COMPASS_USE": 1}) as bench:
        bench.hidden = True
        bench.run(12.0, STAND)
        bench.hidden = False
        truth = bench.run(12.0, STAND)[-1, :3]
        assert bench.drive.odometry()[:3] == pytest.approx(truth, abs=0.05)


@pytest.mark.parametrize(
    ("name", "change", "words"),
    [("px4-1.16", {"EKF2_EV_CTRL": 0}, "did not arm"), ("ardurover", {"GPS1_TYPE": 1}, "GPS")],
)
def test_a_firmware_that_will_not_arm_is_reported(name, change, words):
    with pytest.raises(FirmwareError, match=words), on_bench(real(name), change):
        pass
