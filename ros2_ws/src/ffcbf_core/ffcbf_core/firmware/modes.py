"""When a rover may drive, and what to ask of its firmware. No I/O and no clock.

Only the operator's start leads to a change of mode or to arming. Each is asked for once: a repeat
could undo a pilot's switch that no heartbeat has shown yet.
"""

import math
from enum import Enum

from ffcbf_core.firmware.link import Action, Heartbeat

COMMAND_TIMEOUT = 0.2  # s without cmd_vel before the rover is told to stop
LINK_TIMEOUT = 3.0  # s; heartbeats come at 1 Hz, and MAVROS itself waits 10 s
PRIMING_TIME = 1.0  # s of setpoints that PX4 wants before it enters offboard mode
CONFIRM_TIMEOUT = 3.5  # s for a heartbeat to show a change of mode, or a disarming
ARMING_TIMEOUT = 7.0  # s; MAVROS waits 5 s for the firmware's answer
DISARM_PERIOD = 1.5  # s between tries
URGENT_PERIOD = 0.25  # s between tries, when the rover does not obey
PILOT_TIMEOUT = 1.2  # s that a runaway waits for a heartbeat, which might show a pilot

# Modes in which nobody steers. A failsafe chooses these, though so may a pilot.
_UNMANNED = ("HOLD", "RTL", "SMART_RTL", "AUTO.", "TERMINATION")
_ONLY_A_FAILSAFE = ("AUTO.LAND", "TERMINATION")  # on a rover


