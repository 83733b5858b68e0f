"""Fleet files as people save them, and one clear message for each that cannot be used."""

import random
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

import ffcbf_core
from ffcbf_core.fleet import (
    FleetError,
    build_fleet,
    document,
    dump_fleet,
    find_rover,
    fleet_digest,
    load_fleet,
    parse_fleet,
)
from ffcbf_core.fleet.shipped import shipped_fleets

CLEAN = """\
version: 1
rover:
  radius: 0.35  # Größe
rovers:
  - name: a
    start: [-2, 0, 0]
    waypoints: [[2, 0]]
  - name: b
    subject: Rovér
    autopilot: {system_id: 10}
    start: [2, 0, 3.14]
    waypoints: [[-2, 0]]
"""


@pytest.fixture(params=["libyaml", "python"])
def either_parser(request, monkeypatch):
    if request.param == "python":
        monkeypatch.setattr(document, "_LOADER", yaml.SafeLoader)


def edited(old, new):
    assert old in CLEAN
    return CLEAN.replace(old, new, 1)


def refusal(text):
    with pytest.raises(FleetError) as caught:
        parse_fleet(text, "f.yaml")
    assert "\n" not in str(caught.value)
    return str(caught.value)


def test_values_defaults_and_overrides():
    text = edited("  radius", "  max_speed: 0.5\n  autopilot: {firmware: ardurover}\n  radius")
    a, b = parse_fleet(text + "    radius: 0.5\n").rovers
    assert (a.radius, b.radius, a.cruise_speed, a.goal) == (0.35, 0.5, 0.5, (2, 0))
    assert (b.autopilot.firmware, b.autopilot.system_id) == ("ardurover", 10)
    assert (a.vicon_name, b.vicon_name) == ("a", "Rovér")


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_ends(tmp_path, encoding, newline):
    path = tmp_path / "fleet.yaml"
    path.write_bytes(CLEAN.replace("\n", newline).encode(encoding))
    assert load_fleet(path) == parse_fleet(CLEAN)


@pytest.mark.usefixtures("either_parser")
@pytest.mark.parametrize(
    ("old", "new"),
    [
        *(("0.35", number) for number in ("35e-2", '"0.35"', "'35E-2'", ".35", "+0.350")),
        *(("version: 1", f"version: {one}") for one in ('"1"', "1.0")),
        *(("system_id: 10", f"system_id: {ten}") for ten in ("010", "'10'")),
        ("[-2, 0, 0]", "[\u22122,0,0]"),
        ("  radius", "\u00a0\u00a0radius"),
        ("version: 1", "---\nversion: 1\nobstacles:\nvicon:"),
        ("[[-2, 0]]\n", "[[-2, 0]]\n---\n\x1a"),
        ("    start: [-2, 0, 0]", "    <<: {start: [-2, 0, 0], name: other}"),
        ("[[2, 0]]", "[[&two 2, 0]]\n    max_speed: &one 1\n    max_accel: *one"),
    ],
)
def test_other_spellings_give_the_same_fleet(old, new):
    assert fleet_digest(parse_fleet(edited(old, new))) == fleet_digest(parse_fleet(CLEAN))


@pytest.mark.parametrize("subject", ["no", "007", "1e3", "2024-01-01", "1:30", "\u201cA\u201d"])
def test_text_is_never_taken_for_something_else(subject):
    fleet = parse_fleet(edited("Rovér", subject))
    assert fleet.rovers[1].subject == subject
    assert parse_fleet(dump_fleet(fleet)) == fleet


