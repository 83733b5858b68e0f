"""`ffcbf check`."""

import pytest

from ffcbf_core.fleet import fleet_digest, load_fleet, locate_fleet, parse_fleet
from ffcbf_core.fleet.autopilot import FIRMWARES
from ffcbf_tools.cli import main


def hardware_with(tmp_path, keys):
    text = locate_fleet("hardware").read_text().replace("# firmware: px4-1.16", keys)
    (tmp_path / "mine.yaml").write_text(text)
    return str(tmp_path / "mine.yaml")


def test_a_good_file_gets_its_digest(capsys):
    assert main(["check", "lab"]) == 0
    output = capsys.readouterr().out
    assert fleet_digest(load_fleet("lab")) in output
    assert "simulation only" in output


def test_print_gives_the_fleet_back(capsys):
    assert main(["check", "intersection", "--print"]) == 0
    assert parse_fleet(capsys.readouterr().out) == load_fleet("intersection")


@pytest.mark.parametrize("firmware", FIRMWARES)
def test_the_hardware_example_suits_every_firmware(tmp_path, capsys, firmware):
    assert main(["check", hardware_with(tmp_path, f"firmware: {firmware}")]) == 0
    assert f"firmware  {firmware}" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ("firmwear: ardurover", "did you mean firmware?"),
        ("firmware: px4-1.15\n    airframe: 50003", "no offboard input"),
    ],
)
def test_a_bad_file_gets_one_line_and_status_2(tmp_path, capsys, keys, cause):
    assert main(["check", hardware_with(tmp_path, keys)]) == 2
    output = capsys.readouterr()
    [line] = output.err.splitlines()
    assert "mine.yaml" in line
    assert cause in line
    assert not output.out


def test_an_odd_angle_is_a_warning_and_an_unknown_barrier_an_error(tmp_path, capsys):
    path, text = tmp_path / "mine.yaml", locate_fleet("hardware").read_text()
    path.write_text(text.replace("3.142]", "180]"))
    assert main(["check", str(path)]) == 0
    output = capsys.readouterr()
    assert "with 1 warning" in output.out
    assert "rover2's start is 180 rad. If that is degrees, write radians: 3.142" in output.err
    path.write_text(text + "controller: {barrier: rf}\n")
    assert main(["check", str(path)]) == 2
    assert "rff" in capsys.readouterr().err


@pytest.mark.parametrize(("door", "warned"), [(0.6, True), (0.9, False)])
def test_it_says_when_there_is_no_way_to_a_goal(tmp_path, capsys, door, warned):
    (tmp_path / "f.yaml").write_text(f"""\
version: 1
arena: {{x: [-3, 3], y: [0, 3]}}
obstacles: [{{name: wall, points: [[0, {door}], [0, 3]]}}]
rovers:
  - {{name: small, radius: 0.06, start: [-1, 1, 0], waypoints: [[2, 2.51]]}}
  - {{name: big, start: [-2, 2, 0], waypoints: [[2, 2]]}}""")
    assert main(["check", str(tmp_path / "f.yaml")]) == 0
    warnings = capsys.readouterr().err
    assert ("big cannot reach its goal, (2, 2)" in warnings) == warned == bool(warnings)
    assert "small" not in warnings.replace(str(tmp_path), "")
