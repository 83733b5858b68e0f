"""The link through MAVROS's topics and services."""

from collections.abc import Callable
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseStamped
from mavros_msgs import msg, srv
from nav_msgs.msg import Odometry as OdometryMessage
from rclpy.qos import qos_profile_sensor_data
from rclpy.task import Future
from sensor_msgs.msg import BatteryState

from ffcbf_controller.autopilot.messages import fill_pose, read_odometry
from ffcbf_core.firmware.encoders import VELOCITY_AND_YAW_RATE, Setpoint
from ffcbf_core.firmware.link import (
    ORIGIN,
    WARNING,
    Action,
    Battery,
    Complaint,
    Disconnected,
    Event,
    Quaternion,
    Refusal,
    Vector,
    checks_of,
    heartbeat_of,
    refusal,
)
from ffcbf_core.graph import topics
from ffcbf_core.graph.stamps import set_stamp, stamp_nanoseconds
from ffcbf_ros.node import RELIABLE, SENSOR, FleetNode

_RUN_PREARM_CHECKS, _REQUEST_MESSAGE = 401, 512  # MAV_CMD
_HEARTBEAT = 0  # its message id
_ANSWER_TIMEOUT = 6.0  # s; MAVROS itself gives up after 5


class MavrosLink:
    """A `Link`. `name` gives a topic's full name, and `mode` is the one to switch to."""

    def __init__(
        self, node: FleetNode, name: Callable[[str], str], firmware: str, mode: str
    ) -> None:
        self.trouble = f"no heartbeat on {name('state')}: is MAVROS up, under this prefix?"
        self._node, self._firmware, self._mode = node, firmware, mode
        self._events: list[Event] = []
        self._call: Future | None = None
        self._question: tuple[float, Future | None] = (0.0, None)  # when it was asked, and the call
        self._target = msg.PositionTarget(type_mask=VELOCITY_AND_YAW_RATE)
        self._pose = PoseStamped()
        self._pose.header.frame_id = topics.MAP_FRAME
        publisher, subscribe = node.create_publisher, node.create_subscription
        self._setpoints = publisher(msg.PositionTarget, name("setpoint_raw/local"), SENSOR)
        self._poses = publisher(PoseStamped, name("vision_pose/pose"), RELIABLE)  # or it is deaf
        self._set_mode = node.create_client(srv.SetMode, name("set_mode"))
        self._arming = node.create_client(srv.CommandBool, name("cmd/arming"))
        # Volatile, although MAVROS latches it: the heartbeats that it kept would pass for new.
        subscribe(msg.State, name("state"), self._on_state, RELIABLE)
        subscribe(OdometryMessage, name("local_position/odom"), self._on_odometry, SENSOR)
        subscribe(BatteryState, name("battery"), self._on_battery, SENSOR)
        # The rover can do without the rest, and not every mavros_msgs has it.
        self._commands = None
        if hasattr(srv, "CommandLong"):
            self._commands = node.create_client(srv.CommandLong, name("cmd/command"))
        if hasattr(msg, "SysStatus"):
            subscribe(msg.SysStatus, name("sys_status"), self._on_checks, SENSOR)
        if hasattr(msg, "StatusText"):
            subscribe(
                msg.StatusText, name("statustext/recv"), self._on_text, qos_profile_sensor_data
            )
        self._send_origin = _origin_sender(node, name) if firmware == "ardurover" else None

    def receive(self, t: float) -> list[Event]:
        events, self._events = self._events, []
        return events

    def send_setpoint(self, t: float, setpoint: Setpoint) -> None:
        target = self._target
        target.header.stamp = self._node.get_clock().now().to_msg()
        target.coordinate_frame, target.velocity.x, target.velocity.y, target.yaw_rate = setpoint
        self._setpoints.publish(target)

    def send_pose(self, t: float, position: Vector, orientation: Quaternion) -> None:
        fill_pose(self._pose.pose, position, orientation)
        # The firmware is synchronized with this machine's clock, not the bridge's, and MAVROS
        # drops a pose that is stamped like the one before.
        now, stamp = self._node.get_clock().now().nanoseconds, self._pose.header.stamp
        set_stamp(stamp, now + (now == stamp_nanoseconds(stamp)))
        self._poses.publish(self._pose)

    def request(self, action: Action) -> None:
        if action is Action.SET_MODE:
            client, request = self._set_mode, srv.SetMode.Request(custom_mode=self._mode)
        else:
            client, request = self._arming, srv.CommandBool.Request(value=action is Action.ARM)
        if not client.service_is_ready():
            self._events.append(Refusal(action, f"MAVROS offers no {client.srv_name}"))
            return
        self._call = client.call_async(request)
        self._call.add_done_callback(partial(self._on_answer, action))

    def ask_heartbeat(self) -> None:
        self._command(_REQUEST_MESSAGE, _HEARTBEAT)

    def ask_checks(self) -> None:
        self._command(_RUN_PREARM_CHECKS)

    def close(self) -> None:
        """A request that is still on its way would be lost with the process."""
        self._node.spin_until(lambda: self._call is None or self._call.done(), 0.3)

    def _command(self, number: int, value: float = 0.0) -> None:
        """One at a time: MAVROS serves commands in turn, and a queue would hold up a disarming."""
        now, (asked, call) = self._node.now(), self._question
        busy = call is not None and not call.done() and now - asked < _ANSWER_TIMEOUT
        if not busy and self._commands is not None and self._commands.service_is_ready():
            request = srv.CommandLong.Request(command=number, param1=float(value))
            self._question = now, self._commands.call_async(request)

    def _on_answer(self, action: Action, call: Future) -> None:
        """Only a refusal is believed here. Success is confirmed on `state`."""
        answer = call.result()
        if action is not Action.SET_MODE:
            if not answer.success:
                self._events.append(refusal(action, answer.result))
        elif not answer.mode_sent:
            why = f"MAVROS knows no mode {self._mode}: is autopilot.firmware right?"
            self._events.append(Refusal(action, why))

    def _on_state(self, state: Any) -> None:
        heartbeat = heartbeat_of(self._node.now(), state.armed, state.mode, state.system_status)
        self._events.append(heartbeat if state.connected else Disconnected())
        if self._send_origin and not state.armed:
            self._send_origin()  # it keeps the first after each boot, and ignores the rest

    def _on_odometry(self, message: OdometryMessage) -> None:
        self._events.append(read_odometry(message))

    def _on_battery(self, battery: BatteryState) -> None:
        self._events.append(Battery(battery.voltage, battery.percentage))

    def _on_checks(self, status: Any) -> None:
        self._events.append(
            checks_of(status.sensors_present, status.sensors_health, self._firmware)
        )

    def _on_text(self, message: Any) -> None:
        if message.severity <= WARNING:
            self._events.append(Complaint(message.text))


def _origin_sender(node: FleetNode, name: Callable[[str], str]) -> Callable[[], None] | None:
    try:
        from geographic_msgs.msg import GeoPointStamped  # which comes with MAVROS
    except ModuleNotFoundError:
        return None
    origin = GeoPointStamped()
    origin.position.latitude, origin.position.longitude = ORIGIN
    publisher = node.create_publisher(GeoPointStamped, name("global_position/set_gp_origin"), 1)
    return partial(publisher.publish, origin)
