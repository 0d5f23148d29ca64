"""`serve`: the routes, and who may use them."""

import secrets
import socket
import tempfile
import webbrowser
from contextlib import ExitStack, suppress
from pathlib import Path

import uvicorn
from starlette.applications import Starlette
from starlette.datastructures import Headers, MutableHeaders
from starlette.middleware import Middleware
from starlette.responses import PlainTextResponse
from starlette.routing import Mount, Route
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from homebound._api.folders import Place
from homebound._api.locking import locked, stage_within
from homebound._workbench import run_pages, scenario_pages
from homebound._workbench.jobs import Jobs
from homebound._workbench.visit import Bench, Page, endpoint, static
from homebound._workbench.workspace import UPLOAD_BYTES, Workspace
from homebound.scenarios.errors import InputError

_HOST = "127.0.0.1"
_ROUTES: tuple[tuple[str, str, Page], ...] = (
    ("GET", "/", scenario_pages.home),
    ("POST", "/scenarios", scenario_pages.create),
    ("GET", "/scenarios/{name}", scenario_pages.overview),
    ("POST", "/scenarios/{name}", scenario_pages.change_files),
    ("GET", "/scenarios/{name}/settings", scenario_pages.settings),
    ("POST", "/scenarios/{name}/settings", scenario_pages.save_settings),
    ("GET", "/scenarios/{name}/headings", scenario_pages.headings),
    ("POST", "/scenarios/{name}/headings", scenario_pages.save_headings),
    ("GET", "/scenarios/{name}/places", scenario_pages.places),
    ("POST", "/scenarios/{name}/places", scenario_pages.save_places),
    ("GET", "/scenarios/{name}/rows", scenario_pages.rows),
    ("POST", "/scenarios/{name}/rows", scenario_pages.save_rows),
    ("GET", "/scenarios/{name}/{file}", scenario_pages.download),
    ("POST", "/runs", run_pages.start),
    ("GET", "/runs/{name}", run_pages.result),
    ("POST", "/runs/{name}/stop", run_pages.stop),
    ("GET", "/runs/{name}/{file}", run_pages.download),
    ("GET", "/static/{file}", static),
)
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; form-action 'self'; frame-ancestors 'none'",
    # The address holds the token. With no-referrer, a browser would hide the Origin of our own forms too.
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def serve(folder: Place = ".", *, port: int = 0, browser: bool = True) -> None:
    """Open the workbench on this machine, until Ctrl-C. It keeps its scenarios and runs in `folder`/workbench.

    It prints its address, which holds a token. The `port` 0 is any that is free.
    """
    workspace, token = Workspace(Path(folder)), secrets.token_urlsafe(18)
    with ExitStack() as held:
        try:
            listener = held.enter_context(socket.create_server((_HOST, port)))
        except (OSError, OverflowError) as error:
            raise InputError(
                f"--port {port} is taken or not allowed. Name another, or leave it out."
            ) from error
        held.enter_context(locked(workspace.own))
        # A large upload is spooled to a temporary file, and it may be a registry.
        held.callback(setattr, tempfile, "tempdir", tempfile.tempdir)
        tempfile.tempdir = str(held.enter_context(stage_within(workspace.own)))
        bench = Bench(workspace, held.enter_context(Jobs(workspace)), f"/{token}")
        port = listener.getsockname()[1]
        app = Starlette(
            routes=[
                Mount(
                    bench.base,
                    routes=[
                        Route(path, endpoint(page, bench), methods=[method]) for method, path, page in _ROUTES
                    ],
                )
            ],
            middleware=[Middleware(_Guard, port=port, token=token)],
            max_body_size=UPLOAD_BYTES,
        )
        address = f"http://{_HOST}:{port}{bench.base}/"
        print(
            f"The workbench is at {address}\nIt keeps its work in {workspace.own}. Ctrl-C ends it.",
            flush=True,
        )
        if browser:
            webbrowser.open(address)
        config = uvicorn.Config(
            app, log_level="warning", ws="none", lifespan="off", timeout_graceful_shutdown=2
        )
        with suppress(KeyboardInterrupt):
            uvicorn.Server(config).run([listener])


class _Guard:
    """The token is in the path, since a cookie would also go to every other port of this machine."""

    def __init__(self, app: ASGIApp, port: int, token: str) -> None:
        self._app, self._token = app, token.encode()
        self._hosts = [name if port == 80 else f"{name}:{port}" for name in (_HOST, "localhost")]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                for name, value in _HEADERS.items():
                    MutableHeaders(scope=message).setdefault(name, value)
            await send(message)

        refusal = self._refusal(Headers(scope=scope), scope["path"])
        await (PlainTextResponse(refusal, 403) if refusal else self._app)(scope, receive, with_headers)

    def _refusal(self, headers: Headers, path: str) -> str | None:
        if (host := headers.get("host")) not in self._hosts:
            return "The workbench answers only at the address that `homebound serve` printed."
        if headers.get("origin", f"http://{host}") != f"http://{host}":
            return "The workbench takes no request from another site."
        if not secrets.compare_digest(path[1:].partition("/")[0].encode(errors="replace"), self._token):
            return "Open the whole address that `homebound serve` printed. It is new at each start."
        return None
