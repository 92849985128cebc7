"""The archives of Python files that `pcgkit.js` unpacks."""

import gzip
import tarfile
import zlib
from collections.abc import Mapping
from io import BytesIO


def packed(files: Mapping[str, bytes]) -> bytes:
    """Return a gzipped tar file, which a browser unpacks far faster than its Python unzips.

    A file's date is its checksum. Python trusts cached bytecode while the source's date is the
    same, so the browser compiles just the files that a new export has changed.
    """
    content = BytesIO()
    with tarfile.open(fileobj=content, mode="w", format=tarfile.USTAR_FORMAT) as archive:
        for name, each in files.items():
            member = tarfile.TarInfo(name)
            member.size, member.mtime = len(each), zlib.crc32(each) // 2
            archive.addfile(member, BytesIO(each))
    return gzip.compress(content.getvalue(), 6, mtime=0)
