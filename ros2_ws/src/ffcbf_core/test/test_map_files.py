"""Maps as map_server, SLAM tools and the MovingAI benchmarks save them."""

import math
import os
import random

import numpy as np
import pytest
from PIL import Image

from ffcbf_core.fleet import (
    FleetError,
    build_fleet,
    dump_fleet,
    fleet_digest,
    load_fleet,
    parse_fleet,
)
from ffcbf_core.fleet.map_files import unknown_reads_as_free

SHADES = np.array([[0, 205, 254], [254, 254, 254]], np.uint8)  # a wall and an unknown cell on top
OCCUPIED = [[False, False, False], [True, True, False]]
DESCRIPTION = {"image": "m.pgm", "resolution": 2, "origin": [0, 0, 0], "free_thresh": 0.196}
GRID = "type octile\nheight 2\nwidth 3\nmap\n@T.\n.GS\n"


@pytest.fixture
def load(tmp_path):
    def load(map_key="maps/m.yaml", start="[1, 1, 0]", goal="[5, 3]", **keys):
        keys = {key: value for key, value in (DESCRIPTION | keys).items() if value is not None}
        (tmp_path / "maps/m.yaml").write_text("".join(f"{k}: {v}\n" for k, v in keys.items()))
        rover = f"{{name: a, start: {start}, waypoints: [{goal}]}}"
        (tmp_path / "f.yaml").write_text(f"version: 1\nmap: {map_key}\nrovers: [{rover}]")
        return load_fleet(tmp_path / "f.yaml")

    (tmp_path / "maps").mkdir()
    Image.fromarray(SHADES).save(tmp_path / "maps/m.pgm")
    return load


def refusal(load, *arguments, **keys):
    with pytest.raises(FleetError) as caught:
        load(*arguments, **keys)
    [message] = str(caught.value).splitlines()
    return message


def with_alpha():
    return Image.fromarray(
        np.dstack([np.where(SHADES, 254, 0), np.where(SHADES == 205, 0, 255)]).astype("u1")
    )


