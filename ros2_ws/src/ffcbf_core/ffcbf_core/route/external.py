"""A user's own command in place of a route."""

import math

from ffcbf_core import compiled
from ffcbf_core.alarms import Alarm, AlarmKind, Severity
from ffcbf_core.command import Status, Why
from ffcbf_core.compiled import kernel
from ffcbf_core.fleet import Rover
from ffcbf_core.geometry import clip
from ffcbf_core.route.follower import SPIN_BEYOND, VELOCITY_GAIN
from ffcbf_core.route.nominal import Nominal
from ffcbf_core.route.wording import describe
from ffcbf_core.sensing.scene import Scene

MOST_ERROR = 1.2  # rad off its heading that a turn rate is taken to stand for
_REVERSE = Alarm(
    AlarmKind.REVERSE_REFUSED, Severity.WARNING, "its driver asks for reverse, which is cut to zero"
)


@kernel
def _interpret(nominal: Nominal, scene: Scene, speed: float, turn_rate: float) -> None:
    """Take the command as it is, and find the heading and pace for which a route would give it."""
    own, limits = scene.own, scene.limits
    speed = clip(speed, 0.0, limits.max_speed)
    turn_rate = clip(turn_rate, -limits.max_turn_rate, limits.max_turn_rate)
    error = clip(math.asin(clip(turn_rate / VELOCITY_GAIN, -1.0, 1.0)), -MOST_ERROR, MOST_ERROR)
    off = error / SPIN_BEYOND
    nominal.heading, nominal.pace = (
        own.lead_yaw + error,
        min(speed / (1.0 - off * off), limits.cruise),
    )
    nominal.easing = max(own.dt, 1e-3)
    nominal.speed, nominal.speed_limit, nominal.turn_rate = speed, speed, turn_rate
    nominal.accel = (speed - scene.sent.speed) / nominal.easing


class ExternalDriver:
    """Stands in for the route stage, with the command that it was last asked for."""

    def __init__(self, rover: Rover, names: list[str]) -> None:
        self._nominal = compiled.record(Nominal(rover.tolerance, planned=False, stops=False))
        self._interpret, self._names = compiled.entry(_interpret), names
        self._wish = 0.0, 0.0
        self.objection: Why | None = None  # why there is no command to go by
        self.alarms: tuple[Alarm, ...] = ()

    def ask(self, speed: float, turn_rate: float) -> None:
        self._wish, self.objection, self.alarms = (speed, turn_rate), None, ()
        if not (math.isfinite(speed) and math.isfinite(turn_rate)):
            text = f"its driver's command is not finite: speed {speed}, turn rate {turn_rate}"
            self._object(AlarmKind.COMMAND_INVALID, text)
        elif speed < 0.0:
            self.alarms = (_REVERSE,)

    def fall_silent(self) -> None:
        self._object(AlarmKind.COMMAND_SILENT, "its driver is silent: no recent nominal command")

    def _object(self, kind: AlarmKind, text: str) -> None:
        self.objection, self.alarms = Why(Status.STALE, text), (Alarm(kind, Severity.STOP, text),)

    def steer(self, scene: Scene) -> Nominal:
        self._interpret(self._nominal, scene, *self._wish)
        return self._nominal

    def review(self, scene: Scene, status: Status, cause: int) -> Why:
        why = describe(status, cause, self._names)
        return why._replace(reason=_REVERSE.text) if self.alarms else why
