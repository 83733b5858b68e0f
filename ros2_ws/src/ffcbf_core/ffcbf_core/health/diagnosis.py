"""Why the cameras' motion is not the wheels': the explanation that fits, in words."""

import math

from ffcbf_core import compiled
from ffcbf_core.alarms import Alarm, AlarmKind, Severity
from ffcbf_core.compiled import kernel
from ffcbf_core.fleet import Fleet
from ffcbf_core.geometry import norm, wrap
from ffcbf_core.health.agreement import FADES_OVER, GUESS_STEP, SKEW, USUAL_AGE, slack_of, step_of
from ffcbf_core.health.examination import Chart
from ffcbf_core.health.odometer import reading
from ffcbf_core.sensing.scene import Scene
from ffcbf_core.sensing.track import NEVER, Track, trail_slot

AFTERWARDS = ", then stop and start again"
ALIKE = 0.06  # of its own body's unlikeness; rovers that merely drive together differ by more
MARKER_HEIGHT = 0.02, 0.8  # m, between which a Y-up stream puts every y
Y_UP = Alarm(
    AlarmKind.WORLD_FRAME,
    Severity.WARNING,
    "every heading is 0 or 180 degrees, and y never changes: the stream seems Y-up. Make it Z-up",
)


@kernel
def _unlikeness(chart: Chart, scene: Scene, track: Track, handed: float) -> float:
    """How unlike the wheels' last second and a half a trail is: 0 if alike, 1 if it stands.

    Turns are multiplied by `handed`. If that is 0, only the distances are compared.
    """
    lever, slack = 0.5 * scene.limits.radius, slack_of(scene.limits)
    error, size = 0.0, 0.0
    late = USUAL_AGE + chart.tally.guess * GUESS_STEP
    for ago in range(1, track.trail_length):
        a, b = trail_slot(track, ago), trail_slot(track, ago - 1)
        turn = wrap(track.trail_yaw[b] - track.trail_yaw[a])
        dx, dy = track.trail_x[b] - track.trail_x[a], track.trail_y[b] - track.trail_y[a]
        forward, sideways = step_of(dx, dy, track.trail_yaw[a], turn)
        before = reading(chart.odometer, scene.own.t - track.trail_time[a] + late)
        after = reading(chart.odometer, scene.own.t - track.trail_time[b] + late)
        ahead, around = after[0] - before[0], lever * (after[1] - before[1])
        short, askew = forward - ahead, handed * lever * turn - around
        if handed == 0.0:
            short, sideways, askew = norm(dx, dy) - abs(ahead), 0.0, 0.0
        error += short * short + sideways * sideways + askew * askew
        size += ahead * ahead + around * around
    return error / size if size > 0.2 * slack * slack else math.inf


@kernel
def _best_likeness(chart: Chart, scene: Scene) -> int:
    """The body that moves as these wheels do, or -1. Its own index stands for its mirror image."""
    me, best = scene.own.index, -1
    track, far = scene.tracks[me], FADES_OVER * slack_of(scene.limits)
    slowed = norm(track.vx, track.vy) < 0.25 * chart.tally.mean_speed
    if track.frozen or (slowed and chart.tally.travel > far):
        return best  # its body has followed it so far, and has now been left behind
    least = ALIKE * min(1.0, _unlikeness(chart, scene, scene.tracks[me], 1.0))
    # Its own body may go the right distance the wrong way.
    if abs(chart.tally.sideways) > slack_of(scene.limits) or chart.tally.forward < 0.0:
        least = min(least, 0.5 * _unlikeness(chart, scene, scene.tracks[me], 0.0))
    for index in range(len(scene.tracks)):
        unlike = _unlikeness(chart, scene, scene.tracks[index], -1.0 if index == me else 1.0)
        if unlike < least:
            least, best = unlike, index
    return best


def _failure(kind: AlarmKind, text: str, about: str | None = None) -> Alarm:
    return Alarm(kind, Severity.FAILURE, text + AFTERWARDS, about)


