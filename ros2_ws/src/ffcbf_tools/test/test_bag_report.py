"""The report, its table and its pictures. The page itself is driven in headless Chromium."""

import csv
import json
import math
import re

import bags
import numpy as np
import pytest
from browsers import chromium
from PIL import Image

from ffcbf_sim.faults import Blackout, at_origin, hidden
from ffcbf_tools import scene
from ffcbf_tools.recording import cdr
from ffcbf_tools.report import read_run, series, write_report
from ffcbf_tools.report.verdict import judge

HOSTILE = "</script><img src=x onerror=\"document.title='run'\"><!-- $data"


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def view(browser, tmp_path):
    """Opens a bag's report with no network. An error or a request on the page fails the test."""
    page = browser.new_page(offline=True, viewport={"width": 1400, "height": 900})
    path, complaints = tmp_path / "report.html", []
    page.on("pageerror", lambda error: complaints.append(error))
    page.on("console", lambda message: complaints.append(message.text))
    page.on("request", lambda r: r.url.startswith(path.as_uri()) or complaints.append(r.url))

    def show(bag, fragment=""):
        write_report(read_run(bag), path)
        page.goto(path.as_uri() + fragment)
        return page

    yield show
    page.close()
    assert complaints == []


def drift(tmp_path, names=("ant", "bee"), offset=0.5, fleet=True):
    """Two bodies pass along parallel lines, `offset` apart, and are nearest at 3 s."""
    messages = bags.only("/info") if fleet else []
    for step in range(301):
        time, x = step * 20_000_000, -1.5 + 0.01 * step
        frame = cdr.Frame(names, np.array([(x, 0.1, 0), (-x, 0.1 - offset, math.pi)]))
        messages.append(("/vicon/poses", cdr.POSES, time, cdr.encode_frame(time, frame)))
    return bags.write(tmp_path / "bag", messages)


def clock(page):
    return float(page.inner_text("#clock").split()[0])


def test_the_verdict_and_figures_agree_with_the_simulator():
    folder, summary = bags.trio()
    run = read_run(folder)
    assert judge(run) == ("passed", "All 3 rovers arrived, with no contact", [])
    assert run.motion.min_distance == pytest.approx(summary["min_distance"], abs=0.02)
    assert np.nanmin(run.columns["gap"]) == pytest.approx(run.motion.min_distance - 0.7)
    assert np.nanmin(run.columns["h0"]) == pytest.approx(run.motion.min_distance**2 - 0.7**2)


def test_contact_fails_the_run_and_is_one_event(tmp_path):
    run = read_run(drift(tmp_path))
    verdict = judge(run)
    assert verdict[:2] == ("failed", "Contact between ant and bee")
    assert verdict.details[0] == "Their outlines overlap by 0.200 m at 3.00 s."
    assert "cat was never seen." in verdict.details
    (contact,) = (event for event in run.events if event.text == "contact with bee")
    half = math.sqrt(0.7**2 - 0.5**2)  # s, at a closing speed of 1 m/s
    assert (contact.time, contact.end) == pytest.approx((3 - half, 3 + half), abs=0.02)


def test_contact_with_an_obstacle(tmp_path):
    wall = {"name": "wall", "points": [[-0.5, 0.5], [0.5, 0.5]], "radius": 0.1}
    fleet = bags.build_fleet(bags.TRIO | {"obstacles": [wall]})
    run = read_run(drift(tmp_path, offset=1.0), fleet)
    assert judge(run).headline == "Contact between ant and wall"
    assert run.motion.closest.gap == pytest.approx(-0.05)


def test_faults_become_events_and_the_origin_is_no_contact(tmp_path):
    bags.record(
        tmp_path / "bag",
        faults=[hidden(0, 1.0, 1.0), at_origin(2, 4.0, 3.0), Blackout(0, 8.0, 0.5)],
    )
    run = read_run(tmp_path)
    found = {(e.body, e.text.split(":")[0]): (e.time, e.end) for e in reversed(run.events)}
    assert found["ant", "not seen"] == pytest.approx((1.0, 2.0), abs=0.05)
    assert found["ant", "stale"] == pytest.approx((1.25, 2.0), abs=0.15)
    assert found["cat", "not seen"] == pytest.approx((4.0, 7.0), abs=0.05)
    assert found[None, "no poses"] == pytest.approx((8.0, 8.5), abs=0.05)
    assert run.motion.closest.gap > 0


