"""What a whole process costs, as the operating system counts it. Linux and macOS only."""

import os
import resource
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from pcgkit.parallel import ONE_THREAD

Command = Sequence[str | Path]

_BYTES_IN_RSS_UNIT = 1 if sys.platform == "darwin" else 1024


class Cost(NamedTuple):
    """CPU time includes the workers'. Memory is the peak resident size of the largest process."""

    cpu_s: float
    wall_s: float
    peak_mb: float


class CommandFailedError(Exception):
    """A measured command ended with an error, so its cost means nothing."""


def measure(
    *commands: Command, cores: int = 1, output: Path | None = None, most_cpu_s: int | None = None
) -> Cost:
    """Run commands side by side on so many cores, with their results sent to `output` or away."""
    limit = partial(_limit, cores, most_cpu_s)
    environment = os.environ | ONE_THREAD | {"MPLBACKEND": "Agg"}
    with Path(output or os.devnull).open("wb") as results, tempfile.TemporaryFile() as errors:
        start = time.perf_counter()
        processes = [
            subprocess.Popen(each, stdout=results, stderr=errors, env=environment, preexec_fn=limit)
            for each in commands
        ]
        usages = []
        for process in processes:
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
            usages.append(usage)
        wall_s = time.perf_counter() - start
        status = next((each.returncode for each in processes if each.returncode), 0)
        if status == -signal.SIGXCPU:
            raise CommandFailedError(f"stopped after {most_cpu_s} CPU s")
        if status:
            errors.seek(0)
            last_lines = errors.read().decode(errors="replace").splitlines()[-1:]
            raise CommandFailedError(": ".join([f"fails with status {status}", *last_lines]))
    return Cost(
        cpu_s=sum(usage.ru_utime + usage.ru_stime for usage in usages),
        wall_s=wall_s,
        peak_mb=max(usage.ru_maxrss for usage in usages) * _BYTES_IN_RSS_UNIT / 1e6,
    )


def _limit(cores: int, most_cpu_s: int | None) -> None:
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[-cores:])
    if most_cpu_s is not None:
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_CPU, (most_cpu_s, most_cpu_s + 1))
