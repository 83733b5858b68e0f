"""Replay reproduces commands, finds those that differ, and says what it could not do."""

import csv
import gc
import json
import math
import random
import tracemalloc
from pathlib import Path

import bags
import numpy as np
import pytest
import yaml

from ffcbf_core import Controller
from ffcbf_core.alarms import Alarm, AlarmKind, Severity
from ffcbf_core.fleet import build_fleet, dump_fleet
from ffcbf_core.journal import JournalledController, header
from ffcbf_sim.faults import LostOdometry, hidden
from ffcbf_tools.recording import cdr
from ffcbf_tools.recording.writer import BagWriter
from ffcbf_tools.replay.session import Replay

FLEET = build_fleet(bags.TRIO)
ORDERS = {  # by tick
    30: ("observe_goal", "bee", 2.0, 2.0),
    35: ("declare_gone", "cat"),
    45: ("suspend", Alarm(AlarmKind.PILOT, Severity.STOP, "a pilot has bee", "bee")),
    50: ("suspend", None),
    55: ("go_home",),
    65: ("rewind",),
    70: ("hold", "by the test"),
    90: ("release",),
}


def decisions(messages=None):
    texts = (data for topic, *_, data in messages or bags.read() if topic.endswith("/decision"))
    return [json.loads(cdr.decode_text(data)) for data in texts]


def haphazard(ticks, start=0.0, seed=0):
    """The messages of a live controller whose inputs are late or lost, and who gets orders."""
    rng, controller, t = random.Random(seed), JournalledController(FLEET, "ant"), start
    poses = np.array([rover.start for rover in FLEET.rovers])
    yield "/ant/ffcbf/info", cdr.TEXT, round(t * 1e9), cdr.encode_text(header(FLEET))
    for tick in range(ticks):
        for _ in range(rng.choice([0, 1, 2, 3, 5])):
            t += rng.uniform(0, 0.02)
            poses[0, 1] = 0.1 + 0.2 * math.sin(t)
            controller.observe_frame(t, poses if rng.random() < 0.9 else poses * math.nan)
            controller.observe_odometry(t, rng.gauss(0.2, 0.02), rng.choice([0.1, math.nan]))
        controller.observe_pose("bee", t, *poses[1])
        if tick % 100 == 25:
            controller.set_goal(rng.uniform(-3, 0), rng.uniform(1, 2), rng.choice([None, 1.0]))
        elif tick % 100 in ORDERS:
            name, *values = ORDERS[tick % 100]
            getattr(controller, name)(*values)
        t += rng.uniform(0.001, 0.05)
        asked = rng.choice([0.4, -1.0, math.nan]), rng.uniform(-2, 2)
        command = controller.filter(t, *asked) if 10 <= tick % 100 < 20 else controller.step(t)
        stamp = round(t * 1e9)
        yield "/ant/ffcbf/decision", cdr.TEXT, stamp, cdr.encode_text(controller.entry(stamp))
        yield "/ant/cmd_vel", cdr.CMD_VEL, stamp, cdr.encode_cmd_vel(stamp, *command[:2])


def test_a_simulation_with_faults_replays_exactly(tmp_path, capsys):
    bags.record(tmp_path / "bag", faults=[hidden(1, 2.0, 1.0), LostOdometry(0, 4.0, 0.5)])
    recorded = decisions(bags.read(tmp_path / "bag"))
    assert {"stale", "arrived"} <= {decision["command"]["status"] for decision in recorded}
    status, result = bags.replay(capsys, tmp_path)
    assert (status, result["max_difference"], result["notes"]) == (0, 0, [])
    assert result["ticks"] == result["cmd_vel_checked"] == len(recorded)


def test_late_inputs_orders_and_a_restart_replay_exactly(tmp_path, capsys):
    messages = [*haphazard(150), *haphazard(150, start=20.0, seed=1)]
    assert len({decision["command"]["turn_rate"] for decision in decisions(messages)}) > 10
    status, result = bags.replay(capsys, bags.write(tmp_path / "bag", messages))
    assert (status, result["ticks"], result["restarts"]) == (0, 300, 1)
    assert (result["max_difference"], result["skipped_ticks"]) == (0, 0)


def test_every_call_of_the_controller_is_journalled():
    public = {name for name in vars(Controller) if not name.startswith("_")}
    assert public - set(vars(JournalledController)) == {
        "explain",
        "goal",
        "gone",
        "restore",
        "snapshot",
    }


def test_a_tick_is_explained_with_its_alarms_and_its_drivers_command(tmp_path, capsys):
    folder = bags.write(tmp_path / "bag", haphazard(60))
    ticks = list(Replay(folder))
    assert "its driver's" in bags.ffcbf(capsys, "replay", folder, "--at", ticks[15].time)[1]
    text = bags.ffcbf(capsys, "replay", folder, "--at", ticks[48].time)[1]
    assert "Alarm (pilot, stop): a pilot has bee" in text


