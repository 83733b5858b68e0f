"""Whom the operator waits for, what it refuses, and when a journey home is over."""

import pytest

from ffcbf_core.graph.orders import Order
from ffcbf_core.graph.reports import Level, Report
from ffcbf_core.graph.roll import BRIDGE, Roll
from ffcbf_core.graph.signals import Latch, Request, Signal


class Lab:
    """A bridge and the controllers of `a` and `b`, as latches that report."""

    def __init__(self, folder):
        self.time, self.roll = 0.0, Roll(lambda: self.time)
        keys = [("controller", "a"), ("controller", "b"), BRIDGE]
        self.latches = {key: Latch(folder / f"{key[1]}.stop", key[1]) for key in keys}
        self.states = dict.fromkeys(keys, "held")
        self.values = {key: {"rovers": "a b", "fleet": "f"} for key in keys}
        self.sent = []
        self.wait(1.2)

    def wait(self, seconds):
        for _ in range(round(seconds / 0.1)):
            self.time += 0.1
            for key, latch in self.latches.items():
                values = latch.values() | self.values[key]
                self.roll.hear(Report(*key, Level.OK, self.states[key], "", values))

    def deliver(self, text):
        for latch in self.latches.values():
            latch.receive(Request.parse(text))

    def ask(self, signal, body=""):
        order = Order(Request.fresh(signal, body), None, self.time + 3.0)
        while not order.done:
            self.sent.append(str(order.copy(self.roll)))
            self.deliver(self.sent[-1])
            self.wait(0.1)
            order.review(self.roll, bridge_exists=BRIDGE in self.latches)
        return order

    @property
    def permits(self):
        return [latch.permit for (_, rover), latch in self.latches.items() if rover]


@pytest.fixture
def lab(tmp_path):
    return Lab(tmp_path)


def test_no_recorded_signal_but_a_stop_moves_the_same_nodes_or_new_ones(lab, tmp_path):
    for signal in (Signal.START, Signal.HOME, Signal.PAUSE, Signal.STOP, Signal.RESET):
        assert lab.ask(signal).confirmed
    for _ in range(70):  # more than a node remembers tokens
        lab.ask(Signal.PAUSE)
    recording = lab.sent.copy()
    for played_to in (lab, Lab(tmp_path / "new")):
        stopped = False
        for text in recording:
            played_to.deliver(text)
            stopped |= text.startswith("stop")
            assert played_to.permits == ["stopped" if stopped else "idle"] * 2


def test_the_last_words_of_a_dead_node_confirm_nothing(lab):
    assert lab.ask(Signal.STOP).confirmed
    del lab.latches["controller", "b"]
    lab.wait(2.0)
    assert lab.ask(Signal.STOP).answers["controller", "b"] == "is silent"


def test_a_rover_that_is_gone_is_not_started_but_is_stopped(lab):
    assert lab.ask(Signal.START).confirmed
    assert lab.ask(Signal.GONE, "b").confirmed
    lab.values["controller", "a"]["gone"] = "b"
    assert lab.ask(Signal.PAUSE).confirmed
    assert list(lab.ask(Signal.START).answers) == [("controller", "a")]
    assert lab.permits == ["started", "idle"]
    assert ("controller", "b") in lab.ask(Signal.STOP).answers


def test_what_speaks_against_a_signal(lab):
    def objections(signal, body=""):
        lab.wait(0.1)
        return " ".join(lab.roll.objections(signal, None, body))

    assert objections(Signal.START) == objections(Signal.GONE, "b") == ""
    assert "called 'c': a, b" in objections(Signal.GONE, "c")
    lab.roll.hear(Report("bridge", "b", Level.OK, "tracked"))
    assert "still sees b" in objections(Signal.GONE, "b")
    lab.values[BRIDGE]["fleet"] = "g"
    assert "differ: a controller, b controller / the bridge" in objections(Signal.HOME)
    assert objections(Signal.LEND) == ""
    lab.deliver("stop")
    assert objections(Signal.LEND) == "Stopped until `ffcbf stop --reset`: a, b."
    assert objections(Signal.STOP) == objections(Signal.RESET) == ""


def test_a_journey_home_ends_once_when_the_last_arrives(lab):
    order = lab.ask(Signal.HOME)
    for rover in "ab":
        assert not order.ends_journey(lab.roll)
        assert rover in order.away
        lab.states["controller", rover] = "arrived"
        lab.wait(0.1)
    assert [order.ends_journey(lab.roll) for _ in range(2)] == [True, False]
    assert order.away == {}


@pytest.mark.parametrize("text", ["stop", "start"])
def test_anothers_signal_ends_the_journey_and_is_not_paused(lab, text):
    order = lab.ask(Signal.HOME)
    lab.deliver(text)
    lab.wait(0.1)
    assert (order.ends_journey(lab.roll), order.over, list(order.away)) == (False, True, ["a", "b"])
