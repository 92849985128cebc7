"""Score the extra sounds: on patients, under a cut, and on simulations.

Usage: python benchmarks/extra_sounds.py [SPLIT]. The split is `test` unless another is named, and
`PCGKIT_DATA` is the folder of the collections, with `bmd-hs` among them. It prints the tables of
docs/accuracy.md#extra-sounds.
"""

import csv
import os
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
from simulated_sounds import CONDITIONS, KINDS, add_sound, draw_heart

import pcgkit
from pcgkit.arrays import Floats
from pcgkit.datasets import load_examples
from pcgkit.evaluation.intervals import proportion
from pcgkit.evaluation.tables import with_interval
from pcgkit.preprocess import SAMPLE_RATE

CLIPS = 20  # of each sound in each condition
FASTEST_HOST_BPM = 100  # Faster hearts have no room for every delay that is drawn.
HOST_HZ = 70  # the pitch of S1 and S2 that an added sound's is drawn against
CUT_S = 0.5


def kinds_in(recording: pcgkit.Recording, cut_s: float = 0) -> set[str]:
    """Return the kinds of extra sound that are reported, after cutting off the start."""
    samples = recording.samples[..., round(cut_s * recording.sample_rate) :]
    return {sound.kind for sound in pcgkit.analyze(samples, recording.sample_rate).extra_sounds}


def print_share(label: str, answers: Sequence[tuple[str, bool]]) -> None:
    """Print a table's row, given each case's person and whether it counts."""
    people, counted = zip(*answers, strict=True)
    share = with_interval(proportion(people, counted))
    print(f"| {label} | {sum(counted)} of {len(counted)} | {share} |")


def score_patients(split: str) -> None:
    """Print how often patients have their disease's sound, and how many sounds a cut changes."""
    folder = Path(os.environ["PCGKIT_DATA"], "bmd-hs")
    snaps: dict[str, list[tuple[str, bool]]] = {}
    changes: list[tuple[str, bool]] = []

    def heard(person: str, recording: pcgkit.Recording) -> set[str]:
        whole, cut = kinds_in(recording), kinds_in(recording, CUT_S)
        changes.extend((person, kind not in whole & cut) for kind in whole | cut)
        return whole

    for row in csv.DictReader((folder / "train.csv").read_text().splitlines()):
        person = row["patient_id"]
        files = [folder / "train" / f"{row[key]}.wav" for key in row if "_sup_" in row[key]]
        has_snap = ["opening_snap" in heard(person, pcgkit.read(file)) for file in files]
        group = "with mitral stenosis" if row["MS"] == "1" else "without it"
        snaps.setdefault(group, []).append((person, any(has_snap)))
    for group, answers in sorted(snaps.items()):
        print_share(f"A snap at any site, in BMD-HS's patients {group}", answers)
    for each in load_examples(collections=["physionet2016", "circor"], split=split):
        heard(each.person, each.recording())
    print_share(f"Sounds that come or go when the first {CUT_S} s is cut", changes)
    prolapse = [
        each for each in load_examples(collections=["physionet2016"]) if each.diagnosis == "MVP"
    ]
    clicks = [(each.person, "click" in kinds_in(each.recording())) for each in prolapse]
    print_share("Click: recordings of mitral prolapse", clicks)


def healthy_adults(split: str) -> list[pcgkit.Analysis]:
    """Return the results of normal recordings that are slow enough to take a sound."""
    examples = load_examples(collections=["physionet2016", "senssmarttech"], split=split)
    results = (pcgkit.analyze(each.recording()) for each in examples if not each.abnormal)
    return [each for each in results if (each.heart_rate_bpm or np.inf) < FASTEST_HOST_BPM]


def with_added_sound(host: pcgkit.Analysis, name: str, rng: np.random.Generator) -> Floats:
    """Return a real recording with a simulated sound after the peak of each S1 or S2."""
    samples = host.signal().samples.copy()
    state = pcgkit.State[KINDS[name].reference.upper()]
    spans = (host.segmentation.spans(state) * SAMPLE_RATE).astype(int)
    peaks = np.array(
        [start + np.abs(samples[start:end]).argmax() for start, end in spans if start < end]
    )
    add_sound(samples, name, peaks / SAMPLE_RATE, HOST_HZ, np.median(np.abs(samples[peaks])), rng)
    return samples


def percent_right(name: str | None, clips: Iterable[Floats]) -> int:
    """Return in how many clips `analyze` finds the sound, or with no name, finds none."""
    results = (pcgkit.analyze(clip, SAMPLE_RATE) for clip in clips)
    found = [{sound.kind for sound in result.extra_sounds} for result in results]
    right = [name.split()[-1] in kinds if name else not kinds for kinds in found]
    return round(100 * sum(right) / len(right))


def main(split: str = "test") -> None:
    """Print the patients' table. Then a row for each sound, and a column for each condition."""
    score_patients(split)
    hosts, rng = healthy_adults(split), np.random.default_rng(list(split.encode()))
    print("| per cent |", " | ".join(CONDITIONS), "| real |")
    print("|---" * (len(CONDITIONS) + 2) + "|")
    for name in (*KINDS, None):
        row: list[object] = [name or "none"]
        for condition in CONDITIONS:
            row.append(
                percent_right(name, (draw_heart(name, condition, rng)[0] for _ in range(CLIPS)))
            )
        chosen = (hosts[index] for index in rng.choice(len(hosts), CLIPS))
        row.append(
            percent_right(name, (with_added_sound(each, name, rng) for each in chosen))
            if name
            else ""
        )
        print("|", " | ".join(map(str, row)), "|")


if __name__ == "__main__":
    main(*sys.argv[1:])
