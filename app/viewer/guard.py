"""Protecting the viewer's server from other sites and from oversized requests."""

import attrs
from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

MOST_BYTES = 4_000_000

_BODIES = ("application/json", "application/octet-stream")  # no other site's form can send these
_HEADERS = {
    "content-security-policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "connect-src 'self'; img-src data:; frame-ancestors 'none'; base-uri 'none'; "
    "form-action 'none'",
    "x-content-type-options": "nosniff",
    "cross-origin-resource-policy": "same-origin",
    "referrer-policy": "same-origin",
    "cache-control": "no-store",
}


@attrs.frozen
class Guard:
    """ASGI middleware that admits only requests from the viewer's own page on this machine.

    Checking the Host header defeats DNS rebinding, where a site points its own name at the loopback
    address.
    """

    app: ASGIApp
    port: int

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        refusal, body, more = self._refusal(scope), bytearray(), True
        while more and not refusal:
            message = await receive()
            if message["type"] != "http.request":
                return
            body += message.get("body", b"")
            more, refusal = message.get("more_body", False), _too_large(len(body))
        if refusal:
            await JSONResponse({"error": refusal[1]}, refusal[0])(scope, receive, send_with_headers)
            return

        async def replay() -> Message:
            return {"type": "http.request", "body": bytes(body)}

        await self.app(scope, replay, send_with_headers)

    def _refusal(self, scope: Scope) -> tuple[int, str] | None:
        headers = Headers(scope=scope)
        host, port = headers.get("host", "").lower(), "" if self.port == 80 else f":{self.port}"
        if host not in (f"127.0.0.1{port}", f"localhost{port}"):
            return 403, "this server answers only to its own address"
        visit = scope["method"] == "GET" and scope["path"] == "/"  # a link may lead to the page
        foreign = headers.get("sec-fetch-site", "none") not in ("none", "same-origin") and not visit
        if foreign or headers.get("origin", f"http://{host}") != f"http://{host}":
            return 403, "this server answers only its own page"
        if refusal := _too_large(int(headers.get("content-length", 0))):
            return refusal
        kind = headers.get("content-type", "").partition(";")[0].strip()
        if scope["method"] == "POST" and kind not in _BODIES:
            return 415, f"send {' or '.join(_BODIES)}"
        return None


def _too_large(size: int) -> tuple[int, str] | None:
    cause = f"it is larger than the viewer's limit of {MOST_BYTES // 10**6} MB"
    return (413, cause) if size > MOST_BYTES else None
