"""Simulated flight controllers behind MAVROS's topics and services. Needs mavros_msgs."""

from collections.abc import Callable, Collection

from geometry_msgs.msg import PoseStamped
from mavros_msgs import msg
from mavros_msgs.msg import PositionTarget, State
from mavros_msgs.srv import CommandBool, SetMode
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data

from ffcbf_core.fleet import Fleet, Rover
from ffcbf_core.graph import topics
from ffcbf_core.graph.stamps import NANOSECONDS, stamp_nanoseconds
from ffcbf_ros.node import FleetNode
from ffcbf_sim.firmware.choice import Firmware
from ffcbf_sim.firmware.drives import FirmwareDrive
from ffcbf_sim.firmware.flight_controller import FlightController
from ffcbf_sim.firmware.mavlink import to_wire

HEARTBEAT_PERIOD = 1.0  # s
_VISION_WINDOW = NANOSECONDS  # an EKF cannot fuse a pose stamped further from its own time
_ACCEPTED, _TEMPORARILY_REJECTED = 0, 1  # MAV_RESULT
_ACTIVE, _CRITICAL = 4, 5  # MAV_STATE
_TRANSMITTER, _ARMING_CHECKS = 1 << 16, 1 << 28  # MAV_SYS_STATUS_SENSOR
_STATE = QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class MavrosServer:
    """A MAVROS for each rover, within `node`. `now` gives the simulated world's time."""

    def __init__(
        self, node: FleetNode, fleet: Fleet, firmware: Firmware, now: Callable[[], float]
    ) -> None:
        slowdown = fleet.simulation.slowdown
        self.drives = [
            FirmwareDrive(rover, firmware.name, slowdown, firmware.chassis)
            for rover in fleet.rovers
        ]
        self._links = {
            rover.name: _Mavros(node, rover, drive.flight_controller, now)
            for rover, drive in zip(fleet.rovers, self.drives, strict=True)
        }

    def refuse_arming(self, rovers: Collection[str]) -> None:
        """Make these rovers fail their pre-arm checks, and the others pass."""
        for name, link in self._links.items():
            link.controller.prearm_passes = name not in rovers


class _Mavros:
    """The interfaces that the autopilot node uses, each with the QoS that MAVROS gives it."""

    def __init__(
        self, node: FleetNode, rover: Rover, controller: FlightController, now: Callable[[], float]
    ) -> None:
        self.controller = controller
        self._clock, self._now = node.get_clock(), now
        self._vision_stamp = 0
        root = topics.mavros(rover)
        self._state = node.create_publisher(State, f"{root}/state", _STATE)
        node.create_subscription(
            PositionTarget, f"{root}/setpoint_raw/local", self._on_setpoint, qos_profile_sensor_data
        )
        node.create_subscription(PoseStamped, f"{root}/vision_pose/pose", self._on_vision, 10)
        node.create_service(SetMode, f"{root}/set_mode", self._on_set_mode)
        node.create_service(CommandBool, f"{root}/cmd/arming", self._on_arming)
        node.every(HEARTBEAT_PERIOD, self._heartbeat)
        if hasattr(msg, "SysStatus"):  # older MAVROS has none
            self._checks = node.create_publisher(msg.SysStatus, f"{root}/sys_status", _STATE)
            node.every(HEARTBEAT_PERIOD, self._report_checks)

    def _heartbeat(self) -> None:
        state = State(connected=True, armed=self.controller.armed, mode=self.controller.mode)
        state.system_status = _CRITICAL if self.controller.failsafe else _ACTIVE
        state.header.stamp = self._clock.now().to_msg()
        self._state.publish(state)

    def _report_checks(self) -> None:
        health = _TRANSMITTER | (_ARMING_CHECKS if self.controller.prearm_passes else 0)
        present = _TRANSMITTER | _ARMING_CHECKS
        self._checks.publish(msg.SysStatus(sensors_present=present, sensors_health=health))

    def _on_setpoint(self, message: PositionTarget) -> None:
        frame, mask, velocity = message.coordinate_frame, message.type_mask, message.velocity
        target = to_wire(frame, mask, velocity.x, velocity.y, message.yaw_rate)
        self.controller.receive(self._now(), target)

    def _on_vision(self, message: PoseStamped) -> None:
        previous, self._vision_stamp = self._vision_stamp, stamp_nanoseconds(message.header.stamp)
        timely = abs(self._vision_stamp - self._clock.now().nanoseconds) < _VISION_WINDOW
        if timely and self._vision_stamp != previous:
            self.controller.vision_time = self._now()

    def _on_set_mode(self, request: SetMode.Request, answer: SetMode.Response) -> SetMode.Response:
        answer.mode_sent = request.custom_mode in self.controller.modes  # sent, not accepted
        if answer.mode_sent:
            self.controller.set_mode(self._now(), request.custom_mode)
        return answer

    def _on_arming(
        self, request: CommandBool.Request, answer: CommandBool.Response
    ) -> CommandBool.Response:
        self.controller.armed = request.value and self.controller.arm(self._now())
        answer.success = self.controller.armed == request.value
        answer.result = _ACCEPTED if answer.success else _TEMPORARILY_REJECTED
        return answer
