"""A fleet's layout and its present moment as markers."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np
from geometry_msgs.msg import Point
from visualization_msgs.msg import Marker

from ffcbf_core import Fleet
from ffcbf_core.compiled import Array
from ffcbf_core.fleet import Rover
from ffcbf_core.floor.fixtures import Capsule, fixtures
from ffcbf_core.graph.reports import Level, Report, level_of
from ffcbf_core.graph.topics import MAP_FRAME
from ffcbf_tools import scene
from ffcbf_tools.walls import Walls

_LIFETIME = 1  # s; what is no longer published goes away
_COLOURS = {
    Level.OK: scene.INK,
    Level.WARN: scene.WARNING_COLOUR,
    Level.ERROR: scene.ALARM_COLOUR,
    Level.STALE: scene.ALARM_COLOUR,
}
_Points = Iterable[Iterable[float]]


def _marker(kind: int, group: str, number: int, colour: str, alpha: float = 1.0) -> Marker:
    marker = Marker(type=kind, ns=group, id=number)
    marker.header.frame_id = MAP_FRAME  # with no stamp, RViz needs no clock in common with us
    marker.lifetime.sec = _LIFETIME
    paint = marker.color
    paint.r, paint.g, paint.b = (value / 255 for value in bytes.fromhex(colour[1:]))
    paint.a = alpha
    return marker


def _line(group: str, number: int, colour: str, points: _Points, width: float = 0.02) -> Marker:
    marker = _marker(Marker.LINE_STRIP, group, number, colour)
    marker.points = [Point(x=float(x), y=float(y)) for x, y in points]
    marker.scale.x = width
    return marker


def _placed(marker: Marker, pose: Sequence[float], size: tuple[float, float, float]) -> Marker:
    x, y, yaw = map(float, pose)
    marker.pose.position.x, marker.pose.position.y = x, y
    marker.pose.orientation.z, marker.pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
    marker.scale.x, marker.scale.y, marker.scale.z = size
    return marker


def layout_markers(fleet: Fleet) -> Iterator[Marker]:
    """Routes, obstacles and walls."""
    for index, rover in enumerate(scene.actors(fleet)[: len(fleet.rovers)]):
        yield _line("routes", index, rover.colour, rover.route, 0.008)
    for index, capsule in enumerate(fixtures(fleet)[1]):
        yield _line("obstacles", index, scene.BODY_COLOUR, scene.outline(capsule), 0.04)


def map_markers(fleet: Fleet) -> Iterator[Marker]:
    """The map's occupied cells, and its edge. They stay, for a large map is not sent often."""
    if fleet.map is None:
        return
    edge = _line("map", 0, scene.BODY_COLOUR, fleet.map.corners()[[0, 1, 2, 3, 0]], 0.04)
    cells = _placed(
        _marker(Marker.TRIANGLE_LIST, "map", 1, scene.BODY_COLOUR), (0, 0, 0), (1.0,) * 3
    )
    triangles = Walls(fleet.map).corners()[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 2)
    cells.points = [Point(x=x, y=y) for x, y in triangles.tolist()]
    edge.lifetime.sec = cells.lifetime.sec = 0
    yield from (edge, cells) if cells.points else (edge,)


def moment_markers(
    fleet: Fleet, poses: Array, velocities: Array, reports: Mapping[str, Report]
) -> Iterator[Marker]:
    """Rows follow `fleet.tracked`. A body with NaN velocity is drawn faint, where it last was."""
    rovers = len(fleet.rovers)
    for index, (body, pose) in enumerate(zip(fleet.tracked, poses.tolist(), strict=True)):
        if math.isnan(pose[0]):
            continue
        colour = scene.rover_colour(index) if index < rovers else scene.BODY_COLOUR
        report, seen = reports.get(body.name), math.isfinite(velocities[index, 0])
        disc = _marker(Marker.CYLINDER, "footprints", index, colour, 0.5 if seen else 0.12)
        yield _placed(disc, pose, (2 * body.radius, 2 * body.radius, 0.02))
        arrow = _marker(Marker.ARROW, "headings", index, colour)
        yield _placed(arrow, pose, (body.radius, 0.05, 0.05))
        yield _label(index, body.name if seen else f"{body.name} (not seen)", report, pose)
        if report and isinstance(body, Rover) and (goal := scene.goal_in_force(body, report)):
            yield from _goal(index, goal, colour, body.radius)
        if report and report.alarms:
            ring = scene.outline(Capsule(pose[0], pose[1], pose[0], pose[1], 1.15 * body.radius))
            yield _line("alarms", index, _COLOURS[level_of(report.alarms)], ring, 0.04)
    radii = np.array([body.radius for body in fleet.tracked])
    for near in scene.approaches(poses[:, :2], velocities, radii):
        path = [poses[near.first, :2], near.first_at, near.second_at, poses[near.second, :2]]
        colour = scene.ALARM_COLOUR if near.gap < 0 else scene.BODY_COLOUR
        yield _line("approaches", near.first * len(radii) + near.second, colour, path, 0.012)


def _goal(index: int, goal: scene.Goal, colour: str, radius: float) -> Iterator[Marker]:
    yield _placed(_marker(Marker.SPHERE, "goals", index, colour), (*goal[:2], 0), (0.1,) * 3)
    if len(goal) > 2:
        arrow = _marker(Marker.ARROW, "goal_headings", index, colour)
        yield _placed(arrow, goal, (1.6 * radius, 0.02, 0.02))


def _label(index: int, name: str, report: Report | None, pose: Sequence[float]) -> Marker:
    troubled = report is not None and report.level is not Level.OK
    colour = _COLOURS[report.level if report else Level.OK]
    label = _placed(
        _marker(Marker.TEXT_VIEW_FACING, "labels", index, colour), pose, (0.0, 0.0, 0.13)
    )
    label.pose.position.y += 0.25
    label.pose.position.z = 0.3
    label.text = (
        name if report is None else f"{name}\n{report.message if troubled else report.state}"
    )
    if report and report.alarms:
        label.text += f"\n[{', '.join(alarm.kind for alarm in report.alarms)}]"
    return label
