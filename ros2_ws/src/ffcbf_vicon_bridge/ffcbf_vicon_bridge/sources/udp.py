"""Poses from Tracker's UDP object stream."""

import socket
from collections import Counter

from ffcbf_core.errors import InputError
from ffcbf_core.fleet import Fleet
from ffcbf_vicon_bridge.samples import Sample
from ffcbf_vicon_bridge.sources import MAX_STRANGERS
from ffcbf_vicon_bridge.sources.datagrams import Inbox
from ffcbf_vicon_bridge.sources.object_stream import NAME_BYTES, FrameOrder, decode


class UdpSource:
    """Listens on the fleet's `udp_port`. It sends nothing."""

    def __init__(self, fleet: Fleet) -> None:
        settings = fleet.vicon
        self.description = f"UDP {settings.udp_bind}:{settings.udp_port}"
        self.discarded: Counter[str] = Counter()
        self.strangers: set[str] = set()
        self._names = _names_by_subject(fleet)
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
            if subject in self._names:
                samples.append(Sample(self._names[subject], arrival, position, orientation))
            elif len(self.strangers) < MAX_STRANGERS:
                self.strangers.add(ascii(subject.decode(errors="replace"))[1:-1])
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


def _names_by_subject(fleet: Fleet) -> dict[bytes, str]:
    names: dict[bytes, str] = {}
    for body in fleet.tracked:
        other = names.setdefault(body.vicon_name.encode()[:NAME_BYTES], body.name)
        if other != body.name:
            raise InputError(
                f"the UDP stream cannot tell {other} from {body.name}: "
                f"their subjects must differ within the first {NAME_BYTES} bytes"
            )
    return names
