"""The autopilot node. It is a process of its own, so that it can stop a dead controller's rover."""

from functools import partial
from typing import Any

from geometry_msgs.msg import TwistStamped
from mavros_msgs.msg import PositionTarget
from mavros_msgs.msg import State as StateMessage
from mavros_msgs.srv import CommandBool, SetMode
from rclpy.task import Future

from ffcbf_controller.autopilot.modes import COMMAND_TIMEOUT, Action, Heartbeat, ModeMachine, State
from ffcbf_controller.autopilot.vision import VisionRelay
from ffcbf_core.firmware.encoders import VELOCITY_AND_YAW_RATE, make_encoder
from ffcbf_core.fleet import find_rover
from ffcbf_core.fleet.autopilot import require_firmware
from ffcbf_core.graph import topics
from ffcbf_core.graph.reports import Level, Report
from ffcbf_core.graph.signals import Permit, Signal
from ffcbf_core.sensing.limits import limits_of
from ffcbf_ros.node import (
    RELIABLE,
    REPORT_PERIOD,
    SENSOR,
    FleetNode,
    follow_operator,
    run_node,
)

# Each command is passed on as it arrives. Between commands a timer keeps the stream up, and its
# third tick is the watchdog's.
REPEAT_PERIOD = COMMAND_TIMEOUT / 3 + 0.001  # s
LONGEST_BRAKING = 3.0  # s before disarming
EXIT_TIMEOUT = 4.5  # s; ros2 launch follows SIGINT with SIGTERM after 5

_RESULTS = {1: "rejected for now", 2: "denied", 3: "unsupported", 4: "failed"}  # MAV_RESULT
_LEVELS = {State.WAITING: Level.WARN, State.PILOT: Level.WARN, State.FAULT: Level.ERROR}


class AutopilotNode(FleetNode):
    """Converts between messages and the mode machine, the encoder and the vision relay."""

    def __init__(self, **options: Any) -> None:
        super().__init__("autopilot", **options)
        rover = find_rover(self.fleet, self.required("rover", "the rover's name in the fleet file"))
        firmware = self.parameter("firmware", "", "overrides the fleet file's, for simulation")
        prefix = self.parameter("mavros_prefix", "", "overrides the fleet file's")
        mavros = partial(topics.mavros, rover, prefix=prefix)
        self._rover, self._firmware = rover, firmware or require_firmware(rover)
        self._encoder = make_encoder(rover, self._firmware)
        braking = rover.command_delay + rover.max_speed / rover.max_decel + 3 * rover.speed_lag
        self._machine = ModeMachine(
            self.now(),
            mode=self._encoder.mode,
            braking_time=min(braking, LONGEST_BRAKING),
            ramp=limits_of(self.fleet, rover).ramp,
        )
        self._vision = VisionRelay(self, rover.name, mavros("vision_pose/pose"))
        self._target = PositionTarget(type_mask=VELOCITY_AND_YAW_RATE)
        self._setpoints = self.create_publisher(
            PositionTarget, mavros("setpoint_raw/local"), SENSOR
        )
        self._set_mode = self.create_client(SetMode, mavros("set_mode"))
        self._arming = self.create_client(CommandBool, mavros("cmd/arming"))
        self._call: Future | None = None
        self._closing = False
        self._repeat = self.every(REPEAT_PERIOD, self._send)
        self.every(REPORT_PERIOD, self._report)
        # Volatile, although MAVROS latches it: the heartbeats that it kept would pass for new.
        self.create_subscription(StateMessage, mavros("state"), self._on_state, RELIABLE)
        self.create_subscription(TwistStamped, topics.cmd_vel(rover.name), self._on_command, SENSOR)
        self._latch = follow_operator(self, f"{rover.name}-autopilot", self._on_signal)
        if self._latch.permit is Permit.STOPPED:
            self._machine.stop(self.now())

    def close(self) -> None:
        """Stop, then disarm."""
        self._closing = True
        self._machine.stop(self.now())
        self._send()
        if not self.spin_until(self._wound_down, EXIT_TIMEOUT):
            self.get_logger().error(f"{self._rover.name} did not confirm that it is disarmed")
        self._report()

    def _wound_down(self) -> bool:
        answered = self._call is None or self._call.done()
        return answered and not self._machine.disarming(self.now())

    def _on_command(self, message: TwistStamped) -> None:
        self._machine.on_command(self.now(), message.twist.linear.x, message.twist.angular.z)
        self._repeat.reset()
        self._send()

    def _on_state(self, message: StateMessage) -> None:
        if message.connected:
            self._machine.on_heartbeat(Heartbeat(self.now(), message.armed, message.mode))
        else:
            self._machine.on_disconnect()
        self._step()

    def _on_signal(self, signal: Signal) -> None:
        if self._closing:
            return
        if signal is Signal.START:
            self._machine.start(self.now())
        elif signal is Signal.RESET:
            self._machine.reset(self.now())
        else:
            self._machine.stop(self.now())
        self._send()
        self._report()

    def _send(self) -> None:
        self._step()
        setpoint = self._encoder.encode(*self._machine.drive(self.now()))
        target = self._target
        target.header.stamp = self.get_clock().now().to_msg()
        target.coordinate_frame, target.velocity.x, target.velocity.y, target.yaw_rate = setpoint
        self._setpoints.publish(target)

    def _step(self) -> None:
        action = self._machine.step(self.now())
        if action is None:
            return
        if action is Action.SET_MODE:
            client, request = self._set_mode, SetMode.Request(custom_mode=self._encoder.mode)
        else:
            client, request = self._arming, CommandBool.Request(value=action is Action.ARM)
        if not client.service_is_ready():
            self._machine.on_refusal(self.now(), action, f"MAVROS offers no {client.srv_name}")
            return
        self._call = client.call_async(request)
        self._call.add_done_callback(partial(self._on_answer, action))

    def _on_answer(self, action: Action, call: Future) -> None:
        """Only a refusal is believed here. Success is confirmed on `state`."""
        answer = call.result()
        if action is Action.SET_MODE and not answer.mode_sent:
            why = f"MAVROS knows no mode {self._encoder.mode}: is the firmware {self._firmware}?"
            self._machine.on_refusal(self.now(), action, why)
        elif action is Action.ARM and not answer.success:
            result = _RESULTS.get(answer.result, f"result {answer.result}")
            why = f"arming refused ({result}): MAVROS's log names the check that failed"
            self._machine.on_refusal(self.now(), action, why)

    def _report(self) -> None:
        t, machine = self.now(), self._machine
        state, reason = machine.status(t)
        values = {
            **self._latch.values(),
            "firmware": self._firmware,
            "system_id": self._rover.autopilot.system_id or "",
            "mode": machine.heartbeat.mode,
            "armed": machine.heartbeat.armed,
            "heartbeat_age": t - machine.heartbeat.time,
            "command_age": t - machine.command_time,
            "pose_age": t - self._vision.relayed,
        }
        level = _LEVELS.get(state, Level.OK)
        self.report([Report("autopilot", self._rover.name, level, state.value, reason, values)])


def main() -> int:
    return run_node(AutopilotNode)
