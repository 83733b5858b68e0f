"""Publishes markers from the poses and diagnostics that a fleet sends anyway."""

from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import MultiDOFJointState
from visualization_msgs.msg import MarkerArray

from ffcbf_core.graph import topics
from ffcbf_core.graph.poses import read_frame
from ffcbf_core.graph.reports import Level, Report, read_reports
from ffcbf_ros.node import SENSOR, FleetNode, run_node
from ffcbf_tools.display.markers import layout_markers, map_markers, moment_markers
from ffcbf_tools.scene import Sightings

MARKERS = "/ffcbf/markers"  # visualization_msgs/MarkerArray
_PERIOD = 0.1  # s
_MAP_POINTS = 2000  # sent in each period, on average
_SILENCE = 1.0  # s without a report, after which a controller's last one is not shown


class DisplayNode(FleetNode):
    """It draws only while somebody watches."""

    def __init__(self, **options: Any) -> None:
        super().__init__("display", **options)
        self._rows = {body.name: row for row, body in enumerate(self.fleet.tracked)}
        self._layout = list(layout_markers(self.fleet))
        self._map, self._drawings = list(map_markers(self.fleet)), 0
        self._map_every = 1 + sum(len(marker.points) for marker in self._map) // _MAP_POINTS
        self._sightings = Sightings(len(self._rows))
        self._reports: dict[str, tuple[float, Report]] = {}
        self._markers = self.create_publisher(MarkerArray, MARKERS, 1)
        every_report = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
        self.create_subscription(MultiDOFJointState, topics.POSES, self._on_poses, SENSOR)
        self.create_subscription(DiagnosticArray, topics.DIAGNOSTICS, self._hear, every_report)
        self.every(_PERIOD, self._draw)

    def _on_poses(self, message: MultiDOFJointState) -> None:
        self._sightings.add(self.now(), read_frame(message, self._rows))

    def _hear(self, array: DiagnosticArray) -> None:
        for report in read_reports(array):
            if report.role == "controller" and report.subject in self._rows:
                self._reports[report.subject] = self.now(), report

    def _draw(self) -> None:
        now = self.now()
        if not self._markers.get_subscription_count():
            self._drawings = 0
            return
        reports = {
            name: report
            if now - at < _SILENCE
            else Report("controller", name, Level.STALE, "silent")
            for name, (at, report) in self._reports.items()
        }
        poses, velocities = self._sightings.poses, self._sightings.velocities(now)
        moment = moment_markers(self.fleet, poses, velocities, reports)
        walls = self._map if self._drawings % self._map_every == 0 else []
        self._markers.publish(MarkerArray(markers=[*walls, *self._layout, *moment]))
        self._drawings += 1


def main() -> int:
    return run_node(DisplayNode)
