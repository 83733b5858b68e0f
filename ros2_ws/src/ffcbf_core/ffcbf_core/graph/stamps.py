"""Message stamps, converted through integer nanoseconds."""

from typing import Protocol

NANOSECONDS = 1_000_000_000  # in a second


class Stamp(Protocol):
    """A builtin_interfaces/Time, from rclpy or from a bag."""

    sec: int
    nanosec: int


def stamp_nanoseconds(stamp: Stamp) -> int:
    return stamp.sec * NANOSECONDS + stamp.nanosec


def set_stamp(stamp: Stamp, nanoseconds: int) -> None:
    stamp.sec, stamp.nanosec = divmod(nanoseconds, NANOSECONDS)
