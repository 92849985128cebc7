"""Every version of a recording's labels, as plain files that are filed by the recording's content.

A version is `.pcgkit-history/KEY/TIME_KIND_DRAFT_CHANNEL.tsv`. None is ever changed or removed,
except that a draft gives way to a later state of the same draft.
"""

import hashlib
import os
import re
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote, unquote

from pcgkit.errors import InputError
from pcgkit.io.companions import record_files
from pcgkit.web.workspace import Workspace

FOLDER = ".pcgkit-history"  # Hidden, so that no search for recordings looks into it.
# Saved from the page; replaced by a save; being edited; and left by the editor without a save.
SAVED, REPLACED, DRAFT, SET_ASIDE = "saved", "replaced", "draft", "set-aside"
_TIME = "%Y%m%dT%H%M%S.%fZ"
_NAME = re.compile(r"(\d{8}T\d{6}\.\d{6}Z)_([a-z-]+)_([0-9a-f]*)_(.*)\.tsv")


class Version(NamedTuple):
    """One file of labels.

    Attributes:
        kind: One of the four kinds above, or the name of a file outside the history.
        draft: For edits that were not saved, the identifier that their tab gave them.
        channel: The channel that the recording was listed with, or an empty string.
    """

    time: datetime
    kind: str
    draft: str
    channel: str
    file: Path


class History:
    """The versions of the labels of one recording, whatever it is called and wherever it lies."""

    def __init__(self, workspace: Workspace, key: str, channel: str | int | None = None) -> None:
        self.channel = "" if channel is None else str(channel)[:12]
        self._workspace = workspace
        self._folder = workspace.home / FOLDER / key

    def versions(self) -> list[Version]:
        """Return every version, of any channel, the oldest first."""
        found = (_NAME.fullmatch(file.name) for file in self._folder.glob("*.tsv"))
        return sorted(
            Version(
                datetime.fromisoformat(name[1]),
                name[2],
                name[3],
                unquote(name[4]),
                self._folder / name[0],
            )
            for name in filter(None, found)
        )

    def has_draft(self) -> bool:
        """Return whether the last thing done to the labels was an edit that nobody has saved."""
        own = [each.kind for each in self.versions() if self.channel in ("", each.channel)]
        return own[-1:] == [DRAFT]

    def has_kept(self, content: bytes) -> bool:
        """Return whether some labels are among those that were saved or replaced."""
        wanted = content_digest(content)
        return any(digest(each.file) == wanted for each in self.versions() if not each.draft)

    def file_for(self, kind: str, time: datetime, draft: str = "") -> Path:
        """Return where a new version goes."""
        channel = quote(self.channel, safe="", errors="replace")
        return self._folder / f"{time.astimezone(UTC):{_TIME}}_{kind}_{draft}_{channel}.tsv"

    def keep_draft(self, draft: str, time: datetime, content: bytes, *, set_aside: bool) -> None:
        """Keep the state of a draft at some time, in place of its earlier states."""
        earlier = [each for each in self.versions() if each.draft == draft]
        if earlier and earlier[-1].time >= time:  # A request that the page gave up on came late.
            return
        if not (set_aside and self.has_kept(content)):
            file = self.file_for(SET_ASIDE if set_aside else DRAFT, time, draft)
            self._workspace.write({file: content})
        for each in earlier:
            each.file.unlink(missing_ok=True)


def keys_with_drafts(workspace: Workspace) -> list[str]:
    """Return the key of each recording whose last edits nobody has saved."""
    keys = {file.parent.name for file in workspace.home.glob(f"{FOLDER}/*/*_{DRAFT}_*")}
    return [key for key in keys if History(workspace, key).has_draft()]


def content_key(file: Path) -> str:
    """Return the fingerprint of a recording's samples: for a WFDB record, its largest file's."""
    return fingerprint(max(record_files(file), key=size))


def may_have_key(file: Path, key: str) -> bool:
    """Return whether a recording has the size that a key states. This is quick."""
    return key.startswith(f"{max(map(size, record_files(file)))}-")


def fingerprint(file: Path) -> str:
    """Return `BYTES-DIGEST`, which identifies a file anywhere. It is empty if unreadable."""
    try:
        sha256 = digest(file)
    except InputError:
        return ""
    return sha256 and f"{size(file)}-{sha256[:32]}"


def digest(path: Path) -> str:
    """Return the SHA-256 of a file in hexadecimal, or an empty string if there is no file."""
    if not os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises on a name that is too long)
        return ""
    try:
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError as error:
        message = f"{path} cannot be read ({error.strerror}): check its permissions"
        raise InputError("cannot_read", message) from error


def content_digest(content: bytes) -> str:
    """Return what `digest` gives for a file with this content."""
    return hashlib.sha256(content).hexdigest()


def size(file: Path) -> int:
    """Return a file's size in bytes, or 0 if it cannot be told."""
    try:
        return file.stat().st_size
    except OSError:
        return 0
