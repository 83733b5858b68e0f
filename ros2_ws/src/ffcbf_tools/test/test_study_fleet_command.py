"""`ffcbf study fleet`."""

import csv
import json

import pytest

from ffcbf_tools.cli import main

TAKEN_GOAL = """
version: 1
rovers:
  - {name: a, start: [-2, 1, 0], waypoints: [[2, 1]]}
  - {name: b, start: [2, 1, 0], waypoints: [[2, 1]]}
"""


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def study(capsys, *words):
    status = main(["study", "fleet", "--jobs", "1", *words])
    return status, capsys.readouterr()


def test_it_compares_the_laws_on_the_same_draws(capsys, tmp_path):
    status, output = study(capsys, "swap2", "--trials", "2", "--json", "--csv", "rows.csv")
    rows = json.loads(output.out)
    assert (status, [row["law"] for row in rows]) == (0, ["guarded", "paper", "0-cbf"])
    assert (rows[0]["arrival"], rows[0]["contact"]) == (1.0, 0.0)
    assert 1.0 <= rows[0]["time_ratio"] < 1.35
    assert rows[0]["min_clearance"] == pytest.approx(rows[0]["min_distance"] - 0.7)
    with (tmp_path / "rows.csv").open() as file:
        assert float(next(csv.DictReader(file))["time_ratio"]) == rows[0]["time_ratio"]


def test_a_failed_trial_of_a_users_fleet_is_named_and_can_be_recorded(capsys, tmp_path):
    (tmp_path / "taken.yaml").write_text(TAKEN_GOAL)
    status, output = study(capsys, "taken.yaml", "--trials", "2", "--law", "guarded")
    assert status == 1
    assert "failed trials, for --rerun N: 0 1" in output.out
    status, output = study(capsys, "taken.yaml", "--rerun", "1", "--out", "bag")
    assert (status, json.loads(output.out)["not_arrived"]) == (
        1,
        {"a": "blocked: blocked by b, which stands on its waypoint"},
    )
    assert main(["replay", "bag"]) == 0


@pytest.mark.parametrize(
    ("words", "cause"), [(["nowhere"], "nowhere"), (["lab", "--rerun", "3"], "--out")]
)
def test_bad_options_are_refused(capsys, words, cause):
    status, output = study(capsys, *words)
    assert status == 2
    assert cause in output.err
