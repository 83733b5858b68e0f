"""From `cmd_vel` to a firmware, over either link. It knows no ROS and no clock, and never waits.

The autopilot node runs it on a rover, and the simulator runs it in lockstep with real firmware.
"""

import math
from typing import Any

from ffcbf_core.firmware.encoders import make_encoder
from ffcbf_core.firmware.link import (
    Action,
    Battery,
    Checks,
    Complaint,
    Disconnected,
    Heartbeat,
    Link,
    Odometry,
    Quaternion,
    Refusal,
    Vector,
)
from ffcbf_core.firmware.modes import COMMAND_TIMEOUT, ModeMachine, State
from ffcbf_core.firmware.standstill import StandstillWatch
from ffcbf_core.firmware.telemetry import Telemetry
from ffcbf_core.fleet import Fleet, Rover
from ffcbf_core.sensing.limits import limits_of

# Each command is passed on as it arrives. Between commands `poll` keeps the stream up, and its
# third repeat is the watchdog's.
REPEAT_PERIOD = COMMAND_TIMEOUT / 3  # s
LONGEST_BRAKING = 3.0  # s before disarming
BLIND_AFTER = 1.0  # s without a pose, from when an EKF's failsafe is to be expected
GAP = 0.45  # s of silence on the link; the shipped parameters set off a failsafe at 0.5
AFTER_A_GAP = 1.5  # s in which a heartbeat will show what came of it
ASKING_PERIOD = 0.1  # s between requests for a heartbeat that the mode machine waits for
CHECKS_PERIOD = 3.0  # s between asking a disarmed firmware whether it would arm, and why not

_NO_WORDS = "it gives no reason. Its EKF may still be settling, or not fuse poses (`ffcbf params`)"


