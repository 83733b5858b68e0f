"""The child process of `DataStreamSource`: forwards each of the SDK's frames as one datagram."""

import contextlib
import ctypes
import json
import os
import signal
import socket
import sys

PR_SET_PDEATHSIG = 1


def forward(host: str, parent: socket.socket) -> None:
    """Send rows of subject, x, y, z (m) and quaternion w, x, y, z. Never returns."""
    import motioncapture

    system = motioncapture.connect("vicon", {"hostname": host})
    parent.setblocking(False)
    while True:
        system.waitForNextFrame()
        rows = []
        for subject, body in system.rigidBodies.items():  # an occluded body is not among them
            turn = body.rotation
            rows.append([subject, *map(float, (*body.position, turn.w, turn.x, turn.y, turn.z))])
        with contextlib.suppress(BlockingIOError):  # a frame that had to wait would be stale
            parent.send(json.dumps(rows).encode())


def main() -> None:
    host, descriptor, parent_id = sys.argv[1:]
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    if sys.platform == "linux":  # end with the bridge, even if that is killed outright
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGKILL)
    if os.getppid() == int(parent_id):
        forward(host, socket.socket(fileno=int(descriptor)))


if __name__ == "__main__":
    main()
