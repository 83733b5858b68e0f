"""From an `Observation` to findings in plain words. No I/O."""

import bisect
import math
import re
import statistics
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ffcbf_core.alarms import AlarmKind
from ffcbf_core.command import STALE_AFTER, Status
from ffcbf_core.errors import InputError
from ffcbf_core.firmware.encoders import make_encoder
from ffcbf_core.fleet import Fleet, Rover, fleet_digest
from ffcbf_core.graph import topics
from ffcbf_core.graph.feed import allowance
from ffcbf_core.graph.reports import Level, Report
from ffcbf_core.graph.signals import Permit
from ffcbf_tools.preflight.arming import hindrances
from ffcbf_tools.preflight.observation import Fix, Observation

BRIDGE = "Vicon bridge"  # no body can have this name

MIN_RATE = 10.0  # Hz; below it, one lost message nearly stops a rover
MAX_POSITION_ERROR = 0.15  # m between the EKF and Vicon
MAX_HEADING_ERROR = math.radians(10)
MAX_SKEW = 1.0  # s

_RAW_LINK = re.compile(r"/uas(\d+)/mavlink_source")  # MAVROS names it by system id alone


class Finding(NamedTuple):
    text: str
    blocking: bool = True  # otherwise only worth knowing


def judge(fleet: Fleet, seen: Observation) -> dict[str, list[Finding]]:
    """The findings for the bridge, then for each rover, then for each other body."""
    digest = fleet_digest(fleet)
    findings = {BRIDGE: list(_bridge(seen, digest))}
    misplaced = _on_others_starts(fleet, seen)
    for rover in fleet.rovers:
        findings[rover.name] = [
            *_tracking(rover.name, seen),
            *_place(rover.name, misplaced),
            *_latency(fleet, rover, seen),
            *_odometry(rover, seen),
            *_agreement(rover, seen),
            *_controller(rover, seen, digest),
            *_autopilot(rover, seen, digest),
            *_system_id(rover, seen),
        ]
    for body in fleet.bodies:
        findings[body.name] = list(_tracking(body.name, seen))
    for report in seen.reports.values():
        for name in findings.keys() & report.values.get("gone", "").split():
            findings[name] = [Finding("it was declared gone, and counts again once seen", False)]
    return findings


def latencies(fleet: Fleet, seen: Observation) -> dict[str, float]:
    """The seconds that poses take from the bridge to each rover whose controller can tell."""
    reports = (seen.reports.get(("controller", rover.name)) for rover in fleet.rovers)
    return {r.subject: r.number("latency") for r in reports if r and r.number("latency") >= 0.0}


def _bridge(seen: Observation, digest: str) -> Iterator[Finding]:
    report = seen.reports.get(("bridge", ""))
    if not seen.wiring(topics.POSES).publishers and not seen.frames:
        yield Finding(
            f"nothing publishes {topics.POSES}: start the bridge, or check ROS_DOMAIN_ID "
            "and the network"
        )
    elif not seen.frames:
        yield Finding(f"{topics.POSES} is silent" + (f": {report.reason}" if report else ""))
    yield from _wiring(topics.POSES, seen)
    if report is None:
        return
    yield from _same_file(report, digest)
    if report.state == "misread":
        yield Finding(report.reason)
    if others := report.values.get("other_subjects"):
        yield Finding(f"motion capture sends bodies that the fleet file lacks: {others}", False)
    if report.level is not Level.OK and (discarded := report.values.get("discarded")):
        yield Finding(f"it has discarded input ({discarded})", False)


def _tracking(name: str, seen: Observation) -> Iterator[Finding]:
    rate = len(seen.vicon.get(name, ())) / seen.duration
    report = seen.reports.get(("bridge", name))
    if report and report.level is not Level.OK:
        yield Finding(f"Vicon does not track it: {report.reason}")
    elif not rate:
        yield Finding(f"its pose is not on {topics.POSES}")
    elif rate < MIN_RATE:
        yield Finding(f"its pose comes at only {rate:.0f} Hz: check its markers and the network")


def _on_others_starts(fleet: Fleet, seen: Observation) -> dict[str, str]:
    """For each rover that waits for a start on another's, whose that is."""
    misplaced = {}
    for rover in fleet.rovers:
        fixes, report = seen.vicon.get(rover.name), seen.reports.get(("controller", rover.name))
        if fixes and not (report and report.values.get("permit") == Permit.STARTED):
            at = fixes[-1].x, fixes[-1].y
            apart, name = min(
                (math.dist(at, other.start[:2]), other.name) for other in fleet.rovers
            )
            if name != rover.name and apart < 1.5 * rover.radius:
                misplaced[rover.name] = name
    return misplaced


