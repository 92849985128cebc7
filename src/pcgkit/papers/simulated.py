"""Simulated recordings that stand in for a collection, so that a quick run needs no download."""

import numpy as np

from pcgkit.datasets.example import Example
from pcgkit.io.atomic import atomic_write
from pcgkit.io.audio_writer import wav_bytes
from pcgkit.io.labels import write_labels
from pcgkit.papers.experiment import Experiment
from pcgkit.simulation.heart import simulate


def simulated_examples(
    experiment: Experiment,
    count: int,
    *,
    duration_s: float = 8.0,
    sample_rate: int = 2000,
    source: str = "simulated",
) -> list[Example]:
    """Write labelled recordings among an experiment's steps, and list them.

    Each person gives two recordings. Every other person has a murmur, and is abnormal.
    """
    examples = []
    for index in range(count):
        name, person = f"{source}-{index:03}", index // 2
        file = experiment.scratch(f"{name}.wav")
        rng = np.random.default_rng([experiment.seed, index, *source.encode()])
        made = simulate(
            duration_s=duration_s,
            sample_rate=sample_rate,
            heart_rate_bpm=rng.uniform(55, 100),
            murmur="systolic" if person % 2 else None,
            snr_db=rng.uniform(15, 30),
            seed=int(rng.integers(2**32)),
        )
        with atomic_write(file, overwrite=True) as draft:
            draft.write_bytes(wav_bytes(made.recording.samples, sample_rate))
        write_labels(made.segmentation, file.with_suffix(".tsv"), overwrite=True)
        examples.append(
            Example(
                name=name,
                file=file,
                collection="manifest",
                source=source,
                person=f"{source}/{person}",
                patient=name,
                abnormal=bool(person % 2),
                labels_file=file.with_suffix(".tsv"),
            )
        )
    return examples
