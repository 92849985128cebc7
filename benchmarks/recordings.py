"""The benchmark's inputs, all made from CirCor."""

from collections.abc import Sequence
from itertools import cycle
from pathlib import Path

import soundfile
import soxr


def circor_files(root: Path, count: int | None) -> list[Path]:
    """Return CirCor's recordings, or so many of them, evenly spread."""
    files = sorted((root / "circor").absolute().rglob("*.wav"))
    if not files:
        raise SystemExit(f"{root} holds no circor folder: get it with `pcgkit data`")
    return files[:: max(len(files) // (count or len(files)), 1)][:count]


def duration_s(files: Sequence[Path]) -> float:
    """Return the length of the recordings together."""
    return sum(soundfile.info(file).duration for file in files)


def write_joined(files: Sequence[Path], path: Path, length_s: float, sample_rate: int) -> Path:
    """Write one 16-bit recording of any length and rate, from recordings laid end to end."""
    left = round(length_s * sample_rate)
    with soundfile.SoundFile(path, "w", sample_rate, 1, "PCM_16") as joined:
        for file in cycle(files):
            samples, rate = soundfile.read(file, dtype="float32")
            # Halved, so that the resampler's overshoot does not clip.
            part = soxr.resample(samples / 2, rate, sample_rate)[:left]
            joined.write(part)
            left -= len(part)
            if not left:
                break
    return path


def write_list(files: Sequence[Path], path: Path) -> Path:
    """Write the list of files that BioSPPy's script reads."""
    path.write_text("".join(f"{file}\n" for file in files))
    return path


def link_folder(files: Sequence[Path], folder: Path) -> Path:
    """Make a folder that holds just these recordings."""
    folder.mkdir()
    for file in files:
        (folder / file.name).symlink_to(file)
    return folder
