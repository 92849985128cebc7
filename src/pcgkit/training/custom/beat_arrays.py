"""A cohort's whole beats as arrays, with the folds of `train`, for a model of the user's own."""

import math
import warnings
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pcgkit import extras
from pcgkit.analysis.inputs import FilePath
from pcgkit.analysis.options import AnalysisOptions
from pcgkit.analysis.result import Analysis
from pcgkit.arrays import Floats
from pcgkit.beat.edges import beat_anchors
from pcgkit.beat.spectra import beat_spectra
from pcgkit.classifiers.features import feature_groups, feature_names
from pcgkit.datasets.manifest import Entry
from pcgkit.datasets.roster import patient_name, read_roster, site_of
from pcgkit.datasets.study import make_study, study_of
from pcgkit.dsp.blocks import joined
from pcgkit.errors import InputWarning, UsageError
from pcgkit.evaluation.running import Progress, Runner
from pcgkit.io.atomic import atomic_write
from pcgkit.io.output_set import check_outputs
from pcgkit.io.sheet import TableSource
from pcgkit.preprocess import SAMPLE_RATE

KINDS = ("waveform", "spectrogram")
LONGEST_BEAT_S = 2.0  # A longer one is a pause, and would pad every other beat to its length.
LEAST_POWER = 1e-10  # of the recording's mean: -100 dB

Arrays = dict[str, NDArray[Any]]


def beat_arrays(
    manifest: TableSource,
    target: str | None = None,
    *,
    kind: str = "waveform",
    out: FilePath | None = None,
    positive: str | None = None,
    sites: str | Sequence[str] = (),
    model: FilePath | None = None,
    sample_rate: float | None = None,
    channel: str | int | None = None,
    encoding: str | None = None,
    start_s: float | None = None,
    end_s: float | None = None,
    seed: int = 0,
    jobs: int = 1,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Arrays:
    """Return a cohort's whole beats, each with its patient, label and fold. It needs `learn`.

    `kind` is `waveform` or `spectrogram`, and `out` is an `.npz` file to save them in. The other
    arguments are those of `study`. With no `target`, every label is 0.

    Returns:
        Arrays by name, such as `beats`, `lengths`, `patient`, `label` and `fold`.

    Warns:
        InputWarning: For whatever `train` would warn of, and for each file that cannot be read.
    """
    options = AnalysisOptions.from_arguments(locals(), Path.cwd())
    options.check()
    if kind not in KINDS:
        raise UsageError("bad_option", f"`kind=` is {kind!r}: choose from {', '.join(KINDS)}")
    if out is not None and Path(out).suffix.lower() != ".npz":
        raise UsageError("bad_format", f"{out} would hold NumPy's arrays: end it in .npz")
    if seed < 0 or (positive is not None and target is None):
        raise UsageError("bad_option", "Give `seed=` as 0 or more, and `positive=` a `target=`")
    extras.require("sklearn", extra="learn", purpose="Making folds")
    from pcgkit.training.custom.cohort import check_enough, measure_patients, pool_cohort
    from pcgkit.training.custom.validation import patient_folds

    roster = read_roster(manifest, [target] if target else [])
    roster = roster.at_sites([sites] if isinstance(sites, str) else sites)
    if target:
        study = study_of(roster, target).with_positive(positive)
    else:
        study = make_study(roster, "", ("",), dict.fromkeys(roster.patients, ""), {}, [])
    inputs = [roster.manifest, *(path for entry in roster.rows for path in entry.inputs)]
    check_outputs([Path(out)] if out else [], inputs, overwrite=overwrite)
    runner = Runner(jobs=jobs, progress=progress)
    measured = measure_patients(study.patients, options, runner, partial(_beats, kind))
    cohort = pool_cohort(study, measured)
    if target:
        truths, people = study.truths[cohort.usable], cohort.people[cohort.usable]
        check_enough(study, truths, people, "patients with usable audio of their own")
    folds = patient_folds(study, cohort, seed)

    rows = [
        (index, entry, *beats)
        for index, patient in enumerate(study.patients)
        for entry, beats in measured.described.get(patient, {}).items()
    ]
    owners, entries, beats, lengths = map(list, zip(*rows, strict=True))
    own = [measured.recordings[entry] for entry in entries]
    network = options.network()
    embedding = np.isin(feature_names(network), feature_groups(network)["embedding"])
    by_recording = {
        "patient": np.array([patient_name(each) for each in study.patients])[owners],
        "label": study.truths[owners],
        "fold": folds[owners],
    }
    recording = np.repeat(np.arange(len(entries)), list(map(len, beats)))
    arrays: Arrays = {
        "beats": _stacked(beats),
        "lengths": np.concatenate(lengths),
        **{name: values[recording] for name, values in by_recording.items()},
        "recording": recording,
        "typical_beats": np.array([each.typical_beat_db for each in own], np.float32),
        "embeddings": np.array([each.features[embedding] for each in own], np.float32),
        **{f"recording_{name}": values for name, values in by_recording.items()},
        "recording_file": np.array([str(entry.file) for entry in entries]),
        "recording_site": np.array([site_of(entry) or "" for entry in entries]),
        "classes": np.array(study.classes),
        "failed_files": np.array([each.file for each in runner.failures], str),
    }
    for notice in (*study.warnings, *cohort.warnings, *(each.error for each in runner.failures)):
        warnings.warn(notice.message, InputWarning, stacklevel=2)
    if out:
        with atomic_write(out, overwrite=overwrite) as draft, draft.open("wb") as stream:
            np.savez_compressed(stream, allow_pickle=False, **arrays)
    return arrays


def _beats(
    kind: str, results: Mapping[Entry, Analysis]
) -> dict[Entry, tuple[Floats, NDArray[Any]]]:
    """Return each recording's beats from one S1 to the next, and their lengths in samples."""
    found = {}
    for entry, result in results.items():
        states = result.reading.segmentation  # timed from the first sample that was analysed
        samples, boundaries = joined(result.reading.signal.blocks()), states.boundaries
        samples = samples / math.sqrt(np.mean(samples**2))  # so that the gain is no cue
        anchors_s = beat_anchors(states)
        spans_s = boundaries[np.searchsorted(boundaries, anchors_s[:, ::2]) - 1]
        whole = (spans_s[:, 0] > 0) & (spans_s[:, 1] - spans_s[:, 0] <= LONGEST_BEAT_S)
        spans = np.rint(spans_s[whole] * SAMPLE_RATE).astype(int)
        lengths = spans[:, 1] - spans[:, 0]
        if kind == "spectrogram":
            beats = 10 * np.log10(beat_spectra(samples, anchors_s)[whole] + LEAST_POWER)
        else:
            offsets = np.arange(lengths.max(initial=0))
            beats = samples.take(spans[:, :1] + offsets, mode="clip") * (offsets < lengths[:, None])
        found[entry] = beats.astype(np.float32), lengths
    return found


def _stacked(parts: list[Floats]) -> Floats:
    """Join the recordings' beats, with zeros after those that are shorter than the longest."""
    width = max(part.shape[1] for part in parts)
    whole = np.zeros((sum(map(len, parts)), width, *parts[0].shape[2:]), np.float32)
    for part, end in zip(parts, np.cumsum(list(map(len, parts))), strict=True):
        whole[end - len(part) : end, : part.shape[1]] = part
    return whole
