"""The simulator's poses come out of the bridge as they went in."""

import math
from contextlib import closing

import numpy as np
import pytest
from transforms3d.euler import quat2euler

from ffcbf_core.fleet import build_fleet
from ffcbf_core.graph.isolation import LOOPBACK, free_udp_port
from ffcbf_sim.tracker import SimulatedTracker
from ffcbf_vicon_bridge.frames import GATHER_TIME, FrameBuilder
from ffcbf_vicon_bridge.sources.udp import UdpSource

COUNT = 30  # three datagrams a frame


def test_a_large_noise_free_fleet_at_rest_with_offsets_and_one_occluded():
    rng, port = np.random.default_rng(7), free_udp_port()
    poses, offsets = rng.uniform(-3, 3, (COUNT, 3)), rng.uniform(-0.3, 0.3, (COUNT, 3))
    poses[0] = offsets[0] = 0
    poses[-1] = math.nan
    rovers = [
        {"name": f"r{i}", "start": [i, 0, 0], "waypoints": [[i, 1]], "marker_offset": offset}
        for i, offset in enumerate(offsets.tolist())
    ]
    vicon = {"udp_bind": LOOPBACK, "udp_port": port}
    fleet = build_fleet({"version": 1, "rovers": rovers, "vicon": vicon})
    frames = FrameBuilder(fleet)
    with closing(UdpSource(fleet)) as source, closing(SimulatedTracker(fleet, port)) as tracker:
        for t in range(100):
            tracker.send(poses)
            samples = []
            while len(samples) < COUNT - 1:
                batches = source.read(10)
                assert batches
                samples += [sample._replace(arrival=t) for batch in batches for sample in batch]
            frames.add(samples)
            frame = frames.take(t) or frames.take(t + GATHER_TIME)
            seen = [(*each.position[:2], quat2euler(each.orientation)[2]) for each in frame]
            assert np.array(seen) == pytest.approx(poses[:-1], abs=1e-6)
