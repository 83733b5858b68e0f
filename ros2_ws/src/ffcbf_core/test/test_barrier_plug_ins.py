"""Barriers of other packages, found through real entry points."""

import importlib
import math
import sys

import numpy as np
import pytest

from ffcbf_core import AlarmKind, Controller, compiled
from ffcbf_core.centralized import CentralizedController
from ffcbf_core.fleet import build_fleet
from ffcbf_core.method.plugins import Pair, barrier_names, load_barrier

SOURCE = """
from ffcbf_core.method.barriers import rff_barrier

def whole(*pair): return rff_barrier(*pair)
def value_only(*pair): return rff_barrier(*pair)[0]
def distance(x, y, vx, vy, distance, horizon): return x * x + y * y - distance * distance
def raises(*pair): return 1 / 0
def nan(*pair): return float("nan")
def nothing(*pair): pass
constant = 3
"""
NAMES = ["whole", "value_only", "distance", "raises", "nan", "nothing", "constant", "missing"]


@pytest.fixture(autouse=True)
def installed(tmp_path, monkeypatch):
    (tmp_path / "their_barriers.py").write_text(SOURCE)
    (info := tmp_path / "their_barriers-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: their_barriers\nVersion: 1.0\n")
    lines = [f"{name} = their_barriers:{name}" for name in NAMES]
    (info / "entry_points.txt").write_text("\n".join(["[ffcbf.barriers]", *lines]))
    monkeypatch.syspath_prepend(tmp_path)
    importlib.invalidate_caches()
    yield
    sys.modules.pop("their_barriers", None)


def head_on(barrier, preset="guarded"):
    rovers = [
        {"name": "a", "start": [1, 1, 0], "waypoints": [[9, 1]]},
        {"name": "b", "start": [4, 1, 3.14], "waypoints": [[-3, 1]]},
    ]
    settings = {"barrier": barrier, "preset": preset}
    controller = Controller(
        build_fleet({"version": 1, "controller": settings, "rovers": rovers}), "a"
    )
    for t in np.arange(0.0, 1.0, 0.05):
        controller.observe_frame(t, np.array([[1 + t / 4, 1, 0], [4 - t / 4, 1.1, math.pi]]))
        controller.observe_odometry(t, 0.25, 0.0)
        command = controller.step(t)
    return command


@pytest.mark.parametrize(
    ("name", "same"), [("whole", "rff"), ("value_only", "rff"), ("distance", "0")]
)
def test_the_librarys_derivative_is_the_exact_one(name, same):
    random = np.random.default_rng(0)
    questions = [[*random.uniform(-3, 3, 2), *random.uniform(-1, 1, 2), 1, 4] for _ in range(200)]
    answers = []
    for each in (name, same):
        pairs = compiled.table(Pair, [Pair(*map(float, at)) for at in questions])
        load_barrier(each)(pairs, len(pairs), 1.5)
        answers.append(np.array(compiled.dump(pairs)))
    # Differences straddle a kink of the barrier now and then.
    assert np.isclose(*answers, rtol=1e-4, atol=1e-4).all(axis=1).mean() > 0.98


@pytest.mark.parametrize("preset", ["guarded", "paper"])
def test_a_plug_in_commands_as_the_built_in_that_it_copies(preset):
    assert head_on("whole", preset)[:3] == head_on("rff", preset)[:3] != head_on("none", preset)[:3]


@pytest.mark.parametrize("preset", ["guarded", "paper"])
@pytest.mark.parametrize("name", ["raises", "nan", "nothing"])
def test_a_broken_plug_in_brakes_the_rover_and_is_named(name, preset):
    command = head_on(name, preset)
    assert command[:3] == (0.0, 0.0, "failed")
    assert repr(name) in command.reason
    assert AlarmKind.BARRIER_FAILED in [alarm.kind for alarm in command.alarms]


def test_a_broken_plug_in_brakes_the_papers_cars():
    states = [[-8, -1.5, 0, 0, 6], [1.5, -8, math.pi / 2, 0, 6]]
    decision = CentralizedController(2, barrier="nan").step(states, [[0, 6], [0, 0]])
    assert "'nan'" in decision.failure
    assert (decision.inputs[:, 1] < -9.0).all()


@pytest.mark.parametrize("name", ["rf", "their_barriers:whole", "their_barriers.whole"])
def test_only_an_installed_name_is_loaded_and_the_known_ones_are_listed(name):
    assert barrier_names()[:4] == ["0", "ff", "rff", "none"]
    with pytest.raises(ValueError, match=r"0, ff, rff, none, .*value_only"):
        load_barrier(name)
    assert "their_barriers" not in sys.modules


@pytest.mark.parametrize("name", ["constant", "missing"])
def test_one_that_cannot_be_loaded_is_refused_at_the_start(name):
    with pytest.raises(ValueError, match=name):
        head_on(name)
