"""Writing bags, and reading them however they were stored or damaged."""

import random
import resource
import shutil
import subprocess
import sys
from pathlib import Path

import bags
import pytest
import zstandard
from mcap.reader import make_reader
from mcap.writer import CompressionType, Writer
from rosbags.highlevel import AnyReader
from rosbags.rosbag2 import CompressionMode, StoragePlugin

from ffcbf_core.errors import InputError
from ffcbf_tools.recording import cdr
from ffcbf_tools.recording.bag import Bag
from ffcbf_tools.recording.writer import BagWriter

MCAP, SQLITE = StoragePlugin.MCAP, StoragePlugin.SQLITE3


def contents(path):
    bag = Bag(path)
    return bag, [(m.topic, m.kind, m.log_time, cdr.unpack(m.data)) for _, m in bag.messages()]


def only_file(folder):
    (path,) = (path for path in folder.iterdir() if path.name != "metadata.yaml")
    return path


def write_mcap(path, messages, **options):
    writer, channels = Writer(str(path), **options), {}
    writer.start("ros2")
    for topic, kind, time, data in messages:
        if topic not in channels:
            schema = writer.register_schema(kind, "ros2msg", b"")
            channels[topic] = writer.register_channel(topic, "cdr", schema)
        writer.add_message(channels[topic], time, data, time)
    writer.finish()
    return path


def test_other_readers_decode_a_simulation_from_its_own_definitions():
    folder, summary = bags.trio()
    with AnyReader([folder]) as bag:
        last = {c.topic: bag.deserialize(data, c.msgtype) for c, _, data in bag.messages()}
        assert bag.duration / 1e9 == pytest.approx(summary["duration"], abs=0.02)
        count = bag.message_count
    poses = last["/vicon/poses"]
    assert poses.joint_names == ["ant", "bee", "cat"]
    assert poses.transforms[0].translation.x == pytest.approx(1.5, abs=0.11)
    assert last["/bee/mavros/local_position/odom"].pose.pose.position.x < -1.3
    assert last["/cat/cmd_vel"].twist.linear.x == 0
    assert {"/ffcbf/info", "/ant/ffcbf/decision"} < last.keys()
    with only_file(folder).open("rb") as file:
        reader = make_reader(file, validate_crcs=True)
        assert reader.get_header().profile == "ros2"
        assert sum(1 for _ in reader.iter_messages()) == count


def test_a_recording_is_never_overwritten():
    folder = bags.trio()[0]
    before = only_file(folder).read_bytes()
    for path in (folder, only_file(folder)):
        with pytest.raises(InputError, match="never overwritten"):
            BagWriter(path)
    assert only_file(folder).read_bytes() == before


def test_a_killed_writer_keeps_all_that_it_flushed(tmp_path):
    script = """
import os, pathlib, sys
from ffcbf_tools.recording import cdr, writer
bag = writer.BagWriter(pathlib.Path(sys.argv[1]))
for number in range(130):
    bag.write("/text", cdr.TEXT, number * 10**7, cdr.encode_text(str(number)))
    if number % 50 == 49:
        bag.flush()
os.kill(os.getpid(), 9)
"""
    assert subprocess.run([sys.executable, "-c", script, tmp_path / "bag"]).returncode == -9
    bag, messages = contents(tmp_path)
    assert [cdr.decode_text(data) for *_, data in messages] == [str(n) for n in range(100)]
    assert bag.notes == ["bag_0.mcap is cut off: recovered 100 messages covering 0.99 s."]


def test_a_full_disk_ends_the_recording_and_not_the_run(tmp_path, capsys):
    summary = bags.trio()[1]  # first, for the limit would also stop kernels from being cached
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (150_000, limits[1]))
    try:
        assert bags.record(tmp_path / "bag") == summary
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    status, result = bags.replay(capsys, tmp_path)
    assert (status, result["whole"], result["max_difference"]) == (0, False, 0)
    assert 1 < result["duration"] < summary["duration"] - 1


@pytest.mark.parametrize(
    ("storage", "compression"),
    [
        (MCAP, None),
        (MCAP, CompressionMode.FILE),
        (MCAP, CompressionMode.MESSAGE),
        (MCAP, CompressionMode.STORAGE),
        (SQLITE, None),
        (SQLITE, CompressionMode.FILE),
        (SQLITE, CompressionMode.MESSAGE),
    ],
)
def test_every_storage_reads_as_a_folder_a_bare_file_and_without_metadata(
    tmp_path, storage, compression
):
    messages = bags.read()[:600]
    folder = bags.write(tmp_path / "a", messages, storage, compression).rename(tmp_path / "a #1?")
    assert contents(folder)[1] == contents(only_file(folder))[1] == messages
    (folder / "metadata.yaml").write_text("rosbag2_bagfile_information: [")
    assert contents(folder)[1] == messages
    (folder / "metadata.yaml").unlink()
    bag, found = contents(folder)
    assert (found, bag.whole, len(list(folder.iterdir()))) == (messages, True, 1)


@pytest.mark.parametrize("options", [{"compression": CompressionType.LZ4}, {"use_chunking": False}])
def test_other_kinds_of_mcap(tmp_path, options):
    messages = bags.read()[:600]
    assert contents(write_mcap(tmp_path / "run.mcap", messages, **options))[1] == messages


