"""The page's routes."""

import json
import threading
from pathlib import Path
from typing import Annotated, Any
from uuid import UUID

from fastapi import APIRouter, BackgroundTasks, Depends, FastAPI, HTTPException, Query, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, JSONResponse, Response
from fastapi.staticfiles import StaticFiles
from pydantic import AwareDatetime, BaseModel

from pcgkit.datasets.manifest import find_entries
from pcgkit.errors import InputError, PcgkitError, with_flags
from pcgkit.io.atomic import atomic_write
from pcgkit.plotting import render
from pcgkit.report.audio import playable
from pcgkit.report.document import report_bytes
from pcgkit.report.section import make_section
from pcgkit.segmentation import Segmentation
from pcgkit.web import describe
from pcgkit.web.dropped import find_dropped, is_label_file, upload_path
from pcgkit.web.guard import Guard
from pcgkit.web.library import Library

STATIC = Path(__file__).with_name("static")
NAMED_FILES = 3  # of those that a drop leaves out
# Each request has a thread, and matplotlib's settings and fonts are shared by all of them.
_DRAWING = threading.Lock()


class Labels(BaseModel):
    """Labels as the page holds them: rows of start and end in seconds, and state."""

    intervals: list[tuple[float, float, int]]


class Edit(Labels):
    """Labels to save.

    Attributes:
        checked: Whether a person vouches for them.
        version: That of the label file when the recording was opened.
        replace: Whether to save even if the file has changed since.
    """

    checked: bool
    version: str
    replace: bool = False


class Draft(Labels):
    """Edits that are not saved.

    Attributes:
        key: That of their recording's content.
        name: Their recording's name in the list, which tells identical files apart.
        time: When the last edit was made.
        set_aside: Whether the editor has left them behind.
    """

    key: str
    name: str
    time: AwareDatetime
    set_aside: bool = False


class SampleRate(BaseModel):
    """The sample rate of a recording that states none."""

    hertz: float


class Drop(BaseModel):
    """The end of a drop. A label file that came alone may be for the recording that is open."""

    open_id: int | None = None


class _Json(JSONResponse):
    """JSON in ASCII, which can carry a file name that is not valid UTF-8."""

    def render(self, content: Any) -> bytes:
        return json.dumps(content, allow_nan=False).encode()


def create_app(
    library: Library, *, token: str, port: int, uploads: Path, stop: threading.Event
) -> FastAPI:
    """Return the application.

    Args:
        library: The recordings.
        token: What every request must carry.
        port: The port that it is served on.
        uploads: A private folder for files that are dropped on the page.
        stop: Ends the analysis of dropped files when it is set.
    """
    # FastAPI's own documentation pages load scripts from the internet.
    app = FastAPI(openapi_url=None, docs_url=None, redoc_url=None)
    app.state.library, app.state.uploads, app.state.stop = library, uploads, stop
    app.add_middleware(Guard, token=token, port=port)
    app.add_exception_handler(PcgkitError, _explain)
    app.add_exception_handler(RequestValidationError, _explain)
    app.include_router(_routes)
    app.mount("/static", StaticFiles(directory=STATIC))
    return app


def _explain(_: Request, error: Exception) -> Response:
    if not isinstance(error, PcgkitError):
        error = PcgkitError("bad_request", "The server did not understand the page's request")
    status = 409 if error.code == "changed_on_disk" else 400
    return _Json({"error": {"code": error.code, "message": with_flags(error.message)}}, status)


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


@_routes.get("/api/alive")
async def _alive() -> Response:
    return _Json({})


@_routes.put("/api/drafts/{identifier}")
def _keep_draft(library: Recordings, identifier: UUID, draft: Draft) -> Response:
    number, labels = (
        library.find(draft.key, draft.name),
        Segmentation.from_intervals(draft.intervals),
    )
    return _Json(library.keep_draft(number, identifier.hex, draft.time, labels, draft.set_aside))


