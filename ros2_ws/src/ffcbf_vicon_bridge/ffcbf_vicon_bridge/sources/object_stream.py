"""The format of Tracker's UDP object stream, and the order of its frames. No I/O."""

import math
import struct
from typing import NamedTuple

from transforms3d.euler import euler2quat

from ffcbf_vicon_bridge.samples import Position, Quaternion

HEADER = struct.Struct("<IB")  # frame number, item count
ITEM = struct.Struct("<BH")  # kind, size of its data
OBJECT = struct.Struct("<24s6d")  # name, x y z in mm, intrinsic XYZ Euler angles in rad
OBJECT_KIND = 0
NAME_BYTES = 23  # a longer name may or may not have lost its 24th byte to a NUL

MAX_SKIP = 10_000  # frames; a longer leap forward is no more believed than a step back
RESTART_AFTER = 0.1  # s of nothing but out-of-sequence frames


class StreamObject(NamedTuple):
    subject: bytes  # at most NAME_BYTES of it
    position: Position
    orientation: Quaternion


def decode(datagram: bytes) -> tuple[int, list[StreamObject]]:
    """The frame number and objects. Padding is ignored; ValueError if anything is cut off."""
    try:
        number, count = HEADER.unpack_from(datagram)
        offset, objects = HEADER.size, []
        for _ in range(count):
            kind, size = ITEM.unpack_from(datagram, offset)
            offset += ITEM.size
            if kind == OBJECT_KIND:
                objects.append(_decode_object(datagram[offset : offset + size]))
            offset += size
    except struct.error as error:
        raise ValueError(f"not an object stream: {error}") from None
    if offset > len(datagram):
        raise ValueError("not an object stream: an item runs past the end")
    return number, objects


def _decode_object(data: bytes) -> StreamObject:
    name, x, y, z, *angles = OBJECT.unpack_from(data)
    w = qx = qy = qz = math.nan
    if all(map(math.isfinite, angles)):
        w, qx, qy, qz = euler2quat(*angles, axes="rxyz").tolist()
    subject = name.partition(b"\0")[0][:NAME_BYTES]
    return StreamObject(subject, (x / 1000, y / 1000, z / 1000), (w, qx, qy, qz))


class FrameOrder:
    """Tells a late datagram from a restart of Tracker: only a restart keeps on counting."""

    def __init__(self) -> None:
        self.latest: int | None = None
        self._rival: int | None = None  # the newest frame of another sequence
        self._rival_since = 0.0

    def admit(self, number: int, arrival: float) -> bool:
        """Whether the datagram is part of the newest frame. A frame may span several."""
        if self.latest is not None and not _follows(number, self.latest):
            if self._rival is None or not _follows(number, self._rival):
                self._rival_since = arrival
            advancing, self._rival = number != self._rival, number
            if not advancing or arrival - self._rival_since < RESTART_AFTER:
                return False
        self.latest, self._rival = number, None
        return True


def _follows(number: int, earlier: int) -> bool:
    return (number - earlier) % 2**32 <= MAX_SKIP
