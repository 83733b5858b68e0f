"""A bag holds its whole fleet, and opens even if `check` would now refuse that."""

import bags
import numpy as np
from PIL import Image

from ffcbf_tools.recording.contents import Recording


def test_a_bag_replays_and_reports_with_its_map_deleted(tmp_path, capsys):
    shades = np.full((30, 60), 254, np.uint8)
    shades[:8, 25:35] = 0
    Image.fromarray(shades).save(tmp_path / "room.png")
    (tmp_path / "room.yaml").write_text("{image: room.png, resolution: 0.05, origin: [0, 0, 0]}")
    rovers = [
        {"name": "ant", "start": [0.6, 0.55, 0], "waypoints": [[2.4, 0.55]]},
        {"name": "bee", "start": [0.6, 0.55, 0], "waypoints": [[1, 1]], "enabled": False},
    ]
    bags.record(tmp_path / "bag", {"version": 1, "map": tmp_path / "room.yaml", "rovers": rovers})
    for name in ("room.png", "room.yaml"):
        (tmp_path / name).unlink()
    assert Recording(tmp_path / "bag").fleet.map.occupied().sum() == 80
    status, result = bags.replay(capsys, tmp_path / "bag")
    assert (status, result["whole"], result["rovers"]) == (0, True, ["ant"])
    status, text = bags.ffcbf(capsys, "report", tmp_path / "bag")
    assert (status, "no contact" in text) == (0, True)


def test_a_recorded_offset_in_degrees_still_opens_whole(tmp_path, capsys):
    def in_degrees(header):
        header["fleet"] = header["fleet"].replace("offset: [0.0, 0.0, 0.0]", "offset: [50, 0, 180]")

    bag = bags.write(tmp_path / "bag", bags.edited(in_degrees, "/info"))
    assert Recording(bag).fleet.rovers[0].marker_offset == (50, 0, 180)
    assert bags.replay(capsys, bag)[1]["whole"]
    assert bags.ffcbf(capsys, "report", bag)[0] == 0
