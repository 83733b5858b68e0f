"""The console's server and page, in Chromium, with a fleet whose reports the test writes."""

import http.client
import json
import math
import socket
import time
from urllib.parse import urlsplit

import numpy as np
import pytest
from browsers import DESKTOP, PATIENCE, TABLET, ConsolePage, chromium

from ffcbf_core.errors import InputError
from ffcbf_core.fleet import build_fleet
from ffcbf_core.graph.reports import Level, Report
from ffcbf_core.graph.roll import Roll
from ffcbf_tools.console.board import Board
from ffcbf_tools.console.orders import parse_order
from ffcbf_tools.console.server import Server, listen
from ffcbf_tools.preflight.judge import Finding

HOSTILE = "</script><img src=x onerror=\"document.title='run'\"><!-- $data"
FLEET = build_fleet(
    {
        "version": 1,
        "rovers": [
            {"name": "ant", "start": [-2, 0, 0], "waypoints": [[2, 0]]},
            {"name": "bee", "start": [0, -2, 1.57], "waypoints": [[0, 2]]},
        ],
        "obstacles": [{"name": HOSTILE, "points": [[2, 2]], "radius": 0.1}],
    }
)
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "MDEyMzQ1Njc4OWFiY2RlZg==",
}


class Station:
    """Takes the desk's place. `ant` drives at 0.25 m/s, and `bee` is not seen."""

    def __init__(self):
        self.orders, self.stops, self.frozen_at = [], 0, math.inf
        roll, values = Roll(lambda: 0.0), {"permit": "started", "goal": "2 0", "latency": "0.031"}
        roll.hear(Report("controller", "ant", Level.WARN, "blocked", HOSTILE, values))
        roll.hear(Report("autopilot", "ant", Level.OK, "active", "", {"battery_remaining": "0.87"}))
        poses = np.array([rover.start for rover in FLEET.rovers])
        board = Board(FLEET, roll, poses, np.array([(0.25, 0.0), (math.nan, math.nan)]))
        self._shown = board.as_json({HOSTILE: [Finding(HOSTILE)]}) | {
            "place": "ROS domain 7",
            "notice": {"text": HOSTILE, "tone": "alarm", "time": 0},
            "recording": {"phase": "off", "duration": 0},
        }

    @property
    def picture(self):
        made = min(time.monotonic(), self.frozen_at)
        return made, json.dumps(self._shown | {"time": made})

    def stop(self):
        self.stops += 1

    def submit(self, order):
        self.orders.append(order)


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def station():
    return Station()


@pytest.fixture
def server(station):
    server = Server(listen("127.0.0.1", 0), station, FLEET, HOSTILE)
    with server.running():
        yield server


@pytest.fixture
def console(browser, server, request):
    console = ConsolePage(browser, server.address, getattr(request, "param", DESKTOP))
    console.shows("#headline", "Driving")
    yield console
    console.page.close()
    assert console.complaints == []


def ask(server, path, method="GET", **headers):
    address = urlsplit(server.address)
    connection = http.client.HTTPConnection(address.netloc, timeout=30)
    connection.request(method, path.format(token=address.query), headers=headers)
    response = connection.getresponse()
    connection.close()
    return response


def until(console, condition):
    deadline = time.monotonic() + PATIENCE / 1000
    while not (result := condition()):
        assert time.monotonic() < deadline
        console.page.wait_for_timeout(10)
    return result


@pytest.mark.parametrize("query", ["", "?token=", "?token=wrong", "?token=%C3%A9%ff"])
def test_nothing_is_served_without_the_token(server, station, query):
    assert ask(server, f"/{query}").status == 403
    assert ask(server, f"/elsewhere{query}").status == 403
    assert ask(server, f"/live{query}", **UPGRADE).status == 403
    assert ask(server, f"/stop{query}", "POST").status == 403
    assert station.stops == 0


def test_the_address_sets_a_cookie_that_serves_as_well(server, station):
    assert server.address.startswith("http://127.0.0.1:")
    cookie, *flags = ask(server, "/?{token}").headers["Set-Cookie"].split("; ")
    assert {"HttpOnly", "SameSite=Strict"} <= set(flags)
    assert ask(server, "/", Cookie=cookie).status == 200
    assert ask(server, "/", Cookie=cookie[:-1]).status == 403
    assert ask(server, "/live", Cookie=cookie, **UPGRADE).status == 101
    assert (ask(server, "/stop", "POST", Cookie=cookie).status, station.stops) == (202, 1)


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Origin": "http://other.example", "Host": "other.example"},
        {"Host": "[:"},
    ],
)
def test_other_origins_are_refused_even_with_the_token(server, station, headers):
    assert ask(server, "/?{token}", **headers).status == 403
    assert ask(server, "/live?{token}", **headers, **UPGRADE).status == 403
    assert (ask(server, "/stop?{token}", "POST", **headers).status, station.stops) == (403, 0)


