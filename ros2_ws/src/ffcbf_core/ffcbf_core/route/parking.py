"""Turning a rover that has parked to the heading that it is to have."""

import math

from ffcbf_core.compiled import kernel
from ffcbf_core.geometry import clip, wrap
from ffcbf_core.route.follower import ANY_WAY, TURN_ACCEL, Progress
from ffcbf_core.sensing.scene import Scene

TURN_GAIN = 2.0  # 1/s
LEAST_TURN = 0.1  # rad/s, as wheels stick and firmware ignores less
FACING_WITHIN = 0.03  # rad at which a turn ends
OFF_HEADING = 0.08  # rad off its goal's heading at which one begins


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