class State(str, Enum):
    """What the autopilot node reports. Only ACTIVE passes commands on."""

    WAITING = "waiting"  # for a heartbeat
    IDLE = "idle"  # for the operator's start
    STARTING = "starting"
    ACTIVE = "active"
    STOPPING = "stopping"  # braking, then disarming
    STOPPED = "stopped"  # by the operator, and disarmed
    PILOT = "pilot"  # armed in another mode, which no failsafe chose
    FAULT = "fault"  # gave up; a new start tries again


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
        self._fault, self.fault_time = "", -math.inf
        self._disarm_wanted = False
        self._runaway_time = math.inf  # since when the rover is known not to obey
        self._failsafe = False  # whether one chose the present mode
        self._arming_unconfirmed = False
        self._first_disarm, self._last_disarm = math.inf, -math.inf

    def on_heartbeat(self, heartbeat: Heartbeat) -> None:
        if not self.linked(heartbeat.time):
            self._linked_since = heartbeat.time
        # A failsafe's flag may clear while its mode stays.
        lasts = self._failsafe and heartbeat.mode == self.heartbeat.mode
        self._failsafe = heartbeat.armed and (lasts or _chosen_by_failsafe(heartbeat))
        self.heartbeat = heartbeat
        if heartbeat.armed:
            self._arming_unconfirmed = False
        if self._runaway_time < math.inf and self._piloted():
            self._yield(heartbeat.time)  # so that is why it moved
        if not heartbeat.armed or self._piloted():
            self._runaway_time = math.inf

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

    def on_runaway(self, t: float, why: str) -> None:
        """The rover does not obey, or would not. Disarm it, once no pilot is seen to have it."""
        if self._runaway_time == math.inf:
            self._runaway_time = t
            self._give_up(t, why)

    def start(self, t: float) -> None:
        if self._phase is _Phase.OFF and not self._stopped and self._runaway_time == math.inf:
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
        if not self.linked(t):
            self._give_up(t, "the firmware's heartbeat stopped")
        elif self._phase is _Phase.SWITCHING:
            return self._switch(t)
        elif self.heartbeat.mode != self._mode:
            self._yield(t)
            return self._wind_down(t)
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

    def holding(self, t: float) -> bool:
        """Whether the firmware, as far as is known, acts on our setpoints."""
        return self.heartbeat.armed and self.heartbeat.mode == self._mode and self.linked(t)

    def wants_heartbeat(self, t: float) -> bool:
        """Whether the next step waits for one."""
        waits = self._phase in (_Phase.SWITCHING, _Phase.ARMING)
        since = self._phase_time if self._phase is _Phase.PRIMING else self._runaway_time
        return self.linked(t) and (waits or self.heartbeat.time <= since <= t)

    def linked(self, t: float) -> bool:
        return t - self.heartbeat.time <= LINK_TIMEOUT

    def disarming(self, t: float) -> bool:
        """Whether the rover is ours to disarm, and not yet known to be."""
        armed = self.heartbeat.armed or self._arming_unconfirmed
        return self._disarm_wanted and armed and self.linked(t) and not self._piloted()

    def status(self, t: float) -> tuple[State, str]:
        """The state, and the reason for it."""
        if self.linked(t) and self._piloted():
            return State.PILOT, f"armed in {self.heartbeat.mode}; disarm it before the next start"
        if self._phase is _Phase.ON:
            silent = t - self.command_time >= COMMAND_TIMEOUT
            return State.ACTIVE, "no cmd_vel: holding the rover still" if silent else ""
        if self._phase is not _Phase.OFF:
            return State.STARTING, self._phase.value
        if self.disarming(t) and t - self._first_disarm > CONFIRM_TIMEOUT:
            return State.FAULT, "the firmware does not disarm: use the kill switch"
        if self._fault:
            return State.FAULT, self._fault
        if not self.linked(t):
            return State.WAITING, "no heartbeat from the firmware"
        if self.disarming(t):
            return State.STOPPING, "braking, then disarming"
        return (State.STOPPED, "by the operator") if self._stopped else (State.IDLE, "not started")

    def _prime(self, t: float) -> Action | None:
        # A heartbeat from before the start may miss a pilot who has just armed, or our disarming.
        fresh = self.heartbeat.time > self._phase_time
        if fresh and self.heartbeat.armed and self.heartbeat.mode != self._mode:
            self._yield(t)
        elif fresh and t - self._linked_since >= PRIMING_TIME:
            self._enter(t, _Phase.SWITCHING)
            return self._switch(t) if self.heartbeat.mode == self._mode else Action.SET_MODE
        elif t - self._phase_time > LINK_TIMEOUT + PRIMING_TIME:
            self._give_up(t, "no heartbeat from the firmware")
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
        if not self._disarm_due(t):
            return None
        self._first_disarm, self._last_disarm = min(self._first_disarm, t), t
        self._arming_unconfirmed = False
        return Action.DISARM

    def _disarm_due(self, t: float) -> bool:
        if self._failsafe or self._runaway_time <= t:  # it will not brake for us
            since = max(self._runaway_time if not self._failsafe else -math.inf, self._last_disarm)
            no_pilot = self.heartbeat.time > since or t - since > PILOT_TIMEOUT
            return no_pilot and t - self._last_disarm >= URGENT_PERIOD
        # Disarmed motors coast, so brake first.
        return t - self._moved >= self._braking_time and t - self._last_disarm >= DISARM_PERIOD

    def _give_up(self, t: float, fault: str) -> None:
        self._fault, self.fault_time, self._disarm_wanted = fault, t, True
        self._enter(t, _Phase.OFF)

    def _yield(self, t: float) -> None:
        who = "a failsafe" if self._failsafe else "the pilot or a failsafe"
        self._give_up(t, f"{who} chose {self.heartbeat.mode}; start again")
        self._arming_unconfirmed = False
        self._disarm_wanted = self._failsafe or self._stopped

    def _enter(self, t: float, phase: _Phase) -> None:
        self._phase, self._phase_time, self._phase_mode = phase, t, self.heartbeat.mode

    def _piloted(self) -> bool:
        return self.heartbeat.armed and self.heartbeat.mode != self._mode and not self._failsafe


def _chosen_by_failsafe(heartbeat: Heartbeat) -> bool:
    mode = heartbeat.mode
    return mode in _ONLY_A_FAILSAFE or (heartbeat.failsafe and mode.startswith(_UNMANNED))
