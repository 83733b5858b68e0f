"""The mode machine, against a firmware that does what each test tells it to."""

import random

import pytest

from ffcbf_core.firmware.link import Action, Heartbeat
from ffcbf_core.firmware.modes import ModeMachine, State

BRAKING = 1.5
COMMAND, STILL = (0.5, 0.2), (0.0, 0.0)


class Bench:
    """Ticks at 20 Hz with a heartbeat each second, and keeps what the machine asked for."""

    def __init__(self, mode="MANUAL", armed=False):
        self.machine = ModeMachine(0.0, mode="OFFBOARD", braking_time=BRAKING, ramp=0.5)
        self.mode, self.armed = mode, armed
        self.obeys = set(Action)
        self.beating = self.commanding = True
        self.ticks, self.actions, self.sent = 0, [], STILL

    @property
    def t(self):
        return self.ticks / 20

    @property
    def state(self):
        return self.machine.status(self.t)[0]

    @property
    def reason(self):
        return self.machine.status(self.t)[1]

    def run(self, seconds):
        for _ in range(round(seconds * 20)):
            self.ticks += 1
            if self.beating and self.ticks % 20 == 0:
                self.machine.on_heartbeat(Heartbeat(self.t, self.armed, self.mode))
            if self.commanding:
                self.machine.on_command(self.t, *COMMAND)
            if action := self.machine.step(self.t):
                self.actions.append(action)
                if action in self.obeys and action is Action.SET_MODE:
                    self.mode = "OFFBOARD"
                elif action in self.obeys:
                    self.armed = action is Action.ARM
            self.sent = self.machine.drive(self.t)
        return self

    def start(self, seconds=5.0):
        self.machine.start(self.t)
        return self.run(seconds)


@pytest.fixture
def driving():
    bench = Bench().run(2).start()
    assert (bench.state, bench.sent) == (State.ACTIVE, COMMAND)
    bench.actions.clear()
    return bench


@pytest.mark.parametrize("armed", [False, True])
@pytest.mark.parametrize("mode", ["MANUAL", "OFFBOARD"])
def test_nothing_happens_without_a_start(mode, armed):
    bench = Bench(mode, armed).run(30)
    assert (bench.actions, bench.sent) == ([], STILL)


def test_a_start_streams_then_switches_then_arms_confirming_each():
    bench = Bench().start(1.95)  # the first heartbeat comes at 1 s
    assert bench.actions == []
    assert bench.run(1).actions == [Action.SET_MODE]
    assert bench.run(1).actions == [Action.SET_MODE, Action.ARM]
    assert (bench.state, bench.sent) == (State.STARTING, STILL)
    assert bench.run(0.05).state is State.ACTIVE


def test_a_command_that_rose_during_arming_is_caught_up_with_gently():
    bench = Bench().start(4)
    assert [bench.run(0.5).sent for _ in range(3)] == [(0.25, 0.2), COMMAND, COMMAND]


def test_a_rover_left_armed_by_a_dead_node_needs_only_the_start():
    bench = Bench("OFFBOARD", armed=True).run(2).start()
    assert (bench.actions, bench.sent) == ([], COMMAND)


@pytest.mark.parametrize(
    ("ignored", "reason"), [(Action.SET_MODE, "did not enter OFFBOARD"), (Action.ARM, "not armed")]
)
def test_an_ignored_request_times_out_and_is_repeated_only_by_a_new_start(ignored, reason):
    bench = Bench()
    bench.obeys.remove(ignored)
    bench.start(30)
    assert (bench.state, bench.sent, bench.actions.count(ignored)) == (State.FAULT, STILL, 1)
    assert reason in bench.reason
    bench.obeys.add(ignored)
    assert bench.start().state is State.ACTIVE


def test_a_refusal_is_reported_at_once():
    bench = Bench("OFFBOARD").run(2)
    bench.obeys.clear()
    bench.start(1).machine.on_refusal(bench.t, Action.ARM, "low battery")
    assert (bench.state, bench.reason) == (State.FAULT, "low battery")
    assert bench.run(20).actions == [Action.ARM]


def test_a_start_without_a_link_lapses():
    bench = Bench()
    bench.beating = False
    assert bench.run(1).state is State.WAITING
    assert bench.start().state is State.FAULT
    bench.beating = True
    assert bench.run(10).actions == []


