"""Serving the page, on this computer alone."""

import mimetypes
import secrets
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import uvicorn

from pcgkit.errors import OutputError
from pcgkit.web.app import create_app
from pcgkit.web.library import Library

LOOPBACK = "127.0.0.1"
# A browser's storage belongs to one port. On the same one, a later run finds the edits that were
# made after this one had stopped.
USUAL_PORT = 17420
LAST_REQUESTS_S = 3  # How long a request may take to finish once the server is told to stop.


class Served(NamedTuple):
    """A page that is being served.

    Attributes:
        address: Where it is, with the token.
        thread: The server's thread, which lives as long as the server does.
    """

    address: str
    thread: threading.Thread


@contextmanager
def serving(library: Library, *, port: int | None = 0, jobs: int = 1) -> Iterator[Served]:
    """Serve the page and fill its list, both in the background, until the block ends.

    Args:
        library: The recordings.
        port: The port to listen on; 0 for any that is free; None for the usual one if it is free.
        jobs: How many recordings to analyse at once for the list.
    """
    # Windows may have scripts registered as plain text, which a browser refuses to run.
    mimetypes.add_type("text/javascript", ".js")
    token, stop = secrets.token_urlsafe(24), threading.Event()
    with _listen(port) as listener, TemporaryDirectory(prefix="pcgkit-") as uploads:
        port = listener.getsockname()[1]
        config = uvicorn.Config(
            create_app(library, token=token, port=port, uploads=Path(uploads), stop=stop),
            log_config=None,
            access_log=False,  # It would print the token.
            ws="none",
            lifespan="off",
            proxy_headers=False,
            timeout_graceful_shutdown=LAST_REQUESTS_S,
        )
        server = uvicorn.Server(config)
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        analysis = threading.Thread(target=library.fill_rows, args=(stop, jobs), daemon=True)
        thread.start()
        analysis.start()
        try:
            yield Served(f"http://{LOOPBACK}:{port}/?token={token}", thread)
        finally:
            server.should_exit = True
            stop.set()
            thread.join()
            analysis.join()


def _listen(port: int | None) -> socket.socket:
    if port is None:
        with suppress(OSError):
            return socket.create_server((LOOPBACK, USUAL_PORT))
    try:
        return socket.create_server((LOOPBACK, port or 0))
    except OSError as error:
        cause = error.strerror and error.strerror.partition(" (")[0]
        message = f"Port {port} cannot be used ({cause}): give another with --port, or none"
        raise OutputError("port_unavailable", message) from error
