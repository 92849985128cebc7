"""Check `trend` and `compare` on SensSmartTech's test subjects, and the cost of a long trend.

python benchmarks/over_time.py DIR joins each subject's recordings and follows them, then compares
rest with recovery from exercise. It draws the first subject's trend in trend.png. With HOURS..., it
measures the cost of trends of those lengths instead.
"""

import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import soundfile
from measure import measure

import pcgkit
from pcgkit.arrays import Floats
from pcgkit.datasets import load_examples, split_of
from pcgkit.datasets.example import Example
from pcgkit.dsp.resample import resample
from pcgkit.evaluation.intervals import percent, proportion
from pcgkit.plotting import render

RATE_HZ = 1000
TOLERANCE_S = 0.01
WINDOWS_S, PICTURED_WINDOW_S = (15, 10), 15


def both_channels(example: Example) -> Floats:
    """Return the sound and lead II, centred and scaled, and padded or cut to exactly 30 s."""
    assert example.ecg_file
    sound, ecg = pcgkit.read(example.file), pcgkit.read(example.ecg_file)
    lead = ecg.samples[:, ecg.channel_names.index("lead_II")]
    times_s = np.arange(30 * RATE_HZ) / RATE_HZ + (sound.first_time_s or 0)
    channels = [
        np.interp(times_s, (each.first_time_s or 0) + np.arange(len(x)) / each.sample_rate, x)
        for each, x in ((sound, sound.samples), (ecg, lead))
    ]
    return np.column_stack(channels) - np.median(channels, axis=1)


def print_joined(examples: Sequence[Example]) -> None:
    """Print how often a window of the joined recordings has the EMAT of its own recording."""
    rows = []
    for person in dict.fromkeys(each.person for each in examples):
        own = [each for each in examples if each.person == person]
        ecgs = [pcgkit.analyze(each.file, ecg=each.ecg_file).ecg for each in own]
        alone_s = np.array([ecg and ecg.emat_s for ecg in ecgs], float)
        samples = np.concatenate([both_channels(each) for each in own])
        joined = pcgkit.Recording(
            samples=samples, sample_rate=RATE_HZ, channel_names=("PCG", "ECG")
        )
        for window_s in WINDOWS_S:
            trend = pcgkit.trend(joined, ecg="ECG", window_s=window_s)
            table = trend.to_frame()
            if (person, window_s) == (examples[0].person, PICTURED_WINDOW_S):
                Path("trend.png").write_bytes(render(trend.plot(), "png", dpi=110))
            for start_s, emat_s in zip(table.start_s, table.emat_s, strict=True):
                rows.append(
                    (f"windows of {window_s} s", person, emat_s, alone_s[int(start_s // 30)])
                )
        beats = pcgkit.analyze(joined, ecg="ECG").to_frame()
        medians_s = beats.emat_s.groupby(beats.s1_start_s // 30).median().reindex(range(len(own)))
        rows += [
            ("one analysis, by 30 s", person, *pair)
            for pair in zip(medians_s, alone_s, strict=True)
        ]
    found = pd.DataFrame(rows, columns=["kind", "person", "joined", "alone"]).dropna(subset="alone")
    for kind, group in found.groupby("kind", sort=False):
        near = ((group.joined - group.alone).abs() <= TOLERANCE_S).tolist()
        within, none = percent(proportion(group.person.tolist(), near)), group.joined.isna().sum()
        print(f"{kind}: {within} % of {len(group)} within 10 ms; {none} have no EMAT")


def print_exercise(examples: Sequence[Example], folder: Path) -> None:
    """Print what `pcgkit compare --by activity` gives."""
    people = pd.read_csv(folder / "Demographics.csv", header=1, usecols=range(14)).set_index("PCG")
    activity = people.filter(like="activity").iloc[:, 0].map({"B": "before", "A": "after"})
    rows = [(each.file, each.ecg_file, each.patient, activity[each.file.stem]) for each in examples]
    manifest = pd.DataFrame(rows, columns=["file", "ecg", "patient", "activity"])
    print(pcgkit.compare(manifest, "activity", baseline="before"))


def print_costs(examples: Sequence[Example], lengths_h: Sequence[float]) -> None:
    """Print the CPU time and peak memory of `pcgkit trend` on a WAV at 4 kHz with an ECG."""
    pieces = [both_channels(each) for each in examples[:20]]
    pieces = [
        np.column_stack([resample(x / np.abs(x).max() / 2, RATE_HZ, 4000) for x in each.T])
        for each in pieces
    ]
    with tempfile.TemporaryDirectory() as folder:
        file, out = Path(folder, "long.wav"), Path(folder, "trend.csv")
        for hours in lengths_h:
            with soundfile.SoundFile(file, "w", 4000, 2) as sound:
                for number in range(round(hours * 120)):
                    sound.write(pieces[number % len(pieces)])
            flags = ["--ecg", "1", "--out", str(out), "--overwrite"]
            cost = measure([sys.executable, "-m", "pcgkit", "trend", file, *flags])
            print(f"{hours:g} h: {cost.cpu_s:.1f} CPU s, {cost.peak_mb:.0f} MB", flush=True)


if __name__ == "__main__":
    root, *hours = sys.argv[1:]
    tested = load_examples(Path(root), collections=["senssmarttech"])
    tested = [each for each in tested if split_of(each) == "test"]
    if hours:
        print_costs(tested, [float(each) for each in hours])
    else:
        print_joined(tested)
        print_exercise(tested, Path(root, "senssmarttech"))
