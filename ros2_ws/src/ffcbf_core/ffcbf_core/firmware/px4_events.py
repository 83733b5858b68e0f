"""The one PX4 event that the link needs: in which modes the rover could be armed.

SYS_STATUS tells only of the present mode. Without a transmitter that is Hold, which needs a GPS,
and with one it may be Manual, which needs no pose. pymavlink does not know the EVENT message.
"""

import struct
from typing import Any

from pymavlink.dialects.v20 import common as mavlink

EVENT = 410  # the message's id

_CRC_EXTRA = 160
_HEADER = 10  # bytes
_ARMING_SUMMARY = 0x01A893E0  # the event's id, a hash of commander_arming_check_summary
_SUMMARY = struct.Struct("<I9x9xI")  # id; time, sequence, addresses, level; chunk, errors; modes
_OFFBOARD = 1 << 14


def decode_event(packet: bytearray) -> Any:
    """A message of the type ARMING_SUMMARY with the field `can_arm`, or else None."""
    end = _HEADER + packet[1]
    checksum = mavlink.x25crc(bytes([*packet[1:end], _CRC_EXTRA])).crc
    payload = bytes(packet[_HEADER:end]).ljust(_SUMMARY.size, b"\0")  # trailing zeros are not sent
    event, modes = _SUMMARY.unpack_from(payload)
    if event != _ARMING_SUMMARY or checksum != int.from_bytes(packet[end : end + 2], "little"):
        return None
    message = mavlink.MAVLink_message(EVENT, "ARMING_SUMMARY")
    header = message.get_header()
    header.srcSystem, header.srcComponent = packet[5:7]
    message.can_arm = bool(modes & _OFFBOARD)
    return message
