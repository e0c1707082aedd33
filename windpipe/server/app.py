"""The server's routes."""

import re
from collections.abc import Mapping
from pathlib import Path

from pydantic import BaseModel, ConfigDict, Field, ValidationError
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.middleware.gzip import GZipMiddleware
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, JSONResponse, RedirectResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from windpipe import clock
from windpipe.engine.store.files import digest_bytes
from windpipe.errors import StoreError, UserError
from windpipe.farm.answers import UnknownAlert, answer_alert
from windpipe.farm.output.portfolio import farm_line
from windpipe.report.links import CREW_SHEET, INDEX, PAGES_FOLDER
from windpipe.report.portfolio import FarmLine, answered_parts, crew_sheet, portfolio_page
from windpipe.report.rendering import script_json
from windpipe.server.access import Access
from windpipe.server.drill_down import period_html
from windpipe.settings.farm_file import explain

LARGEST_BODY_BYTES = 32_000

_HEADERS = {
    "Cache-Control": "private, no-cache",
    "Content-Security-Policy": "frame-ancestors 'none'",
    # The report's pages are scripts, which another site could otherwise load and so read.
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
_REPORT_FILE = re.compile(rf"{PAGES_FOLDER}/[a-z0-9-]+\.js|monthly/[0-9]{{4}}-[0-9]{{2}}\.(html|xlsx)")
_MEDIA_TYPES = {
    ".html": "text/html",
    ".js": "text/javascript",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
_SERVED_ANSWERS = '<script type="application/json" id="served">{}</script>'


class PostedAnswer(BaseModel):
    model_config = ConfigDict(extra="forbid")

    answer: str
    by: str | None = Field(default=None, max_length=100)
    note: str | None = Field(default=None, max_length=2000)
    date: str | None = Field(default=None, max_length=40)
    owner: str | None = Field(default=None, max_length=100)


def make_app(folders: Mapping[str, Path], access: Access) -> Starlette:
    """`folders` are the farms, by the names in their addresses."""
    app = Starlette(
        routes=[
            Route("/", portfolio),
            Route(f"/{CREW_SHEET}", crew),
            Route("/farms/{name}", to_report),
            Route("/farms/{name}/", report),
            Route(f"/farms/{{name}}/{INDEX}", report),
            Route(f"/farms/{{name}}/{CREW_SHEET}", crew),
            Route("/farms/{name}/rows", rows),
            Route("/farms/{name}/alerts/{alert_id}/answers", answers, methods=["POST"]),
            Route("/farms/{name}/{path:path}", report_file),
        ],
        middleware=[Middleware(Guard, access), Middleware(GZipMiddleware, compresslevel=3)],
        exception_handlers=dict.fromkeys((HTTPException, UserError, OSError, ClientDisconnect), _refusal),
    )
    app.router.redirect_slashes = False
    app.state.folders = folders
    return app


class Guard:
    """Refuses what `Access` does not allow before any route sees it, and puts the protective headers on every reply."""

    def __init__(self, app: ASGIApp, access: Access) -> None:
        self.app, self.access = app, access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        responder = self.app
        try:
            self.access.check(Headers(scope=scope), scope["client"][0] if scope.get("client") else "")
        except HTTPException as error:
            responder = _refusal(Request(scope), error)
        await responder(scope, receive, send_with_headers)


def portfolio(request: Request) -> Response:
    return _html(portfolio_page(_farm_lines(request), clock.now(), is_served=True))


def crew(request: Request) -> Response:
    return _html(crew_sheet(_farm_lines(request)))


def to_report(request: Request) -> Response:
    """The address is relative, so that it holds behind a proxy that serves windpipe under a path."""
    (line,) = _farm_lines(request)
    return RedirectResponse(f"../{line.address}")


def report(request: Request) -> Response:
    """The report as the last run wrote it, with the answers that farm.yaml has now."""
    (line,) = _farm_lines(request)
    index = _content(_folder(request), INDEX)
    if index is None:
        raise HTTPException(404, f"{line.name} has no report. {line.problems[0] if line.problems else ''}".strip())
    answered = script_json(answered_parts(line.snapshot) if line.snapshot else {})
    unserved, served = (_SERVED_ANSWERS.format(text).encode() for text in ("null", answered))
    page = index.replace(unserved, served, 1)
    # The page is 5 MB, and is opened again from each item of the portfolio.
    tag = {"ETag": f'W/"{digest_bytes(page)}"'}
    is_unchanged = request.headers.get("if-none-match") == tag["ETag"]
    return Response(status_code=304, headers=tag) if is_unchanged else HTMLResponse(page, headers=tag)


def report_file(request: Request) -> Response:
    folder, path = _folder(request), request.path_params["path"]
    content = _content(folder, path) if _REPORT_FILE.fullmatch(path) else None
    if content is None:
        raise HTTPException(404, "The report has no such page.")
    return Response(content, media_type=_MEDIA_TYPES[Path(path).suffix])


def rows(request: Request) -> Response:
    return _html(period_html(_folder(request), request.query_params))


async def answers(request: Request) -> Response:
    folder, body = _folder(request), await _limited_body(request)
    if request.headers.get("content-type", "").partition(";")[0].strip().lower() != "application/json":
        raise HTTPException(415, "Send JSON, with the header `Content-Type: application/json`.")
    try:
        posted = PostedAnswer.model_validate_json(body)
    except ValidationError as error:
        raise UserError(_mistake(error)) from None

    def record() -> Response:
        texts = (posted.note or "", posted.by or "", posted.owner or "")
        message = answer_alert(folder, request.path_params["alert_id"], posted.answer, posted.date, *texts)
        snapshot = farm_line(folder, clock.now()).snapshot
        return JSONResponse({"message": message, "shown": answered_parts(snapshot) if snapshot else {}})

    return await run_in_threadpool(record)


async def _limited_body(request: Request) -> bytes:
    body = b""
    async for chunk in request.stream():
        if len(body := body + chunk) > LARGEST_BODY_BYTES:
            raise HTTPException(413, f"A request may have at most {LARGEST_BODY_BYTES:,} bytes.")
    return body


def _mistake(error: ValidationError) -> str:
    mistake, fields = error.errors()[0], ", ".join(PostedAnswer.model_fields)
    if not mistake["loc"] or mistake["type"] == "extra_forbidden":
        return f"Send one JSON object, with no other fields than: {fields}."
    if mistake["type"] == "string_too_long":
        return f"`{mistake['loc'][0]}` may have at most {mistake['ctx']['max_length']:,} characters."
    return explain(error, PostedAnswer)


def _folder(request: Request) -> Path:
    folders: Mapping[str, Path] = request.app.state.folders
    if request.path_params["name"] not in folders:
        raise HTTPException(404, "No farm of that name is served here.")
    return folders[request.path_params["name"]]


def _farm_lines(request: Request) -> list[FarmLine]:
    """Of the farm that the address names, or else of all."""
    folders = [_folder(request)] if "name" in request.path_params else request.app.state.folders.values()
    return [farm_line(folder, clock.now()) for folder in folders]


def _content(folder: Path, path: str) -> bytes | None:
    """Of a file of the report. It is read whole, as a run may replace it. A link out of the report is not followed."""
    report_folder = (folder / "report").resolve()
    try:
        file = (report_folder / path).resolve()
        return file.read_bytes() if file.is_relative_to(report_folder) else None
    except OSError:
        return None


def _html(text: str) -> Response:
    return HTMLResponse(text.encode(errors="replace"))


def _refusal(request: Request, error: Exception) -> Response:
    """As JSON with an `error`, or as plain text for a browser that opens the address."""
    if isinstance(error, HTTPException):
        status, text, headers = error.status_code, error.detail, error.headers
    else:
        status = 404 if isinstance(error, UnknownAlert) else 503 if isinstance(error, StoreError | OSError) else 400
        text, headers = str(error).encode(errors="replace").decode(), None
    if "text/html" in request.headers.get("accept", ""):
        return Response(text, status, headers, media_type="text/plain")
    return JSONResponse({"error": text}, status, headers)
