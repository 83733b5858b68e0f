"""Reading and writing a flight controller's parameters, with MAVLink's parameter protocol."""

import math
import struct
import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from ffcbf_core.firmware.wire import Wire, mavlink

TRIES = 6  # for each name. A firmware answers nothing to a name that it lacks
ANSWER_TIME = 0.35  # s
SILENCE = 3.0  # s without a heartbeat
MESSAGES = (mavlink.MAVLINK_MSG_ID_PARAM_VALUE,)

_BATCH = 8  # requests under way at once; ArduPilot queues only 20
_SYSTEM_IDS = ("MAV_SYS_ID", "SYSID_THISMAV")


class SessionError(Exception):
    """The flight controller is gone, or may not be written to."""


class Parameter(NamedTuple):
    value: float
    kind: int  # MAV_PARAM_TYPE

    def holds(self, value: float) -> bool:
        """As nearly as its type can."""
        if self.kind == mavlink.MAV_PARAM_TYPE_REAL32:
            return math.isclose(self.value, value, rel_tol=1e-6, abs_tol=1e-12)
        return self.value == value


class ParameterSession:
    """Its calls wait for their answers. Raises SessionError."""

    def __init__(self, wire: Wire, timeout: float) -> None:
        self.armed = False
        self._wire = wire
        self._known: dict[str, Parameter] = {}
        self._heard = self._announced = -math.inf
        self._await_heartbeat(timeout)

    def read(self, names: Iterable[str]) -> dict[str, Parameter]:
        """Those of them that the firmware has."""
        names = list(names)
        for _ in range(TRIES):
            missing = [name for name in names if name not in self._known]
            for start in range(0, len(missing), _BATCH):
                self._fetch(missing[start : start + _BATCH])
        self._await_heartbeat(SILENCE)  # or the silence was not about names
        return {name: self._known[name] for name in names if name in self._known}

    def require_disarmed(self) -> None:
        if self.armed:
            raise SessionError("it is armed. Parameters are set only on a disarmed rover")

    def write(self, values: dict[str, float]) -> Iterator[tuple[str, bool]]:
        """Set parameters that have been read, and give for each whether it took the value."""
        for name in sorted(values, key=lambda name: name in _SYSTEM_IDS):
            yield name, self._set(name, values[name])

    def _fetch(self, names: list[str]) -> None:
        for name in names:
            self._wire.out.param_request_read_send(*self._wire.target, name.encode(), -1)
        self._wait(lambda: self._known.keys() >= set(names), ANSWER_TIME)

    def _set(self, name: str, value: float) -> bool:
        kind, old_target = self._known[name].kind, self._wire.target
        if kind != mavlink.MAV_PARAM_TYPE_REAL32 and not (value % 1 == 0 and abs(value) < 2**31):
            return False
        for attempt in range(TRIES):
            self.require_disarmed()
            if name in _SYSTEM_IDS:  # ArduPilot goes by its new id at once, PX4 after a reboot
                self._wire.target = (int(value), old_target[1]) if attempt % 2 else old_target
            sent = _bits_as_float(int(value)) if self._bytewise(kind) else value
            self._wire.out.param_set_send(*self._wire.target, name.encode(), sent, kind)
            if self._wait(lambda: self._known[name].holds(value), ANSWER_TIME):
                return True
        self._wire.target = old_target
        self._await_heartbeat(SILENCE)
        return False

    def _bytewise(self, kind: int) -> bool:
        """PX4 sends an integer's bits in the float's place, and ArduPilot its value."""
        return kind != mavlink.MAV_PARAM_TYPE_REAL32 and not self._wire.ardupilot

    def _await_heartbeat(self, timeout: float) -> None:
        since = time.monotonic()
        if not self._wait(lambda: self._heard >= since, timeout):
            raise SessionError(self._wire.trouble)

    def _wait(self, done: Callable[[], bool], timeout: float) -> bool:
        deadline = time.monotonic() + timeout
        while not done() and (now := time.monotonic()) < deadline:
            for message in self._wire.receive(now):
                self._note(now, message)
            if now - self._announced > 0.2:
                self._announced = now
                self._wire.announce()
            time.sleep(0.002)
        return done()

    def _note(self, now: float, message: Any) -> None:
        if message.get_type() == "HEARTBEAT":
            self._heard = now
            self.armed = bool(message.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)
            return
        kind, value = message.param_type, message.param_value
        value = _float_as_bits(value) if self._bytewise(kind) else value
        if math.isfinite(value):  # newer ArduPilot answers NaN to a name that it lacks
            self._known[message.param_id] = Parameter(value, kind)


def _bits_as_float(number: int) -> float:
    return float(struct.unpack("<f", struct.pack("<i", number))[0])


def _float_as_bits(value: float) -> int:
    return int(struct.unpack("<i", struct.pack("<f", value))[0])
