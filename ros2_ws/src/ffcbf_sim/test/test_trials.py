"""Trials by number: their random numbers, their checkpoints and their intervals."""

import socket
import sys

import pytest

from ffcbf_core.errors import InputError
from ffcbf_sim import trials
from ffcbf_sim.trials import checkpoint_path, mean_interval, rate_interval, run_trials, trial_rng


def test_every_seed_and_number_has_its_own_stream():
    draws = [trial_rng(seed, number).random() for seed in range(10) for number in range(10)]
    assert len(set(draws)) == 100
    assert trial_rng(3, 7).random() == draws[37]


def test_an_interrupted_run_repeats_no_finished_trial(tmp_path):
    path, calls, stops = tmp_path / "new" / "study.jsonl", [], {3, 6}

    def trial(number):
        if number in stops:
            stops.remove(number)
            raise KeyboardInterrupt
        calls.append(number)
        return number / 3, None

    for _ in range(2):
        with pytest.raises(KeyboardInterrupt):
            run_trials(trial, 8, jobs=1, checkpoint=path)
        with path.open("ab") as file:
            file.write(b"\n[7, [2.\xff")  # the power failed in the middle of a line
    seen = []
    results = run_trials(trial, 8, jobs=1, checkpoint=path, progress=seen.append)
    assert results == [[number / 3, None] for number in range(8)]
    assert calls == list(range(8))
    assert seen == [6, 7, 8]
    assert not path.exists()


def test_a_shorter_run_leaves_a_longer_ones_trials(tmp_path):
    path = tmp_path / "study.jsonl"
    path.write_text('[0, "kept"]\n[1, "kept"]')
    assert run_trials(str, 1, jobs=1, checkpoint=path) == ["kept"]
    assert run_trials(str, 3, jobs=1, checkpoint=path) == ["kept", "kept", "2"]


def test_other_settings_have_another_checkpoint():
    assert checkpoint_path("seed 1") == checkpoint_path("seed 1") != checkpoint_path("seed 2")


def test_an_unwritable_checkpoint_is_refused_before_any_trial(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="cannot keep finished trials"):
        run_trials(pytest.fail, 1, jobs=1, checkpoint=tmp_path / "file" / "study.jsonl")


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(trials, "CONNECT_TIMEOUT", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(InputError, match=f"no Dask scheduler at '{address}'"):
            run_trials(str, 1, scheduler=address)


def test_without_dask_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"ffcbf\[cluster\]"):
        run_trials(str, 1, scheduler="unused")


def test_intervals_match_worked_examples():
    assert rate_interval(81, 263) == pytest.approx((0.2553, 0.3662), abs=1e-4)
    assert rate_interval(0, 20) == pytest.approx((0.0, 0.1611), abs=1e-4)
    assert mean_interval([1.0, 2.0, 3.0]) == pytest.approx((-0.4841, 4.4841), abs=1e-4)
    assert mean_interval([1.0]) is None