def _place(name: str, misplaced: dict[str, str]) -> Iterator[Finding]:
    """A rover may start anywhere. But several on each other's starts look like a mix-up."""
    if other := misplaced.get(name):
        yield Finding(
            f"it stands on {other}'s start: the rovers, or their names in motion capture, are "
            "exchanged. After a run, `ffcbf home` brings them back",
            blocking=other in misplaced or name in misplaced.values(),
        )


def _latency(fleet: Fleet, rover: Rover, seen: Observation) -> Iterator[Finding]:
    """Where it is late enough to matter, its controller has an alarm too."""
    report = seen.reports.get(("controller", rover.name))
    if report and (latency := report.number("latency")) > allowance(fleet):
        yield Finding(
            f"its poses take {latency * 1000:.0f} ms from the bridge, more than "
            "controller.pose_latency allows for, so it keeps more room",
            False,
        )


def _odometry(rover: Rover, seen: Observation) -> Iterator[Finding]:
    topic, rate = topics.odometry(rover), len(seen.ekf.get(rover.name, ())) / seen.duration
    direct = _has_direct_link(rover, seen)
    if not rate and not seen.wiring(topic).publishers:
        candidates = [
            name.removesuffix("/local_position/odom")
            for name, wiring in seen.topics.items()
            if wiring.publishers
            and not wiring.subscribers
            and name.endswith("/local_position/odom")
            and (rover.name in name.split("/") or name.startswith("/mavros/"))
        ]
        advice = "start its autopilot node" if direct else "start MAVROS"
        if candidates:
            advice = f"set autopilot.mavros_prefix to {candidates[0]}"
        yield Finding(f"nothing publishes {topic}: {advice}")
    elif not rate:
        link = "autopilot.fcu_url" if direct else "MAVROS's link"
        yield Finding(f"{topic} is silent: check {link} and the EKF's vision settings")
    elif rate < MIN_RATE:
        yield Finding(
            f"{topic} comes at only {rate:.1f} Hz, and the rover brakes after {STALE_AFTER} s "
            "without it: raise the firmware's stream rate (PX4: link mode Onboard)"
        )
    if abs(skew := seen.skew.get(rover.name, 0.0)) > MAX_SKEW:
        way = "ahead of" if skew > 0 else "behind"
        yield Finding(f"its stamps are {abs(skew):.1f} s {way} this machine's clock", False)
    yield from _wiring(topic, seen)


def _has_direct_link(rover: Rover, seen: Observation) -> bool:
    report = seen.reports.get(("autopilot", rover.name))
    return (report.values.get("link") if report else rover.autopilot.link) == "mavlink"


def _agreement(rover: Rover, seen: Observation) -> Iterator[Finding]:
    vicon, ekf = seen.vicon.get(rover.name), seen.ekf.get(rover.name)
    if not vicon or not ekf:
        return
    if not all(math.isfinite(fix.x + fix.y + fix.yaw) for fix in ekf):
        yield Finding("its EKF gives a pose that is not valid")
        return
    pairs = list(_simultaneous(vicon, ekf))
    apart = statistics.median(math.hypot(a.x - b.x, a.y - b.y) for a, b in pairs)
    turned = statistics.median(abs(math.remainder(a.yaw - b.yaw, math.tau)) for a, b in pairs)
    if apart > MAX_POSITION_ERROR:
        yield Finding(
            f"its EKF and Vicon disagree by {apart:.2f} m in position: "
            "the EKF is not fusing vision, or `subject` names another rover"
        )
    if turned > MAX_HEADING_ERROR:
        yield Finding(
            f"its EKF and Vicon disagree by {math.degrees(turned):.0f} degrees in heading: "
            "fuse vision yaw and turn the compass off"
        )


def _simultaneous(vicon: list[Fix], ekf: list[Fix]) -> Iterator[tuple[Fix, Fix]]:
    arrivals = [fix.arrival for fix in vicon]
    for fix in ekf:
        yield vicon[max(bisect.bisect(arrivals, fix.arrival) - 1, 0)], fix


