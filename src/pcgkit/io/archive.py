"""Unpack a zip archive without leaving its folder, and check what came out."""

import hashlib
import zipfile
import zlib
from io import BufferedReader
from pathlib import Path, PureWindowsPath
from typing import cast

from pcgkit.errors import InputError
from pcgkit.io import limits
from pcgkit.io.opening import damaged, open_input, quoted

SUMS_FILE = "SHA256SUMS.txt"  # PhysioNet puts one in each project's archive


def unpack(file: Path, folder: Path, *, strip_top: bool) -> None:
    """Unpack into a folder. With `strip_top`, a single top folder of the archive is left out."""
    # pooch.Unzip would neither bound the size nor leave out the top folder.
    try:
        with zipfile.ZipFile(file) as archive:
            members = [m for m in archive.infolist() if not m.is_dir()]
            members = [m for m in members if not m.filename.startswith("__MACOSX/")]
            limits.check_size(file.name, sum(member.file_size for member in members))
            tops = {member.filename.rpartition("/")[0].partition("/")[0] for member in members}
            for member in members:
                if not _stays_inside(member.filename):
                    raise damaged(file.name, "an archive", f"{quoted(member.filename)} leads out")
                if strip_top and len(tops) == 1:
                    member.filename = member.filename.split("/", 1)[-1]
                archive.extract(member, folder)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise damaged(file.name, "an archive", str(error)) from error


def check_sums(folder: Path) -> None:
    """Compare every file with the list of checksums that came in the archive."""
    with open_input(folder / SUMS_FILE, f"The archive's {SUMS_FILE}") as stream:
        lines = stream.read().decode(errors="replace").splitlines()
    for line in filter(str.strip, lines):
        expected, _, name = line.partition(" ")
        name = name.strip(" *")
        if not _stays_inside(name) or sha256(folder / name, name) != expected.lower():
            raise InputError(
                "bad_checksum", f"{quoted(name)} does not match {SUMS_FILE}: download it again"
            )


def sha256(path: Path, file: str) -> str:
    """Return a file's checksum. `file` is what messages call it."""
    with open_input(path, file) as stream:
        return hashlib.file_digest(cast(BufferedReader, stream), "sha256").hexdigest()


def _stays_inside(name: str) -> bool:
    path = PureWindowsPath(name)  # which knows both kinds of slash, and drives
    return not path.anchor and ".." not in path.parts
