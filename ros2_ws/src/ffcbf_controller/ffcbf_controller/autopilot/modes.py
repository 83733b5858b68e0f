"""When a rover may drive, and what to ask of its firmware. No I/O and no clock.

Only the operator's start leads to a change of mode or to arming. Each is asked for once: a repeat
could undo a pilot's switch that no heartbeat has shown yet.
"""

import math
from enum import Enum, auto
from typing import NamedTuple

COMMAND_TIMEOUT = 0.2  # s without cmd_vel before the rover is told to stop
LINK_TIMEOUT = 3.0  # s; heartbeats come at 1 Hz, and MAVROS itself waits 10 s
PRIMING_TIME = 1.0  # s of setpoints that PX4 wants before it enters offboard mode
CONFIRM_TIMEOUT = 3.5  # s for a heartbeat to show a change of mode, or a disarming
ARMING_TIMEOUT = 7.0  # s; MAVROS waits 5 s for the firmware's answer
DISARM_PERIOD = 1.5  # s between tries


class State(str, Enum):
    """What the autopilot node reports. Only ACTIVE passes commands on."""

    WAITING = "waiting"  # for a heartbeat
    IDLE = "idle"  # for the operator's start
    STARTING = "starting"
    ACTIVE = "active"
    STOPPING = "stopping"  # braking, then disarming
    STOPPED = "stopped"  # by the operator, and disarmed
    PILOT = "pilot"  # armed in another mode
    FAULT = "fault"  # gave up; a new start tries again


class Action(Enum):
    """A request to make of the firmware."""

    SET_MODE = auto()
    ARM = auto()
    DISARM = auto()


class Heartbeat(NamedTuple):
    time: float  # s, of its arrival
    armed: bool
    mode: str


class _Phase(Enum):
    OFF = "off"
    PRIMING = "waiting for a fresh heartbeat"
    SWITCHING = "switching mode"
    ARMING = "arming"
    ON = "on"