class Autopilot:
    """Tell it what happens, and call `poll` every 10 to 50 ms."""

    def __init__(
        self, t: float, fleet: Fleet, rover: Rover, link: Link, firmware: str | None = None
    ) -> None:
        self._link, self._encoder = link, make_encoder(rover, firmware)
        braking = rover.command_delay + rover.max_speed / rover.max_decel + 3 * rover.speed_lag
        self._machine = ModeMachine(
            t,
            mode=self._encoder.mode,
            braking_time=min(braking, LONGEST_BRAKING),
            ramp=limits_of(fleet, rover).ramp,
        )
        self._watch, self._telemetry = StandstillWatch(fleet, rover), Telemetry()
        self._pose_time = self._odometry_time = self._gap_time = -math.inf
        self._sent = self._asked = self._checked = -math.inf

    @property
    def heartbeat(self) -> Heartbeat:
        return self._machine.heartbeat

    def start(self, t: float) -> None:
        """Switch mode and arm, unless stopped."""
        self._machine.start(t)
        self._send(t)

    def stop(self, t: float) -> None:
        """Brake, disarm, and refuse to start until `reset`."""
        self._machine.stop(t)
        self._send(t)

    def reset(self, t: float) -> None:
        self._machine.reset(t)
        self._send(t)

    def on_command(self, t: float, speed: float, turn_rate: float) -> None:
        self._machine.on_command(t, speed, turn_rate)
        self._send(t)

    def on_pose(self, t: float, position: Vector, orientation: Quaternion) -> None:
        """The rover's own pose, from motion capture."""
        # What drivers send when they see nothing: the origin, NaN, a zero quaternion.
        if abs(math.hypot(*orientation) - 1.0) < 0.01 and 0.0 < math.hypot(*position) < 1e6:
            self._pose_time = t
            self._watch.on_pose(t, *position[:2])
            self._link.send_pose(t, position, orientation)

    def poll(self, t: float) -> Odometry | None:
        """Hear the firmware, and send what is due. Gives the EKF's estimate, if it is new."""
        self._mind_gap(t)
        odometry = None
        for event in self._link.receive(t):
            match event:
                case Odometry():
                    odometry = event
                case Heartbeat():
                    failsafe = event.failsafe or self._failsafe_expected(t)
                    self._machine.on_heartbeat(event._replace(failsafe=failsafe))
                case Disconnected():
                    self._machine.on_disconnect()
                case Refusal(action, why):
                    self._machine.on_refusal(t, action, why)
                case Complaint() | Checks() | Battery():
                    self._telemetry.hear(t, event)
        if odometry is not None:
            self._odometry_time = t
            self._watch.on_odometry(t, odometry.speed, odometry.turn_rate)
        if t - self._sent >= REPEAT_PERIOD:
            self._send(t)
        else:
            self._step(t)
        return odometry

    def status(self, t: float) -> tuple[State, str]:
        """The state and the reason for it, with what the firmware said of a fault."""
        state, reason = self._machine.status(t)
        if state is State.WAITING:
            return state, self._link.trouble
        if state is not State.FAULT:
            return state, reason
        if not self._machine.linked(t):
            reason = f"{reason} ({self._link.trouble})"
        if words := self._telemetry.words_on(self._machine.fault_time):
            reason = f"{reason}. The firmware says: {words}"
        return state, reason

    def hindrance(self, t: float) -> str:
        """Why a start would not arm the rover, as far as that can be known; "" if it would."""
        if not self._machine.linked(t):
            return self._link.trouble
        if self.heartbeat.armed:
            return "" if self._machine.holding(t) else f"it is armed in {self.heartbeat.mode}"
        if t - self._pose_time > BLIND_AFTER:
            return "its EKF gets no poses"
        checks = self._telemetry.checks(t)
        if checks.passed is False:
            return f"the firmware's checks fail: {self._telemetry.words(t) or _NO_WORDS}"
        if t - self._odometry_time > BLIND_AFTER:
            return "its EKF gives no position"
        if checks.awaits_gps and self.heartbeat.mode != self._encoder.mode:
            return "its GPS is on and has no fix: turn it off with `ffcbf params --write`"
        if checks.passed is None and self.heartbeat.failsafe:
            return "one of its failsafes is active"
        return ""

    def values(self, t: float) -> dict[str, Any]:
        """For the node's report."""
        hindrance = self.hindrance(t)
        return {
            "ready": not hindrance,
            "hindrance": hindrance,
            "mode": self.heartbeat.mode,
            "armed": self.heartbeat.armed,
            "heartbeat_age": t - self.heartbeat.time,
            "command_age": t - self._machine.command_time,
            "pose_age": t - self._pose_time,
            **self._telemetry.values(t),
        }

    def disarming(self, t: float) -> bool:
        """Whether the rover is ours to disarm, and not yet known to be."""
        return self._machine.disarming(t)

    def close(self) -> None:
        self._link.close()

    def _mind_gap(self, t: float) -> None:
        """Odometry also pauses when this process does, and with it the setpoints."""
        if GAP < t - self._odometry_time < math.inf:
            self._gap_time = t

    def _failsafe_expected(self, t: float) -> bool:
        """The firmware's own flag may have cleared by the time that it is heard again."""
        return BLIND_AFTER < t - self._pose_time < math.inf or t - self._gap_time < AFTER_A_GAP

    def _disobedience(self, t: float) -> str:
        """Why an armed rover cannot be trusted to follow setpoints; "" if it can."""
        if misdeed := self._watch.check(t, *self._machine.drive(t)):
            return f"{misdeed}: check the transmitter's sticks, then run `ffcbf params`"
        # While the motors are cut, the firmware goes on opening the throttle for its last setpoint.
        if self.heartbeat.motors_cut:
            return "the kill switch or a failsafe cut the motors"
        if self._encoder.lurches and self._gap_time == t:
            return f"the link paused for over {GAP:g} s, after which this firmware would lurch"
        return ""

    def _send(self, t: float) -> None:
        self._sent = t
        self._step(t)
        self._link.send_setpoint(t, self._encoder.encode(*self._machine.drive(t)))

    def _step(self, t: float) -> None:
        machine = self._machine
        if not machine.holding(t):
            self._watch.release()
        elif cause := self._disobedience(t):
            machine.on_runaway(t, cause)
        if action := machine.step(t):
            self._link.request(action)
            if action is Action.ARM:
                self._checked = t  # the answer to this will tell
        if machine.wants_heartbeat(t) and t - self._asked >= ASKING_PERIOD:
            self._asked = t
            self._link.ask_heartbeat()
        if machine.linked(t) and not self.heartbeat.armed and t - self._checked >= CHECKS_PERIOD:
            self._checked = t
            self._link.ask_checks()
