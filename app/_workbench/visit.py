"""What every page is given, and the ways in which it can answer."""

import threading
from collections.abc import Awaitable, Callable, Iterable
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from importlib.resources import files
from typing import Any
from urllib.parse import quote

from jinja2 import Environment, PackageLoader, StrictUndefined
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import FormData
from starlette.requests import Request
from starlette.responses import HTMLResponse, RedirectResponse, Response

from homebound._workbench.jobs import Jobs
from homebound._workbench.workspace import UPLOAD_BYTES, UPLOAD_FILES, Missing, Outside, Workspace
from homebound.reports.page import sentence
from homebound.scenarios.errors import InputError, Problem, counted


def _without_place(problem: Problem) -> str:
    return str(replace(problem, file=None, row=None, column=None))


_MOST_FIELDS = 10_000
_TEMPLATES = Environment(
    loader=PackageLoader("homebound._workbench"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters |= {"sentence": sentence, "counted": counted, "without_place": _without_place}
_TEMPLATES.globals |= {"upload_bytes": UPLOAD_BYTES, "upload_files": UPLOAD_FILES}
_REPORT_STYLES = ("base", "opening", "controls", "tables")


@dataclass(frozen=True)
class Bench:
    workspace: Workspace
    jobs: Jobs
    base: str  # what every address begins with
    changing: threading.Lock = field(default_factory=threading.Lock)


@dataclass(frozen=True)
class Visit:
    bench: Bench
    request: Request
    form: FormData

    def __getitem__(self, name: str) -> str:
        """A part of the address or a field of the form, or else nothing."""
        for given in (self.request.path_params, self.form, self.request.query_params):
            if isinstance(value := given.get(name), str):
                return value.strip()
        return ""

    def all(self, name: str) -> list[str]:
        return [value for value in self.form.getlist(name) if isinstance(value, str)]

    def page(self, template: str, status: int = 200, **values: Any) -> Response:
        html = _TEMPLATES.get_template(f"{template}.html").render(base=self.bench.base, **values)
        return HTMLResponse(html.encode(errors="replace"), status)

    def refusal(self, problems: Iterable[Problem], status: int) -> Response:
        return self.page("refusal", status, problems=problems)

    def go_to(self, *parts: str) -> Response:
        return RedirectResponse("/".join([self.bench.base, *map(quote, parts)]), 303)


Page = Callable[[Visit], Response]


def endpoint(page: Page, bench: Bench) -> Callable[[Request], Awaitable[Response]]:
    """A page works in a thread, so that reading one scenario holds up no other page."""

    def answer(visit: Visit) -> Response:
        try:
            with bench.changing if visit.request.method == "POST" else nullcontext():
                return page(visit)
        except InputError as error:
            status = 403 if isinstance(error, Outside) else 404 if isinstance(error, Missing) else 422
            return visit.refusal(error.problems, status)
        except OSError as error:
            remedy = (
                "Close the workbench's files in other programs, check that the disk has room, and try again"
            )
            return visit.refusal([Problem(f"A file cannot be used: {error.strerror or error}", remedy)], 500)

    async def respond(request: Request) -> Response:
        async with request.form(max_files=UPLOAD_FILES, max_fields=_MOST_FIELDS) as form:
            return await run_in_threadpool(answer, Visit(bench, request, form))

    return respond


def attachment(data: bytes, name: str) -> Response:
    disposition = f"attachment; filename*=utf-8''{quote(name)}"
    return Response(data, headers={"Content-Disposition": disposition}, media_type="application/octet-stream")


def static(visit: Visit) -> Response:
    own, name = files("homebound._workbench") / "static", visit["file"]
    if name in ("htmx.min.js", "workbench.js"):
        return Response((own / name).read_bytes(), media_type="text/javascript")
    if name != "workbench.css":
        raise Missing("There is no such file.")
    shared = [files("homebound.reports") / f"templates/styles/{each}.css" for each in _REPORT_STYLES]
    return Response(b"".join(each.read_bytes() for each in (*shared, own / name)), media_type="text/css")
