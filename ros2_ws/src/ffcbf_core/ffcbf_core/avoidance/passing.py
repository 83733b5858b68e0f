"""Which side to pass on: what the barrier is asked about each of a few whole velocities.

A row pushes a pair apart on whichever side it already leans to. In a crowd those sides disagree,
and everybody slows to a crawl. So the barrier first judges velocities, with the right-hand side
made cheaper. If all lean the same way, the crowd becomes a roundabout. `choice` takes the answers.
"""

import math
from dataclasses import dataclass

from ffcbf_core.avoidance.precedence import away_from, share_of, time_left
from ffcbf_core.compiled import kernel, series
from ffcbf_core.geometry import clip, norm
from ffcbf_core.method.plugins import Pair
from ffcbf_core.route.clearance import keep_out
from ffcbf_core.route.nominal import Nominal
from ffcbf_core.route.planning.company import Intent
from ffcbf_core.sensing.neighbours import Neighbour, from_lead, stands
from ffcbf_core.sensing.scene import Scene, neighbours
from ffcbf_core.sensing.sight import PASSING_RANGE

LOOK_AHEAD = 3.5  # s, tau_bar
BERTH = 1.5  # radii between outlines, aimed for when passing
LEAN = 1.0  # radii, half of what passing on the left takes more
LEAN_WITHIN = 2.1  # s before the closest approach; after that it is late to change sides
SPEEDING_UP = 0.5  # of the way to cruise, expected of a rover that is slow but not standing
TURNING_BACK = 0.45  # of the way toward its goal, expected of one at cruise that has swerved right
MOST_TURN = 0.6  # rad
MOST_RIVALS = 48  # neighbours that are asked about
OPTIONS, NOMINAL = 13, 6  # headings tried at the nominal pace, and the middle one
SPACING = 0.25  # rad between them


@dataclass
class Options:
    """The velocities that a rover chooses from: the direction of each, and its cost."""

    cos: list[float] = series(OPTIONS)
    sin: list[float] = series(OPTIONS)
    costs: list[float] = series(OPTIONS)
    rivals: list[int] = series(MOST_RIVALS, 0)  # the neighbour of each run of pairs
    shares: list[float] = series(MOST_RIVALS)  # and what a conflict with it counts for
    away: list[float] = series(MOST_RIVALS)  # see `away_from`
    worst: int = -1  # the one that costs the nominal velocity most
    worst_cost: float = 0.0


@kernel
def is_in_play(other: Neighbour, nominal: Nominal) -> bool:
    """Whether it is the barrier's business. What stands is the route's, and the headway's."""
    for slot in range(nominal.ignored_count):
        if nominal.ignored[slot] == other.index:
            return False
    return not stands(other)


@kernel
def lean_right(pair: Pair, lean: float) -> None:
    """Pose the pair as if the other were `lean` metres to the left of their relative motion.

    With the distance widened as much, passing on the right takes no more room than before, and
    passing on the left more. Both of a pair come to the same result.
    """
    speed2 = pair.vx * pair.vx + pair.vy * pair.vy
    scale = lean / math.sqrt(speed2 + 0.01)
    pair.x, pair.y = pair.x + scale * pair.vy, pair.y - scale * pair.vx
    pair.distance += scale * math.sqrt(speed2)


@kernel
def _expect(
    other: Neighbour, intent: Intent, scene: Scene, moving: float
) -> tuple[float, float, float]:
    """The velocity that `other` will most likely have, and for how many seconds.

    One that has dodged will turn back toward its goal. Were that not expected, whoever is behind
    it would cut inside, and keep it from turning for as long as they ran side by side.
    """
    cruise, speed = scene.limits.cruise, norm(other.vx, other.vy) + 1e-9
    boost = 1.0 + SPEEDING_UP * moving * max(min(cruise, 3.0 * speed) / speed - 1.0, 0.0)
    vx, vy = boost * other.vx, boost * other.vy
    x, y = intent.x - scene.own.x - other.x, intent.y - scene.own.y - other.y
    if math.isnan(x):
        return vx, vy, math.inf
    turn = clip(TURNING_BACK * math.atan2(vx * y - vy * x, vx * x + vy * y), 0.0, MOST_TURN)
    fast = min(speed / cruise, 1.0)  # a slow one is more likely on its way round what stands
    turn *= fast * fast * fast
    cos, sin = math.cos(turn), math.sin(turn)
    return vx * cos - vy * sin, vx * sin + vy * cos, 0.5 + norm(x, y) / cruise


@kernel
def _pose(
    pairs: list[Pair],
    options: Options,
    scene: Scene,
    nominal: Nominal,
    other: Neighbour,
    intent: Intent,
) -> bool:
    """Ask about each velocity, unless `other` is out of reach at all of them."""
    limits, pace, size = scene.limits, nominal.pace, 0.5 * other.contact
    x, y, moving = from_lead(other, scene.own, limits)
    its_vx, its_vy, horizon = _expect(other, intent, scene, moving)
    # No further than its waypoint, where it stops or turns.
    horizon = min(horizon, 0.5 * (1.0 + moving) * LOOK_AHEAD, nominal.left / limits.cruise)
    berth = (1.0 - moving) * keep_out(other, limits) + moving * (other.contact + BERTH * size)
    nearest = clip(
        (x * its_vx + y * its_vy) / (its_vx * its_vx + its_vy * its_vy + 1e-9), 0.0, horizon
    )
    if (
        norm(x - its_vx * nearest, y - its_vy * nearest)
        > berth + 2.0 * LEAN * size + pace * horizon
    ):
        return False
    for option in range(OPTIONS):
        pair = pairs[option]
        vx, vy = pace * options.cos[option] - its_vx, pace * options.sin[option] - its_vy
        pair.x, pair.y, pair.vx, pair.vy, pair.distance, pair.horizon = x, y, vx, vy, berth, horizon
        soonest = min(-(x * vx + y * vy) / (vx * vx + vy * vy + 0.01), horizon)
        if soonest > 0.0:
            lean_right(pair, LEAN * size * moving * min(1.0, soonest / LEAN_WITHIN))
        pair.distance = min(pair.distance, norm(pair.x, pair.y))  # if too near, get no nearer
    return True


@kernel
def pose_options(
    pairs: list[Pair], options: Options, scene: Scene, nominal: Nominal, intents: list[Intent]
) -> int:
    """Fill `pairs` with a run of `OPTIONS` for each rival. Returns how many that makes."""
    count = 0
    if nominal.parked or nominal.keeps_line:
        return count
    for option in range(OPTIONS):
        heading = nominal.heading + SPACING * (option - NOMINAL)
        options.cos[option], options.sin[option] = math.cos(heading), math.sin(heading)
    mine = time_left(scene, intents, scene.own.index)
    for other in neighbours(scene):
        in_range = norm(other.x, other.y) < other.contact + PASSING_RANGE
        if in_range and count < len(pairs) and is_in_play(other, nominal):
            rival, intent = count // OPTIONS, intents[other.index]
            if _pose(pairs[count : count + OPTIONS], options, scene, nominal, other, intent):
                options.rivals[rival], count = other.index, count + OPTIONS
                options.shares[rival] = share_of(time_left(scene, intents, other.index) - mine)
                options.away[rival] = away_from(other, intent, scene, nominal)
    return count
