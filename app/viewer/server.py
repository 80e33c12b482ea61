"""The viewer's routes, and its server on the loopback address."""

import json
import logging
import socket
import sys
import threading
from collections.abc import Callable
from functools import partial
from importlib.resources import files
from typing import Any

import uvicorn
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route
from starlette.types import ASGIApp

from mechwright.core import FORMAT, InputError, MechwrightError, Plugins, structure
from mechwright.viewer.guard import Guard
from mechwright.viewer.session import (
    Answer,
    Browse,
    Download,
    Edit,
    MechanismState,
    Named,
    Session,
    Solve,
)

_SHARED, _OWN = "mechwright.plugins.formats", "mechwright.viewer"
_ASSETS = {
    "/": ("text/html", {_OWN: ["viewer.html"]}),
    "/viewer.css": ("text/css", {_SHARED: ["report.css"], _OWN: ["viewer.css"]}),
    "/viewer.js": (
        "text/javascript",
        {
            _SHARED: ["svg.js", "scene.js", "chart.js", "map.js", "player.js"],
            _OWN: ["page.js", "album.js", "stage.js", "panels.js", "design.js", "viewer.js"],
        },
    ),
}


def application(session: Session, port: int, plugins: Plugins) -> ASGIApp:
    """Build the ASGI application: the page's files, and a route for each of its requests."""

    def asset(path: str) -> Route:
        kind, sources = _ASSETS[path]
        parts = (
            files(package) / "assets" / name for package, own in sources.items() for name in own
        )
        content = b"\n".join(part.read_bytes() for part in parts)
        return Route(path, Response(content, media_type=kind), methods=["GET"])

    def route(name: str, handler: Callable[[Request, bytes], Answer]) -> Route:
        async def answer(request: Request) -> Response:
            return await run_in_threadpool(
                _respond, partial(handler, request, await request.body())
            )

        return Route(f"/api/{name}", answer, methods=["POST"])

    def parsing(kind: type, handler: Callable[[Any], Answer]) -> Callable[[Request, bytes], Answer]:
        return lambda _, body: handler(structure(plugins.get(FORMAT, "json").read(body), kind))

    def upload(request: Request, body: bytes) -> Answer:
        query = request.query_params
        return session.upload(query.get("name", ""), body, query.get("unit", ""))

    handlers: dict[str, Callable[[Request, bytes], Answer]] = {
        "start": lambda *_: session.start(),
        "browse": parsing(Browse, session.browse),
        "thumbnail": parsing(Named, session.thumbnail),
        "entry": parsing(Named, session.entry),
        "edit": parsing(Edit, session.edit),
        "upload": upload,
        "save": parsing(MechanismState, session.save),
        "download": parsing(Download, session.download),
        "solve": parsing(Solve, session.solve),
        "search": lambda *_: session.search.state(),
        "stop": lambda *_: session.stop(),
        "result": lambda *_: session.result(),
    }
    routes = [*map(asset, _ASSETS), *(route(name, handler) for name, handler in handlers.items())]
    return Guard(Starlette(routes=routes), port)


class _Warnings(logging.Handler):
    """A logging handler that collects the warnings of the thread that created it."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.texts: list[str] = []
        self._thread = threading.get_ident()

    def emit(self, record: logging.LogRecord) -> None:
        if record.thread == self._thread:
            self.texts.append(record.getMessage())


def _respond(handler: Callable[[], Answer]) -> Response:
    """Run a request's handler. Warnings go in a header, since the body may be a file."""
    (log := logging.getLogger("mechwright")).addHandler(warnings := _Warnings())
    try:
        found, status = handler(), 200
    except MechwrightError as error:
        found, status = {"error": str(error)}, 400
    finally:
        log.removeHandler(warnings)
    headers = {"Warnings": json.dumps(" ".join(warnings.texts)[:600])} if warnings.texts else {}
    if isinstance(found, bytes):
        return Response(found, status, headers, "application/octet-stream")
    return Response(json.dumps(found, allow_nan=False), status, headers, "application/json")


def listening(port: int) -> socket.socket:
    """Open a listening socket on the loopback address. Port 0 picks a free one."""
    listener = socket.socket(proto=socket.IPPROTO_TCP)  # so that asyncio sets TCP_NODELAY
    try:
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, sys.platform != "win32")
        listener.bind(("127.0.0.1", port))
        listener.listen()
    except OSError as error:
        listener.close()
        raise InputError(f"cannot listen on port {port}: {str(error.strerror).lower()}") from None
    return listener


def server_of(session: Session, listener: socket.socket, plugins: Plugins) -> uvicorn.Server:
    """Build the server of a session, to be run on the listening socket."""
    served = application(session, listener.getsockname()[1], plugins)
    quiet: dict[str, Any] = {"log_level": "error", "access_log": False, "server_header": False}
    plain: dict[str, Any] = {"lifespan": "off", "ws": "none", "proxy_headers": False}
    return uvicorn.Server(uvicorn.Config(served, timeout_graceful_shutdown=2, **quiet, **plain))
