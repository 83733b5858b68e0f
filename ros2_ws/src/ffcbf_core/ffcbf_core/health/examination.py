"""One tick's checks, in one kernel. It finds symptoms; `wording` and `diagnosis` name them."""

import math
from dataclasses import dataclass
from enum import IntEnum

from ffcbf_core.command import PERIOD, STALE_AFTER
from ffcbf_core.compiled import Bundle, kernel
from ffcbf_core.geometry import norm
from ffcbf_core.health import agreement, response
from ffcbf_core.health.agreement import GUESS_STEP, GUESSES, Tally, lateness_of, misfit, slack_of
from ffcbf_core.health.brake_test import BrakeTest, try_brakes
from ffcbf_core.health.odometer import Odometer, roll
from ffcbf_core.health.response import Brakes, Response
from ffcbf_core.sensing.conduct import stir_of
from ffcbf_core.sensing.history import in_flight
from ffcbf_core.sensing.scene import Scene
from ffcbf_core.sensing.track import NEVER
from ffcbf_core.sensing.tracking import CARRIED_AFTER

FRESH = STALE_AFTER + 1e-9  # s; the rest is rounding
DRIFT = 0.03  # m/s that odometry may show of a rover that stands
UNRESPONSIVE_AFTER = 3.0  # s of being told to move, and not moving; arming takes up to 2.4
NOT_ARMED_AFTER = 0.8  # s; a shorter wait is the rover's own delay
RUNAWAY_AFTER = 1.0  # s
SLUGGISH_AFTER = 1.5  # s; at first, a low gain looks like a lag. It slows at once all the same
NOTICED = 0.13  # s by which a response must be slower than allowed, to stand out from noise
NOTICED_IN_TURNS = 0.2
LATEST_ANSWER = 1.0  # s more than allowed, beyond which no speed is safe
LATEST_POSE = 0.65  # s, likewise
HALTS_IN = 1.0  # s in which a first move that goes wrong is noticed and ended
LEAST_ROOM = 0.11  # m that even a small robot may use for that, if it is free
PAUSE = 0.15  # s for which a driver may repeat a pose
CRAWL = 0.06  # m/s
STAGGER = 1.3  # s between the first moves of rovers that are seen on each other's starts
CONVICTS_AFTER = 0.4  # s of doubt that no lateness explains
WAITS_FOR_POSES = 1.4  # s of doubt, if they may only be late


class Symptom(IntEnum):
    """Bits of what `examine` returns."""

    STALE = 1  # its pose, yaw or odometry
    OUTSIDE = 2
    JUMPED = 4  # a pose beyond its reach has just been believed
    DOUBT = 8  # cameras and wheels differ, and it stands to find out why
    MISMATCH = 16  # they do for good
    UNRESPONSIVE = 32
    RUNAWAY = 64
    SLUGGISH = 128
    LATE = 256
    UNFIT = 512  # it is so sluggish or late that no speed is safe
    CONTACT = 1024
    SUSPECT = 2048  # a neighbour is not trusted


@dataclass
class Vitals:
    """The arena, and for how long [s] each condition has lasted."""

    west: float
    east: float
    south: float
    north: float
    t: float = NEVER  # of the last tick
    on_duty: float = 0.0  # neither held nor waiting
    unresponsive: float = 0.0
    calm: float = 0.0  # since the command last changed faster than the wheels need follow
    runaway: float = 0.0
    sluggish: float = 0.0
    doubt: float = 0.0
    strikes: int = 0  # poses in a row that did not fit
    was_told: bool = False  # to drive, when the doubt began
    doubt_yaw: float = 0.0  # by the cameras then
    doubt_travel: float = 0.0  # `unconfirmed` then; later, noise may pass for a stir
    rested: bool = False  # it has stood since the start, so all its motion is of its own commands
    proven: bool = False  # the cameras have borne the wheels out since it was last lost from view
    acquitted: bool = False  # of a doubt; the lateness has been measured from rest since
    filter_since: float = NEVER  # the track's, when the tally began
    last_speed: float = 0.0  # the command before the last
    drift: float = 0.0  # m/s that its odometry shows at rest
    halted: float = NEVER  # when the cameras last saw it stir
    unconfirmed: float = 0.0  # m that the wheels have driven since
    confirmed: float = 0.0  # m of those that the cameras saw, in steps too small for a stir
    first_x: float = math.inf  # where it was seen first after the start
    first_y: float = math.inf
    owner: int = -1  # the rover on whose start that was
    left_x: float = 0.0  # where it was before it jumped
    left_y: float = 0.0


