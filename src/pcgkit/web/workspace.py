"""The folders that the user gave. The viewer saves through this module, and so only there."""

import os
import shutil
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from pcgkit.errors import OutputError
from pcgkit.io.atomic import explain_write_errors


class Workspace:
    """Where one run may write: in `out`, or else in the folders of its manifest and its paths.

    Attributes:
        home: The folder of `corrections.csv`, the history and dropped recordings.
        beside: Whether labels go beside their recordings, rather than under `home`.
    """

    def __init__(
        self, paths: Sequence[Path] = (), manifest: Path | None = None, out: Path | None = None
    ) -> None:
        given = [path for path in (manifest, *paths) if path] or [Path()]
        folders = [out] if out else [p if os.path.isdir(p) else p.parent for p in given]  # noqa: PTH112
        self.home, self.beside = folders[0], out is None
        # The real path of each folder, by each way to spell it.
        self._roots = {spell(f): real_path(f) for f in folders for spell in (_absolute, real_path)}

    def holds(self, file: Path) -> bool:
        """Return whether a file is in one of the folders, or below one with no link on the way."""
        return self._root_of(file) is not None

    def write(self, files: Mapping[Path, bytes | Path], *, like: Path | None = None) -> None:
        """Write several files, and put them in place in order once all of them are complete.

        A full disk therefore changes none. A link is replaced, and what it points at is left alone.

        Args:
            files: The content of each, or a file to copy.
            like: The file whose permissions a new one gets, so that private labels stay private.
        """
        for file in files:
            self._check(file)
        drafts = {file: file.with_name(f".pcgkit-{os.urandom(6).hex()}") for file in files}
        try:
            for file, content in files.items():
                with explain_write_errors(file):
                    file.parent.mkdir(parents=True, exist_ok=True)
                    if isinstance(content, Path):
                        shutil.copyfile(content, drafts[file])
                    else:
                        drafts[file].write_bytes(content)
                    with suppress(OSError):
                        mode = (file if file.exists() else like or file).stat().st_mode
                        drafts[file].chmod(mode | 0o200)  # Windows replaces no read-only file.
            for file, draft in drafts.items():
                with explain_write_errors(file):
                    draft.replace(file)
        finally:
            for draft in drafts.values():
                with suppress(OSError):
                    draft.unlink()

    def _root_of(self, file: Path) -> Path | None:
        folder, real = _absolute(file.parent), real_path(file.parent)
        for above in (folder, *folder.parents):
            if (root := self._roots.get(above)) and root / folder.relative_to(above) == real:
                return root
        return None

    def _check(self, file: Path) -> None:
        if (root := self._root_of(file)) is None:
            message = f"{file} would be written through a link: choose another place"
            raise OutputError("cannot_write", message)
        if self.beside and not root.exists():  # Making it again would stand in its way.
            raise OutputError(
                "not_found", f"The folder {root} is gone: put it back, and save again"
            )


def _absolute(path: Path) -> Path:
    return Path(os.path.abspath(path))  # noqa: PTH100 (Path.resolve follows links)


def real_path(path: Path) -> Path:
    """Return an absolute path with every link followed. The file need not exist."""
    return Path(os.path.realpath(path))
