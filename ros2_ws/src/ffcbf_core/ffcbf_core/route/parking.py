"""Which way a rover faces once it has parked.

A standing rover's cover lies ahead of its nose, so by pulling up it can put its cover over another
rover. That one may then only drive straight away from it, and between two such it cannot drive at
all. So a rover that parks like that turns its back on the other, once, unless its goal has a
heading.
"""

import math

from ffcbf_core.command import PERIOD
from ffcbf_core.compiled import kernel
from ffcbf_core.geometry import clip, norm, wrap
from ffcbf_core.route.clearance import PAD
from ffcbf_core.route.follower import ANY_WAY, TURN_ACCEL, Progress
from ffcbf_core.sensing.limits import Limits
from ffcbf_core.sensing.neighbours import Kind, Neighbour, cover_of
from ffcbf_core.sensing.own_state import OwnState
from ffcbf_core.sensing.scene import Scene

TURN_GAIN = 2.0  # 1/s
LEAST_TURN = 0.1  # rad/s, as wheels stick and firmware ignores less
FACING_WITHIN = 0.03  # rad at which a turn ends
OFF_HEADING = 0.08  # rad off its goal's heading at which one begins


@kernel
def way_to_face(own: OwnState, limits: Limits, near: list[Neighbour]) -> float:
    """The yaw that turns its back on the rovers beside it, if its cover would pin any of them."""
    ahead, cover = cover_of(limits, 0.0, PERIOD, True)
    nose_x, nose_y = ahead * math.cos(own.lead_yaw), ahead * math.sin(own.lead_yaw)
    pins, away_x, away_y = False, 0.0, 0.0
    for other in near:
        x, y = other.x - own.lead_x, other.y - own.lead_y
        keep = other.contact + limits.margin + cover + PAD
        if other.kind == Kind.ROVER and norm(x, y) < keep + ahead:
            pins = pins or norm(x - nose_x, y - nose_y) < keep
            away_x, away_y = away_x - x, away_y - y
    return math.atan2(away_y, away_x) if pins else ANY_WAY


@kernel
def turn_to_face(progress: Progress, scene: Scene) -> float:
    """The turn rate of a parked rover."""
    own, limits, sent = scene.own, scene.limits, scene.sent
    if progress.goal_yaw != ANY_WAY and abs(wrap(progress.goal_yaw - own.lead_yaw)) > OFF_HEADING:
        progress.face = progress.goal_yaw
    error = 0.0 if progress.face == ANY_WAY else wrap(progress.face - own.lead_yaw)
    if abs(error) < FACING_WITHIN:
        progress.face = ANY_WAY
        return 0.0
    turn_rate = clip(
        TURN_GAIN * error + math.copysign(LEAST_TURN, error),
        -limits.max_turn_rate,
        limits.max_turn_rate,
    )
    step = TURN_ACCEL * own.dt
    return clip(turn_rate, sent.turn_rate - step, sent.turn_rate + step)
