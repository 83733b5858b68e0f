"""The sources that use `motioncapture`: the real package, and a stand-in that hangs as it can."""

import math
import os
import socket
import subprocess
import sys
import time
from contextlib import closing

import pytest
from capture_servers import NatNet, Qtm, Vrpn
from transforms3d.euler import quat2euler

from ffcbf_core.errors import InputError
from ffcbf_core.fleet import FleetError, dump_fleet, parse_fleet
from ffcbf_vicon_bridge.sources.sdk import SdkSource

TEXT = """
version: 1
vicon: {source: datastream, host: 127.0.0.1}
rovers:
  - {name: seen, subject: R1, start: [0, 0, 0], waypoints: [[1, 0]]}
  - {name: hidden, start: [0, 1, 0], waypoints: [[1, 1]]}
"""
FLEET = parse_fleet(TEXT)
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
    with closing(SdkSource(FLEET, restart_after=2.0)) as source:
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
        "from ffcbf_vicon_bridge.sources.sdk import SdkSource;"
        "source = SdkSource(parse_fleet(sys.argv[1])); time.sleep(600)"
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
        SdkSource(FLEET)


def fleet_with(keys):
    return parse_fleet(TEXT.replace("source: datastream, host: 127.0.0.1", keys))


@pytest.mark.parametrize(
    ("server", "keys", "scale"),
    [
        (NatNet, "source: OptiTrack, host: 'localhost:{port}'", 1),
        (Qtm, "source: qualisys, host: '127.0.0.1:{port}', units: mm", 1),  # QTM's unit is fixed
        (Vrpn, "source: VRPN, host: 'tcp://127.0.0.1:{port}'", 1),
        (Vrpn, "source: vrpn, host: 'tcp://127.0.0.1:{port}', units: MM", 1000),
    ],
)
def test_the_real_client_reads_each_protocol(server, keys, scale):
    pytest.importorskip("motioncapture")
    bodies = {"R1": (1.5 * scale, -2 * scale, 0.25 * scale, 0.6), "hidden": None, "wand": (1,) * 4}
    with (
        closing(server(bodies)) as serving,
        closing(SdkSource(fleet_with(keys.format(port=serving.port)), restart_after=60)) as source,
    ):
        [sample] = until(lambda: next(filter(None, source.read(0.01)), None))
        assert sample.name == "seen"
        assert sample.position == pytest.approx((1.5, -2, 0.25))
        assert math.dist(quat2euler(sample.orientation), (0, 0, 0.6)) < 1e-6
        until(lambda: (source.read(0.01), source.strangers)[1] == {"wand"})


def test_a_refused_connection_is_reported_in_the_client_s_words():
    pytest.importorskip("motioncapture")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        fleet = fleet_with(f"source: qualisys, host: '127.0.0.1:{deaf.getsockname()[1] - 1}'")
        with closing(SdkSource(fleet, restart_after=60)) as source:
            [cause] = until(lambda: source.read(0.01) or source.discarded)
    assert "Error connecting QTM" in cause


@pytest.mark.parametrize("host", ["pc:", "pc:0", "pc:70000", "pc:x", ":1510"])
def test_a_bad_port_is_refused_with_the_file(host):
    with pytest.raises(FleetError, match="HOST or HOST:PORT"):
        fleet_with(f"source: optitrack, host: '{host}'")
