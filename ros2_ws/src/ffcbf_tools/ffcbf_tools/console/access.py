"""Who may use the console: a browser that has its token, from the console's own page."""

import ipaddress
import secrets

from aiohttp import web
from aiohttp.typedefs import Handler

_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "frame-ancestors 'none'",  # the page has the rest of its policy
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
_NO_TOKEN = "Open the whole address that `ffcbf console` printed. Each start has a new token.\n"


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


class Access:
    def __init__(self, port: int, *, local: bool) -> None:
        self.token = secrets.token_urlsafe(18)
        self._cookie = f"ffcbf-{port}"  # browsers keep cookies by host, whatever the port
        self._local = local

    @web.middleware
    async def check(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        """Stands before every route, known or not."""
        if self._is_foreign(request):
            raise web.HTTPForbidden(text="The console answers only its own page.\n")
        offered = request.query.get("token", request.cookies.get(self._cookie, ""))
        if not (offered.isascii() and secrets.compare_digest(offered, self.token)):
            raise web.HTTPForbidden(text=_NO_TOKEN)
        response = await handler(request)
        if not response.prepared:
            response.headers.update(_HEADERS)
            response.set_cookie(self._cookie, self.token, httponly=True, samesite="Strict")
        return response

    def _is_foreign(self, request: web.Request) -> bool:
        try:
            host = request.url.host or ""
        except ValueError:
            return True
        if self._local and not is_loopback(host):  # a site whose name was pointed at this machine
            return True
        own = f"http://{request.host}", f"https://{request.host}"
        return request.headers.get("Origin", own[0]) not in own
