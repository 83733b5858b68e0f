"""Poses from Tracker's UDP object stream."""

import socket

from ffcbf_core.errors import InputError
from ffcbf_vicon_bridge.samples import Sample
from ffcbf_vicon_bridge.sources import Source, Wanted
from ffcbf_vicon_bridge.sources.datagrams import Inbox
from ffcbf_vicon_bridge.sources.object_stream import NAME_BYTES, FrameOrder, decode


class UdpSource(Source):
    """Listens on the fleet's `udp_port`. It sends nothing."""

    def __init__(self, wanted: Wanted) -> None:
        settings = wanted.vicon
        super().__init__(wanted, f"UDP {settings.udp_bind}:{settings.udp_port}")
        self._names = _names_by_subject(wanted)
        self._sender = settings.udp_sender
        self._order = FrameOrder()
        self._in_this_frame: set[str] = set()
        sock = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._inbox = Inbox(sock)
        try:
            sock.bind((settings.udp_bind, settings.udp_port))
        except OSError as error:
            sock.close()
            raise InputError(f"cannot listen on {self.description}: {error.strerror}") from None

    def read(self, timeout: float) -> list[list[Sample]]:
        batches = []
        for datagram, (host, _), arrival in self._inbox.drain(timeout):
            if self._sender not in (None, host):
                self.discarded["other sender"] += 1
            elif samples := self._samples(datagram, arrival):
                batches.append(samples)
        return batches

    def close(self) -> None:
        self._inbox.close()

    def _samples(self, datagram: bytes, arrival: float) -> list[Sample]:
        try:
            number, objects = decode(datagram)
        except ValueError:
            self.discarded["malformed"] += 1
            return []
        samples = []
        for subject, position, orientation in objects:
            samples += self._sample(_text(subject), arrival, position, orientation)
        # Only a datagram that names one of our bodies is trusted with the frame count.
        return self._in_order(number, samples) if samples else []

    def _in_order(self, number: int, samples: list[Sample]) -> list[Sample]:
        before = self._order.latest
        if not self._order.admit(number, samples[0].arrival):
            self.discarded["out of order"] += 1
            return []
        if number != before:
            self._in_this_frame.clear()
        new = [sample for sample in samples if sample.name not in self._in_this_frame]
        if len(new) < len(samples):
            self.discarded["repeated frame"] += 1
        self._in_this_frame.update(sample.name for sample in new)
        return new


def _text(subject: bytes) -> str:
    return subject[:NAME_BYTES].decode(errors="replace")


def _names_by_subject(wanted: Wanted) -> dict[str, str]:
    names: dict[str, str] = {}
    for body in wanted.tracked:
        other = names.setdefault(_text(body.vicon_name.encode()), body.name)
        if other != body.name:
            raise InputError(
                f"the UDP stream cannot tell {other} from {body.name}: "
                f"their subjects must differ within the first {NAME_BYTES} bytes"
            )
    return names
