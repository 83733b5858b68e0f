"""The child process of `SdkSource`: forwards each of the SDK's frames as one datagram."""

import contextlib
import ctypes
import json
import os
import signal
import socket
import sys

PR_SET_PDEATHSIG = 1


def forward(kind: str, options: dict[str, str], parent: socket.socket) -> None:
    """Send rows of subject, x, y, z and quaternion w, x, y, z. Never returns."""
    import motioncapture

    if kind == "optitrack":  # the one client that looks up no names
        options["hostname"] = socket.gethostbyname(options["hostname"])
    system = motioncapture.connect(kind, options)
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
    connection, descriptor, parent_id = sys.argv[1:]
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    if sys.platform == "linux":  # end with the bridge, even if that is killed outright
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGKILL)
    if os.getppid() != int(parent_id):
        return
    parent = socket.socket(fileno=int(descriptor))
    kind, options = json.loads(connection)
    try:
        forward(kind, options, parent)
    except Exception as error:  # whatever it is, the bridge reports it and tries again
        parent.send(json.dumps(str(error)).encode())


if __name__ == "__main__":
    main()