@dataclass(frozen=True)
class Chart(Bundle):
    """All that health keeps of a rover."""

    vitals: Vitals
    odometer: Odometer
    tally: Tally
    speed: Response
    turn: Response
    brakes: Brakes
    brake_test: BrakeTest


@kernel
def _read_wheels(chart: Chart, scene: Scene, dt: float, stirs: bool) -> None:
    """Add the odometry up, less what it shows of a rover that stands."""
    vitals, own, halted = chart.vitals, scene.own, scene.tracks[scene.own.index].halt_since
    speed = own.speed - vitals.drift
    if not stirs and chart.brakes.envelope < 0.005 and abs(own.speed) < DRIFT:
        vitals.drift, speed = vitals.drift + dt / (dt + 2.0) * speed, 0.0
    roll(chart.odometer, dt, speed, own.turn_rate)
    vitals.unconfirmed = vitals.unconfirmed + speed * dt if halted == vitals.halted else 0.0
    vitals.halted = halted


@kernel
def _unseen_travel(chart: Chart, scene: Scene) -> float:
    """How far [m] the wheels have driven that the cameras should have shown by now."""
    own, limits = scene.own, scene.limits
    return chart.vitals.unconfirmed - own.speed * (own.pose_age + limits.latency) - stir_of(limits)


@kernel
def _weigh_doubt(chart: Chart, scene: Scene, age: float) -> int:
    """It has braked. Once all has come to rest, poses that were only late have caught up."""
    vitals, tally, own, limits = chart.vitals, chart.tally, scene.own, scene.limits
    if vitals.doubt == 0.0:
        vitals.was_told = chart.brakes.envelope > 0.02
        vitals.doubt_yaw, vitals.doubt_travel = own.yaw, vitals.unconfirmed
    vitals.doubt += own.dt
    least = misfit(tally, own, limits, 0)
    for k in range(1, GUESSES):
        least = min(least, misfit(tally, own, limits, k))
    track, slack = scene.tracks[own.index], slack_of(limits)
    short = tally.forwards[0] - tally.forward
    short_turn = abs(tally.turns[0]) - abs(tally.turn)
    behind = abs(tally.sideways) < slack + agreement.SKEW * abs(tally.forward) and (
        slack < short < agreement.FADES_OVER * slack
        or (short_turn > agreement.TURN_SLACK and abs(short) < slack)
    )
    if least > 1.0 and not behind and vitals.doubt > CONVICTS_AFTER:
        return Symptom.MISMATCH.value
    rolling = norm(track.vx, track.vy) > 2.0 * DRIFT and vitals.doubt < 2.0 * WAITS_FOR_POSES
    if vitals.doubt < WAITS_FOR_POSES or rolling:
        return Symptom.DOUBT.value
    # An estimator that fuses the poses comes round to a body that never stirred. That is no proof.
    if least > 0.8 or (vitals.was_told and own.t - track.halt_since > vitals.doubt):
        return Symptom.MISMATCH.value
    agreement.restart(tally, chart.odometer, track, age)
    vitals.doubt, vitals.strikes, vitals.proven, vitals.acquitted = 0.0, 0, False, True
    tally.guess = min(tally.guess, int(LATEST_POSE / GUESS_STEP))
    return 0


@kernel
def _owner_of_start(scene: Scene) -> int:
    """The rover on whose start it stands, or -1."""
    for index, limits in enumerate(scene.all_limits):
        away = norm(limits.start_x - scene.own.x, limits.start_y - scene.own.y)
        if limits.controlled and away < scene.limits.radius:
            return index
    return -1