def test_filtered_and_self_driving_rovers_replay_exactly(tmp_path, capsys):
    ant, *others = bags.TRIO["rovers"]
    mixed = {"rovers": [ant | {"driver": "external"}, *others], "simulation": {"time_limit": 5}}
    bags.record(tmp_path / "bag", bags.TRIO | mixed)
    filtered = [each for each in decisions(bags.read(tmp_path / "bag")) if "nominal" in each]
    assert {each["rover"] for each in filtered} == {"ant"}
    assert max(each["command"]["speed"] for each in filtered) > 0.2
    status, result = bags.replay(capsys, tmp_path)
    assert (status, result["max_difference"], result["skipped_ticks"]) == (0, 0, 0)


def test_a_goal_that_is_now_refused_costs_no_tick(tmp_path, capsys):
    def add_goal(decision):
        if decision["tick"] == 5:
            decision["calls"].append(["goal", 1e9, 0.0])

    folder = bags.write(tmp_path / "bag", bags.edited(add_goal, messages=list(haphazard(30))))
    _, result = bags.replay(capsys, folder)
    assert (result["ticks"], result["skipped_ticks"]) == (30, 0)
    assert result["notes"][0].startswith("ant now refuses an order")


def test_an_earlier_controllers_recording_differs_with_an_explanation(capsys):
    _, text = bags.ffcbf(capsys, "replay", Path(__file__).parent / "format1")
    assert "nothing is wrong with the bag" in text.splitlines()[1]


def test_a_barrier_that_is_not_installed_is_one_message_and_the_report_still_opens(
    tmp_path, capsys
):
    def rename(info):
        fleet = FLEET.controller.model_copy(update={"barrier": "theirs"})
        info["fleet"] = dump_fleet(FLEET.model_copy(update={"controller": fleet}))

    short = [message for message in bags.read() if message[2] < 1e9]
    folder = bags.write(tmp_path / "bag", bags.edited(rename, "/info", short))
    for options in ([], ["--rover", "ant", "--at", 0.5]):
        status, text = bags.ffcbf(capsys, "replay", folder, *options)
        assert (status, text.count("\n")) == (2, 1)
        assert "the barrier 'theirs', which is not installed here (known: " in text
    assert bags.replay(capsys, folder, "--fleet", bags.fleet_file(tmp_path))[1]["ticks"] > 50
    assert bags.ffcbf(capsys, "report", folder)[0] != 2


def test_a_late_start_and_lost_decisions_resume_exactly(tmp_path, capsys):
    def lose(decision):
        return decision["tick"] not in (*range(30), 85, 86)

    folder = bags.write(tmp_path / "bag", bags.edited(lose, messages=list(haphazard(200))))
    status, result = bags.replay(capsys, folder)
    assert [(s["first_tick"], s["last_tick"]) for s in result["skipped"]] == [(30, 39), (87, 119)]
    assert (status, result["max_difference"], result["approximate_ticks"]) == (0, 0, 0)
    assert (result["ticks"], result["skipped_ticks"], result["lost_ticks"]) == (125, 43, 2)
    text = bags.ffcbf(capsys, "replay", folder)[1]
    assert "ant, ticks 87 to 119" in text
    at = result["skipped"][1]["end"] - 0.5
    assert "cannot be replayed" in bags.ffcbf(capsys, "replay", folder, "--at", at)[1]


def test_a_bag_too_short_to_reach_a_checkpoint_is_no_success(tmp_path, capsys):
    messages = bags.edited(lambda decision: 3 < decision["tick"] < 20)
    status, text = bags.ffcbf(capsys, "replay", bags.write(tmp_path / "bag", messages))
    assert status == 2
    assert "no tick that can be replayed" in text


def test_a_bag_of_everything_replays_though_headers_come_late(tmp_path, capsys):
    """As `ros2 bag record -a` makes it: wall time, other topics, and no header of our recorder."""
    (_, kind, _, info), *messages = bags.read()
    assert json.loads(cdr.decode_text(info))["format"] == 1
    messages.insert(200, ("/bee/ffcbf/info", kind, messages[200][2], info))
    messages.insert(0, ("/chatter", kind, 0, cdr.encode_text("hello")))
    messages = [(a, b, time + 1_700_000_000 * 10**9, d) for a, b, time, d in messages]
    status, result = bags.replay(capsys, bags.write(tmp_path / "bag", messages))
    assert (status, result["ticks"], result["max_difference"]) == (0, len(decisions()), 0)


