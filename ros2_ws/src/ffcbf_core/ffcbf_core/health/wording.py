"""The alarms that need no diagnosis. Figures are rounded, so that a text seldom changes."""

import math

from ffcbf_core.alarms import Alarm, AlarmKind, Severity
from ffcbf_core.health.examination import FRESH, NOTICED, Chart
from ffcbf_core.sensing.scene import Scene

UNRESPONSIVE = Alarm(
    AlarmKind.UNRESPONSIVE,
    Severity.WARNING,
    "commanded but not moving: check arming, mode, firmware and wheels",
)
RUNAWAY = Alarm(
    AlarmKind.RUNAWAY,
    Severity.STOP,
    "it drives faster than it is told: a pilot or another program has it, or it is being moved",
)
DOUBT = Alarm(
    AlarmKind.MOTION, Severity.STOP, "cameras and wheels disagree: it stands to find out why"
)
OUTSIDE = Alarm(AlarmKind.OUTSIDE_ARENA, Severity.STOP, "it is outside the arena: carry it in")
NO_ODOMETRY = Alarm(AlarmKind.ODOMETRY_STALE, Severity.STOP, "no odometry yet")


def _about(value: float) -> str:
    return f"{0.05 * round(value / 0.05):.2f}"


def unseen(names: list[str]) -> Alarm:
    listed = ", ".join(names[:5]) + " and others" * (len(names) > 5)
    return Alarm(AlarmKind.UNSEEN, Severity.STOP, f"no pose yet of {listed}", names[0])


def stale(scene: Scene) -> Alarm:
    own, track = scene.own, scene.tracks[scene.own.index]
    if not abs(own.pose_age) <= FRESH:
        if abs(own.t - track.doubt_time) <= FRESH:
            text = "its own pose has jumped farther than it can drive, and is not believed"
            return Alarm(AlarmKind.POSE_REJECTED, Severity.STOP, text)
        return Alarm(AlarmKind.POSE_STALE, Severity.STOP, "its own pose is stale")
    if not abs(own.yaw_age) <= FRESH:
        text = "its own yaw has jumped and is not believed; if it is right, stop and start again"
        return Alarm(AlarmKind.YAW_REJECTED, Severity.STOP, text)
    return Alarm(AlarmKind.ODOMETRY_STALE, Severity.STOP, "its odometry is stale")


def _slowed(kind: AlarmKind, text: str, scene: Scene, unfit: bool) -> Alarm:
    if unfit:
        remedy = ": no speed is safe. Mend that, then stop and start again"
        return Alarm(kind, Severity.FAILURE, text + remedy)
    cap = scene.limits.speed_cap
    slowed = f": slowed to {_about(cap)} m/s" if cap < scene.limits.cruise else ""
    return Alarm(kind, Severity.WARNING, text + slowed)


def late(scene: Scene, unfit: bool) -> Alarm:
    text = f"its poses come about {scene.limits.lateness:.1f} s later than the fleet file allows"
    return _slowed(AlarmKind.POSE_LATE, text, scene, unfit)


def sluggish(chart: Chart, scene: Scene, unfit: bool) -> Alarm:
    limits, rated = scene.limits, scene.all_limits[scene.own.index]
    faults = []
    for what, time, lag, filed in (
        ("its speed", rated.rated_delay + chart.speed.time, rated.speed_lag, rated.rated_speed_lag),
        (
            "its turn rate",
            rated.rated_delay + chart.turn.time,
            rated.turn_lag,
            rated.rated_turn_lag,
        ),
    ):
        if time > rated.delay + lag + 0.5 * NOTICED:
            faults.append(
                f"{what} answers in {_about(time)} s, not {rated.rated_delay + filed:.2f}"
            )
    if not math.isclose(limits.braking, rated.braking):
        faults.append(f"it brakes at {_about(limits.braking)} m/s^2, not {rated.max_decel:.2f}")
    return _slowed(AlarmKind.SLUGGISH, "; ".join(faults) + " as in the fleet file", scene, unfit)


def contact(name: str) -> Alarm:
    return Alarm(AlarmKind.CONTACT, Severity.WARNING, f"it touches {name}", name)


def suspect(scene: Scene, name: str) -> Alarm:
    if scene.tracks[scene.own.suspect].frozen:
        what = "stopped dead, and may have left its markers behind"
    else:
        what = "moves as no guarded rover does"
    return Alarm(AlarmKind.NEIGHBOUR, Severity.WARNING, f"{name} {what}: keeping well clear", name)
