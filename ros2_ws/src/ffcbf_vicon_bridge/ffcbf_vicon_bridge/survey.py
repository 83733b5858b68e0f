"""Finding out what motion capture sees, and where, with no fleet file to go by."""

import math
import time
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from statistics import median
from typing import NamedTuple

from transforms3d.quaternions import quat2mat

from ffcbf_vicon_bridge.conventions import apparent_up_axis, scale_error, upright
from ffcbf_vicon_bridge.samples import Sample, defect
from ffcbf_vicon_bridge.sources import Source

WATCH_TIME = 1.5  # s from the first pose, in which the other bodies and drivers must show
STILL = 0.02  # m


class Sighting(NamedTuple):
    subject: str
    pose: tuple[float, float, float]  # x, y and yaw, with z up and in metres
    moving: bool


class Survey(NamedTuple):
    sightings: list[Sighting]  # by subject
    up_axis: str
    in_millimetres: bool


def watch(
    sources: Mapping[str, Source], serve: Callable[[], None], timeout: float
) -> dict[str, list[Sample]]:
    """The good samples of each source that had any, in the order of `sources`.

    `serve` lets ROS deliver, or else waits a moment.
    """
    heard: dict[str, list[Sample]] = {label: [] for label in sources}
    deadline, found = time.monotonic() + timeout, False
    while time.monotonic() < deadline:
        serve()
        for label, source in sources.items():
            heard[label] += [s for batch in source.read(0) for s in batch if defect(s) is None]
        if not found and any(heard.values()):
            deadline, found = time.monotonic() + WATCH_TIME, True
    return {label: samples for label, samples in heard.items() if samples}


def survey(samples: Sequence[Sample], up_axis: str | None = None) -> Survey:
    """Where each subject stands. Unless `up_axis` is given, it is the one that the poses show."""
    tracks = defaultdict(list)
    for sample in samples:
        tracks[sample.name].append(sample)
    latest = [track[-1] for track in tracks.values()]
    scale = max(scale_error(latest), 1.0)
    up_axis = up_axis or apparent_up_axis(latest, {}, scale) or "z"
    sightings = [
        _sighting(subject, [upright(sample, up_axis) for sample in tracks[subject]], scale)
        for subject in sorted(tracks)
    ]
    return Survey(sightings, up_axis, scale > 1)


def _sighting(subject: str, track: Sequence[Sample], scale: float) -> Sighting:
    """Medians, since a marker pattern can jump or flip for a frame."""
    places = [(sample.position[0] / scale, sample.position[1] / scale) for sample in track]
    x, y = map(median, zip(*places, strict=True))
    ahead_x, ahead_y = map(
        median, zip(*(quat2mat(s.orientation)[:2, 0] for s in track), strict=True)
    )
    moving = median(math.dist(place, (x, y)) for place in places) > STILL
    return Sighting(subject, (x, y, math.atan2(ahead_y, ahead_x)), moving)
