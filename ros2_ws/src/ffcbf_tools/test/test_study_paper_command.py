"""`ffcbf study paper`, as a user runs it."""

import csv
import json
import os
import signal
import subprocess
import sys

import pytest
from PIL import Image

from ffcbf_sim import trials
from ffcbf_tools.cli import main
from ffcbf_tools.commands import _study

SMALL = "--trials", "4", "--seed", "5", "--barrier", "ff", "rff"
COMMAND = sys.executable, "-m", "ffcbf_tools", "study", "paper"


@pytest.fixture
def study(capsys, monkeypatch, tmp_path):
    """Run the command in this process, and give what it printed."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(_study, "checkpoint_path", lambda _: tmp_path / "checkpoint")

    def run(*arguments):
        place = () if {"--jobs", "--scheduler"} & set(arguments) else ("--jobs", "1")
        assert main(["study", "paper", *arguments, *place]) == 0
        output = capsys.readouterr().out
        return json.loads(output) if "--json" in arguments else output

    return run


def test_the_table_json_and_csv_agree(study, tmp_path):
    rows = study("--trials", "2", "--json", "--csv", "new/rows.csv")
    cases = [(s, b) for s in ("straight", "left_turn") for b in ("0", "ff", "rff")]
    assert [(row["scenario"], row["barrier"]) for row in rows] == cases
    lines = csv.DictReader((tmp_path / "new/rows.csv").read_text().splitlines())
    for row, line in zip(rows, lines, strict=True):
        for name in ("success", "feasible", "deadlock", "unsafe"):
            low, high = row["intervals"][name]
            assert low <= row[name] <= high
            cells = [float(line[name + end]) for end in ("", "_low", "_high", "_paper")]
            assert cells == [row[name], low, high, row["paper"][name]]
    text = study("--trials", "2")
    assert f"{rows[-1]['avg_time']:.2f}" in text
    assert "0.963" in text


def test_a_row_without_a_success_has_no_time(study):
    hopeless = "--trials", "1", "--barrier", "ff", "--set", "cruise_speed=0.2"
    assert study(*hopeless, "--json")[0]["avg_time"] is None
    assert "straight, ff-CBF, timeout: 0" in study(*hopeless)


def test_the_seed_and_the_fleet_change_the_results_and_the_solver_does_not(study):
    def times(*options):
        return [row["avg_time"] for row in study(*SMALL, "--json", *options)]

    fleets = (), ("--seed", "6"), ("--decentralized",), ("--communicating", "south", "east")
    assert len({tuple(times(*options)) for options in fleets}) == len(fleets)
    short = "--trials", "1", "--scenario", "straight"
    assert times(*short, "--solver", "osqp") == pytest.approx(times(*short), abs=0.011)


def test_a_study_stopped_by_a_signal_resumes_on_other_workers_with_the_same_result(study):
    options = "--trials", "80", "--scenario", "straight", "--barrier", "rff", "--json"
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*COMMAND, *options, "--trials", "500", "--jobs", "1"], **pipes) as first:
        assert "of 500 trials" in first.stderr.readline()
        first.send_signal(signal.SIGTERM)
        assert "run the same command to resume" in first.stderr.read()
    assert first.returncode == 130
    second = subprocess.run([*COMMAND, *options, "--jobs", "2"], check=True, **pipes)
    assert "Resuming: " in second.stderr
    assert json.loads(second.stdout) == study(*options)


def test_an_interrupt_inside_a_kernel_says_how_to_resume(study, capsys, monkeypatch):
    def interrupted(*arguments, **options):
        raise SystemError("returned a result with an exception set") from KeyboardInterrupt()

    monkeypatch.setattr(_study, "run_trials", interrupted)
    assert main(["study", "paper"]) == 130
    assert "run the same command to resume" in capsys.readouterr().err


def test_plain_python_gives_the_same_result(study):
    options = "--trials", "1", "--jobs", "1", "--json"
    plain = subprocess.check_output([*COMMAND, *options], env=os.environ | {"FFCBF_FAST": "0"})
    for row, expected in zip(json.loads(plain), study(*options), strict=True):
        assert row["avg_time"] == expected["avg_time"]
        assert row["min_h0"] == pytest.approx(expected["min_h0"], abs=1e-6)


def test_a_dask_cluster_gives_the_same_result(study, capsys, monkeypatch):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=0, processes=False, **local) as cluster:
        address = "--scheduler", cluster.scheduler_address
        with monkeypatch.context() as patch:
            patch.setattr(trials, "WORKER_TIMEOUT", 0.1)
            assert main(["study", "paper", *address]) == 2
        assert "has no workers" in capsys.readouterr().err
        cluster.scale(2)
        cluster.wait_for_workers(2)
        assert study(*SMALL, "--json", *address) == study(*SMALL, "--json")
        assert cluster.scheduler.n_tasks > 0


def test_a_rerun_is_the_same_trial_and_is_drawn(study):
    case = "--scenario", "straight", "--barrier", "rff", "--json"
    (row,), (rerun,) = study(*case, "--trials", "1"), study(*case, "--rerun", "0", "--out", "here")
    assert (rerun["time"], rerun["min_h0"]) == (row["avg_time"], row["min_h0"])
    with Image.open(rerun["picture"]) as picture, Image.open(rerun["animation"]) as animation:
        assert len(picture.getcolors(2**24)) > 100
        assert animation.n_frames == pytest.approx(20 * rerun["time"], abs=2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--trials 0", "--trials: must be a whole number from 1"),
        ("--trials 1e3", "--trials: must be a whole number"),
        ("--seed -1", "--seed: must be a whole number from 0"),
        ("--jobs 0", "--jobs: must be a whole number from 1"),
        ("--scheduler=", "--scheduler needs an address"),
        ("--barrier h", "invalid choice"),
        ("--communicating south --decentralized", "not allowed with"),
        ("--set margin", "expected NAME=VALUE"),
        ("--set horizon=3", "with one of waypoints"),
        ("--set margin=nan", "--set margin='nan': Input should be a finite number"),
        ("--set turn_speed=0", "greater than 0"),
        ("--csv file", "must end in .csv"),
        ("--csv file/rows.csv", "is not a writable folder"),
        ("--csv folder.csv", "it is a folder"),
        ("--out pictures", "--out is for the pictures of --rerun"),
        ("--rerun 0 --out file", "is not a writable folder"),
        ("--rerun 0 --csv rows.csv", "neither --csv nor --scheduler"),
    ],
)
def test_bad_options_are_refused_before_any_work(options, message, capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "file").touch()
    (tmp_path / "folder.csv").mkdir()
    monkeypatch.setattr("ffcbf_sim.paper_study.trial.Study.start", None)
    try:
        status = main(["study", "paper", *options.split()])
    except SystemExit as refusal:
        status = refusal.code
    assert status == 2
    assert message in capsys.readouterr().err
