"""The autopilot node. It is a process of its own, so that it can stop a dead controller's rover."""

from functools import partial
from typing import Any

from nav_msgs.msg import Odometry
from sensor_msgs.msg import MultiDOFJointState
from std_msgs.msg import String

from ffcbf_controller.autopilot.messages import odometry_message, own_pose
from ffcbf_core.errors import InputError
from ffcbf_core.firmware.autopilot import Autopilot
from ffcbf_core.firmware.encoders import make_encoder
from ffcbf_core.firmware.link import Link
from ffcbf_core.firmware.modes import State
from ffcbf_core.firmware.ports import make_port
from ffcbf_core.fleet import find_rover
from ffcbf_core.fleet.autopilot import require_address, require_firmware
from ffcbf_core.graph import topics
from ffcbf_core.graph.reports import Level, Report, level_of, write_alarms
from ffcbf_core.graph.signals import Permit, Request
from ffcbf_ros.commands import CommandInput
from ffcbf_ros.node import REPORT_PERIOD, SENSOR, FleetNode, run_node
from ffcbf_ros.signals import follow_operator

POLL_PERIOD = 0.01  # s; the most by which odometry and the watchdog are late
EXIT_TIMEOUT = 4.2  # s; ros2 launch follows SIGINT with SIGTERM after 5

_LEVELS = {State.WAITING: Level.WARN, State.PILOT: Level.WARN, State.FAULT: Level.ERROR}
_OVERRIDES = "overrides the fleet file's"


class AutopilotNode(FleetNode):
    """Converts between messages and an `Autopilot`."""

    def __init__(self, **options: Any) -> None:
        super().__init__("autopilot", **options)
        rover = find_rover(self.fleet, self.required("rover", "the rover's name in the fleet file"))
        self._rover = rover
        self._firmware = self.parameter("firmware", "", _OVERRIDES) or require_firmware(rover)
        self._link = self.parameter("link", "", _OVERRIDES).lower() or rover.autopilot.link
        self._system_id = self.parameter("system_id", 0, _OVERRIDES) or rover.autopilot.system_id
        self._odometry: Any = None  # a publisher, unless MAVROS has it
        self._autopilot = Autopilot(self.now(), self.fleet, rover, self._connect(), self._firmware)
        self._state, self._closing = State.WAITING, False
        self._states = self.create_publisher(String, topics.autopilot_state(rover.name), SENSOR)
        self._commands = CommandInput(self, topics.cmd_vel(rover.name), self._on_command)
        self._latch = follow_operator(
            self,
            f"{rover.name}-autopilot",
            self._on_request,
            rover=rover.name,
            has_rival=lambda: self._commands.alarm() is not None,
        )
        if self._latch.permit is Permit.STOPPED:
            self._autopilot.stop(self.now())
        self.create_subscription(MultiDOFJointState, topics.POSES, self._on_poses, SENSOR)
        self.every(POLL_PERIOD, self._poll)
        self.every(REPORT_PERIOD, self._report)

    def close(self) -> None:
        """Stop, then disarm."""
        self._closing = True
        self._autopilot.stop(self.now())
        if not self.spin_until(lambda: not self._autopilot.disarming(self.now()), EXIT_TIMEOUT):
            self.get_logger().error(f"{self._rover.name} did not confirm that it is disarmed")
        self._report()
        self._autopilot.close()

    def _connect(self) -> Link:
        """Each link's library is imported here, so that a rover needs only the one that it uses."""
        rover, prefix = self._rover, self.parameter("mavros_prefix", "", _OVERRIDES)
        url = self.parameter("fcu_url", "", f"{_OVERRIDES}, for the direct link")
        mode = make_encoder(rover, self._firmware).mode
        if self._link == "mavlink":
            from ffcbf_core.firmware.direct import DirectLink

            url, system_id = require_address(rover, url, self._system_id or 0)
            self._odometry = self.create_publisher(Odometry, topics.odometry(rover, prefix), SENSOR)
            return DirectLink(make_port(url), system_id, self._firmware)
        if self._link != "mavros":
            raise InputError(f"the parameter link must be mavros or mavlink, not {self._link!r}")
        try:
            from ffcbf_controller.autopilot.mavros import MavrosLink
        except ModuleNotFoundError as error:
            raise InputError(
                f"{rover.name}: {error.name} is missing: install MAVROS, or do without it by "
                "setting autopilot.link to mavlink"
            ) from None
        return MavrosLink(self, partial(topics.mavros, rover, prefix=prefix), self._firmware, mode)

    def _poll(self) -> None:
        odometry = self._autopilot.poll(self.now())
        if odometry is not None and self._odometry is not None:
            self._odometry.publish(odometry_message(odometry, self.get_clock().now().to_msg()))
        if self._autopilot.status(self.now())[0] is not self._state:
            self._report()

    def _on_poses(self, frame: MultiDOFJointState) -> None:
        if pose := own_pose(frame, self._rover.name):
            self._autopilot.on_pose(self.now(), *pose)

    def _on_command(self, speed: float, turn_rate: float) -> None:
        self._autopilot.on_command(self.now(), speed, turn_rate)

    def _on_request(self, request: Request) -> None:
        if self._closing:
            return
        if request.meaning(self._rover.name):
            {
                Permit.STARTED: self._autopilot.start,
                Permit.IDLE: self._autopilot.reset,
                Permit.STOPPED: self._autopilot.stop,
            }[self._latch.permit](self.now())
        self._report()

    def _report(self) -> None:
        t = self.now()
        self._state, reason = self._autopilot.status(t)
        self._states.publish(String(data=self._state.value))
        alarms = list(filter(None, [self._commands.alarm()]))
        values = {
            **self._latch.values(),
            "alarms": write_alarms(alarms),
            "firmware": self._firmware,
            "link": self._link,
            "system_id": self._system_id or "",
            **self._autopilot.values(t),
        }
        level = max(_LEVELS.get(self._state, Level.OK), level_of(alarms))
        self.report(
            [Report("autopilot", self._rover.name, level, self._state.value, reason, values)]
        )


def main() -> int:
    return run_node(AutopilotNode)