def test_a_split_bag_is_read_in_order_and_a_missing_part_is_named(tmp_path, capsys):
    messages, parts = bags.read(), 12
    size = len(messages) // parts + 1
    for part in range(parts):
        write_mcap(tmp_path / f"run_{part}.mcap", messages[part * size : (part + 1) * size])
    names = [f"run_{part}.mcap" for part in range(parts)]
    metadata = f"rosbag2_bagfile_information: {{relative_file_paths: {names}}}"
    (tmp_path / "metadata.yaml").write_text(metadata)
    (tmp_path / "run_3.mcap.zstd").write_bytes(b"its compression was interrupted")
    assert contents(tmp_path)[1] == messages
    (tmp_path / "run_5.mcap").unlink()
    status, result = bags.replay(capsys, tmp_path)
    assert (status, result["whole"], result["max_difference"]) == (0, False, 0)
    assert "run_5.mcap is missing" in result["notes"][0]
    assert result["lost_ticks"] > 0


@pytest.mark.parametrize("kind", ["ours", "one plain chunk", "lz4", "zstd file", "sqlite"])
def test_most_of_the_first_half_of_a_file_is_recovered(tmp_path, kind):
    whole = only_file(bags.trio()[0])
    if kind == "sqlite":
        whole = only_file(bags.write(tmp_path / "whole", bags.read(), SQLITE))
    elif kind != "ours":
        compression = CompressionType.LZ4 if kind == "lz4" else CompressionType.NONE
        whole = tmp_path / "whole.mcap"
        write_mcap(whole, bags.read(), chunk_size=10**8, compression=compression)
    data = zstandard.compress(whole.read_bytes()) if kind == "zstd file" else whole.read_bytes()
    (tmp_path / "half").write_bytes(data[: len(data) // 2])
    (bag, found), messages = contents(tmp_path / "half"), contents(whole)[1]
    assert found == messages[: len(found)]
    assert len(found) > 0.3 * len(messages)
    assert f"recovered {len(found)} messages" in bag.notes[0]
    assert "cut off" in bag.notes[0]


def test_an_sqlite_file_cut_anywhere_gives_only_true_messages(tmp_path):
    messages = bags.read()[:400]
    data = only_file(bags.write(tmp_path / "whole", messages, SQLITE)).read_bytes()
    for size in random.Random(2).sample(range(len(data) // 2, len(data) * 3 // 4), 40):
        (tmp_path / "cut").write_bytes(data[:size])
        bag, found = contents(tmp_path / "cut")
        assert (found, bag.whole) == (messages[: len(found)], False)


def test_a_damaged_chunk_is_stepped_over(tmp_path):
    messages = bags.read()
    path = write_mcap(
        tmp_path / "a.mcap", messages, chunk_size=9999, compression=CompressionType.NONE
    )
    victim = messages[len(messages) // 2][3]
    path.write_bytes(path.read_bytes().replace(victim, victim[::-1], 1))
    bag, found = contents(path)
    assert "1 damaged block" in bag.notes[0]
    assert found[-1] == messages[-1]
    assert len(messages) - 60 < len(found) < len(messages)


@pytest.mark.parametrize("storage", ["mcap", "unchunked", "sqlite"])
def test_random_damage_gives_a_result_or_a_message(tmp_path, capsys, storage):
    messages, path = bags.read()[:120], tmp_path / "damaged"
    if storage == "sqlite":
        whole = only_file(bags.write(tmp_path / "whole", messages, SQLITE))
    else:
        chunks = {"use_chunking": storage == "mcap", "chunk_size": 9999}
        whole = write_mcap(tmp_path / "whole", messages, **chunks)
    rng, statuses = random.Random(6), set()
    for _ in range(25):
        data = bytearray(whole.read_bytes())
        for _ in range(rng.choice([1, 10, 100])):
            data[rng.randrange(len(data))] = rng.randrange(256)
        path.write_bytes(data[: rng.choice([len(data), rng.randrange(len(data))])])
        statuses.add(bags.ffcbf(capsys, "replay", path)[0])
        statuses.add(bags.ffcbf(capsys, "report", path)[0])
    assert {0, 2} <= statuses <= {0, 1, 2}


def test_a_clock_that_is_set_while_recording_leaves_no_hole(tmp_path):
    years = 50 * 365 * 86400 * 10**9
    messages = [(a, b, time + years * (time > 10**9), d) for a, b, time, d in bags.read()]
    bag, _ = contents(bags.write(tmp_path / "bag", messages))
    assert bag.duration == pytest.approx(bags.trio()[1]["duration"], abs=0.05)
    assert "clock jumped" in bag.notes[0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "No such file"),
        (b"", "is empty"),
        (b"version: 1\nrovers: []\n", "neither an MCAP nor an sqlite3 file"),
        (b"#ROSBAG V2.0\n", "ROS 1 bag"),
        (b"\x89MCAP0\r\n", "holds no messages; thing is cut off"),
    ],
)
def test_what_is_no_bag_is_refused(tmp_path, capsys, content, cause):
    if content is not None:
        (tmp_path / "thing").write_bytes(content)
    for command in ("replay", "report"):
        status, text = bags.ffcbf(capsys, command, tmp_path / "thing")
        assert (status, text.count("\n")) == (2, 1)
        assert cause in text
    assert "holds no .mcap or .db3 file" in bags.ffcbf(capsys, "replay", tmp_path)[1]


def test_format_1_opens_whole_whatever_the_law_has_become(tmp_path, capsys):
    kept = shutil.copytree(Path(__file__).parent / "format1", tmp_path / "format1")
    decisions = sum(topic.endswith("/decision") for topic, *_ in bags.read(kept / "bag"))
    for options in ([], ["--fleet", kept / "fleet.yaml"]):
        _, result = bags.replay(capsys, kept, *options)
        assert (result["whole"], result["rovers"]) == (True, ["left", "right"])
        assert result["ticks"] == result["cmd_vel_checked"] == decisions > 100
    status, text = bags.ffcbf(capsys, "report", kept)
    assert (status, text.splitlines()[:-1]) == (0, ["All 2 rovers arrived, with no contact."])
