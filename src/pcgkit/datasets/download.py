"""Download a public collection. Its folder appears only once it is whole and checked."""

import logging
import os
import shutil
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from pcgkit.datasets.springer import FILE_NAME, read_springer
from pcgkit.errors import InputError, Notice, OutputError, UsageError
from pcgkit.io.archive import check_sums, sha256, unpack
from pcgkit.io.atomic import explain_write_errors

PHYSIONET = "https://physionet.org"
TIMEOUT_S = 60  # of silence from the server
CHUNK_BYTES = 2**16

Progress = Callable[[str, int, int | None], None]  # a file's name, its bytes so far, and its size


@dataclass(frozen=True)
class Part:
    """One file to download.

    Attributes:
        address: Its path on the server.
        sha256: Its checksum, if one is known.
        into: For an archive with one top folder, where that folder's content goes.
        newer_address: A path that is tried first. A mirror may have only `address`.
        saved_as: A pattern for the other names under which a browser saves it.
    """

    address: str
    sha256: str | None = None
    into: str | None = None
    newer_address: str | None = None
    saved_as: str | None = None

    @property
    def name(self) -> str:
        """The file's own name."""
        return PurePosixPath(self.address).name


@dataclass(frozen=True)
class Download:
    """A collection's files, its credit, and a check of the unpacked folder."""

    parts: tuple[Part, ...]
    size: str
    credit: str
    check: Callable[[Path], object] | None = None


DOWNLOADS = {
    "physionet2016": Download(
        parts=(
            Part(
                "files/challenge-2016/1.0.0/training.zip",
                "e750fbfd0ca60288f44eb45e4065b356defb821f249baa28b8cb02b576ae6dcb",
            ),
            Part(
                "files/challenge-2016/1.0.0/annotations.zip",
                "142e265049e33136f9d9da6886a88f0a2401be674988aa6a6cfaef7ff55a1f0b",
                into="annotations",
            ),
        ),
        size="201 MB",
        credit="ODC-By 1.0. PhysioNet/CinC Challenge 2016; Liu et al., Physiol. Meas. 37, 2016",
    ),
    "circor": Download(
        parts=(
            Part(
                "static/published-projects/circor-heart-sound/"
                "the-circor-digiscope-phonocardiogram-dataset-1.0.3.zip",
                into=".",
                newer_address="content/circor-heart-sound/get-zip/1.0.3/",
                saved_as="*circor*.zip",
            ),
        ),
        size="449 MB",
        credit="ODC-By 1.0. CirCor DigiScope; Oliveira et al., IEEE JBHI 26, 2022",
        check=check_sums,
    ),
    "springer": Download(
        parts=(Part(f"files/hss/1.0/{FILE_NAME}"),),
        size="one file",
        credit="Springer, Tarassenko and Clifford, IEEE TBME 63, 2016",
        check=lambda folder: read_springer(folder / FILE_NAME),
    ),
}


def find_download(name: str) -> Download:
    """Return what there is to download under a name."""
    if name not in DOWNLOADS:
        raise UsageError(
            "bad_option", f"There is no download {name!r}: choose from {', '.join(DOWNLOADS)}"
        )
    return DOWNLOADS[name]


def download(
    name: str,
    root: Path,
    *,
    origin: str = PHYSIONET,
    overwrite: bool = False,
    progress: Progress = lambda *_: None,
) -> list[Notice]:
    """Fetch, check and unpack a collection into `root / name`, and return any warnings.

    Args:
        name: A key of `DOWNLOADS`.
        root: The folder of collections.
        origin: A server laid out as PhysioNet's, or files that were fetched by hand: their
            folder, or the one file. For those, a checksum that differs is only a warning.
        overwrite: Whether a collection that is there may be replaced. Files that the download
            does not hold, such as a user's corrections, stay.
        progress: Called as the bytes arrive.
    """
    wanted, target, warnings = find_download(name), root / name, []
    remote = origin.startswith(("http://", "https://"))
    if not remote and len(wanted.parts) > 1 and Path(origin).is_file():
        raise UsageError("bad_option", f"{name} has several files: give --from their folder")
    with explain_write_errors(target):
        if target.exists() and not overwrite:
            raise OutputError("exists", f"{target} exists: replace it with --overwrite")
        root.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".pcgkit-", dir=root) as scratch:
            draft = Path(scratch, "collection")
            draft.mkdir()
            for part in wanted.parts:
                file = (
                    _fetch(part, origin, Path(scratch), progress)
                    if remote
                    else _find(part, Path(origin))
                )
                if part.sha256 not in (None, sha256(file, str(file))):
                    if remote:
                        raise _by_hand(
                            "bad_checksum", _urls(part, origin)[0], "has an unexpected checksum"
                        )
                    warnings.append(Notice("bad_checksum", f"{file} has an unexpected checksum."))
                if part.name.endswith(".zip"):
                    unpack(file, draft / (part.into or ""), strip_top=part.into is not None)
                else:
                    shutil.copyfile(file, draft / part.name)
            if wanted.check:
                wanted.check(draft)
            _publish(draft, target)
    return warnings


def _find(part: Part, origin: Path) -> Path:
    """Return the file that was downloaded by hand, or where it was expected."""
    if origin.is_file():
        return origin
    expected = origin / part.name
    others = sorted(origin.glob(part.saved_as)) if part.saved_as else []
    return others[-1] if others and not expected.exists() else expected


def _publish(draft: Path, target: Path) -> None:
    """Put a folder in the place of another, keeping the files that only the old one has."""
    if not target.exists():
        draft.rename(target)
        return
    for old in target.rglob("*"):
        new = draft / old.relative_to(target)
        if (old.is_file() or old.is_symlink()) and not os.path.lexists(new):
            new.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(old, new, follow_symlinks=False)
    replaced = draft.with_name("replaced")
    try:
        target.rename(replaced)
        draft.rename(target)
    finally:
        if not target.exists():
            replaced.rename(target)


class _Meter:
    """A progress bar as pooch expects one."""

    def __init__(self, name: str, progress: Progress) -> None:
        self.name, self.progress, self.done, self.total = name, progress, 0, 0

    def update(self, count: int) -> None:
        self.done += count
        self.progress(self.name, min(self.done, self.total or self.done), self.total or None)

    def reset(self) -> None:
        self.done = 0

    def close(self) -> None:
        """Leave the bar to its owner."""


def _fetch(part: Part, origin: str, folder: Path, progress: Progress) -> Path:
    import pooch
    import requests

    pooch.get_logger().setLevel(logging.WARNING)
    urls, causes = _urls(part, origin), []
    for url in urls:
        downloader = pooch.HTTPDownloader(
            progressbar=_Meter(part.name, progress), chunk_size=CHUNK_BYTES, timeout=TIMEOUT_S
        )
        try:
            return Path(pooch.retrieve(url, None, part.name, folder, None, downloader))
        except requests.HTTPError as error:
            status = getattr(error.response, "status_code", "unknown")
            causes.append(f"was refused with status {status}")
        except requests.RequestException as error:
            cause = f"did not arrive ({type(error).__name__})"
            raise _by_hand("download_failed", url, cause) from error
    raise _by_hand("download_failed", urls[0], causes[0])


def _urls(part: Part, origin: str) -> list[str]:
    return [f"{origin.rstrip('/')}/{path}" for path in (part.newer_address, part.address) if path]


def _by_hand(code: str, url: str, cause: str) -> InputError:
    return InputError(
        code,
        f"{url} {cause}: try again, or download the collection's files by hand "
        "and name their folder with --from",
    )
