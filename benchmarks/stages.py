"""Split the time of `pcgkit analyze --json` by stage, with a sampling profiler.

Usage: python benchmarks/stages.py FOLDER. It prints the CPU seconds of each stage as JSON.
"""

import json
import os
import signal
import sys
import time
from collections import Counter
from contextlib import redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from types import FrameType

from pcgkit.cli.main import main as pcgkit

SAMPLE_EVERY_S = 0.001
START_UP = "start-up"
# A sample goes to the innermost call on the stack whose module begins with one of these names.
STAGES = {
    "read": ("pcgkit.io", "pcgkit.analysis.inputs", "pcgkit.datasets"),
    "resample": ("pcgkit.dsp.resample",),
    "check and repair": ("pcgkit.preprocess",),
    "features": ("pcgkit.network.features",),
    "networks": ("pcgkit.models.file", "pcgkit.network.inference"),
    "decode": ("pcgkit.network", "pcgkit.analysis.pipeline"),
    "exact times": ("pcgkit.beat.exact_times",),
    "typical beat and findings": (
        "pcgkit.beat",
        "pcgkit.measures",
        "pcgkit.findings",
        "pcgkit.classifiers",
    ),
    "output": ("pcgkit.analysis.result", "pcgkit.cli"),
}


def stage_of(frame: FrameType | None) -> str:
    """Return the stage that a stack is in."""
    modules = []
    while frame is not None:
        modules.append(frame.f_globals.get("__name__", ""))
        frame = frame.f_back
    if not any(module.startswith("importlib") for module in modules):
        for module in modules:
            for stage, prefixes in STAGES.items():
                if module.startswith(prefixes):
                    return stage
    return START_UP


def profile(folder: str) -> dict[str, float]:
    """Analyse a folder, and return the CPU seconds of each stage."""
    seconds: Counter[str] = Counter()
    last = 0.0

    def sample(_signal: int, frame: FrameType | None) -> None:
        # Signals wait while compiled code runs, so a sample stands for all the time since the last.
        nonlocal last
        now = time.thread_time()
        seconds[stage_of(frame)] += now - last
        last = now

    signal.signal(signal.SIGPROF, sample)
    signal.setitimer(signal.ITIMER_PROF, SAMPLE_EVERY_S, SAMPLE_EVERY_S)
    with (
        Path(os.devnull).open("w") as away,
        redirect_stdout(away),
        redirect_stderr(away),
        suppress(SystemExit),
    ):
        pcgkit(["analyze", "--json", folder])
    signal.setitimer(signal.ITIMER_PROF, 0)
    return {stage: seconds[stage] for stage in (START_UP, *STAGES)}


if __name__ == "__main__":
    print(json.dumps(profile(sys.argv[1])))
