"""From a path to the nominal command."""

import math

from ffcbf_core.compiled import kernel
from ffcbf_core.geometry import clip, norm
from ffcbf_core.route.clearance import ease_past, edge_round
from ffcbf_core.route.crossing import give_way
from ffcbf_core.route.follower import Progress, command_toward, take_aim
from ffcbf_core.route.nominal import Nominal
from ffcbf_core.route.parking import turn_to_face
from ffcbf_core.route.passages import APPROACH, OWN, Passage
from ffcbf_core.route.path import Vertex, point_at
from ffcbf_core.sensing.scene import Scene, neighbours


@kernel
def _command(nominal: Nominal, progress: Progress, scene: Scene) -> None:
    nominal.parked = progress.parked
    if progress.parked:
        nominal.speed, nominal.accel = 0.0, -scene.limits.max_decel
        nominal.turn_rate = turn_to_face(progress, scene)
    else:
        command = command_toward(nominal.heading, nominal, scene)
        nominal.speed, nominal.speed_limit, nominal.accel, nominal.turn_rate = command


@kernel
def _keep_lane(
    nominal: Nominal, progress: Progress, scene: Scene, path: list[Vertex], passages: list[Passage]
) -> None:
    """Ease past what stands beside the lane, and take turns at crossings."""
    own = scene.own
    shift = ease_past(own, scene.limits, neighbours(scene), nominal.lane_room)
    progress.shift += 0.2 * (shift * clip(2.0 * nominal.left - 1.0, 0.0, 1.0) - progress.shift)
    ahead = norm(nominal.aim_x - own.x - own.lead_x, nominal.aim_y - own.y - own.lead_y)
    nominal.heading += math.atan2(progress.shift, ahead)
    x, y = point_at(path, progress.leg, nominal.left)
    nominal.heading = edge_round(nominal, scene, x, y)
    for passage in passages:
        if passage.rover == OWN and passage.exit < nominal.left < passage.entry + APPROACH:
            limit, cause = give_way(nominal, progress, scene, path, passages, passage)
            if cause >= 0 and limit < nominal.speed_limit:
                nominal.speed_limit, nominal.yields_to = limit, cause


@kernel
def steer_directly(
    nominal: Nominal, progress: Progress, scene: Scene, path: list[Vertex], passages: list[Passage]
) -> None:
    """Along the path, whatever is on it."""
    take_aim(nominal, progress, scene, path)
    _command(nominal, progress, scene)


@kernel
def steer_among_others(
    nominal: Nominal, progress: Progress, scene: Scene, path: list[Vertex], passages: list[Passage]
) -> None:
    """Along the path, by the rules of its lane if it has one."""
    take_aim(nominal, progress, scene, path)
    if nominal.lane_room > 0.0:
        _keep_lane(nominal, progress, scene, path, passages)
    _command(nominal, progress, scene)
