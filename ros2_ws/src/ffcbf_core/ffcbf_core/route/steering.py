"""From a path to the nominal command: directly, on an open floor, or in a lane."""

import math

from ffcbf_core.command import GOAL_TOLERANCE
from ffcbf_core.compiled import kernel
from ffcbf_core.geometry import clip, norm, wrap
from ffcbf_core.route.crossing import APPROACH, give_way
from ffcbf_core.route.follower import Progress, drive, take_aim
from ffcbf_core.route.nominal import Nominal
from ffcbf_core.route.pace import STANDSTILL, pace
from ffcbf_core.route.parking import turn_to_face, way_to_face
from ffcbf_core.route.passing import ease_past, swerve
from ffcbf_core.route.path import Passage, Vertex
from ffcbf_core.sensing.scene import Scene, neighbours

SWERVE_EVERY = 4  # ticks between choices of a side, and the time constant of taking one up


@kernel
def _follow(nominal: Nominal, progress: Progress, scene: Scene, bearing: float, legs: int) -> None:
    if progress.parked:
        progress.swerve = progress.swerve_to = 0.0
    progress.swerve += (progress.swerve_to - progress.swerve) / SWERVE_EVERY
    drive(nominal, scene, wrap(wrap(bearing - scene.own.lead_yaw) + progress.swerve), legs > 0)


@kernel
def _keep_pace(nominal: Nominal, progress: Progress, scene: Scene) -> float:
    limit, nominal.paced_by = pace(
        scene.own, scene.limits, neighbours(scene), progress.lane_room > 0.0
    )
    if nominal.stops and limit < STANDSTILL and nominal.left < 0.9 * GOAL_TOLERANCE:
        progress.parked = True  # near enough, and it may get no nearer
    nominal.speed_limit = min(nominal.speed_limit, limit)
    return limit


@kernel
def _stand_if_parked(nominal: Nominal, progress: Progress, scene: Scene) -> None:
    nominal.parked = progress.parked
    if progress.parked:
        nominal.speed, nominal.accel = 0.0, -scene.limits.max_decel
        nominal.turn_rate = turn_to_face(progress, scene)


@kernel
def steer_directly(
    nominal: Nominal, progress: Progress, scene: Scene, path: list[Vertex], passages: list[Passage]
) -> None:
    """Along the path, whatever is on it."""
    _follow(nominal, progress, scene, take_aim(nominal, progress, scene, path), len(path) - 1)
    _stand_if_parked(nominal, progress, scene)


@kernel
def steer_in_the_open(
    nominal: Nominal, progress: Progress, scene: Scene, path: list[Vertex], passages: list[Passage]
) -> None:
    """Along the path, swerving round others."""
    own, limits, near, under_way = scene.own, scene.limits, neighbours(scene), not progress.parked
    bearing = take_aim(nominal, progress, scene, path)
    if not progress.parked and scene.sent.newest % SWERVE_EVERY == 0:
        progress.swerve_to = swerve(own, limits, near, bearing, nominal.left)
    _follow(nominal, progress, scene, bearing, len(path) - 1)
    _keep_pace(nominal, progress, scene)
    if under_way and progress.parked:
        progress.face = way_to_face(own, limits, near)
    _stand_if_parked(nominal, progress, scene)


@kernel
def steer_in_a_lane(
    nominal: Nominal, progress: Progress, scene: Scene, path: list[Vertex], passages: list[Passage]
) -> None:
    """Along the lane, taking turns at crossings."""
    own, bearing = scene.own, take_aim(nominal, progress, scene, path)
    if not progress.parked and scene.sent.newest % SWERVE_EVERY == 0:
        shift = ease_past(own, scene.limits, neighbours(scene), progress.lane_room)
        shift *= clip(2.0 * nominal.left - 1.0, 0.0, 1.0)
        ahead = norm(nominal.aim_x - (own.x + own.lead_x), nominal.aim_y - (own.y + own.lead_y))
        progress.swerve_to = math.atan2(shift, ahead)
    _follow(nominal, progress, scene, bearing, len(path) - 1)
    limit = _keep_pace(nominal, progress, scene)
    for passage in passages:
        if passage.exit < nominal.left < passage.entry + APPROACH:
            slower, cause = give_way(nominal, progress, scene, path, passage)
            if slower < limit:
                limit, nominal.yields_to = slower, cause
    nominal.speed_limit = min(nominal.speed_limit, limit)
    _stand_if_parked(nominal, progress, scene)
