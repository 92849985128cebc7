"""The page's routes."""

import json
import re
import tempfile
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Depends, FastAPI, HTTPException, Query, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, JSONResponse, Response
from fastapi.staticfiles import StaticFiles
from pydantic import BaseModel

from pcgkit.errors import PcgkitError
from pcgkit.io.atomic import written
from pcgkit.report.audio import playable
from pcgkit.report.document import report_bytes
from pcgkit.report.section import make_section
from pcgkit.segmentation import Segmentation
from pcgkit.web.guard import Guard
from pcgkit.web.library import Library

STATIC = Path(__file__).with_name("static")
LONGEST_NAME = 50  # characters; at four bytes each, with a backup's suffix, still a legal name


class Edit(BaseModel):
    """Labels to save.

    Attributes:
        intervals: Start, end and state.
        checked: Whether a person vouches for them.
        version: That of the label file when the recording was opened.
        replace: Whether to save even if the file has changed since.
    """

    intervals: list[tuple[float, float, int]]
    checked: bool
    version: str
    replace: bool = False


class _Json(JSONResponse):
    """JSON in ASCII, which can carry a file name that is not valid UTF-8."""

    def render(self, content: Any) -> bytes:
        return json.dumps(content, allow_nan=False).encode()


def create_app(library: Library, *, token: str, port: int, uploads: Path) -> FastAPI:
    """Return the application.

    Args:
        library: The recordings.
        token: What every request must carry.
        port: The port that it is served on.
        uploads: A private folder for files that are dropped on the page.
    """
    # FastAPI's own documentation pages load scripts from the internet.
    app = FastAPI(openapi_url=None, docs_url=None, redoc_url=None)
    app.state.library, app.state.uploads = library, uploads
    app.add_middleware(Guard, token=token, port=port)
    app.add_exception_handler(PcgkitError, _explain)
    app.add_exception_handler(RequestValidationError, _explain)
    app.include_router(_routes)
    app.mount("/static", StaticFiles(directory=STATIC))
    return app


def _explain(_: Request, error: Exception) -> Response:
    if not isinstance(error, PcgkitError):
        error = PcgkitError("bad_request", "The request makes no sense: reload the page")
    status = 409 if error.code == "changed_on_disk" else 400
    return _Json({"error": {"code": error.code, "message": error.message}}, status)


def _library(request: Request) -> Library:
    library: Library = request.app.state.library
    return library


Recordings = Annotated[Library, Depends(_library)]


def _known(number: int, library: Recordings) -> int:
    if number not in library:
        raise HTTPException(404)
    return number


Number = Annotated[int, Depends(_known)]
_routes = APIRouter()


@_routes.get("/")
def _page() -> Response:
    return FileResponse(STATIC / "index.html")


@_routes.get("/api/recordings")
def _changes(library: Recordings, since: Annotated[int, Query(ge=0)] = 0) -> Response:
    return _Json(library.changes(since))


@_routes.post("/api/recordings")
async def _upload(library: Recordings, name: str, request: Request) -> Response:
    file = Path(tempfile.mkdtemp(dir=request.app.state.uploads), _plain_name(name))
    with written(file, overwrite=False) as draft, draft.open("wb") as stream:
        async for chunk in request.stream():
            stream.write(chunk)
    return _Json(await run_in_threadpool(library.add_dropped, file))


@_routes.get("/api/recordings/{number}")
def _open(library: Recordings, known: Number) -> Response:
    return _Json(library.open(known))


@_routes.get("/api/recordings/{number}/audio")
def _audio(library: Recordings, known: Number) -> Response:
    return Response(playable(library.analysis(known).signal()), media_type="audio/wav")


@_routes.get("/api/recordings/{number}/automatic")
def _automatic(library: Recordings, known: Number) -> Response:
    return _Json(library.automatic(known).to_dict())


@_routes.get("/api/recordings/{number}/report")
def _report(library: Recordings, known: Number) -> Response:
    section = make_section(library.analysis(known), library.name(known))
    return Response(b"".join(report_bytes([section])), media_type="text/html")


@_routes.put("/api/recordings/{number}/labels")
def _save(library: Recordings, known: Number, edit: Edit) -> Response:
    labels = Segmentation.from_intervals(edit.intervals)
    version = None if edit.replace else edit.version
    return _Json(library.save(known, labels, checked=edit.checked, version=version))


def _plain_name(name: str) -> str:
    """Return a name that stays in its folder and is legal on every system."""
    last_part = re.split(r"[/\\]", name)[-1]
    legal = re.sub(r'[\x00-\x1f<>:"|?*]', "_", last_part)[-LONGEST_NAME:]
    return legal.strip(". ") or "recording"
