import os
from pathlib import Path
from types import SimpleNamespace

import pytest
import soundfile
from hypothesis import HealthCheck, settings
from threadpoolctl import threadpool_limits

import pcgkit
from pcgkit.parallel import ONE_THREAD

# The command line runs BLAS on one thread. With more, the last digits of a product differ.
threadpool_limits(1)
os.environ.update(ONE_THREAD)  # for subprocesses

settings.register_profile(
    "seeded",
    derandomize=True,
    max_examples=50,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data_root():
    if not os.environ.get("PCGKIT_DATA"):
        pytest.skip("needs real recordings: set PCGKIT_DATA to the folder of the collections")
    return Path(os.environ["PCGKIT_DATA"])


@pytest.fixture(scope="session")
def simulated():
    return pcgkit.simulate(duration_s=10, sample_rate=4000, heart_rate_bpm=72)


@pytest.fixture
def wav(tmp_path, simulated):
    path = tmp_path / "child.wav"
    soundfile.write(path, simulated.recording.samples, 4000)
    return path


@pytest.fixture
def run_cli(capsys):
    from pcgkit.cli.main import main

    def run(*args):
        capsys.readouterr()
        try:
            code = main([str(arg) for arg in args])
        except SystemExit as stop:
            code = stop.code
        out, err = capsys.readouterr()
        return SimpleNamespace(code=code or 0, out=out, err=err)

    return run