def _controller(rover: Rover, seen: Observation, digest: str) -> Iterator[Finding]:
    yield from _node("controller", rover, seen, digest)
    yield from _wiring(topics.cmd_vel(rover.name), seen)
    if rover.driver == "external":
        inputs = topics.nominal(rover.name), topics.nominal_unstamped(rover.name)
        if not any(seen.wiring(topic).publishers for topic in inputs):
            yield Finding(f"nothing publishes {' or '.join(inputs)}, so it will stand", False)
        for topic in inputs:
            yield from _wiring(topic, seen)
    reports = (seen.reports.get((role, rover.name)) for role in ("controller", "autopilot"))
    if any(report and report.values.get("permit") == Permit.STOPPED for report in reports):
        yield Finding("it is stopped until `ffcbf stop --reset`")


def _autopilot(rover: Rover, seen: Observation, digest: str) -> Iterator[Finding]:
    inputs = [topics.mavros(rover, name) for name in ("setpoint_raw/local", "vision_pose/pose")]
    report = seen.reports.get(("autopilot", rover.name))
    if ("simulator", "") not in seen.reports:
        try:
            make_encoder(rover)
        except InputError as error:
            yield Finding(str(error).removeprefix(f"{rover.name}: "))
    elif report is None and not seen.wiring(inputs[0]).subscribers:
        return  # a simulation without firmware takes cmd_vel directly
    yield from _node("autopilot", rover, seen, digest)
    yield from (Finding(*hindrance) for hindrance in hindrances(report))
    for topic in inputs:
        if seen.wiring(topic).publishers and not seen.wiring(topic).subscribers:
            yield Finding(f"nothing subscribes to {topic}: MAVROS or that plugin is not running")
    for topic in (*inputs, topics.mavros(rover, "state")):
        yield from _wiring(topic, seen)


def _system_id(rover: Rover, seen: Observation) -> Iterator[Finding]:
    """A fleet file cannot repeat an id, but two files, or a MAVROS started by hand, can."""
    ids = {
        name: report.values.get("system_id")
        for (role, name), report in seen.reports.items()
        if role == "autopilot"
    }
    own = ids.pop(rover.name, None) or str(rover.autopilot.system_id or "")
    sharers = {own: [name for name, other in ids.items() if own and other == own]}
    for topic, wiring in seen.topics.items():
        link = _RAW_LINK.fullmatch(topic)
        ours = any(rover.name in node.split("/") for node in wiring.publishers)
        if link and len(wiring.publishers) > 1 and (ours or link[1] == own):
            sharers[link[1]] = list(wiring.publishers)
    for number, names in sharers.items():
        if names:
            yield Finding(
                f"duplicate system id {number} ({_listed(names)}): rovers that share one "
                "receive each other's commands"
            )


def _node(role: str, rover: Rover, seen: Observation, digest: str) -> Iterator[Finding]:
    report = seen.reports.get((role, rover.name))
    if report is None:
        yield Finding(f"its {role} node is not running, or cannot be heard from here")
        return
    yield from _same_file(report, digest)
    alarms = [alarm for alarm in report.alarms if alarm.kind is not AlarmKind.COMMAND_SILENT]
    for alarm in alarms:
        yield Finding(f"its {role} has the alarm {alarm.kind}: {alarm.text}")
    if report.level is not Level.OK and not report.alarms:
        refusal = report.values.get("refused_goal")
        if refusal and report.state not in (Status.WAITING, Status.BLOCKED):
            yield Finding(f"it refused its last goal: {refusal}", False)
        else:
            yield Finding(f"its {role} reports {report.message}")
    if problem := report.values.get("problem"):
        yield Finding(f"its {role} cannot keep a stop: {problem}")


def _same_file(report: Report, digest: str) -> Iterator[Finding]:
    if (theirs := report.values.get("fleet")) != digest:
        yield Finding(f"the {report.role} has a different fleet file ({theirs}; here {digest})")


def _wiring(topic: str, seen: Observation) -> Iterator[Finding]:
    wiring = seen.wiring(topic)
    if len(wiring.publishers) > 1:
        yield Finding(f"{topic} has more than one publisher: {_listed(wiring.publishers)}")
    for publisher, subscriber, cause in wiring.mismatches:
        yield Finding(f"{subscriber} gets nothing from {publisher} on {topic}: {cause}")


def _listed(names: Iterable[str]) -> str:
    return ", ".join(sorted(names))
