import random

import pytest

from ffcbf_core.graph.reports import Level, Report
from ffcbf_core.graph.signals import Latch, Permit, Request, Signal, latch_path

START, STOP, RESET, HOME, PAUSE, LEND, GONE = Signal


@pytest.fixture
def path(tmp_path):
    return tmp_path / "state" / "rover1.stop"


def test_a_stop_holds_until_reset_and_a_reset_starts_nothing(path):
    latch = Latch(path)
    permits = []
    for signal in (START, STOP, START, RESET, START):
        latch.receive(Request.fresh(signal))
        permits.append(latch.permit)
    assert permits == ["started", "stopped", "stopped", "idle", "started"]


def test_a_stop_outlasts_the_process_even_with_autostart(path):
    Latch(path).receive(Request(STOP))
    restarted = Latch(path, autostart=True)
    assert restarted.permit is Permit.STOPPED
    restarted.receive(Request(RESET))
    assert Latch(path, autostart=True).permit is Permit.STARTED


def test_a_repeated_start_counts_once_and_a_new_one_again(path):
    latch, request = Latch(path), Request.fresh(START)
    assert [latch.receive(each) for each in (request, request, Request.fresh(START))] == [1, 0, 1]


def test_a_start_that_was_refused_does_not_come_back_after_a_reset(path):
    latch, start = Latch(path), Request.fresh(START)
    for request in (Request.fresh(STOP), start, Request.fresh(RESET), start):
        latch.receive(request)
    assert latch.permit is Permit.IDLE


def test_a_stop_is_the_last_word_whatever_came_before(path):
    rng = random.Random(0)
    requests = [Request.fresh(signal) for signal in [*Signal] * 2]
    latch = Latch(path)
    for request in rng.choices(requests, k=300):
        latch.receive(request)
        assert request.signal is not STOP or latch.permit is Permit.STOPPED
        assert path.exists() == (latch.permit is Permit.STOPPED)


def test_the_bridge_brings_an_old_stop_and_each_new_one(path):
    latch = Latch(path, autostart=True)
    assert latch.relay(True)
    latch.receive(Request(RESET))
    latch.receive(Request(START))
    assert [latch.relay(stopped) for stopped in (True, False, True)] == [False, False, True]
    assert latch.permit is Permit.STOPPED


def test_a_reset_outranks_an_old_stop_and_the_bridge_resets_nobody(path):
    latch = Latch(path)
    latch.receive(Request(RESET))
    assert not latch.relay(True)
    latch.receive(Request(STOP))
    latch.relay(False)
    assert latch.permit is Permit.STOPPED


def test_a_stop_that_cannot_be_saved_still_stops_and_says_so(tmp_path):
    (tmp_path / "file").touch()
    latch, request = Latch(tmp_path / "file" / "rover1.stop"), Request.fresh(STOP)
    latch.receive(request)
    assert latch.permit is Permit.STOPPED
    report = Report("controller", "rover1", Level.OK, "held", "", latch.values())
    assert "across a restart" in request.doubt(report)


@pytest.mark.parametrize(
    ("text", "signal"),
    [("start", START), (" Reset a1 ", RESET), ("halt", STOP), ("", STOP), ("starting", STOP)],
)
def test_unknown_text_is_a_stop(text, signal):
    assert Request.parse(text).signal is signal


@pytest.mark.parametrize(
    ("signal", "role", "state", "permit", "token", "doubt"),
    [
        (STOP, "controller", "held", "stopped", "other", ""),
        (STOP, "controller", "driving", "started", "ours", "is still started"),
        (STOP, "autopilot", "stopping", "stopped", "ours", ""),
        (STOP, "autopilot", "pilot", "stopped", "ours", "says pilot"),
        (START, "controller", "driving", "started", "other", "did not hear"),
        (START, "controller", "held", "stopped", "ours", "is still stopped"),
        (START, "autopilot", "fault", "started", "ours", "says fault"),
        (START, "autopilot", "active", "started", "ours", ""),
        (RESET, "autopilot", "waiting", "idle", "ours", ""),
    ],
)
def test_what_confirms_a_request(signal, role, state, permit, token, doubt):
    report = Report(role, "rover1", Level.OK, state, "", {"permit": permit, "token": token})
    assert Request(signal, "ours").doubt(report) == doubt


def test_each_domain_has_its_own_latch(monkeypatch, tmp_path):
    monkeypatch.delenv("FFCBF_STATE", raising=False)
    monkeypatch.setenv("ROS_HOME", str(tmp_path))
    assert latch_path("rover1", 7) == tmp_path / "ffcbf" / "domain-7-rover1.stop"


def test_a_request_survives_its_text_and_a_stop_survives_anything(path):
    rng = random.Random(0)
    for signal in Signal:
        for keys in (None, (), ("a1", "b2")):
            request = Request.fresh(signal, "Rover_1")._replace(keys=keys)
            assert Request.parse(str(request)) == request
    words = ["to=", "to=,", "body=", "=", "to=x", "body=a", "start", "\n", "é"]
    for _ in range(100):
        latch = Latch(path, "a")
        latch.receive(Request(RESET))
        latch.receive(Request.parse(" ".join(["stop", *rng.choices(words, k=3)])))
        assert latch.permit is Permit.STOPPED
    assert Request.parse("gone").signal is Request.parse("lend 1f").signal is STOP


@pytest.mark.parametrize("text", ["start", "START 3f2a91c0", "home"])
def test_a_start_without_keys_is_for_everybody(path, text):
    latch = Latch(path)
    assert latch.receive(Request.parse(text))
    assert latch.permit is Permit.STARTED


def test_a_start_that_was_sent_before_a_stop_is_void_after_the_reset(path):
    latch = Latch(path)
    lost = Request.fresh(START)._replace(keys=(latch.values()["key"],))
    for request in (Request(STOP), Request(RESET), lost):
        latch.receive(request)
    assert latch.permit is Permit.IDLE


@pytest.mark.parametrize("signal", [START, HOME, PAUSE, LEND, GONE])
def test_nothing_but_a_reset_lifts_a_stop(path, signal):
    latch = Latch(path, "a")
    latch.receive(Request(STOP))
    for body in "ab":
        latch.receive(Request.fresh(signal, body))
    assert (latch.permit, path.exists()) == (Permit.STOPPED, True)


def test_lending_starts_one_rover_and_pauses_the_others(tmp_path):
    latches = [Latch(tmp_path / name, name, autostart=True) for name in "ab"]
    for latch in latches:
        latch.receive(Request.fresh(LEND, "a"))
    assert [latch.permit for latch in latches] == ["started", "idle"]
    assert latches[0].task == "lent"