class ModeMachine:
    """Feed it events, and call `step` after each one and at least every 0.1 s."""

    def __init__(self, t: float, *, mode: str, braking_time: float, ramp: float) -> None:
        self.heartbeat = Heartbeat(-math.inf, False, "")
        self.command_time = -math.inf
        self._mode = mode  # in which the firmware obeys us
        self._braking_time, self._ramp = braking_time, ramp  # s, m/s^2
        self._phase, self._phase_time, self._phase_mode = _Phase.OFF, t, ""
        self._command = (0.0, 0.0)
        self._moved = t  # a process before this one may have left the rover driving
        self._linked_since = math.inf
        self._stopped = False
        self._fault = ""
        self._disarm_wanted = False
        self._arming_unconfirmed = False
        self._first_disarm, self._last_disarm = math.inf, -math.inf

    def on_heartbeat(self, heartbeat: Heartbeat) -> None:
        if not self._linked(heartbeat.time):
            self._linked_since = heartbeat.time
        self.heartbeat = heartbeat
        if heartbeat.armed:
            self._arming_unconfirmed = False

    def on_disconnect(self) -> None:
        self.heartbeat = self.heartbeat._replace(time=-math.inf)

    def on_command(self, t: float, speed: float, turn_rate: float) -> None:
        self.command_time, self._command = t, (speed, turn_rate)

    def on_refusal(self, t: float, action: Action, why: str) -> None:
        """MAVROS or the firmware turned a request down."""
        if action is Action.ARM:
            self._arming_unconfirmed = False
        if (action, self._phase) in (
            (Action.SET_MODE, _Phase.SWITCHING),
            (Action.ARM, _Phase.ARMING),
        ):
            self._give_up(t, why)

    def start(self, t: float) -> None:
        if self._phase is _Phase.OFF and not self._stopped:
            self._fault, self._disarm_wanted = "", False
            self._enter(t, _Phase.PRIMING)

    def stop(self, t: float) -> None:
        """Brake, disarm, and refuse to start until `reset`."""
        self._stopped = True
        self._give_up(t, "")

    def reset(self, t: float) -> None:
        """Lift a stop. A rover that was driving brakes and disarms."""
        self._stopped = False
        self._give_up(t, "")

    def step(self, t: float) -> Action | None:
        """Move on to time `t`, and give the request that is due, if any."""
        if self._phase is _Phase.OFF:
            return self._wind_down(t)
        if self._phase is _Phase.PRIMING:
            return self._prime(t)
        if not self._linked(t):
            self._give_up(t, "the firmware's heartbeat stopped")
        elif self._phase is _Phase.SWITCHING:
            return self._switch(t)
        elif self.heartbeat.mode != self._mode:
            self._yield(t)
        elif self._phase is _Phase.ON:
            if not self.heartbeat.armed:
                self._give_up(t, "the pilot or a failsafe disarmed the rover")
        elif self.heartbeat.armed:
            self._enter(t, _Phase.ON)
        elif t - self._phase_time > ARMING_TIMEOUT:
            self._give_up(t, f"not armed after {ARMING_TIMEOUT:g} s")
        return None

    def drive(self, t: float) -> tuple[float, float]:
        """The speed and turn rate to send now."""
        if self._phase is not _Phase.ON or t - self.command_time >= COMMAND_TIMEOUT:
            return 0.0, 0.0
        if any(self._command):
            self._moved = t
        # The controller's command rose while the rover was being armed. Neighbours count on a
        # gentle start, so catch up with it no faster than the controller itself would.
        speed, turn_rate = self._command
        most = self._ramp * (t - self._phase_time)
        return math.copysign(most, speed) if most < abs(speed) < math.inf else speed, turn_rate

    def disarming(self, t: float) -> bool:
        """Whether the rover is ours to disarm, and not yet known to be."""
        armed = self.heartbeat.armed or self._arming_unconfirmed
        return self._disarm_wanted and armed and self._linked(t) and not self._piloted()

    def status(self, t: float) -> tuple[State, str]:
        """The state, and the reason for it."""
        if self._linked(t) and self._piloted():
            return State.PILOT, f"armed in {self.heartbeat.mode}; disarm it before the next start"
        if self._phase is _Phase.ON:
            silent = t - self.command_time >= COMMAND_TIMEOUT
            return State.ACTIVE, "no cmd_vel: holding the rover still" if silent else ""
        if self._phase is not _Phase.OFF:
            return State.STARTING, self._phase.value
        if self.disarming(t) and t - self._first_disarm > CONFIRM_TIMEOUT:
            return State.FAULT, "the firmware does not disarm; holding the rover still"
        if self._fault:
            return State.FAULT, self._fault
        if not self._linked(t):
            return State.WAITING, "no heartbeat from the firmware on MAVROS's state topic"
        if self.disarming(t):
            return State.STOPPING, "braking, then disarming"
        return (State.STOPPED, "by the operator") if self._stopped else (State.IDLE, "not started")

    def _prime(self, t: float) -> Action | None:
        # A heartbeat from before the start may miss a pilot who has just armed, or our disarming.
        fresh = self.heartbeat.time > self._phase_time
        if fresh and self._piloted():
            self._yield(t)
        elif fresh and t - self._linked_since >= PRIMING_TIME:
            self._enter(t, _Phase.SWITCHING)
            return self._switch(t) if self.heartbeat.mode == self._mode else Action.SET_MODE
        elif t - self._phase_time > LINK_TIMEOUT + PRIMING_TIME:
            self._give_up(t, "no heartbeat from the firmware: is MAVROS up, under this prefix?")
        return None

    def _switch(self, t: float) -> Action | None:
        if self.heartbeat.mode == self._mode:
            self._enter(t, _Phase.ON if self.heartbeat.armed else _Phase.ARMING)
            self._arming_unconfirmed = not self.heartbeat.armed
            return None if self.heartbeat.armed else Action.ARM
        if self.heartbeat.armed or self.heartbeat.mode != self._phase_mode:
            self._yield(t)
        elif t - self._phase_time > CONFIRM_TIMEOUT:
            self._give_up(t, f"the firmware did not enter {self._mode}: does its EKF have a pose?")
        return None

    def _wind_down(self, t: float) -> Action | None:
        if not self.disarming(t):
            self._first_disarm = math.inf
            return None
        # Disarmed motors coast, so brake first.
        if t - self._moved < self._braking_time or t - self._last_disarm < DISARM_PERIOD:
            return None
        self._first_disarm, self._last_disarm = min(self._first_disarm, t), t
        self._arming_unconfirmed = False
        return Action.DISARM

    def _give_up(self, t: float, fault: str) -> None:
        self._fault, self._disarm_wanted = fault, True
        self._enter(t, _Phase.OFF)

    def _yield(self, t: float) -> None:
        self._fault = f"the pilot or a failsafe chose {self.heartbeat.mode}; start again"
        self._arming_unconfirmed = False
        self._enter(t, _Phase.OFF)

    def _enter(self, t: float, phase: _Phase) -> None:
        self._phase, self._phase_time, self._phase_mode = phase, t, self.heartbeat.mode

    def _linked(self, t: float) -> bool:
        return t - self.heartbeat.time <= LINK_TIMEOUT

    def _piloted(self) -> bool:
        return self.heartbeat.armed and self.heartbeat.mode != self._mode
