"""`ffcbf params`, against a mock that speaks the real protocol."""

import contextlib

import pytest
from mock_firmware import Cable, MockFirmware

from ffcbf_core.firmware.parameters import needed, read_parameters
from ffcbf_core.fleet import load_fleet
from ffcbf_core.fleet.autopilot import FIRMWARES
from ffcbf_tools import parameter_session
from ffcbf_tools.cli import main

FLEET = """
version: 1
rovers:
  - name: r1
    start: [1, 1, 0]
    waypoints: [[2, 1]]
    max_speed: 0.7
    max_decel: 5
    autopilot: {{firmware: {}, link: mavlink, fcu_url: "{}", system_id: 7, parameters: {{{}}}}}
"""
WHOLE = {"EKF2_EV_CTRL", "MAV_SYS_ID", "SER_TEL2_BAUD", "GPS1_TYPE", "SYSID_THISMAV"}


@pytest.fixture
def flashed(tmp_path, monkeypatch):
    """Gives a running mock that has all that the fleet file needs."""

    def flash(firmware, medium="udp-listen", own=""):
        cable = Cable(medium, tmp_path)
        stack.callback(cable.unplug)
        (tmp_path / "fleet.yaml").write_text(FLEET.format(firmware, cable.url, own))
        mock = MockFirmware(cable, firmware == "ardurover")
        for name, value in needed(load_fleet("fleet.yaml").rovers[0], firmware).items():
            mock.parameters[name] = int(value) if name in WHOLE else float(value)
        return stack.enter_context(mock.running())

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(parameter_session, "ANSWER_TIME", 0.2)
    with contextlib.ExitStack() as stack:
        yield flash


@pytest.fixture
def params(capsys):
    def run(*arguments):
        status = main(["params", "fleet.yaml", "--rover", "r1", *map(str, arguments)])
        return status, "".join(capsys.readouterr())

    return run


@pytest.mark.parametrize("firmware", FIRMWARES)
def test_a_flight_controller_that_is_set_up_passes(flashed, params, firmware):
    count = len(flashed(firmware).parameters)
    assert params() == (0, f"r1: {count} of {count} parameters are as needed\n")


def test_the_fleet_file_has_the_last_word(flashed):
    values = flashed("px4-1.16", own="EKF2_EV_DELAY: 35, RO_SPEED_LIM: 9").parameters
    wanted = {"EKF2_EV_DELAY": 35, "RO_SPEED_LIM": 0.7, "RO_DECEL_LIM": 5, "MAV_SYS_ID": 7}
    assert {name: values[name] for name in wanted} == wanted


@pytest.mark.parametrize(
    ("firmware", "medium", "old"),
    [
        ("px4-1.16", "serial", {"EKF2_EV_CTRL": -1, "SER_TEL2_BAUD": 57600, "RO_YAW_P": 0.125}),
        ("ardurover", "tcp", {"GPS1_TYPE": 1, "WP_SPEED": 2.0}),
    ],
)
def test_it_compares_then_saves_and_writes_then_restores(
    flashed, params, tmp_path, firmware, medium, old
):
    mock = flashed(firmware, medium)
    right = dict(mock.parameters)
    mock.parameters |= old
    status, text = params()
    assert (status, mock.got("PARAM_SET"), list(tmp_path.glob("r1-*"))) == (1, [], [])
    assert {line.split()[0] for line in text.splitlines() if "needs" in line} == old.keys()

    status, text = params("--write")
    [backup] = tmp_path.glob("r1-*")
    assert (status, backup.name in text) == (0, True)
    assert mock.parameters == pytest.approx(right)
    assert {message.param_id for message in mock.got("PARAM_SET")} == old.keys()
    assert read_parameters(backup) == pytest.approx(right | old)

    assert params("--write", "--restore", backup, "--backup", "second.txt")[0] == 0
    assert mock.parameters == pytest.approx(right | old)


def test_nothing_is_written_while_armed_or_without_a_backup(flashed, params, tmp_path):
    mock = flashed("px4-1.17")
    mock.parameters["RO_YAW_P"], mock.armed = 1.0, True
    status, text = params("--write")
    assert (status, "it is armed" in text) == (1, True)
    mock.armed = False
    for path in ("fleet.yaml", "no/such/folder.txt"):
        status, text = params("--write", "--backup", path)
        assert (status, "Nothing was changed" in text) == (2, True)
    assert (mock.got("PARAM_SET"), load_fleet("fleet.yaml").version) == ([], 1)


def test_a_value_that_does_not_take_fails(flashed, params):
    mock = flashed("px4-1.17")
    mock.parameters["RO_YAW_P"], mock.stubborn = 1.0, {"RO_YAW_P"}
    status, text = params("--write")
    assert (status, "did NOT take" in text) == (1, True)


@pytest.mark.parametrize(
    ("firmware", "name", "status"),
    [("px4-1.16", "MAV_1_CONFIG", 0), ("px4-1.16", "RO_YAW_P", 1), ("ardurover", "VISO_TYPE", 1)],
)
def test_an_absent_parameter_fails_unless_it_is_a_ports(flashed, params, firmware, name, status):
    del flashed(firmware).parameters[name]
    result, text = params()
    assert (result, f"{name} is absent" in " ".join(text.split())) == (status, True)


def test_a_new_flight_controller_is_reached_by_its_old_id_and_given_the_right_one(flashed, params):
    mock = flashed("ardurover")
    mock.out.srcSystem = mock.parameters["SYSID_THISMAV"] = 1
    status, text = params("--timeout", 0.5)
    assert (status, "only from system 1" in text) == (1, True)
    assert (params("--write", "--system-id", 1)[0], mock.out.srcSystem) == (0, 7)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("--url", "com3"), "cannot read 'com3'"),
        (("--system-id", 300), "from 1 to 255"),
        (("--restore", "fleet.yaml"), "fleet.yaml: line 2 is no parameter"),
    ],
)
def test_bad_input_gets_one_message(flashed, params, arguments, words):
    flashed("px4-1.16")
    status, text = params(*arguments)
    assert (status, words in text, text.count("\n")) == (2, True, 1)