class Diagnosis:
    """Names causes. It runs only once something is wrong."""

    def __init__(self, fleet: Fleet, names: list[str]) -> None:
        self._rovers, self._names = fleet.rovers, names
        self._best_likeness = compiled.entry(_best_likeness)

    def millimetres(self, scene: Scene, x: float, y: float) -> Alarm | None:
        """If its pose (x, y) is absurdly far from its start."""
        start = self._rovers[scene.own.index].start
        if math.hypot(x, y) < 100.0 + 10.0 * math.hypot(*start[:2]):
            return None
        text = "its pose is hundreds of metres off: the stream seems to be in millimetres"
        return Alarm(AlarmKind.WORLD_FRAME, Severity.STOP, text)

    def jump(self, chart: Chart, scene: Scene) -> Alarm | None:
        """None if it may just have been carried."""
        own, vitals = scene.own, chart.vitals
        if alarm := self.millimetres(scene, own.x, own.y):
            return _failure(alarm.kind, alarm.text + ". Send metres")
        jumped_at = scene.tracks[own.index].jumped_at
        rolled = 2.0 * scene.limits.radius + scene.limits.cruise  # m, in the second in between
        for name, track in zip(self._names, scene.tracks, strict=True):
            took_over = math.hypot(track.x - vitals.left_x, track.y - vitals.left_y) < rolled
            mine = name == self._names[own.index]
            if took_over and not mine and abs(track.jumped_at - jumped_at) < 0.3:
                text = f"its body has changed places with {name}'s: check their markers"
                return _failure(AlarmKind.IDENTITY, text, name)
        return None

    def mismatch(self, chart: Chart, scene: Scene) -> Alarm:
        """The likeliest reason why cameras and wheels differ."""
        own, twin = scene.own, self._best_likeness(chart, scene)
        if alarm := self.millimetres(scene, own.x, own.y):
            return _failure(alarm.kind, alarm.text + ". Send metres")
        seen, driven = chart.tally.turn, chart.tally.turns[chart.tally.guess]
        # A queue along the x axis is level too, but it began where the fleet file has it.
        as_filed = abs(chart.vitals.first_y - self._rovers[own.index].start[1]) < 0.05
        turned = abs(driven) > 0.2
        if _is_level(scene, 1 if turned else 3) and (turned or not as_filed):
            return _failure(Y_UP.kind, Y_UP.text)
        kind, text = _of_its_own(chart, scene)
        opposite = twin == own.index or abs(seen + driven) < 0.4 * abs(driven) - 0.02
        # Two that steer opposite ways look like a mirror. Where it began tells them apart.
        owner, mirrored = self._start_of(chart, scene)
        if kind in (AlarmKind.MOVED, AlarmKind.MARKERS_LOST):  # a mirror keeps distances
            mirrored = False
        alone = twin in (-1, own.index)
        unproven = opposite or kind is AlarmKind.MOTION or not chart.vitals.proven
        if alone and unproven and not mirrored and owner not in (-1, own.index):
            name = self._names[owner]
            text = f"its body set off from {name}'s start, and does not move as it is driven"
            return _failure(AlarmKind.IDENTITY, text + ": check which subject is whose", name)
        # Neither a mirror nor another's trail explains a body that followed it, and now does not.
        slides = abs(chart.tally.sideways) > 0.1 * scene.limits.radius and kind is AlarmKind.HEADING
        was_its_own = chart.vitals.proven and owner == own.index
        if was_its_own and (slides or kind is AlarmKind.MARKERS_LOST):
            return _failure(kind, text)
        if opposite and (mirrored or alone):
            text = "it turns one way and its body the other: the cameras' world seems mirrored"
            return _failure(AlarmKind.WORLD_FRAME, text + ". Check its axes")
        if not alone:
            name, mine = self._names[twin], self._names[own.index]
            text = f"{name}'s body moves as {mine} is driven: check which subject is whose"
            return _failure(AlarmKind.IDENTITY, text, name)
        return _failure(kind, text)

    def _start_of(self, chart: Chart, scene: Scene) -> tuple[int, bool]:
        """On whose start it was seen at first, or -1; and whether on its own, mirrored."""
        x, y, near = chart.vitals.first_x, chart.vitals.first_y, scene.limits.radius
        own_x, own_y, _ = self._rovers[scene.own.index].start
        owner = chart.vitals.owner
        flipped = min(math.dist((x, -y), (own_x, own_y)), math.dist((-x, y), (own_x, own_y)))
        return owner, flipped < near and owner != scene.own.index


def y_up(scene: Scene) -> Alarm | None:
    """For a rover that seems to touch another, or to have spun round."""
    return Y_UP if _is_level(scene, 3) else None


def _is_level(scene: Scene, least: int) -> bool:
    """Whether all bodies, and at least that many, are as a Y-up stream would show them."""
    seen, (low, high) = [track for track in scene.tracks if track.time != NEVER], MARKER_HEIGHT
    level = all(abs(math.sin(track.yaw)) < 0.03 and low < track.y < high for track in seen)
    return level and len(seen) >= least


def _of_its_own(chart: Chart, scene: Scene) -> tuple[AlarmKind, str]:
    vitals, tally, own, limits = chart.vitals, chart.tally, scene.own, scene.limits
    track, lever = scene.tracks[own.index], 0.5 * limits.radius
    slack = max(0.1 * limits.radius, 3.0 * limits.pose_error)  # `slack_of`, outside a kernel
    driven, turned = tally.forwards[tally.guess], tally.turns[tally.guess]
    seen = math.hypot(tally.forward, tally.sideways)
    by_wheels, by_cameras = math.hypot(driven, lever * turned), math.hypot(seen, lever * tally.turn)
    turned_since = math.remainder(own.yaw - vitals.doubt_yaw, math.tau)
    lies_still = own.t - track.halt_since > vitals.doubt and abs(turned_since) < 0.1
    unconfirmed = max(vitals.unconfirmed, vitals.doubt_travel)
    falls_short = abs(tally.turn) < abs(turned) + 0.1 and max(by_wheels, slack) > by_cameras
    left_behind = unconfirmed > 2.0 * slack or seen < 0.1 * (driven - slack)
    if left_behind or (lies_still and (falls_short or track.frozen)):
        text = "its wheels drive and its body stays where it is: its markers may have come off"
        return AlarmKind.MARKERS_LOST, text + ", or it is lifted or stuck. See to it"
    if by_wheels < 0.25 * by_cameras and seen > slack:
        text = "its body moves and its wheels do not: it is carried, another rover has its markers"
        return AlarmKind.MOVED, text + ", or its odometry is stuck. See to it"
    askew = math.atan2(-tally.sideways, tally.forward)
    if abs(seen - abs(driven)) < slack + 0.3 * seen:
        angle = askew if abs(askew) > SKEW and seen > 0.6 * slack else tally.turn - turned
        if abs(angle) > SKEW:
            text = (
                f"its heading is about {5 * round(math.degrees(angle) / 5)} degrees off its travel"
            )
            return AlarmKind.HEADING, text + ": check the markers and marker_offset"
    text = f"its wheels drove {driven:.2f} m and its body moved {seen:.2f} m: it is lifted or slips"
    return AlarmKind.MOTION, text + ", or odometry or poses are wrong. See to it"
