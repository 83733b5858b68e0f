"""The simulator as a ROS node. It stands in for Vicon Tracker and for each rover's hardware."""

import contextlib
import functools
import json
import math
import sys
from pathlib import Path
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import Odometry as OdometryMessage
from rclpy.qos import qos_profile_sensor_data
from std_msgs.msg import String

from ffcbf_core.errors import InputError
from ffcbf_core.graph import topics
from ffcbf_core.graph.reports import Level, Report, read_reports
from ffcbf_core.graph.stamps import NANOSECONDS, set_stamp
from ffcbf_ros.commands import CommandInput
from ffcbf_ros.node import RELIABLE, REPORT_PERIOD, FleetNode, run_node
from ffcbf_sim.director import Director
from ffcbf_sim.firmware.choice import choose_firmware
from ffcbf_sim.injection import Injection, Injector
from ffcbf_sim.pace import Pace
from ffcbf_sim.plant import STEP
from ffcbf_sim.runner import world_summary
from ffcbf_sim.sitl.process import FirmwareError
from ffcbf_sim.tracker import SimulatedTracker
from ffcbf_sim.world import Frame, Odometry, World

COMMAND_TIMEOUT = 0.2  # s; with no autopilot node, the simulator is the watchdog of `cmd_vel`


class SimulatorNode(FleetNode):
    """Runs the world in real time. Its poses leave as Tracker's UDP stream, for the bridge."""

    def __init__(self, **options: Any) -> None:
        super().__init__("simulator", **options)
        seed = self.parameter("seed", 0, "of the sensors' noise")
        port = self.parameter("udp_port", 0, "the bridge's, if not the fleet file's")
        firmware = self.parameter("autopilot", "", "serve MAVROS's topics as this firmware")
        sitl = self.parameter("sitl", "", "instead, run this executable of it for each rover")
        chassis = self.parameter("chassis", 1.0, "its speed, over what the firmware believes")
        self._fcu_ports = self.parameter("fcu_ports", "", "with sitl: where the autopilots listen")
        self._logs = self.parameter("logs", "", "with sitl: a folder for the firmwares' consoles")
        supervise = self.parameter("supervise", False, "give the start, and exit at the end")
        self._summary_path = self.parameter("summary", "", "a file for the supervised run's state")
        if seed < 0 or not 0 <= port < 2**16:
            raise InputError("seed must not be negative, and udp_port must be from 1 to 65535")

        self._faults = Injection()
        self._server: Any = None
        self._pace = Pace()
        self._commanded: dict[int, float] = {}  # when, for each rover that the watchdog watches
        self._firmware = choose_firmware(self.fleet, firmware, sitl, chassis)
        self._hardware = contextlib.ExitStack()
        self.world = World(self.fleet, seed, self._connect_drives(seed))
        self._injector = Injector(self.world)
        self._tracker = SimulatedTracker(self.fleet, port or self.fleet.vicon.udp_port)
        self._odometry = [
            self.create_publisher(OdometryMessage, topics.odometry(rover), qos_profile_sensor_data)
            for rover in self.fleet.rovers
            if not sitl  # or else the autopilot nodes publish the real EKFs'
        ]
        self._director = self._direct(autopilots=bool(firmware)) if supervise else None
        self.create_subscription(String, topics.FAULTS, self._on_faults, RELIABLE)
        self.every(STEP, self._advance)
        self.every(REPORT_PERIOD, self._report)

    def close(self) -> None:
        self._write_summary()
        self._tracker.close()
        self._hardware.close()

    def send_frame(self, frame: Frame) -> None:
        for due in self._injector.pass_on(frame):
            self._tracker.send(due.poses)

    def send_odometry(self, odometry: Odometry) -> None:
        stamp = self.get_clock().now().nanoseconds + round(self._faults.clock_offset * NANOSECONDS)
        rows = zip(self.fleet.rovers, self._odometry, odometry.values.tolist(), strict=True)
        for rover, publisher, (x, y, yaw, speed, turn_rate) in rows:
            if rover.name in self._faults.mute_odometry:
                continue
            message = OdometryMessage(child_frame_id=topics.BODY_FRAME)
            set_stamp(message.header.stamp, stamp)
            message.header.frame_id = topics.MAP_FRAME
            pose, twist = message.pose.pose, message.twist.twist
            pose.position.x, pose.position.y = x, y
            pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
            twist.linear.x, twist.angular.z = speed, turn_rate
            publisher.publish(message)

    def _connect_drives(self, seed: int) -> Any:
        firmware = self._firmware
        if firmware.sitl:
            return self._power_boards(seed)
        if firmware.name:
            from ffcbf_sim.firmware.server import MavrosServer  # needs mavros_msgs

            self._server = MavrosServer(self, self.fleet, firmware, lambda: self.world.time)
            return self._server.drives
        for index, rover in enumerate(self.fleet.rovers):
            on_command = functools.partial(self._on_command, index)
            CommandInput(self, topics.cmd_vel(rover.name), on_command)
        return None

    def _power_boards(self, seed: int) -> Any:
        from ffcbf_sim.sitl.relay import relayed  # needs pymavlink

        words = self._fcu_ports.split()
        ports = [int(word) for word in words if word.isdecimal() and 0 < int(word) < 2**16]
        if not len(ports) == len(words) == len(self.fleet.rovers):
            raise InputError("with sitl, fcu_ports must have a UDP port for each rover")
        logs = Path(self._logs) if self._logs else None
        return self._hardware.enter_context(relayed(self.fleet, self._firmware, ports, seed, logs))

    def _direct(self, *, autopilots: bool) -> Director:
        requests = self.create_publisher(String, topics.OPERATOR, RELIABLE)
        director = Director(
            self.world,
            lambda request: requests.publish(String(data=str(request))),
            autopilots=autopilots,
        )

        def on_reports(array: DiagnosticArray) -> None:
            for report in read_reports(array):
                director.hear(report)

        self.create_subscription(DiagnosticArray, topics.DIAGNOSTICS, on_reports, 100)
        return director

    def _on_command(self, index: int, speed: float, turn_rate: float) -> None:
        if math.isfinite(speed + turn_rate):
            self.world.command(index, speed, turn_rate)
            self._commanded[index] = self.world.time

    def _on_faults(self, message: String) -> None:
        try:
            faults = Injection.parse(message.data, self.fleet)
            self._check_possible(faults)
            self._faults = faults
            self._injector.ask(faults)
        except InputError as error:
            self.get_logger().warning(f"fault request refused: {error}")
        if self._server is not None:
            self._server.refuse_arming(list(self._faults.refuse_arming))
        self._report()

    def _check_possible(self, faults: Injection) -> None:
        """A firmware's chassis has its own lags, and real firmware its own EKF and checks."""
        beyond = ["sluggish", "brakes"] if self._firmware.name else []
        if self._firmware.sitl:
            beyond += ["mute_odometry", "refuse_arming", "clock_offset"]
        if asked := [key for key in beyond if getattr(faults, key)]:
            raise InputError(f"{', '.join(asked)} cannot be simulated on this firmware")

    def _advance(self) -> None:
        for index, last in list(self._commanded.items()):
            if self.world.time - last > COMMAND_TIMEOUT:
                self.world.command(index, 0.0, 0.0)
                del self._commanded[index]
        try:
            samples = self.world.advance(self._pace.at(self.now()))
        except FirmwareError as error:
            if self.exit_status is None:
                print(error, file=sys.stderr)
            self.exit_status = 1
            return
        for sample in samples:
            if isinstance(sample, Frame):
                self.send_frame(sample)
            elif self._odometry:
                self.send_odometry(sample)

    def _report(self) -> None:
        director, summary = self._director, world_summary(self.world)
        if director is not None:
            director.update()
            self._write_summary()
            if director.phase == "finished":
                self.get_logger().info(json.dumps(director.summary()))
                self.exit_status = 0 if director.summary()["success"] else 1
        values = {key: summary[key] for key in ("arrived", "min_distance", "min_clearance")} | {
            "time": self.world.time,
            "contact": self.world.contact,
            "fastest": float(abs(self.world.state[: len(self.fleet.rovers), 3]).max()),
            "faults": self._faults.model_dump_json(exclude_defaults=True),
        }
        level = Level.ERROR if self.world.contact else Level.OK
        state = director.phase if director else "running"
        self.report([Report("simulator", "", level, state, "", values)])

    def _write_summary(self) -> None:
        if self._director is None or not self._summary_path:
            return
        draft = Path(f"{self._summary_path}.new")
        try:
            draft.write_text(
                json.dumps({**self._director.summary(), "phase": self._director.phase})
            )
            draft.replace(self._summary_path)  # a reader never sees half of it
        except OSError as error:
            self.get_logger().warning(f"{draft}: {error.strerror}", once=True)


def main() -> int:
    return run_node(SimulatorNode)
