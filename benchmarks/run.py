"""Measure pcgkit beside BioSPPy, on the same recordings in the same run, and print Markdown.

Usage: python benchmarks/run.py [--data DIR] [--files N] [--quick]. Run it on an idle machine.
"""

import argparse
import compileall
import json
import subprocess
import sys
import tempfile
import venv
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import pooch
import recordings
from measure import Command, CommandFailedError, Cost, measure

import pcgkit
from pcgkit.datasets.loading import data_root

HERE = Path(__file__).parent
PCGKIT = (sys.executable, "-m", "pcgkit")
# BioSPPy imports peakutils without declaring it. The other two read and resample its input.
BIOSPPY_PACKAGES = ("biosppy==2.2.4", "peakutils", "soundfile", "soxr")
CLIP_S = 20
MILLION = 1_000_000

Row = Sequence[str]


@dataclass(frozen=True)
class Bench:
    """The programs and the recordings of one run."""

    biosppy_python: Path
    files: list[Path]
    scratch: Path
    repeats: int
    hour_s: float
    patience_s: int

    def biosppy(self, files: Sequence[Path]) -> Command:
        """Return the command that gives these files to BioSPPy."""
        listed = recordings.write_list(files, self.scratch / "list.txt")
        return self.biosppy_python, HERE / "run_biosppy.py", listed


def main() -> None:
    """Run every measurement, printing each table as it is ready."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="the folder that holds circor/")
    parser.add_argument("--files", type=int, help="use only this many of its recordings")
    parser.add_argument("--quick", action="store_true", help="a trial: 40 files, short signals")
    parser.add_argument(
        "--biosppy",
        type=Path,
        default=Path(pooch.os_cache("pcgkit-benchmarks")) / "biosppy",
        help="where to keep BioSPPy's environment (default: %(default)s)",
    )
    arguments = parser.parse_args()
    count = 40 if arguments.quick else arguments.files
    files = recordings.circor_files(data_root(arguments.data), count)
    # pip compiles what it installs, but not a clone that is installed as editable.
    compileall.compile_dir(Path(pcgkit.__file__).parent, quiet=1)
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(
            biosppy_python=install_biosppy(arguments.biosppy),
            files=files,
            scratch=Path(scratch),
            repeats=3 if arguments.quick else 7,
            hour_s=120 if arguments.quick else 3600,
            patience_s=6 if arguments.quick else 15,
        )
        folder = recordings.link_folder(files, bench.scratch / "folder")
        results = bench.scratch / "results.jsonl"
        # First, so that it also brings both programs' files into the disk cache.
        cold = cold_start_row(bench)
        one_core = measure((*PCGKIT, "analyze", "--json", folder), output=results)
        rows = [folder_row(bench, one_core), two_cores_row(folder), cold, *long_rows(bench)]
        print_table(("work", "pcgkit", "BioSPPy", "ratio"), rows)
        print_table(("stage", "CPU seconds for an hour", "share"), list(stage_rows(bench, folder)))
        million = list(million_rows(bench, folder, one_core, results))
        print_table(("a million such recordings", "core-hours", "output"), million)
    quick = ["--quick"] if arguments.quick else []
    subprocess.run([sys.executable, HERE / "live.py", *quick], check=True)


def install_biosppy(folder: Path) -> Path:
    """Return the Python of an environment with BioSPPy, which is made on first use."""
    python = folder / "bin" / "python"
    if not python.exists():
        venv.create(folder, with_pip=True, symlinks=True)
    install = [python, "-m", "pip", "install", "--quiet", *BIOSPPY_PACKAGES]
    subprocess.run(install, check=True, stdout=sys.stderr)
    return python


def cold_start_row(bench: Bench) -> Row:
    """Time a new process on one clip. The two programs take turns, after a turn that is dropped."""
    clip = recordings.write_joined(bench.files, bench.scratch / "clip.wav", CLIP_S, 4000)
    commands = (*PCGKIT, "analyze", clip), bench.biosppy([clip])
    turns = [[measure(command).wall_s for command in commands] for _ in range(bench.repeats + 1)]
    ours, theirs = map(median, zip(*turns[1:], strict=True))
    work = f"one {CLIP_S} s file, from cold"
    return work, f"{ours:.2f} s", f"{theirs:.2f} s", f"{theirs / ours:.1f} times as fast"


def folder_row(bench: Bench, ours: Cost) -> Row:
    """Set the time for the whole folder on one core beside BioSPPy's."""
    audio_s = recordings.duration_s(bench.files)
    theirs = measure(bench.biosppy(bench.files))
    return (
        f"{len(bench.files):,} files of CirCor ({audio_s / 3600:.1f} h), one core",
        *(f"{audio_s / cost.cpu_s:,.0f} s of audio a CPU second" for cost in (ours, theirs)),
        f"{theirs.cpu_s / ours.cpu_s:.1f} times as fast",
    )