def test_a_run_that_stops_short_names_who_is_missing(tmp_path):
    early = [message for message in bags.read() if message[2] < 4 * 10**9]
    verdict = judge(read_run(bags.write(tmp_path / "bag", early)))
    assert verdict[:2] == ("failed", "1 of 3 rovers arrived, with no contact")
    assert re.match(r"ant ends \d\.\d\d m from its goal \(\w+", verdict.details[0])


def test_decisions_alone_give_poses_and_need_no_snapshot(tmp_path):
    def other_release(decision):
        decision["checkpoint"] = {"orders": [], "state": "unknown"}
        decision["command"]["status"] = "pondering"

    messages = bags.edited(other_release, messages=bags.only("/info", "/decision"))
    run, whole = read_run(bags.write(tmp_path / "bag", messages)), read_run(bags.trio()[0])
    assert judge(run).outcome == "passed"
    assert run.motion.min_distance == pytest.approx(whole.motion.min_distance)
    assert "pondering" in run.control.texts


def test_a_long_run_is_thinned_and_keeps_its_worst_moments(monkeypatch):
    fine = read_run(bags.trio()[0])
    monkeypatch.setattr(series, "MAX_SAMPLES", 60)
    coarse = read_run(bags.trio()[0])
    assert coarse.columns["gap"].size <= 63
    for name, worst in (("gap", np.nanmin), ("barrier", np.nanmin), ("step_time", np.nanmax)):
        assert worst(coarse.columns[name]) == worst(fine.columns[name])


def test_the_largest_report_is_under_15_mb(tmp_path):
    messages = bags.read()
    topic, kind, _, data = messages[-1]
    run = read_run(bags.write(tmp_path / "bag", [*messages, (topic, kind, 1666 * 10**9, data)]))
    write_report(run, tmp_path / "report.html")
    assert run.columns["x"].size > 0.99 * series.MAX_SAMPLES
    assert (tmp_path / "report.html").stat().st_size < 12e6  # the rest is for events and names


def test_closest_approaches():
    positions = np.array([(-1.0, 0.0), (1.0, 0.5), (5.0, 0.0), (math.nan, 0.0)])
    velocities = np.array([(0.5, 0.0), (-0.5, 0.0), (1.0, 0.0), (0.0, 0.0)])
    (near,) = scene.approaches(positions, velocities, np.full(4, 0.35))
    assert (near.first, near.second, near.gap) == (0, 1, pytest.approx(-0.2))
    assert [*near.first_at, *near.second_at] == pytest.approx([0, 0, 0, 0.5])