@pytest.mark.parametrize("error", [2e-9, math.nan])
def test_the_first_command_that_differs_is_named(tmp_path, capsys, error):
    def spoil(decision):
        if decision["rover"] == "bee" and decision["tick"] in (50, 60):
            decision["command"]["turn_rate"] += error

    folder = bags.write(tmp_path / "bag", bags.edited(spoil))
    status, result = bags.replay(capsys, folder)
    first = result["first_difference"]
    assert (status, result["differing_ticks"], first["rover"], first["tick"]) == (1, 2, "bee", 50)
    assert "tick 50 of bee" in bags.ffcbf(capsys, "replay", folder)[1]
    assert bags.replay(capsys, folder, "--rover", "bee", "--at", f"{first['time']:.2f}")[0] == 1
    assert bags.replay(capsys, folder, "--rover", "ant")[0] == 0


def test_commands_are_computed_from_the_inputs(tmp_path, capsys):
    def blind(decision):
        if decision["rover"] == "ant" and decision["tick"] >= 30:
            decision["calls"] = []

    status, result = bags.replay(capsys, bags.write(tmp_path / "bag", bags.edited(blind)))
    assert (status, result["first_difference"]["rover"]) == (1, "ant")
    assert result["max_difference"] > 0.1


def test_cmd_vel_is_checked_too(tmp_path, capsys):
    messages = bags.read()
    at = [index for index, message in enumerate(messages) if message[0] == "/ant/cmd_vel"][40]
    topic, kind, time, _ = messages[at]
    messages[at] = topic, kind, time, cdr.encode_cmd_vel(time, 0.9, 0.0)
    messages.insert(at, ("/bee/cmd_vel", kind, time, cdr.encode_cmd_vel(7, 0.5, 0.0)))
    status, result = bags.replay(capsys, bags.write(tmp_path / "bag", messages))
    first = result["first_difference"]
    assert (status, result["differing_ticks"], result["differing_cmd_vel"]) == (1, 0, 1)
    assert (first["source"], first["tick"], first["recorded"]) == ("cmd_vel", 40, [0.9, 0])
    assert "1 command(s) to move bee have no decision" in result["notes"][0]


def test_other_settings_give_other_commands(tmp_path, capsys):
    folder, table = bags.trio()[0], tmp_path / "ticks.csv"
    status, result = bags.replay(capsys, folder, "--fleet", bags.fleet_file(tmp_path))
    assert (status, result["other_fleet"]) == (0, False)
    reordered = bags.fleet_file(tmp_path, rovers=bags.TRIO["rovers"][::-1])
    assert bags.replay(capsys, folder, "--fleet", reordered, "--rover", "cat")[0] == 0
    slow = bags.fleet_file(tmp_path, rover={"max_speed": 0.3})
    status, result = bags.replay(capsys, folder, "--fleet", slow, "--csv", table)
    assert (status, result["other_fleet"]) == (1, True)
    assert (result["first_difference"]["source"], result["differing_cmd_vel"]) == ("decision", 0)
    rows = list(csv.DictReader(table.read_text().splitlines()))
    assert 0.2 < max(float(row["speed"]) for row in rows) <= 0.3
    assert max(float(row["recorded_speed"]) for row in rows) > 0.5
    status, text = bags.ffcbf(capsys, "replay", folder, "--fleet", "lab")
    assert status == 2
    assert "is of ant, bee, cat" in text


def test_a_snapshot_of_another_layout_falls_back_to_the_orders(tmp_path, capsys):
    def other_release(decision):
        decision["added later"] = decision["command"]["added later"] = 1
        if "checkpoint" in decision:
            decision["checkpoint"]["state"]["layout"] = "other"
        return decision["tick"] >= 75

    folder = bags.write(tmp_path / "bag", bags.edited(other_release, messages=list(haphazard(120))))
    replay = Replay(folder)
    statuses = {tick.number: tick.replayed.status for tick in replay if tick.replayed}
    assert [number for number in statuses if statuses[number] == "held"] == list(range(80, 90))
    assert replay.result.ticks == replay.result.approximate_ticks == 40
    assert "cannot restore" in replay.result.notes[0]
    assert bags.ffcbf(capsys, "report", folder)[0] == 0


def test_a_fleet_key_of_another_release_is_left_out(tmp_path, capsys):
    def add_keys(info):
        fleet = yaml.safe_load(info["fleet"])
        fleet["controller"]["retired"] = fleet["rovers"][1]["antenna"] = 1
        info["fleet"] = yaml.safe_dump(fleet)

    status, result = bags.replay(capsys, bags.write(tmp_path / "b", bags.edited(add_keys, "/info")))
    assert (status, result["max_difference"]) == (0, 0)
    assert "without antenna, retired" in result["notes"][0]


