"""Poses from the makers' own protocols, through the `motioncapture` package in a child process.

That binding retries for ever, and holds the interpreter lock while it connects. No thread can be
interrupted there, but a process can be killed.
"""

import importlib.util
import json
import os
import socket
import subprocess
import sys
import time

from ffcbf_core.errors import InputError
from ffcbf_core.fleet.vicon import ViconSettings, split_host
from ffcbf_vicon_bridge.samples import Sample
from ffcbf_vicon_bridge.sources import Source, Wanted
from ffcbf_vicon_bridge.sources.datagrams import Inbox

READER = "ffcbf_vicon_bridge.sources.sdk_reader"
TITLES = {"datastream": "DataStream", "optitrack": "NatNet", "qualisys": "QTM", "vrpn": "VRPN"}


class SdkSource(Source):
    """Replaces its reader whenever that has sent no frame for `restart_after` seconds."""

    def __init__(self, wanted: Wanted, restart_after: float = 5.0) -> None:
        settings = wanted.vicon
        if importlib.util.find_spec("motioncapture") is None:
            raise InputError(
                f"source {settings.source} needs the motioncapture package (the `datastream` "
                "extra); the sources udp, topics and tf do not"
            )
        super().__init__(wanted, f"{TITLES[settings.source]} {settings.host}")
        self._as_served = settings.source == "vrpn"  # the other clients give metres
        self._connection = json.dumps(connection(settings))
        self._restart_after = restart_after
        self._start_reader()

    def read(self, timeout: float) -> list[list[Sample]]:
        batches = []
        for datagram, _, arrival in self._inbox.drain(timeout):
            rows = json.loads(datagram)
            if isinstance(rows, str):  # the reader's last words
                self.discarded[rows] += 1
                continue
            self._heard, samples = arrival, []
            for subject, x, y, z, w, qx, qy, qz in rows:
                if subject:
                    position = self._in_metres((x, y, z)) if self._as_served else (x, y, z)
                    samples += self._sample(subject, arrival, position, (w, qx, qy, qz))
                else:  # NatNet's names are asked for only once
                    self.discarded["a body newer than the connection"] += 1
            batches.append(samples)
        if time.monotonic() - self._heard > self._restart_after:
            self.discarded["silent connection"] += 1
            self.close()
            self._start_reader()
        return batches

    def close(self) -> None:
        self._reader.kill()
        self._reader.wait()
        self._inbox.close()

    def _start_reader(self) -> None:
        ours, theirs = socket.socketpair(socket.AF_UNIX, socket.SOCK_DGRAM)
        self._inbox = Inbox(ours)
        with theirs:
            arguments = [self._connection, str(theirs.fileno()), str(os.getpid())]
            self._reader = subprocess.Popen(
                [sys.executable, "-m", READER, *arguments],
                stdin=subprocess.DEVNULL,
                # The SDKs print a line for every attempt to connect.
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
            )
        self._heard = time.monotonic()


def connection(settings: ViconSettings) -> tuple[str, dict[str, str]]:
    """The arguments of `motioncapture.connect`."""
    address = str(settings.host)
    if settings.source in ("datastream", "vrpn"):  # both read HOST:PORT themselves
        return settings.source.replace("datastream", "vicon"), {"hostname": address}
    host, port = split_host(address)
    if settings.source == "optitrack":
        options = {"interface_ip": settings.udp_bind, "port_command": str(port or 1510)}
    else:
        options = {"enable_pointcloud": "false", "port": str(port or 22222)}
    return settings.source, {"hostname": host, **options}