def test_a_port_in_use_is_named():
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = other.getsockname()[1]
        with pytest.raises(InputError, match=f"127.0.0.1, port {port}: Address already in use"):
            listen("127.0.0.1", port)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "[]",
        '{"do": "start"}',
        '{"do": "lend", "seen": 1}',
        '{"do": "goal", "seen": 1, "name": "ant", "x": NaN, "y": 0}',
        '{"do": "goal", "seen": 1, "name": "ant", "x": null, "y": 0}',
    ],
)
def test_what_is_no_order_is_refused(text):
    with pytest.raises(ValueError, match="validation error"):
        parse_order(text)


def test_figures_are_shown_and_names_stay_text(console):
    page = console.page
    assert console.row("ant").inner_text().split("\n")[:4] == ["ant", "0.25 m/s", "31 ms", "87 %"]
    for selector in ("#summary", "#rovers", "#alarms", "#preflight", "#notice"):
        assert HOSTILE in page.text_content(selector)
    assert page.locator("img").count() == 0
    assert "token" not in page.url
    page.reload()
    console.shows("#headline", "Driving")


def test_space_stops_and_does_not_press_the_button_that_has_the_focus(console, station):
    console.press("Start")
    console.page.keyboard.press("Space")
    until(console, lambda: station.stops)
    console.press("Reset")
    until(console, lambda: len(station.orders) > 1)
    assert [order.do for order in station.orders] == ["start", "reset"]


def test_a_drag_gives_a_heading_and_a_choice_lasts_for_one_goal(console, station):
    console.send("ant", 1.0, 0.5, yaw=2.0)
    console.page.mouse.click(*console.pixel(-1.0, -1.0))
    console.send("ant", -1.0, 1.0)
    console.row("bee").click()
    console.press("Declare gone")
    until(console, lambda: len(station.orders) > 2)
    aimed, plain, gone = station.orders
    assert (aimed.x, aimed.y, aimed.yaw) == pytest.approx((1.0, 0.5, 2.0), abs=0.02)
    assert (plain.name, plain.yaw, gone.do, gone.name) == ("ant", None, "gone", "bee")


@pytest.mark.parametrize("console", [TABLET], indirect=True)
def test_fingers_aim_and_pinch_and_the_stop_is_in_view_on_any_screen(console, station):
    page = console.page
    screen = page.context.new_cdp_session(page)

    def touch(*moments):
        for kind, points in zip(("Start", "Move", "End"), (*moments, ()), strict=True):
            fingers = [{"x": x, "y": y, "id": at} for at, (x, y) in enumerate(points)]
            screen.send(
                "Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": fingers}
            )

    scale, (x, y) = page.evaluate("floor.scale"), console.pixel(0.0, 0.5)
    page.touchscreen.tap(*console.pixel(-2.0, 0.0))
    console.shows("#hint", "ant: press where")
    touch([(x, y), (x + 100, y)], [(x, y), (x + 150, y)])
    assert page.evaluate("floor.scale") == pytest.approx(1.5 * scale, rel=0.02)
    touch([(x, y)], [(x, y + 60)])
    (goal,) = until(console, lambda: station.orders)
    assert (goal.x, goal.y, goal.yaw) == pytest.approx((0.0, 0.5, -math.pi / 2), abs=0.02)

    for stops, (width, height) in enumerate([(1024, 768), (360, 640), (740, 360)], start=1):
        page.set_viewport_size({"width": width, "height": height})
        box = page.locator("#stop").bounding_box()
        assert min(box["x"], box["y"]) >= 0
        assert box["x"] + box["width"] <= width
        page.touchscreen.tap(box["x"] + box["width"] / 2, box["y"] + 44)
        until(console, lambda stops=stops: station.stops >= stops)


def test_an_old_picture_is_not_shown_and_the_stop_still_goes_out(console, station):
    station.frozen_at = time.monotonic()
    console.shows("#lost", "Connection lost")
    assert "m/s" not in console.page.inner_text("main")
    assert console.page.evaluate("floor.bodies.every(({ x }) => Number.isNaN(x))")
    assert console.page.is_disabled("#start")
    console.press("Stop")
    until(console, lambda: station.stops)
    station.frozen_at = math.inf
    console.shows("#rovers", "0.25 m/s")
    assert console.page.is_hidden("#lost")


def test_a_stop_given_without_a_connection_is_delivered_when_there_is_one(console, station):
    console.page.context.set_offline(True)
    console.shows("#lost", "Connection lost")
    console.page.keyboard.press("Space")
    console.shows("#lost", "NOT CONFIRMED")
    assert station.stops == 0
    console.page.context.set_offline(False)
    until(console, lambda: station.stops)
    console.shows("#headline", "Driving")
