"""The web server. It has a thread of its own, so that a stop never waits for other work."""

import asyncio
import contextlib
import dataclasses
import os
import socket
import threading
import time
from collections.abc import Iterator
from html import escape
from typing import Protocol

from aiohttp import WSCloseCode, WSMsgType, web

from ffcbf_core.errors import InputError
from ffcbf_core.fleet import Fleet
from ffcbf_tools import scene
from ffcbf_tools.console.access import Access, is_loopback
from ffcbf_tools.console.orders import Order, parse_order
from ffcbf_tools.web import build_page

_SCRIPTS = ("line.js", "gestures.js", "panels.js", "main.js")
_MAX_MESSAGE = 4096  # bytes from a page
_HEARTBEAT = 20.0  # s; clears away the sockets of pages that vanished


class Station(Protocol):
    """What the server needs of the desk. None of it may block."""

    picture: tuple[float, str]  # when it was made, on the monotonic clock, and its JSON

    def stop(self) -> None: ...
    def submit(self, order: Order) -> None: ...


def listen(host: str, port: int) -> socket.socket:
    """A listening socket. Port 0 is any that is free."""
    try:
        family, *_, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        return socket.create_server(address, family=family)
    except (OSError, UnicodeError) as error:
        code = getattr(error, "errno", None) or 0
        cause = os.strerror(code) if code > 0 else "no such host"
        raise InputError(f"cannot listen on {host}, port {port}: {cause}") from None


class Server:
    """`/` is the page, `/live` its WebSocket, and `POST /stop` a second way for the stop."""

    def __init__(self, listener: socket.socket, station: Station, fleet: Fleet, title: str) -> None:
        self._listener, self._station = listener, station
        host, port = listener.getsockname()[:2]
        self.local = is_loopback(host)
        self._access = Access(port, local=self.local)
        name = socket.gethostname() if host in ("0.0.0.0", "::") else host
        name = f"[{name}]" if ":" in name else name
        self.address = f"http://{name}:{port}/?token={self._access.token}"
        self._boot = os.urandom(4).hex()  # tells a page that it was made for another console
        self._page = _page(fleet, title, self._boot)
        self._sockets: set[web.WebSocketResponse] = set()

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        app = web.Application(middlewares=[self._access.check], client_max_size=_MAX_MESSAGE)
        app.router.add_get("/", self._serve_page)
        app.router.add_get("/live", self._converse)
        app.router.add_post("/stop", self._stop)
        app.on_shutdown.append(self._hang_up)
        runner = web.AppRunner(app, access_log=None, shutdown_timeout=0.5)
        loop = asyncio.new_event_loop()
        thread = threading.Thread(target=loop.run_forever, daemon=True)
        thread.start()
        try:
            asyncio.run_coroutine_threadsafe(self._open(runner), loop).result()
            yield
        finally:
            asyncio.run_coroutine_threadsafe(runner.cleanup(), loop).result()
            loop.call_soon_threadsafe(loop.stop)
            thread.join()
            loop.close()

    async def _open(self, runner: web.AppRunner) -> None:
        await runner.setup()
        await web.SockSite(runner, self._listener).start()

    async def _serve_page(self, _request: web.Request) -> web.Response:
        return web.Response(body=self._page, content_type="text/html", charset="utf-8")

    async def _stop(self, _request: web.Request) -> web.Response:
        self._station.stop()
        return web.Response(status=202, text="The stop was sent.\n")

    async def _converse(self, request: web.Request) -> web.WebSocketResponse:
        """A page asks for each picture, so none can wait in a queue and then pass for new."""
        line = web.WebSocketResponse(heartbeat=_HEARTBEAT, max_msg_size=_MAX_MESSAGE, timeout=0.3)
        await line.prepare(request)
        self._sockets.add(line)
        try:
            async for message in line:
                await self._answer(line, message.data if message.type is WSMsgType.TEXT else "")
        except ValueError:
            await line.close(code=WSCloseCode.UNSUPPORTED_DATA, message=b"that is no order")
        except ConnectionError:  # the page left while we wrote
            pass
        finally:
            self._sockets.discard(line)
        return line

    async def _answer(self, line: web.WebSocketResponse, text: str) -> None:
        if text == "stop":
            self._station.stop()
        elif text == "look":
            made, picture = self._station.picture
            age = time.monotonic() - made
            await line.send_str(f'{{"boot":"{self._boot}","age":{age:.3f},"picture":{picture}}}')
        else:
            self._station.submit(parse_order(text))

    async def _hang_up(self, _app: web.Application) -> None:
        await asyncio.gather(*(line.close(code=WSCloseCode.GOING_AWAY) for line in self._sockets))


def _page(fleet: Fleet, title: str, boot: str) -> bytes:
    actors = scene.actors(fleet)
    data = {
        "boot": boot,
        "actors": [dataclasses.asdict(actor) for actor in actors],
        "layout": scene.layout(fleet),
        "bounds": scene.bounds(fleet, actors),
    }
    page = build_page("ffcbf_tools.console", _SCRIPTS, data, {"title": escape(title)}, live=True)
    return page.encode("utf-8", errors="replace")
