import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
import soundfile

import pcgkit

RATES_BPM = {"a.wav": 60, "b.wav": 80, "ward/a.wav": 100, "ward/c.wav": 120}


@pytest.fixture(scope="session")
def signals_by_name():
    return {
        name: pcgkit.simulate(duration_s=5, heart_rate_bpm=rate, irregularity=0).recording.samples
        for name, rate in RATES_BPM.items()
    }


@pytest.fixture
def rates_by_file(tmp_path, monkeypatch, signals_by_name):
    """Work in a folder that holds `in/`, with four recordings that their heart rates tell apart."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in/ward").mkdir(parents=True)
    for name, samples in signals_by_name.items():
        soundfile.write(f"in/{name}", samples, 4000)
    return {f"in/{name}": rate for name, rate in RATES_BPM.items()}


@pytest.fixture
def file_size_limit(monkeypatch):
    """Fail a write part of the way through, as a full disk does."""
    resource = pytest.importorskip("resource")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)  # Python would keep half a .pyc file.

    @contextmanager
    def limited(size_bytes):
        limits = resource.getrlimit(resource.RLIMIT_FSIZE)
        resource.setrlimit(resource.RLIMIT_FSIZE, (size_bytes, limits[1]))
        try:
            yield
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)

    return limited


@pytest.fixture
def files_in():
    """List every file under a folder, hidden ones too."""

    def listed(folder):
        paths = Path(folder).rglob("*")
        return sorted(path.relative_to(folder).as_posix() for path in paths if path.is_file())

    return listed


@pytest.fixture
def analysed(monkeypatch):
    """The files that are analysed in this process, in order."""
    from pcgkit.analysis import batch

    seen, analyze = [], batch._segment_file

    def noting(options, file, labels):
        seen.append(file.as_posix())
        return analyze(options, file, labels)

    monkeypatch.setattr(batch, "_segment_file", noting)
    return seen
