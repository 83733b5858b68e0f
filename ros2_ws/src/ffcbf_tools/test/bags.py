"""Recordings for tests: one short run, and ways to rewrite it as other tools would."""

import functools
import json
import tempfile
from pathlib import Path

from rosbags.rosbag2 import CompressionFormat, Reader, StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

from ffcbf_core.fleet import build_fleet
from ffcbf_sim.runner import simulate
from ffcbf_tools.cli import main
from ffcbf_tools.recording import cdr
from ffcbf_tools.recording.listener import BagListener

TYPES = get_typestore(Stores.ROS2_JAZZY)
TRIO = {
    "version": 1,
    "rovers": [
        {"name": "ant", "start": [-1.5, 0.1, 0.0], "waypoints": [[1.5, 0.1]]},
        {"name": "bee", "start": [1.5, -0.3, 3.14], "waypoints": [[-1.5, -0.3]]},
        {"name": "cat", "start": [0.2, 3.0, 0.0], "waypoints": [[1.2, 3.0]]},
    ],
}
_SCRATCH = tempfile.TemporaryDirectory()


def record(folder, fleet=TRIO, **options):
    """Simulate into the bag `folder`, and give the run's summary."""
    fleet = build_fleet(fleet)
    with BagListener(fleet, folder) as bag:
        run = simulate(fleet, 1, make_controller=bag.make_controller, listener=bag, **options)
    return run.summary()


@functools.cache
def trio():
    """The folder of a bag of TRIO, made once, and the run's summary."""
    folder = Path(_SCRATCH.name, "bag")
    return folder, record(folder)


def read(folder=None):
    """Topic, type, log time and bytes of each message, as rosbags reads them."""
    with Reader(folder or trio()[0]) as bag:
        return [(c.topic, c.msgtype, time, bytes(data)) for c, time, data in bag.messages()]


def write(folder, messages, storage=StoragePlugin.MCAP, compression=None):
    """A bag made by rosbags."""
    bag = Writer(folder, version=9, storage_plugin=storage)
    if compression:
        bag.set_compression(compression, CompressionFormat.ZSTD)
    connections = {}
    with bag:
        for topic, kind, time, data in messages:
            if topic not in connections:
                connections[topic] = bag.add_connection(topic, kind, typestore=TYPES)
            bag.write(connections[topic], time, data)
    return folder


def edited(change, suffix="/decision", messages=None):
    """The messages, with `change` let loose on the JSON of some. False drops a message."""
    for topic, kind, time, data in messages or read():
        if topic.endswith(suffix):
            content = json.loads(cdr.decode_text(data))
            if change(content) is False:
                continue
            data = cdr.encode_text(json.dumps(content))
        yield topic, kind, time, data


def only(*suffixes):
    return [message for message in read() if message[0].endswith(suffixes)]


def fleet_file(folder, fleet=TRIO, **changes):
    path = folder / "fleet.yaml"
    path.write_text(json.dumps(fleet | changes))
    return path


def ffcbf(capsys, *arguments):
    """The command's exit status, and all that it printed."""
    status = main([str(argument) for argument in arguments])
    return status, "".join(capsys.readouterr())


def replay(capsys, *arguments):
    """The exit status and JSON of `ffcbf replay`."""
    status, text = ffcbf(capsys, "replay", *arguments, "--json")
    assert status != 2, text
    return status, json.loads(text)
