"""Stands in for Vicon Tracker: sends simulated poses as its UDP object stream, on loopback."""

import math
import socket
import struct

import numpy as np
from numpy.typing import NDArray

from ffcbf_core.fleet import Fleet

HEADER = struct.Struct("<IB")  # frame number, objects in this datagram
OBJECT = struct.Struct("<BH24s6d")  # kind, size of the rest, name, x y z in mm, XYZ Euler angles
OBJECTS_PER_DATAGRAM = 13  # what fits in Tracker's largest block, 1024 bytes
MARKER_HEIGHT = 200.0  # mm
# Cameras never measure the same value twice, and the bridge drops a pose that repeats exactly.
# This much wobble lets a noise-free rover stand still, even at the origin.
WOBBLE = 1e-4  # mm


class SimulatedTracker:
    """Sends to a bridge that listens on `port` of this machine."""

    def __init__(self, fleet: Fleet, port: int) -> None:
        self._bodies = fleet.tracked
        self._address = ("127.0.0.1", port)
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._frame = 0

    def send(self, poses: NDArray[np.float64]) -> None:
        """One frame: x, y and yaw in `fleet.tracked` order. A row with NaN is left out."""
        self._frame += 1
        wobble = WOBBLE * (1 + self._frame % 97) / 97
        objects = []
        for body, (x, y, yaw) in zip(self._bodies, poses.tolist(), strict=True):
            if math.isnan(x + y + yaw):
                continue
            ahead, left, turned = body.marker_offset
            x += ahead * math.cos(yaw) - left * math.sin(yaw)
            y += ahead * math.sin(yaw) + left * math.cos(yaw)
            pose = (1000 * x + wobble, 1000 * y, MARKER_HEIGHT, 0.0, 0.0, yaw + turned)
            objects.append(OBJECT.pack(0, OBJECT.size - 3, body.vicon_name.encode(), *pose))
        for first in range(0, max(len(objects), 1), OBJECTS_PER_DATAGRAM):
            part = objects[first : first + OBJECTS_PER_DATAGRAM]
            self._socket.sendto(HEADER.pack(self._frame, len(part)) + b"".join(part), self._address)

    def close(self) -> None:
        self._socket.close()
