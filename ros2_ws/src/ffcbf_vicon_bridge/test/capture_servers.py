"""Just enough of three motion-capture servers, on loopback, for the real clients to stream from.

Each takes bodies as {name: (x, y, z, yaw)}, in metres and z up, or None for an occluded one. They
follow the clients' sources, not captured packets.
"""

import contextlib
import math
import select
import socket
import struct
import threading

from ffcbf_core.graph.isolation import LOOPBACK, free_udp_port


def quaternion(yaw):
    return 0.0, 0.0, math.sin(yaw / 2), math.cos(yaw / 2)


class Server:
    kind = socket.SOCK_STREAM

    def __init__(self, bodies):
        self.bodies = bodies
        self.socket = socket.socket(type=self.kind)
        self.socket.bind((LOOPBACK, 0))
        self.port = self.socket.getsockname()[1]
        if self.kind == socket.SOCK_STREAM:
            self.socket.listen()
        self.closing = threading.Event()
        self.thread = threading.Thread(target=self.run, daemon=True)
        self.thread.start()

    def run(self):
        with self.socket, contextlib.suppress(ConnectionError):
            self.serve()

    def readable(self, sock):
        """Waits for one frame's time."""
        if self.closing.is_set():
            raise ConnectionAbortedError
        return bool(select.select([sock], [], [], 0.01)[0])

    def accept(self):
        while not self.readable(self.socket):
            pass
        return self.socket.accept()[0]

    def close(self):
        self.closing.set()
        self.thread.join()


class NatNet(Server):
    """OptiTrack's protocol, version 3.1."""

    kind = socket.SOCK_DGRAM

    def serve(self):
        data_port = free_udp_port()
        about = struct.pack("<256s4x4BQH?5x", b"Motive", 3, 1, 0, 0, 10**7, data_port, False)
        models = struct.pack("<i", len(self.bodies)) + b"".join(
            struct.pack("<i", 1) + name.encode() + struct.pack("<xii3fi", number, -1, 0, 0, 0, 0)
            for number, name in enumerate(self.bodies)
        )
        frame = struct.pack("<4i", 0, 0, 0, len(self.bodies))
        for number, pose in enumerate(self.bodies.values()):
            *position, yaw = pose or (9, 9, 9, 0)
            frame += struct.pack("<i8fh", number, *position, *quaternion(yaw), 0, pose is not None)
        frame += bytes(4 * 4 + 8 + 8 + 24 + 2 + 4)  # nothing else, the times, flags and the end
        while True:
            if self.readable(self.socket):
                request, client = self.socket.recvfrom(1024)
                self.send(*{0: (1, about), 4: (5, models)}[request[0]], client)
            self.send(7, frame, (LOOPBACK, data_port))

    def send(self, kind, payload, address):
        self.socket.sendto(struct.pack("<HH", kind, len(payload)) + payload, address)


class Qtm(Server):
    """Qualisys's real-time protocol, version 1.19."""

    def __init__(self, bodies):
        super().__init__(bodies)
        self.port -= 1  # the base port; little-endian clients connect one above it

    def serve(self):
        listed = "".join(
            f"<Body><Name>{n}</Name><RGBColor>0</RGBColor></Body>" for n in self.bodies
        )
        settings = f"<QTM><The_6D><Bodies>{len(self.bodies)}</Bodies>{listed}</The_6D></QTM>\0"
        answers = {
            b"Version": self.packet(1, b"Version set to 1.19\0"),
            b"GetState": self.packet(6, b"\3"),
            b"GetParameters": self.packet(2, settings.encode()),
            b"QTMVersion": self.packet(1, b"QTM Version is 2.0\0"),
        }
        with self.accept() as client, socket.socket(type=socket.SOCK_DGRAM) as stream:
            client.sendall(self.packet(1, b"QTM RT Interface connected\0"))
            port = None
            while True:
                if self.readable(client):
                    if not (header := client.recv(8, socket.MSG_WAITALL)):
                        return
                    size = struct.unpack("<II", header)[0] - 8
                    words = client.recv(size, socket.MSG_WAITALL).rstrip(b"\0").split()
                    if words[0] == b"StreamFrames":
                        port = int(words[2].removeprefix(b"UDP:"))
                    client.sendall(answers.get(words[0], b""))
                elif port:
                    stream.sendto(self.frame(), (LOOPBACK, port))

    def frame(self):
        bodies = struct.pack("<I4x", len(self.bodies))
        for pose in self.bodies.values():
            x, y, z, yaw = pose or (math.nan,) * 4
            bodies += struct.pack("<6f", 1000 * x, 1000 * y, 1000 * z, 0, 0, math.degrees(yaw))
        return self.packet(3, struct.pack("<QII", 0, 0, 1) + self.packet(6, bodies))

    @staticmethod
    def packet(kind, payload):
        return struct.pack("<II", len(payload) + 8, kind) + payload


class Vrpn(Server):
    """VRPN 7, over TCP alone."""

    def serve(self):
        with self.accept() as client:
            client.sendall(b"vrpn: ver. 07.35  0".ljust(24, b"\0"))
            client.sendall(self.naming(0, -2, "vrpn_Tracker Pos_Quat"))
            for number, name in enumerate(self.bodies):
                client.sendall(self.naming(number, -1, name))
            while not self.readable(client) or client.recv(65536):
                for number, pose in enumerate(self.bodies.values()):
                    if pose:
                        report = struct.pack(">8x7d", *pose[:3], *quaternion(pose[3]))
                        client.sendall(self.message(number, 0, report))

    def naming(self, number, kind, name):
        return self.message(number, kind, struct.pack(">I", len(name) + 1) + name.encode() + b"\0")

    @staticmethod
    def message(sender, kind, payload):
        header = struct.pack(">I8xii4x", 24 + len(payload), sender, kind)
        return header + payload + bytes(-len(payload) % 8)