def test_the_watchdog_stops_the_rover_after_200_ms(driving):
    machine, t = driving.machine, driving.t
    assert machine.drive(t + 0.199) == COMMAND
    assert machine.drive(t + 0.201) == STILL
    driving.commanding = False
    assert "no cmd_vel" in driving.run(1).reason
    driving.commanding = True
    assert driving.run(0.05).sent == COMMAND


def test_a_stop_brakes_then_disarms_and_holds_until_reset(driving):
    driving.machine.stop(driving.t)
    assert driving.machine.drive(driving.t) == STILL
    assert (driving.run(BRAKING - 0.1).state, driving.actions) == (State.STOPPING, [])
    assert (driving.run(2).state, driving.actions) == (State.STOPPED, [Action.DISARM])
    assert (driving.start().state, driving.armed) == (State.STOPPED, False)
    driving.machine.reset(driving.t)
    assert (driving.run(5).state, driving.armed) == (State.IDLE, False)
    assert driving.start().sent == COMMAND


def test_a_start_just_after_a_disarming_arms_again(driving):
    driving.machine.stop(driving.t)
    while driving.armed:
        driving.run(0.05)
    driving.machine.reset(driving.t)  # the last heartbeat still says armed
    assert (driving.start().state, driving.armed) == (State.ACTIVE, True)


def test_a_stop_undoes_an_arming_that_no_heartbeat_has_shown():
    bench = Bench("OFFBOARD").run(2).start(1)
    bench.machine.stop(bench.t)
    assert bench.run(0.05).actions == [Action.ARM, Action.DISARM]


def test_a_firmware_that_stays_armed_is_asked_again_and_reported(driving):
    driving.obeys.clear()
    driving.machine.stop(driving.t)
    assert (driving.run(8).state, driving.sent) == (State.FAULT, STILL)
    assert "does not disarm" in driving.reason
    assert driving.actions.count(Action.DISARM) >= 3


def test_a_pilot_keeps_control_through_start_stop_and_reset(driving):
    driving.mode = "MANUAL"
    assert (driving.run(1).state, driving.sent) == (State.PILOT, STILL)
    for signal in (driving.machine.start, driving.machine.stop, driving.machine.reset):
        signal(driving.t)
        assert (driving.run(10).state, driving.actions) == (State.PILOT, [])


def test_control_handed_back_waits_for_a_new_start(driving):
    driving.mode = "MANUAL"
    driving.run(2).mode = "OFFBOARD"
    assert driving.run(10).sent == STILL
    assert driving.start().sent == COMMAND


def test_a_pilot_who_armed_since_the_last_heartbeat_is_not_overruled():
    bench = Bench().run(2.5)
    bench.armed = True
    assert (bench.start().state, bench.actions) == (State.PILOT, [])


def test_a_rover_that_was_disarmed_is_not_armed_again(driving):
    driving.armed = False
    assert (driving.run(20).state, driving.actions) == (State.FAULT, [])


@pytest.mark.parametrize("announced", [False, True])
def test_a_lost_link_stops_the_rover_and_disarms_it_on_return(driving, announced):
    driving.beating = False
    if announced:
        driving.machine.on_disconnect()
    assert (driving.run(0.05 if announced else 3.1).state, driving.sent) == (State.FAULT, STILL)
    driving.beating = True
    assert (driving.run(5).actions, driving.sent) == ([Action.DISARM], STILL)


@pytest.mark.parametrize("seed", range(20))
def test_no_order_of_events_breaks_the_rules(seed):
    draw, bench = random.Random(seed), Bench()
    machine, stopped, allowed = bench.machine, False, set()
    for _ in range(4000):
        event = draw.randrange(400)
        if event < 8:
            machine.start(bench.t)
            allowed = set() if stopped else {Action.SET_MODE, Action.ARM}
        elif event < 11:
            stopped, allowed = event == 8, set()
            (machine.stop if stopped else machine.reset)(bench.t)
        elif event == 11:
            bench.mode = draw.choice(["MANUAL", "POSCTL", "OFFBOARD"])
        elif event == 12:
            bench.armed = not bench.armed
        elif event == 13:
            bench.beating = draw.random() < 0.8
        bench.actions.clear()
        bench.run(0.05)
        armed, mode = machine.heartbeat.armed, machine.heartbeat.mode
        if armed and mode != "OFFBOARD":
            assert bench.actions == []
        for action in set(bench.actions) - {Action.DISARM}:
            assert action in allowed, "asked for twice, or without a start"
            allowed.remove(action)
        if bench.sent != STILL:
            assert (armed, mode, stopped) == (True, "OFFBOARD", False)
