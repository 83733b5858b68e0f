"""Tracker's object stream, over a real socket on loopback."""

import math
import random
import socket
import struct
import time

import numpy as np
import pytest
from transforms3d.axangles import axangle2mat
from transforms3d.quaternions import quat2mat

from ffcbf_core.errors import InputError
from ffcbf_core.fleet import build_fleet
from ffcbf_core.graph.isolation import LOOPBACK, free_udp_port
from ffcbf_vicon_bridge.samples import defect
from ffcbf_vicon_bridge.sources.object_stream import FrameOrder, decode
from ffcbf_vicon_bridge.sources.udp import UdpSource


def item(name, x=1000.0, angles=(0.0, 0.0, 0.0)):
    return b"\0\x48\0" + name.ljust(24, b"\0") + struct.pack("<6d", x, 2000, 150, *angles)


def datagram(number, *items):
    return number.to_bytes(4, "little") + bytes([len(items)]) + b"".join(items)


def fleet_of(subjects, **vicon):
    rovers = [
        {"name": f"r{i}", "subject": subject, "start": [i, 0, 0], "waypoints": [[i, 1]]}
        for i, subject in enumerate(subjects)
    ]
    vicon = {"udp_bind": LOOPBACK, "udp_port": free_udp_port(), **vicon}
    return build_fleet({"version": 1, "rovers": rovers, "vicon": vicon})


class Link:
    def __init__(self, subjects=("A", "B"), **vicon):
        self.fleet = fleet_of(subjects, **vicon)
        self.source = UdpSource(self.fleet)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.source.close()

    def send(self, *datagrams, sender=LOOPBACK):
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as tracker:
            tracker.bind((sender, 0))
            for data in datagrams:
                tracker.sendto(data, (LOOPBACK, self.fleet.vicon.udp_port))

    def samples(self):
        found = []
        while batches := self.source.read(0.05):
            found += [sample for batch in batches for sample in batch]
        return found

    def positions(self):
        return [(sample.name, sample.position[0]) for sample in self.samples()]


def test_millimetres_and_intrinsic_xyz_angles():
    angles = (0.3, -0.4, 2.0)
    number, [found] = decode(datagram(7, item(b"A", angles=angles)).ljust(256, b"\xee"))
    assert (number, found.subject, found.position) == (7, b"A", (1.0, 2.0, 0.15))
    rx, ry, rz = (axangle2mat(axis, angle) for axis, angle in zip(np.eye(3), angles, strict=True))
    assert quat2mat(found.orientation) == pytest.approx(rx @ ry @ rz)


def test_items_of_another_kind_are_stepped_over():
    _, found = decode(datagram(1, b"\x05\x04\0abcd", item(b"B")))
    assert [each.subject for each in found] == [b"B"]


def test_every_cut_off_datagram_is_refused():
    whole = datagram(1, item(b"A"), item(b"B"), b"\x05\x04\0abcd")
    for length in range(len(whole)):
        with pytest.raises(ValueError, match="not an object stream"):
            decode(whole[:length])


def test_junk_does_not_disturb_the_stream():
    rng = random.Random(3)
    junk = [b"", b"\xff" * 60_000, datagram(2**31, item(b"A"))]
    junk += [rng.randbytes(rng.randrange(300)) for _ in range(50)]
    with Link() as link:
        link.send(datagram(1, item(b"A")), *junk, datagram(2, item(b"A", 1001)).ljust(9000, b"x"))
        assert link.positions() == [("r0", 1.0), ("r0", 1.001)]
        assert link.source.discarded["malformed"] > 40


def test_damaged_numbers_never_raise():
    rng, verdicts = random.Random(4), set()
    odd = [math.nan, math.inf, -math.inf, 1e308, 5e-324, 0.0, 1.0]
    with Link() as link:
        for number in range(100):
            link.send(datagram(number, item(b"A", rng.choice(odd), rng.choices(odd, k=3))))
            verdicts |= {defect(sample) for [sample] in link.source.read(5)}
    assert verdicts == {None, "not finite", "out of range"}


def test_late_and_doubled_datagrams_are_dropped_but_a_frame_may_span_two():
    with Link() as link:
        for number, name in [(5, b"A"), (7, b"A"), (6, b"B"), (7, b"A"), (7, b"B")]:
            link.send(datagram(number, item(name, number * 1000)))
        assert link.positions() == [("r0", 5), ("r0", 7), ("r1", 7)]
        assert link.source.discarded == {"out of order": 1, "repeated frame": 1}


@pytest.mark.parametrize(("before", "after"), [(5000, 0), (3, 0), (10, 2**31)])
def test_a_restart_of_tracker_is_followed_within_a_tenth_of_a_second(before, after):
    order = FrameOrder()
    assert order.admit(before, 0)
    admitted = [order.admit(after + k, 5 + k / 100) for k in range(50)]
    assert not admitted[0]
    assert all(admitted[11:])


def test_stragglers_are_no_restart_and_the_count_may_wrap():
    order = FrameOrder()
    for k in range(100):
        assert order.admit((2**32 - 50 + k) % 2**32, k / 100)
        assert not order.admit((2**32 - 53 + k) % 2**32, k / 100)
    assert not order.admit(20, 9.0)
    assert not order.admit(20, 10.0)


def test_only_the_named_sender_is_heard():
    with Link(udp_sender="127.0.0.2") as link:
        link.send(datagram(9, item(b"A", 1000)))
        link.send(datagram(1, item(b"A", 2000)), sender="127.0.0.2")
        assert link.positions() == [("r0", 2.0)]
        assert link.source.discarded == {"other sender": 1}


def test_subjects_are_found_by_name_and_unknown_ones_are_listed():
    long = "a subject with a very long name"
    with Link(["A", long]) as link:
        link.send(datagram(1, item(b"wand\xff"), item(long.encode()[:24], 3000), item(b"A")))
        assert link.positions() == [("r1", 3.0), ("r0", 1.0)]
        assert link.source.strangers == {"wand\\ufffd"}
    with pytest.raises(InputError, match="cannot tell r0 from r1"):
        UdpSource(fleet_of([long + "1", long + "2"]))


def test_a_datagram_that_queued_during_a_stall_keeps_its_age():
    with Link() as link:
        time.sleep(0.05)  # Linux turns its stamps on in the background
        link.send(datagram(1, item(b"A")))
        sent = time.monotonic()
        time.sleep(0.2)
        assert link.samples()[0].arrival < sent + 0.05


def test_a_port_in_use_is_named():
    with Link() as link, pytest.raises(InputError, match=f":{link.fleet.vicon.udp_port}: Address"):
        UdpSource(link.fleet)
