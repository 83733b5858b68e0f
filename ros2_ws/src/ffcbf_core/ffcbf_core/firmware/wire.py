"""MAVLink messages to and from one flight controller, on a port that others may share."""

from collections.abc import Collection, Iterator
from typing import Any

from pymavlink.dialects.v20 import common as mavlink

from ffcbf_core.firmware.ports import Port
from ffcbf_core.firmware.px4_events import EVENT, decode_event

__all__ = ["Wire", "mavlink"]

_AUTOPILOT = mavlink.MAV_COMP_ID_AUTOPILOT1
_GROUND = (mavlink.MAV_TYPE_GENERIC, mavlink.MAV_TYPE_GROUND_ROVER, mavlink.MAV_TYPE_SURFACE_BOAT)
_FAMILIES = {mavlink.MAV_AUTOPILOT_PX4: "PX4", mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA: "ArduPilot"}


class _Parser(mavlink.MAVLink):
    """Passes over unwanted messages without unpacking them. They are most of what PX4 sends."""

    def __init__(self, wanted: Collection[int]) -> None:
        super().__init__(None)
        self.robust_parsing, self._wanted = True, wanted

    def decode(self, msgbuf: bytearray) -> Any:
        old = msgbuf[0] == mavlink.PROTOCOL_MARKER_V1
        kind = msgbuf[5] if old else int.from_bytes(msgbuf[7:10], "little")
        if kind not in self._wanted:
            return _SKIPPED
        return (decode_event(msgbuf) or _SKIPPED) if kind == EVENT else super().decode(msgbuf)


_SKIPPED = mavlink.MAVLink_unknown(0, b"")


class Wire:
    """Hears only the system `system_id`, and only if it is a rover that runs `firmware`."""

    def __init__(self, port: Port, system_id: int, firmware: str, kinds: Collection[int]) -> None:
        self.target = system_id, _AUTOPILOT
        self.ardupilot = firmware == "ardurover"
        self.mismatch = ""  # why the system that has this id is not the expected one
        speaker = port.endpoint.ids or (system_id, mavlink.MAV_COMP_ID_ONBOARD_COMPUTER)
        self.out = mavlink.MAVLink(port, *speaker)
        self._port, self.firmware = port, firmware
        self._kinds = {mavlink.MAVLINK_MSG_ID_HEARTBEAT, *kinds}
        self._parser = _Parser(self._kinds)
        self._strangers: set[int] = set()

    @property
    def trouble(self) -> str:
        """The likeliest reason why no heartbeat comes."""
        silence = f"no heartbeat from system {self.target[0]} on {self._port.url}"
        if self._strangers:
            others = ", ".join(map(str, sorted(self._strangers)))
            silence += f", only from system {others}: check autopilot.system_id"
        return self._port.trouble or self.mismatch or silence

    def receive(self, t: float) -> Iterator[Any]:
        for chunk in self._port.receive(t):
            for message in self._parser.parse_buffer(chunk) or ():
                if message.get_msgId() in self._kinds and self._is_ours(message):
                    self._port.answer_sender()
                    yield message

    def command(self, number: int, *values: float) -> None:
        """Send a COMMAND_LONG."""
        self.out.command_long_send(*self.target, number, 0, *values, *[0.0] * (7 - len(values)))

    def announce(self) -> None:
        """Send a heartbeat. It is a ground station's, since PX4 tells nobody else its reasons."""
        kind, none = mavlink.MAV_TYPE_GCS, mavlink.MAV_AUTOPILOT_INVALID
        self.out.heartbeat_send(kind, none, 0, 0, mavlink.MAV_STATE_ACTIVE)

    def close(self) -> None:
        self._port.close()

    def _is_ours(self, message: Any) -> bool:
        ours = (message.get_srcSystem(), message.get_srcComponent()) == self.target
        if message.get_msgId() == mavlink.MAVLINK_MSG_ID_HEARTBEAT:
            if ours:
                self._strangers.clear()
                self.mismatch = self._identify(message)
            elif message.autopilot != mavlink.MAV_AUTOPILOT_INVALID:
                self._strangers.add(message.get_srcSystem())
        return ours and not self.mismatch

    def _identify(self, heartbeat: Any) -> str:
        system = f"system {self.target[0]} on {self._port.url}"
        family = _FAMILIES.get(heartbeat.autopilot, "neither PX4 nor ArduPilot")
        if family != ("ArduPilot" if self.ardupilot else "PX4"):
            return f"{system} runs {family}, but autopilot.firmware is {self.firmware}"
        if heartbeat.type not in _GROUND:
            return f"{system} is no rover (MAV_TYPE {heartbeat.type}): check its airframe"
        return ""