def two_cores_row(folder: Path) -> Row:
    """Time the folder on one core and on two, in turns, because wall times vary from run to run."""
    command = *PCGKIT, "analyze", "--json", folder
    gains = sorted(
        measure(command).wall_s / measure((*command, "--jobs", "2"), cores=2).wall_s
        for _ in range(3)
    )
    spread = f"{gains[0]:.2f} to {gains[-1]:.2f} in three turns"
    return "the same, two cores", f"{median(gains):.2f} times one core ({spread})", "", ""


def long_rows(bench: Bench) -> Iterator[Row]:
    """Measure the time and the memory that single long recordings take."""
    first_cpu_s = None
    for hours, rate in ((1, 2000), (10, 2000), (1, 48_000)):
        length_s = hours * bench.hour_s
        file = recordings.write_joined(bench.files, bench.scratch / "long.wav", length_s, rate)
        ours = measure((*PCGKIT, "analyze", "--json", file))
        first_cpu_s = first_cpu_s or ours.cpu_s
        growth = f" ({ours.cpu_s / first_cpu_s:.1f} times the row above)" if hours > 1 else ""
        row = (
            f"{length_s / 3600:.2g} h at {rate // 1000} kHz",
            f"{ours.cpu_s:.1f} CPU s{growth}, {ours.peak_mb:,.0f} MB",
        )
        try:
            # Its time grows with the square of the length: ten hours would take days.
            theirs = measure(bench.biosppy([file]), most_cpu_s=bench.patience_s)
        except CommandFailedError as error:
            yield *row, str(error), ""
        else:
            ratio = f"{theirs.cpu_s / ours.cpu_s:.1f} times as fast"
            yield *row, f"{theirs.cpu_s:.1f} CPU s, {theirs.peak_mb:,.0f} MB", ratio


def stage_rows(bench: Bench, folder: Path) -> Iterator[Row]:
    """Split the time for the folder by stage."""
    profile = bench.scratch / "stages.json"
    measure((sys.executable, HERE / "stages.py", folder), output=profile)
    seconds = json.loads(profile.read_text())
    hours, total = recordings.duration_s(bench.files) / 3600, sum(seconds.values())
    for stage, cpu_s in {**seconds, "all": total}.items():
        yield stage, f"{cpu_s / hours:.2f}", f"{100 * cpu_s / total:.0f} %"


def million_rows(bench: Bench, folder: Path, analyze: Cost, results: Path) -> Iterator[Row]:
    """Scale each command's cost on the folder up to a million recordings."""
    labels, table = bench.scratch / "labels", bench.scratch / "beats.parquet"
    runs = {
        "`analyze --json`": (analyze, [results]),
        "`segment`": (measure((*PCGKIT, "segment", folder, "--out", labels)), labels.iterdir()),
        "`beats`, as Parquet": (measure((*PCGKIT, "beats", folder, "--out", table)), [table]),
    }
    scale = MILLION / len(bench.files)
    for name, (cost, written) in runs.items():
        gigabytes = scale * sum(path.stat().st_size for path in written) / 1e9
        yield name, f"{scale * cost.cpu_s / 3600:.1f}", f"{gigabytes:.1f} GB"


def print_table(header: Row, rows: Sequence[Row]) -> None:
    """Print a Markdown table and a blank line."""
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(row)} |")
    print(flush=True)


if __name__ == "__main__":
    main()