@pytest.mark.usefixtures("either_parser")
@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("  radius", "\tradius", "3: YAML does not allow a tab"),
        (
            "rovers:",
            "  radius: 1\nrovers:",
            "4: rover.radius: duplicate key, first given on line 3",
        ),
        ("0.35", "0,35", "3: rover.radius: write decimals with a point"),
        ("3.14", "3,14", "11: rovers[1].start: too many numbers: expected [x, y, yaw], got 4 (wr"),
        ("system_id: 10", "yaw_gain: 2,5", "10: rovers[1].autopilot.'5': unknown key; write dec"),
        ("radius", "raduis", "3: rover.raduis: unknown key; did you mean radius?"),
        ("waypoints", "Waypoint", "7: rovers[0].Waypoint: unknown key; did you mean waypoints?"),
        ("radius: 0.35", "preset: paper", "3: rover.preset: unknown key here; it belongs in contr"),
        ("radius", "speed", "3: rover.speed: unknown key; did you mean"),
        ("rover:", "zzz:", "2: zzz: unknown key; the keys here are version, rover,"),
        ("name: a", "name: rover-1", "5: rovers[0].name: ROS cannot use the name 'rover-1'"),
        ("name: a", "name: 1", "5: rovers[0].name: ROS cannot use the name '1'"),
        (
            "version: 1",
            "version: 2\nnew_key: 1",
            "1: version: the file has version 2, which is new",
        ),
        ("version: 1", "version: true", "1: version: expected 1, got 'true'"),
        ("version: 1", "", " version: this key is required"),
        ("    start: [-2, 0, 0]\n", "", "5: rovers[0].start: this key is required"),
        ("[-2, 0, 0]", "[-2, 0]", "6: rovers[0].start: too few numbers: expected [x, y, yaw]"),
        ("[[2, 0]]", "[2, 0]", "7: rovers[0].waypoints[0]: expected a point [x, y]"),
        ("[[2, 0]]", "[]", "7: rovers[0].waypoints: must not be empty"),
        ("0.35", "-1", "3: rover.radius: must be at least 0.01, got '-1'"),
        ("0.35", "yes", "3: rover.radius: expected a number"),
        ("0.35", "35 cm", "3: rover.radius: expected a number, got '35 cm'"),
        ("0.35", "", "3: rover.radius: expected a number, got nothing"),
        *(("0.35", x, "3: rover.radius: expected a finite") for x in (".nan", "-.inf", "1e999")),
        ("radius: 0.35", "cruise_speed: 2", "5: rovers[0]: cruise_speed 2 is above max_speed 1"),
        ("name: b", "name: a", "8: rovers[1].name: duplicate name 'a', which rovers[0] has too"),
        ("Rovér", "a", "9: rovers[1].subject: duplicate subject 'a'"),
        ("radius: 0.35", "autopilot: {system_id: 10}", "10: rovers[1].autopilot.system_id: dupl"),
        ("radius: 0.35", "autopilot: {mavros_prefix: /m}", "10: rovers[1].autopilot.mavros_prefix"),
        ("rover:", "bodies: [{name: b}]\nrover:", "2: bodies[0].name: duplicate name 'b'"),
        ("rover:", "vicon: {source: datastream}\nrover:", "2: vicon: source datastream needs"),
        ("rover:", "vicon: {udp_sender: pc}\nrover:", "2: vicon.udp_sender: expected an IPv4"),
        ("rover:", "vicon: {topic_pattern: '/{0}'}\nrover:", "2: vicon.topic_pattern: expected"),
        ("[-2, 0, 0]", "[-2, 0, 0", "7: not valid YAML"),
        ("0.35", "!!python/name:os.getcwd ''", "3: rover.radius: the YAML tag"),
        ("0.35", "&loop [*loop]", "3: rover.radius[0]: *loop refers to no finished anchor"),
        ("0.35", "0.35\x00", "3: the control character"),
        ("rovers:", "---\nrovers:", "5: a second YAML document"),
    ],
)
def test_one_message_gives_the_line_the_key_and_the_cause(old, new, message):
    assert refusal(edited(old, new)).startswith(f"f.yaml:{message}")


