"""examples/, run as the manual says."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"


def test_an_own_planner_gets_six_rovers_through_the_filter():
    output = subprocess.check_output([sys.executable, EXAMPLES / "own_planner.py"], text=True)
    assert output.startswith("6 of 6 arrived")


@pytest.fixture(scope="module")
def ffcbf(tmp_path_factory):
    """The command, with the example's package really installed beside it."""
    site = tmp_path_factory.mktemp("site")
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-index", "--no-build-isolation"]
    subprocess.check_call([*pip, "--target", site, EXAMPLES / "wide_berth"])
    paths = os.pathsep.join(filter(None, [str(site), os.environ.get("PYTHONPATH")]))

    def run(*words):
        command = [sys.executable, "-m", "ffcbf_tools", *map(str, words)]
        output = subprocess.check_output(command, env=os.environ | {"PYTHONPATH": paths})
        return json.loads(output) if "--json" in words else output

    return run


def test_one_command_compares_the_plug_in_with_rff(ffcbf):
    words = "study fleet swap2 --barrier rff wide_berth --trials 1 --jobs 1 --json"
    rff, wide = ffcbf(*words.split())
    assert (rff["barrier"], wide["barrier"]) == ("rff", "wide_berth")
    assert rff["arrival"] == wide["arrival"] == 1.0
    assert wide["min_distance"] > rff["min_distance"] + 0.03


def test_the_plug_in_runs_in_the_papers_study(ffcbf):
    words = "study paper --barrier wide_berth --scenario straight --trials 2 --jobs 1 --json"
    [row] = ffcbf(*words.split())
    assert (row["barrier"], row["paper"], row["unsafe"]) == ("wide_berth", None, 0.0)


def test_a_run_with_the_plug_in_replays_and_explains_itself(ffcbf, tmp_path):
    (tmp_path / "fleet.yaml").write_text("""
version: 1
controller: {barrier: wide_berth}
rovers:
  - {name: a, start: [-2, 1, 0], waypoints: [[2, 1]]}
  - {name: b, start: [2, 1, 3.14], waypoints: [[-2, 1]]}
""")
    ffcbf("sim", tmp_path / "fleet.yaml", "--out", tmp_path / "run")
    tick = ffcbf("replay", tmp_path / "run" / "bag", "--rover", "a", "--at", 2.5, "--json")
    assert (tick["exact"], tick["differs"], tick["bodies"][0]["name"]) == (True, False, "b")
