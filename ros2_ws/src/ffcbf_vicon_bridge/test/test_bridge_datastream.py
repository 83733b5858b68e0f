"""The DataStream source, against stand-ins for the SDK's binding that misbehave as it can."""

import os
import subprocess
import sys
import time
from contextlib import closing

import pytest

from ffcbf_core.errors import InputError
from ffcbf_core.fleet import dump_fleet, parse_fleet
from ffcbf_vicon_bridge.sources.datastream import DataStreamSource

FLEET = parse_fleet("""
version: 1
vicon: {source: datastream, host: 127.0.0.1}
rovers:
  - {name: seen, subject: R1, start: [0, 0, 0], waypoints: [[1, 0]]}
  - {name: hidden, start: [0, 1, 0], waypoints: [[1, 1]]}
""")
SDK = """
import ctypes, os, pathlib, time
from types import SimpleNamespace as Thing

def connect(kind, options):
    assert (kind, options) == ("vicon", {"hostname": "127.0.0.1"})
    first = pathlib.Path(__file__).with_name("first")
    if not first.exists():
        first.write_text(str(os.getpid()))
        ctypes.PyDLL(None).sleep(600)  # holds the interpreter lock
    body = Thing(position=[1, 2, 0.25], rotation=Thing(x=0, y=0, z=0.6, w=0.8))
    return Thing(waitForNextFrame=lambda: time.sleep(0.01), rigidBodies={"R1": body, "wand": body})
"""


@pytest.fixture
def hung_reader(tmp_path, monkeypatch):
    """The file in which the first reader leaves its process id before it hangs."""
    (tmp_path / "motioncapture.py").write_text(SDK)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    return tmp_path / "first"


def until(condition):
    deadline = time.monotonic() + 60
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return result


def running(pid):
    try:
        with open(f"/proc/{pid}/stat") as stat:
            return stat.read().rpartition(")")[2].split()[0] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False


def test_a_hung_sdk_is_replaced_and_poses_flow(hung_reader):
    with closing(DataStreamSource(FLEET, restart_after=2.0)) as source:
        [sample] = until(lambda: source.read(0.01))[0]
        assert (sample.name, sample.position) == ("seen", (1, 2, 0.25))
        assert sample.orientation == (0.8, 0, 0, 0.6)
        assert source.strangers == {"wand"}
        assert source.discarded["silent connection"] >= 1
        assert not running(hung_reader.read_text())


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's parent-death signal")
def test_a_hung_reader_does_not_outlive_a_killed_bridge(hung_reader):
    program = (
        "import sys, time; from ffcbf_core.fleet import parse_fleet;"
        "from ffcbf_vicon_bridge.sources.datastream import DataStreamSource;"
        "source = DataStreamSource(parse_fleet(sys.argv[1])); time.sleep(600)"
    )
    with subprocess.Popen([sys.executable, "-c", program, dump_fleet(FLEET)]) as bridge:
        try:
            reader = until(lambda: hung_reader.exists() and hung_reader.read_text())
            assert running(reader)
        finally:
            bridge.kill()
    until(lambda: not running(reader))


def test_the_missing_package_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "motioncapture", None)
    with pytest.raises(InputError, match="needs the motioncapture package"):
        DataStreamSource(FLEET)