@_routes.put("/api/drops/{drop}")
async def _upload(drop: UUID, name: str, request: Request) -> Response:
    file = upload_path(_drop_folder(request, drop), name)
    with atomic_write(file, overwrite=False) as draft, draft.open("wb") as stream:
        async for chunk in request.stream():
            stream.write(chunk)
    return _Json({})


@_routes.post("/api/drops/{drop}")
def _finish_drop(
    library: Recordings, drop: UUID, body: Drop, request: Request, later: BackgroundTasks
) -> Response:
    folder = _drop_folder(request, drop)
    entries, others = find_dropped(folder)
    if not entries and len(others) == 1 and is_label_file(others[0]):
        return _Json({"labels": library.read_dropped_labels(others[0], body.open_id)})
    if not entries:
        if not (loose := [file for file in others if file.parent == folder]):
            raise InputError("no_recordings", "That folder holds no recordings: drop another")
        entries, others = find_entries(loose), []  # Each row will say what is wrong with its file.
    rows = library.add_dropped(entries, folder)
    later.add_task(library.fill_rows, request.app.state.stop, numbers=[row["id"] for row in rows])
    return _Json({"rows": rows, "left_out": _left_out(others)})


@_routes.post("/api/timing")
def _timing(labels: Labels) -> Response:
    return _Json(describe.timing(Segmentation.from_intervals(labels.intervals)))


@_routes.get("/api/recordings/{number}")
def _open(library: Recordings, known: Number) -> Response:
    return _Json(library.open(known))


@_routes.get("/api/recordings/{number}/audio")
def _audio(library: Recordings, known: Number) -> Response:
    return Response(playable(library.analysis(known).signal()), media_type="audio/wav")


@_routes.get("/api/recordings/{number}/ecg")
def _ecg(library: Recordings, known: Number) -> Response:
    if (ecg := library.analysis(known).ecg) is None:
        raise HTTPException(404)
    return Response(describe.ecg_trace(ecg), media_type="application/octet-stream")


@_routes.get("/api/recordings/{number}/automatic")
def _automatic(library: Recordings, known: Number) -> Response:
    return _Json(library.automatic(known).to_dict())


@_routes.get("/api/recordings/{number}/history")
def _history(library: Recordings, known: Number) -> Response:
    return _Json(library.versions(known))


@_routes.get("/api/recordings/{number}/history/{sha256}")
def _version(library: Recordings, known: Number, sha256: str) -> Response:
    return _Json({"intervals": library.read_version(known, sha256).intervals})


@_routes.get("/api/recordings/{number}/report")
def _report(library: Recordings, known: Number) -> Response:
    result = library.analysis(known)
    with _DRAWING:
        section = make_section(result, library.name(known), network=library.network())
        return Response(b"".join(report_bytes([section])), media_type="text/html")


@_routes.get("/api/recordings/{number}/typical-beat")
def _typical_beat(library: Recordings, known: Number) -> Response:
    if (beat := library.analysis(known).typical_beat) is None:
        raise HTTPException(404)
    with _DRAWING:
        return Response(render(beat.plot(), "png"), media_type="image/png")


@_routes.put("/api/recordings/{number}/labels")
def _save(library: Recordings, known: Number, edit: Edit) -> Response:
    labels = Segmentation.from_intervals(edit.intervals)
    version = None if edit.replace else edit.version
    return _Json(library.save(known, labels, checked=edit.checked, version=version))


@_routes.put("/api/recordings/{number}/sample-rate")
def _set_sample_rate(library: Recordings, known: Number, rate: SampleRate) -> Response:
    library.set_sample_rate(known, rate.hertz)
    return _Json({})


def _drop_folder(request: Request, drop: UUID) -> Path:
    return Path(request.app.state.uploads, drop.hex)


def _left_out(files: list[Path]) -> str | None:
    if not files:
        return None
    names = ", ".join(file.name for file in files[:NAMED_FILES])
    more = f" and {len(files) - NAMED_FILES:,} more" if len(files) > NAMED_FILES else ""
    return f"Left out, as neither a recording nor labels named after one: {names}{more}."