@pytest.mark.parametrize("suffix", ["/info", "/decision"])
def test_a_newer_format_is_refused(tmp_path, capsys, suffix):
    def renew(record):
        record.clear()
        record["format"] = 2

    folder = bags.write(tmp_path / "bag", bags.edited(renew, suffix))
    for command in ("replay", "report"):
        status, text = bags.ffcbf(capsys, command, folder)
        assert status == 2
        assert "format version 2" in text


def test_one_tick_is_explained(capsys):
    folder = bags.trio()[0]
    with_rows = (d for d in decisions() if d["command"]["barrier"] < float("inf"))
    chosen = next(d for d in with_rows if d["command"]["status"] == "avoiding")
    options = "--at", chosen["t"] + 0.01, "--rover", chosen["rover"]
    status, facts = bags.replay(capsys, folder, *options)
    assert (status, facts["tick"]) == (0, chosen["tick"])
    assert facts["replayed"] == facts["recorded"] == chosen["command"]
    body = next(body for body in facts["bodies"] if body["binding"])
    assert body["name"] == chosen["command"]["neighbour"]
    assert body["h0"] == pytest.approx(body["distance"] ** 2 - 0.7**2)
    text = bags.ffcbf(capsys, "replay", folder, *options)[1]
    assert all(word in text for word in ("nominal", "sent", "binds", f"{body['barrier']:.3f}"))
    assert bags.ffcbf(capsys, "replay", folder, "--at", 0, "--rover", "ant")[0] == 0


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--at", 1], "--at needs --rover"),
        (["--at", 999, "--rover", "ant"], "--at must be from 0 to"),
        (["--at", "nan", "--rover", "ant"], "--at must be from 0 to"),
        (["--rover", "dog"], "only ant, bee, cat"),
    ],
)
def test_a_tick_that_is_not_there_is_refused(capsys, options, cause):
    status, text = bags.ffcbf(capsys, "replay", bags.trio()[0], *options)
    assert status == 2
    assert cause in text


def test_poses_and_odometry_replay_approximately(tmp_path, capsys):
    folder = bags.write(tmp_path / "bag", bags.only("/poses", "/odom"))
    status, text = bags.ffcbf(capsys, "replay", folder)
    assert status == 2
    assert "give one with --fleet" in text
    status, text = bags.ffcbf(capsys, "replay", folder, "--fleet", bags.fleet_file(tmp_path))
    assert (status, text.split()[0]) == (0, "Approximate")
    replay = Replay(folder, FLEET, "cat")
    speeds = [tick.replayed.speed for tick in replay]
    recorded = [d["command"]["speed"] for d in decisions() if d["rover"] == "cat"]
    assert len(speeds) == pytest.approx(len(recorded), abs=2)
    assert sum(speeds) == pytest.approx(sum(recorded), rel=0.1)
    assert replay.result.max_difference is None


def test_an_approximate_replay_is_compared_with_cmd_vel(tmp_path):
    folder = bags.write(tmp_path / "bag", bags.only("/poses", "/odom", "/cmd_vel"))
    replay = Replay(folder, FLEET)
    errors = [abs(tick.replayed.speed - tick.recorded.speed) for tick in replay]
    assert (len(errors), replay.result.differs) == (len(decisions()), False)
    assert np.median(errors) < 0.02


def test_a_bag_without_the_topics_gets_a_list(tmp_path, capsys):
    folder = bags.write(tmp_path / "bag", bags.only("/poses", "/ant/cmd_vel"))
    status, text = bags.ffcbf(capsys, "replay", folder, "--fleet", bags.fleet_file(tmp_path))
    has, lacks = text.split("It has:")[1].split("It lacks:")
    assert status == 2
    assert [line.split()[0] for line in lacks.strip().splitlines()] == [
        "/<rover>/ffcbf/decision",
        "/<rover>/mavros/local_position/odom",
    ]
    assert "/vicon/poses" in has
    assert "/ant/cmd_vel" in has


def test_memory_does_not_grow_with_the_bag(tmp_path):
    def peak(ticks):
        bag = BagWriter(tmp_path / str(ticks))
        for number, message in enumerate(haphazard(ticks)):
            bag.write(*message)
            if number % 100 == 0:
                bag.flush()
        bag.close()
        # A collection empties Python's free lists, and filling them again would look like growth.
        gc.disable()
        try:
            Replay(bag.folder).finish()
            tracemalloc.start()
            assert Replay(bag.folder).finish().ticks == ticks
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()
            gc.enable()

    short = peak(300)
    assert peak(2400) < short + 200_000  # under a hundred bytes for each further tick