@pytest.mark.parametrize(
    ("make", "keys"),
    [
        (lambda: Image.fromarray(SHADES), {"mode": "Trinary", "comment": "another tool's key"}),
        (lambda: Image.fromarray(255 - SHADES), {"negate": 1}),
        (lambda: Image.fromarray(255 - SHADES), {"negate": "true"}),
        (lambda: Image.fromarray(SHADES == 254), {}),
        (lambda: Image.fromarray(SHADES).convert("RGB"), {}),
        (lambda: Image.fromarray(SHADES).convert("P"), {}),
        (lambda: Image.fromarray(SHADES.astype(np.uint16) * 257), {}),
        (with_alpha, {"mode": "scale"}),
        (lambda: Image.fromarray(SHADES // 2 + 127), {"mode": "scale", "free_thresh": 0.05}),
        (lambda: Image.fromarray(np.array([[100, 255, 0], [0, 5, 0]], "u1")), {"mode": "raw"}),
    ],
)
def test_one_map_however_it_is_saved(load, tmp_path, make, keys):
    plain = load()
    make().save(tmp_path / "maps/m.png")
    saved = load(image="m.png", **keys)
    assert saved.map.occupied().tolist() == OCCUPIED
    assert fleet_digest(saved) == fleet_digest(plain)


@pytest.mark.parametrize(
    "content",
    [b"P2\n# CREATOR: GIMP\n3 2\n100\n0 80 100\n100 100 100\n", b"P5 3 2 255\n" + SHADES.tobytes()],
)
def test_other_forms_of_pgm(load, tmp_path, content):
    pytest.importorskip("PIL", "9.2")  # the first to read plain PGM
    (tmp_path / "maps/m.pgm").write_bytes(content)
    assert load().map.occupied().tolist() == OCCUPIED


def test_an_image_is_found_beside_its_file_when_the_saved_path_is_gone(load):
    assert load(image="/home/nobody/m.pgm").map == load().map


def test_thresholds_are_the_files_own_even_where_they_free_the_unknown(load, tmp_path):
    assert load(free_thresh=0.25).map.occupied().sum() == 1
    assert unknown_reads_as_free(tmp_path / "maps/m.yaml")
    assert load().map.occupied().sum() == 2
    assert not unknown_reads_as_free(tmp_path / "maps/m.yaml")


def test_a_turned_origin_turns_the_map_about_its_corner(load):
    turned = load(origin=[10, 0, math.pi / 2], start="[9, 1, 0]", goal="[7, 5]").map
    assert turned.clearances([(9, 1), (7, 1), (8.3, 4.4), (11, 1)], 5) == pytest.approx(
        [1, 0, 0.5, 0]
    )


@pytest.mark.parametrize("text", [GRID, "\ufeff" + GRID.replace("\n", "\r\n") + "\r\n"])
def test_a_movingai_grid_lies_as_it_looks(load, tmp_path, text):
    (tmp_path / "m.map").write_bytes(text.encode())
    assert fleet_digest(load("{file: m.map, cell_size: 2}")) == fleet_digest(load())
    assert "cell_size" in refusal(load, "m.map")


def test_a_fleet_holds_its_map_and_the_digest_follows_each_cell(load, tmp_path):
    first = load()
    Image.fromarray(np.where(SHADES == 205, 254, SHADES)).save(tmp_path / "maps/m.pgm")
    digests = {fleet_digest(each) for each in (first, load(), load(origin=[0.1, 0, 0]))}
    (tmp_path / "maps/m.pgm").unlink()
    assert len(digests) == 3
    assert first == parse_fleet(dump_fleet(first)) == build_fleet(first.model_dump())
    with pytest.raises(FleetError, match="damaged"):
        parse_fleet(dump_fleet(first).replace("cells: ", "cells: AAAA"))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"image": "gone.pgm"}, "gone.pgm, the image of m.yaml: No such file"),
        ({"image": "m.yaml"}, "no PGM, PNG or BMP image"),
        ({"image": None}, "m.yaml: image: this key is required"),
        ({"resolution": 0}, "m.yaml:2: resolution: must be at least"),
        ({"resolution": "0,05"}, "not a comma"),
        ({"origin": [0, 0]}, "expected [x, y, yaw]"),
        ({"mode": "binary"}, "mode: expected 'trinary'"),
        ({"map_key": "nowhere.yaml"}, "nowhere.yaml: No such file"),
        ({"map_key": "maps"}, "not a file"),
        ({"map_key": "maps/m.pgm"}, "name the YAML file"),
        ({"map_key": "{file: maps/m.yaml, cell_size: 1}"}, "states its own"),
        ({"map_key": "{file: maps/m.yaml, cellsize: 1}"}, "did you mean cell_size?"),
        ({"start": "[1, 3, 0]"}, "rovers[0].start: the start of a, (1, 3), is inside a wall"),
        ({"start": "[1, 1.8, 0]"}, "0.2 m from a wall of the map"),
        ({"goal": "[3, 3]"}, "rovers[0].waypoints[0]"),
        (
            {"goal": "[-3, 3]"},
            "outside the map, which is 3 by 2 cells of 2 m, from (0, 0) to (6, 4)",
        ),
    ],
)
def test_each_fault_gets_one_message(load, keys, message):
    assert message in refusal(load, **keys)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"P5 3 2 255\n\0\0", "cut short"),
        (b"P5 6000 6000 255\n", "past the limit of 25,000,000"),
        (b"P5 90000 90000 255\n", "past the limit of 25,000,000"),
        (b"", "no PGM"),
    ],
)
def test_a_broken_or_huge_image_is_refused_by_its_header(load, tmp_path, content, message):
    (tmp_path / "maps/m.pgm").write_bytes(content)
    assert message in refusal(load)


def test_noise_and_pipes_are_refused_at_once(load, tmp_path):
    Image.fromarray(np.random.default_rng(0).random((1500, 1500)) < 0.5).save(
        tmp_path / "maps/n.png"
    )
    assert "more corners" in refusal(load, image="n.png")
    os.mkfifo(tmp_path / "maps/pipe.pgm")
    assert "not a file" in refusal(load, image="pipe.pgm")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("@T.", "@T", "m.map:5: this row has 2"),
        (".GS", ".x.", "'x' is none"),
        ("t 2", "t 9", "9 rows"),
    ],
)
def test_a_broken_grid_names_its_line(load, tmp_path, old, new, message):
    (tmp_path / "m.map").write_text(GRID.replace(old, new))
    assert message in refusal(load, "{file: m.map, cell_size: 2}")


@pytest.mark.parametrize("name", ["m.pgm", "m.png", "m.bmp"])
def test_no_damage_to_an_image_gets_a_traceback(load, tmp_path, name):
    path, chance, refused = tmp_path / "maps" / name, random.Random(0), 0
    Image.fromarray(SHADES).save(path)
    sound = path.read_bytes()
    for _ in range(60):
        place = chance.randrange(min(len(sound), 70))
        path.write_bytes(sound[:place] + chance.randbytes(1) + sound[place + chance.randrange(3) :])
        try:
            load(image=name)
        except FleetError:
            refused += 1
    assert refused > 10
