"""`--write` changes the measured keys, and no other byte."""

import json

import pytest

from ffcbf_core.errors import InputError
from ffcbf_core.fleet import load_fleet
from ffcbf_tools.calibration.rewrite import write_keys

OWN = {"speed_lag": 0.31, "marker_offset": [0.01, 0.0, 1.5], "autopilot": {"speed_ratio": 0.8}}
SHARED = {"pose_latency": 0.07}
BEFORE = """\
# Größe:\u00a0klein
version: 1
controller:
  # solver: osqp
rovers:
  - name: a   # the red one
    marker_offset: [0, 0,  0]  # to be measured
    start: [0, 0, 0]
    waypoints:
      - [1, 0]  # goal

  # the spare
  - {name: b, speed_lag: 0.2, start: [0, 2, 0], waypoints: [[1, 2]]}"""
AFTER = """\
# Größe:\u00a0klein
version: 1
controller: {pose_latency: 0.07}
  # solver: osqp
rovers:
  - name: a   # the red one
    marker_offset: [0.01, 0.0, 1.5]  # to be measured
    start: [0, 0, 0]
    waypoints:
      - [1, 0]  # goal
    speed_lag: 0.31
    autopilot: {speed_ratio: 0.8}

  # the spare
  - {name: b, speed_lag: 0.2, start: [0, 2, 0], waypoints: [[1, 2]]}"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_comments_encoding_and_line_ends_stay(tmp_path, encoding, newline):
    path = tmp_path / "f.yaml"
    before, after = (text.replace("\n", newline).encode(encoding) for text in (BEFORE, AFTER))
    path.write_bytes(before)
    assert write_keys(path, "a", OWN, SHARED).read_bytes() == before
    assert path.read_bytes() == after


OUTDENTED = """\
version: 1
rover: &all {radius: 0.3}
rovers:
- <<: *all
  name: 'b'
  marker_offset:
  - 0
  - 0
  - 0
  autopilot:
    system_id: 2
  start: [0, 0, 0]
  driver: external"""
ROVER = {"name": "b", "start": [0, 2, 0], "waypoints": [[1, 2]], "autopilot": {"system_id": 2}}


@pytest.mark.parametrize(
    "text",
    [
        BEFORE,
        json.dumps({"version": 1, "controller": {}, "rovers": [ROVER]}),
        OUTDENTED,
    ],
)
def test_every_style_is_edited_and_no_backup_is_overwritten(tmp_path, text):
    (tmp_path / "real.yaml").write_text(text, encoding="utf-8")
    path = tmp_path / "f.yaml"
    path.symlink_to("real.yaml")
    first, second = (write_keys(path, "b", OWN | {"turn_lag": lag}, SHARED) for lag in (0.1, 0.2))
    fleet = load_fleet(tmp_path / "real.yaml")
    rover = fleet.rovers[-1]
    assert (rover.speed_lag, rover.turn_lag, rover.marker_offset) == (0.31, 0.2, (0.01, 0, 1.5))
    assert (rover.autopilot.speed_ratio, fleet.controller.pose_latency) == (0.8, 0.07)
    assert first.read_text(encoding="utf-8") == text != second.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("own", "cause"), [(OWN, "by hand"), ({"command_delay": 0.7}, "must be at most 0.5")]
)
def test_an_edit_that_would_be_wrong_changes_nothing(tmp_path, own, cause):
    text = """version: 1\nrovers:
  - &a {name: a, start: [0, 0, 0], waypoints: [[1, 0]]}
  - {<<: *a, name: b, start: [0, 2, 0]}"""
    (tmp_path / "f.yaml").write_text(text)
    with pytest.raises(InputError, match=cause):
        write_keys(tmp_path / "f.yaml", "a", own, SHARED)
    assert [path.read_text() for path in tmp_path.iterdir()] == [text]
