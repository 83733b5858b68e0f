"""Headless Chromium, and the console's page as an operator uses it."""

import contextlib
import math
import re
import shutil
import sys

import pytest

PATIENCE = 60_000  # ms; only a failing test waits this long
DESKTOP = {"viewport": {"width": 1360, "height": 800}}
TABLET = {"viewport": {"width": 820, "height": 1180}, "has_touch": True, "is_mobile": True}


@contextlib.contextmanager
def chromium():
    api = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    path = next(filter(None, map(shutil.which, ("chromium", "google-chrome"))), None)
    if path is None:
        pytest.skip("Chromium is not installed")
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


def start_console(graph, *arguments):
    """Run `ffcbf console` in the graph's domain, and give the address that it prints."""
    command = [sys.executable, "-m", "ffcbf_tools", "console", *map(str, arguments)]
    graph.supervisor.run("console", command)
    log = graph.supervisor.log_path("console")
    return graph.wait(lambda: re.search(r"^http\S+$", log.read_text(), re.M), "an address")[0]


class ConsolePage:
    """`complaints` gathers the script's errors, and requests for anything but the console."""

    def __init__(self, browser, address, screen=DESKTOP):
        self.page, self.complaints = browser.new_page(**screen), []
        origin = address.partition("?")[0]
        self.page.set_default_timeout(PATIENCE)
        self.page.on("pageerror", lambda error: self.complaints.append(error))
        self.page.on("request", lambda r: r.url.startswith(origin) or self.complaints.append(r.url))
        self.page.goto(address)

    def shows(self, selector, text):
        try:
            self.page.locator(selector, has_text=text).first.wait_for()
        except Exception:
            pytest.fail(f"{selector} never showed {text!r}:\n{self.page.inner_text('body')}")

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def row(self, name):
        return self.page.locator("#rovers button").filter(
            has=self.page.get_by_text(name, exact=True)
        )

    def pixel(self, x, y):
        """Where a point of the floor is on the screen."""
        box = self.page.locator("#floor").bounding_box()
        column, row = self.page.evaluate("point => floor.pixel(point)", [x, y])
        return box["x"] + column, box["y"] + row

    def send(self, name, x, y, yaw=None):
        """Choose a rover, press the floor, and drag for the heading."""
        self.row(name).click()
        column, row = self.pixel(x, y)
        self.page.mouse.move(column, row)
        self.page.mouse.down()
        if yaw is not None:
            self.page.mouse.move(column + 80 * math.cos(yaw), row - 80 * math.sin(yaw), steps=2)
        self.page.mouse.up()