@kernel
def _compare_cameras(chart: Chart, scene: Scene) -> int:
    vitals, tally, own, limits = chart.vitals, chart.tally, scene.own, scene.limits
    track = scene.tracks[own.index]
    age, rated = own.pose_age + agreement.USUAL_AGE, scene.all_limits[own.index]
    dt = track.time - tally.pose_time
    if track.since != vitals.filter_since or not 0.0 <= dt <= 2.0 * STALE_AFTER:
        jumped = track.jumped_at > tally.pose_time and vitals.on_duty > CARRIED_AFTER + 3 * PERIOD
        if vitals.first_x == math.inf:
            vitals.first_x, vitals.first_y, vitals.owner = track.x, track.y, _owner_of_start(scene)
        vitals.left_x, vitals.left_y, vitals.filter_since = tally.x, tally.y, track.since
        vitals.doubt, vitals.strikes, vitals.proven, vitals.confirmed = 0.0, 0, False, 0.0
        agreement.restart(tally, chart.odometer, track, age)
        return Symptom.JUMPED.value if jumped else 0
    if dt > 0.0:
        kept = 1.0 if vitals.doubt > 0.0 else agreement.fade_of(own, limits, track, dt)
        tally.mean_speed += (1.0 - kept) * (own.speed - tally.mean_speed)
        tally.mean_turn_rate += (1.0 - kept) * (own.turn_rate - tally.mean_turn_rate)
        halted = track.halt_since <= tally.pose_time
        forward = agreement.count(tally, chart.odometer, track, age, limits.radius, kept)
        vitals.confirmed = vitals.confirmed + forward if halted else 0.0
        agreement.revise_guess(tally, limits)
        apart = misfit(tally, own, limits, tally.guess)
        for k in range(int(rated.latency / GUESS_STEP) + 1):  # the file allows any of these
            apart = min(apart, misfit(tally, own, limits, k))
        unseen = _unseen_travel(chart, scene) - max(vitals.confirmed - stir_of(limits), 0.0)
        apart = max(apart, unseen / (slack_of(limits) + PAUSE * abs(own.speed)))
        vitals.strikes = vitals.strikes + 1 if apart > 1.0 else 0
        enough = slack_of(limits) * (2.0 if apart < 0.5 else agreement.FADES_OVER)
        vitals.proven = vitals.proven or (tally.travel > enough and apart < 1.0)
    # A queue that builds up under way makes poses seem later than they are.
    too_late = lateness_of(tally.guess, rated) > LATEST_POSE and not vitals.acquitted
    if vitals.doubt > 0.0 or vitals.strikes >= 2 or too_late:
        return _weigh_doubt(chart, scene, age)
    return 0


@kernel
def _compare_commands(chart: Chart, scene: Scene, stirs: bool) -> int:
    vitals, own, sent, limits = chart.vitals, scene.own, scene.sent, scene.limits
    rated, dt = scene.all_limits[own.index], own.dt
    told = sent.speed > 0.02 or abs(sent.turn_rate) > 0.3
    moving = abs(own.speed) > DRIFT or abs(own.turn_rate) > 0.1
    vitals.rested = vitals.rested or not moving
    abrupt = (
        sent.speed - vitals.last_speed > 1.5 * rated.ramp * dt
        or sent.setpoints[sent.newest] - sent.speed > 0.05 * rated.cruise
    )
    vitals.calm, vitals.last_speed = 0.0 if abrupt else vitals.calm + dt, sent.speed
    if not vitals.rested or vitals.unresponsive > NOT_ARMED_AFTER:
        response.settle(chart.speed, own.speed)
        response.settle(chart.turn, own.turn_rate)
    vitals.unresponsive = vitals.unresponsive + dt if told and not (moving or stirs) else 0.0
    if not vitals.rested:
        return 0
    shift = limits.rated_delay - rated.rated_delay
    if dt > 0.0:
        due = own.t - limits.rated_delay
        ahead, _, left, right = in_flight(sent, due - dt, due)
        response.smooth(chart.speed, dt, ahead / dt, own.speed)
        response.smooth(chart.turn, dt, (left - right) / dt, own.turn_rate)
    if moving and vitals.calm > 1.0:
        turn = rated.max_turn_rate
        response.fit(chart.speed, dt, shift, rated.rated_speed_lag, rated.cruise, rated.ramp)
        response.fit(chart.turn, dt, shift, rated.rated_turn_lag, turn, 2.0 * turn)
    response.watch_brakes(chart.brakes, own, sent, limits, rated, chart.speed.gain)
    slowing = abs(own.speed) < abs(chart.speed.answer) - 0.03  # however badly
    unbidden = abs(own.speed) > 1.7 * chart.brakes.envelope + 0.1 and not slowing
    vitals.runaway = vitals.runaway + dt if unbidden else 0.0
    found = Symptom.RUNAWAY.value if vitals.runaway > RUNAWAY_AFTER else 0
    return found | (Symptom.UNRESPONSIVE.value if vitals.unresponsive > UNRESPONSIVE_AFTER else 0)