def test_the_table_has_every_tick_and_no_formula(tmp_path, capsys):
    def spoil(decision):
        decision["command"] |= {"reason": ' =HYPERLINK("x"),\n2', "neighbour": "@a", "status": "-b"}

    folder = bags.write(tmp_path / "bag", bags.edited(spoil))
    assert bags.ffcbf(capsys, "report", folder, "--csv", tmp_path / "ticks.csv")[0] == 0
    with (tmp_path / "ticks.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    recorded = [json.loads(cdr.decode_text(message[3])) for message in bags.only("/decision")]
    assert sorted(float(row["turn_rate"]) for row in rows) == sorted(
        decision["command"]["turn_rate"] for decision in recorded
    )
    assert {(row["reason"], row["neighbour"], row["status"]) for row in rows} == {
        ('\' =HYPERLINK("x"),\n2', "'@a", "'-b")
    }
    assert float([row for row in rows if row["rover"] == "bee"][-1]["x"]) < -1.3


def test_pictures_are_drawn_and_no_bag_is_overwritten(tmp_path, capsys):
    early = [m for m in bags.read() if m[2] < 1e9 and (m[0] != "/vicon/poses" or 2e8 < m[2] < 7e8)]
    folder = bags.write(tmp_path / "bag", early)
    options = "--picture", tmp_path / "a.png", "--animation", tmp_path / "a.gif"
    assert bags.ffcbf(capsys, "report", folder, *options)[0] == 0
    assert (tmp_path / "report.html").exists()
    with Image.open(tmp_path / "a.png") as still, Image.open(tmp_path / "a.gif") as moving:
        colours = {colour for _, colour in still.getcolors(10**6)}
        assert all(tuple(bytes.fromhex(scene.rover_colour(i)[1:])) in colours for i in range(3))
        assert moving.n_frames > 10
    with pytest.raises(SystemExit, match="2"):
        bags.ffcbf(capsys, "report", folder, "--out", folder / "bag.mcap")
    assert bags.read(folder)


def test_page_plays_scrubs_and_jumps_to_events(view):
    page, run = view(bags.trio()[0], "#t=1&rover=bee"), read_run(bags.trio()[0])
    assert page.inner_text("body").startswith("All 3 rovers arrived, with no contact")
    assert page.inner_text("#command").endswith("--at 1.00 --rover bee")
    assert page.locator("figure:visible").count() == 7
    picture = page.locator("#top").screenshot()
    page.fill("#scrub", "3")
    assert page.locator("#top").screenshot() != picture
    assert f"{run.columns['speed'][1, 60]:.2f}" in page.inner_text("tr[aria-selected=true]")
    page.keyboard.press("Shift+ArrowLeft")
    assert clock(page) == 2
    page.get_by_text("closest approach of the run").click()
    assert clock(page) == pytest.approx(run.motion.closest.time, abs=0.006)
    assert f"{run.motion.closest.gap:.3f}" in page.inner_text("figure:nth-child(2) figcaption")
    page.select_option("#pace", "16")
    page.click("#play")
    page.locator("#clock", has_text=f"{run.recording.duration:.2f}").wait_for()
    assert page.inner_text("#play") == "Play"


def test_page_links_its_plots(view):
    page, duration = view(bags.trio()[0]), bags.trio()[1]["duration"]
    plots = page.locator("figure canvas")
    box, before = plots.nth(1).bounding_box(), plots.nth(2).screenshot()
    left, span = 58, box["width"] - 68
    plots.nth(1).click(position={"x": left + span / 2, "y": 40})
    assert clock(page) == pytest.approx(duration / 2, abs=0.1)
    assert len({cursor.bounding_box()["x"] for cursor in page.locator(".cursor").all()}) == 1
    ends = {"x": left, "y": 40}, {"x": left + span / 2, "y": 40}
    plots.nth(1).drag_to(plots.nth(1), source_position=ends[0], target_position=ends[1])
    assert plots.nth(2).screenshot() != before
    plots.nth(2).click(position=ends[1])
    assert clock(page) == pytest.approx(duration / 4, abs=0.1)
    page.click("#unzoom")
    assert page.is_disabled("#unzoom")
    page.click("#rovers tr:last-child")
    assert page.inner_text("#plots-title") == "Plots of cat"
    scale = page.evaluate("topView.scale")
    page.check("#close-up")
    assert page.evaluate("topView.scale") > scale


def test_page_predicts_the_closest_approach(view, tmp_path):
    page = view(drift(tmp_path))
    (near,) = page.evaluate("approachesAt(rovers[0], 1).map(({gap, ahead}) => [gap, ahead])")
    assert near == pytest.approx([-0.2, 2.0], abs=0.06)
    assert page.evaluate("approachesAt(rovers[0], 4)") == []


def test_page_keeps_names_as_text(view, tmp_path):
    folder = tmp_path / "<b>it's"
    folder.mkdir()
    page = view(drift(folder, names=(HOSTILE, "bee"), fleet=False))
    assert page.inner_text("#verdict") == f"Contact between {HOSTILE} and bee"
    assert HOSTILE in page.text_content("#rovers")
    assert HOSTILE in page.text_content("#events")
    assert "<b>it's" in page.inner_text("header")
    assert page.locator("img, header b").count() == 0
    assert page.is_hidden("#explain")
    assert "--fleet" in page.inner_text("#notes")