def test_limits():
    laughs = "".join(f"k{n}: &k{n} [{f'*k{n - 1},' * 9}]\n" for n in range(1, 15))
    assert "more values than the limit" in refusal(f"k0: &k0 [0]\n{laughs}")
    assert "more aliases than the limit" in refusal(f"a: &a 0\nb: [{'*a,' * 60_000}]")
    for depth in (21, 100_000):
        assert "nested deeper than the limit" in refusal("[" * depth + "]" * depth)
    assert "more keys than the limit" in refusal("".join(f"k{n}: 0\n" for n in range(101)))
    assert "larger than the limit of 8 MB" in refusal("#" * 9_000_000)
    assert "rovers: has 5001 entries; the limit is 5000" in refusal(f"rovers: [{'{},' * 5001}]")


def test_files_that_are_no_fleet(tmp_path):
    path = tmp_path / "f.yaml"
    for content, cause in [
        (None, "no such file .*lab"),
        (b"# nothing\n", "the file is empty"),
        (b"- a\n- b\n", "expected the keys `version` and `rovers`, got a list"),
        (b"\x89PNG\r\n\x1a\n\0\0", "control character"),
        (CLEAN.encode("utf-16")[:-1], "starts as utf-16-le text, but is not"),
    ]:
        if content is not None:
            path.write_bytes(content)
        with pytest.raises(FleetError, match=f"f.yaml.*{cause}"):
            load_fleet(path)
    with pytest.raises(FleetError, match="a folder"):
        load_fleet(tmp_path)


@pytest.mark.usefixtures("either_parser")
def test_a_damaged_file_is_read_or_refused_and_nothing_else():
    rng, outcomes = random.Random(5), set()
    pieces = [*"[]{}:,-#&*!|>'\"%?\t\n 0e.\\", "<<: ", "~", "\u2028", '"\\ud800"', "---\n", "? "]
    for _ in range(500):
        text = CLEAN
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(text))
            text = text[:at] + rng.choice(pieces) + text[at + rng.randrange(4) :]
        try:
            fleet = parse_fleet(text)
        except FleetError:
            outcomes.add("refused")
        else:
            assert parse_fleet(dump_fleet(fleet)) == fleet
            outcomes.add("read")
    assert outcomes == {"read", "refused"}


def test_the_digest_follows_the_content():
    assert fleet_digest(parse_fleet(edited("0.35", "0.351"))) != fleet_digest(parse_fleet(CLEAN))
    assert fleet_digest(build_fleet(yaml.safe_load(CLEAN))) == fleet_digest(parse_fleet(CLEAN))


def test_an_unknown_rover_gets_the_list():
    with pytest.raises(FleetError, match="no rover is called 'c'; the fleet has a, b"):
        find_rover(parse_fleet(CLEAN), "c")


def test_shipped_fleets_load_by_name_unless_a_file_has_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert {"lab", "intersection", "hardware"} <= shipped_fleets().keys()
    for name in shipped_fleets():
        assert parse_fleet(dump_fleet(load_fleet(name))) == load_fleet(name)
    Path("intersection").mkdir()
    Path("lab").write_text(CLEAN, encoding="utf-8")
    assert (len(load_fleet("intersection").rovers), len(load_fleet("lab").rovers)) == (5, 2)


def test_shipped_fleets_are_found_below_an_install_prefix(tmp_path):
    packages, share = tmp_path / "lib/python3/site-packages", tmp_path / "share/ffcbf_core/config"
    source = Path(ffcbf_core.__file__).parent
    shutil.copytree(source, packages / "ffcbf_core", ignore=shutil.ignore_patterns("*.nb?"))
    share.mkdir(parents=True)
    (share / "lab.yaml").touch()
    program = "from ffcbf_core.fleet import locate_fleet; print(locate_fleet('lab'))"
    found = subprocess.check_output([sys.executable, "-c", program], cwd=packages, text=True)
    assert Path(found.strip()).samefile(share / "lab.yaml")