@kernel
def _set_limits(chart: Chart, scene: Scene) -> int:
    """Have the other stages go by what was measured, from the next tick on."""
    own, limits, rated = scene.own, scene.limits, scene.all_limits[scene.own.index]
    limits.lateness, share = lateness_of(chart.tally.guess, rated), own.ramp / limits.ramp
    response.derate(limits, rated, chart.speed, chart.turn, chart.brakes.share)
    # It may be where either witness says, however little they differ.
    unseen = _unseen_travel(chart, scene)
    limits.margin = rated.margin + max(unseen, 0.0)
    later = limits.delay + limits.speed_lag - rated.delay - rated.speed_lag
    found = Symptom.LATE.value if limits.lateness > 0.5 * GUESS_STEP else 0
    slow = later > NOTICED or chart.brakes.share < 0.9
    limits.speed_cap = (
        response.fitting_speed(limits, rated, share) if found or slow else rated.cruise
    )
    if not chart.vitals.proven:  # it may set off in any direction, and must be stopped in time
        room = min(own.clearance, max(0.77 * limits.radius, LEAST_ROOM))
        gentle = max(room / HALTS_IN, CRAWL)
        if chart.vitals.owner not in (-1, own.index):
            # Its body may be another's, which would pass for its own if both set off alike.
            its_turn = chart.vitals.on_duty >= STAGGER * (own.index % 3)
            gentle = min(gentle, 2.0 * CRAWL) if its_turn else 0.0
        limits.speed_cap = min(limits.speed_cap, gentle)
    limits.speed_cap = min(limits.speed_cap, try_brakes(chart.brake_test, chart.brakes, scene))
    if unseen > rated.pose_error:
        limits.speed_cap = min(limits.speed_cap, CRAWL)
    slow = slow or limits.turn_lag - rated.turn_lag > NOTICED_IN_TURNS
    chart.vitals.sluggish = chart.vitals.sluggish + own.dt if slow else 0.0
    if chart.vitals.sluggish > SLUGGISH_AFTER:
        found |= Symptom.SLUGGISH.value
    if later > LATEST_ANSWER or (limits.lateness > LATEST_POSE and chart.vitals.acquitted):
        found |= Symptom.UNFIT.value
    return found


@kernel
def examine(chart: Chart, scene: Scene, on_duty: bool) -> int:
    """The symptoms at this tick. Off duty it may be handled, and its motion is not judged."""
    vitals, own, track = chart.vitals, scene.own, scene.tracks[scene.own.index]
    dt, vitals.t = own.t - vitals.t, own.t
    stirs = own.t - track.halt_since < 0.5
    steady = 0.0 <= dt <= 2.0 * STALE_AFTER and abs(own.odometry_age) <= FRESH
    if steady:
        _read_wheels(chart, scene, dt, stirs)
    vitals.on_duty = vitals.on_duty + own.dt if on_duty else 0.0
    if not (steady and on_duty):
        vitals.filter_since, vitals.rested, vitals.calm = NEVER, False, 1.0
        vitals.unresponsive = vitals.runaway = vitals.unconfirmed = chart.brakes.envelope = 0.0
    found = _compare_commands(chart, scene, stirs) if steady and on_duty else 0
    if not (abs(own.yaw_age) <= FRESH and abs(own.odometry_age) <= FRESH):
        return Symptom.STALE.value
    if on_duty and track.yaw_time == track.time:
        found |= _compare_cameras(chart, scene)
    elif vitals.doubt > 0.0 and on_duty:
        found |= Symptom.DOUBT.value
    if not (vitals.west < own.x < vitals.east and vitals.south < own.y < vitals.north):
        found |= Symptom.OUTSIDE.value
    found |= Symptom.CONTACT.value if own.clearance < 0.5 * scene.limits.pose_error else 0
    return found | _set_limits(chart, scene) | (Symptom.SUSPECT.value if own.suspect >= 0 else 0)
