"""What JavaScript calls in the browser's Python. It joins public functions, and decides nothing."""

import json
from collections.abc import Sequence
from contextlib import chdir
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace
from typing import Any

import numpy as np

import pcgkit
from pcgkit.analysis.guidance import ENOUGH_BEATS
from pcgkit.findings.extra_sounds import main_sounds
from pcgkit.findings.marks import marks_of
from pcgkit.findings.words import findings_words
from pcgkit.portable.listening import SPEAKER_SHIFT_HZ, listening_wav
from pcgkit.report.words import patient_summary, probability_words, recording_words


def call(name: str, arguments: list[Any]) -> pcgkit.Stream | tuple[str, list[bytes]]:
    """Call a function of this module.

    Returns:
        A stream, for JavaScript to hold. Or JSON and a list, whose Nth item `{"bytes": N}` means.
    """
    answer, buffers = globals()[name](*arguments), []

    def encode(value: Any) -> object:
        if not isinstance(value, bytes):
            return value.tolist()
        buffers.append(value)
        return {"bytes": len(buffers) - 1}

    if isinstance(answer, pcgkit.Stream):
        return answer
    return json.dumps(answer, default=encode, allow_nan=False), buffers


def prepare() -> dict[str, Any]:
    """Analyse a few made-up beats, so that the first recording waits for no import or compiler."""
    rate = 48000
    times_s = np.arange(0, 0.8, 1 / rate)
    cycle = sum(  # S1, a murmur and S2
        np.exp(-(((times_s - at_s) / width_s) ** 2)) * np.sin(2 * np.pi * hertz * times_s)
        for at_s, width_s, hertz in ((0.1, 0.02, 50), (0.25, 0.06, 180), (0.4, 0.02, 70))
    )
    hiss = 0.003 * np.sin(1e7 * times_s**2)
    _analysis(pcgkit.analyze(np.tile(np.float32(cycle + hiss), 14), rate))
    pcgkit.Stream(rate)
    return {"enoughBeats": ENOUGH_BEATS}


def analyze(samples: memoryview, sample_rate: float) -> dict[str, Any]:
    """Return what `pcgkit.js` gives for an array."""
    return _analysis(pcgkit.analyze(np.asarray(samples), sample_rate))


def describe(result_json: str) -> list[str]:
    """Return a phrase for each finding in the JSON of a result."""
    result = json.loads(result_json, object_hook=lambda keys: SimpleNamespace(**keys))
    return [each for each in findings_words(result.murmur, result.extra_sounds).split("; ") if each]


def open_stream(sample_rate: float) -> pcgkit.Stream:
    """Return a new stream."""
    return pcgkit.Stream(sample_rate)


def feed(stream: pcgkit.Stream, chunk: memoryview) -> list[dict[str, Any]]:
    """Return the updates that a chunk completes."""
    return [update.to_dict() for update in stream.feed(np.asarray(chunk))]


def flush(stream: pcgkit.Stream) -> list[dict[str, Any]]:
    """Return the last update, with the findings."""
    return [update.to_dict() for update in stream.flush()]


@dataclass(frozen=True)
class Wav:
    """A recording of the page. Its `key` changes whenever its content does."""

    key: str
    name: str
    patient: str | None
    site: str | None
    content: bytearray = field(compare=False)


def read_recording(wav: dict[str, Any]) -> dict[str, Any]:
    """Return all that the page shows and plays of one recording, from the fields of a `Wav`."""
    result = _analyze_wav(wav)
    beats, signal = result.reading.aligned, result.signal()
    marks = marks_of(beats, result.murmur, result.extra_sounds) if beats else ()
    return _analysis(result) | {
        "words": recording_words(result, wav["name"]),
        "marks": [mark._asdict() for mark in marks],
        "sounds": {
            "headphones": listening_wav(signal),
            "speaker": listening_wav(signal, SPEAKER_SHIFT_HZ),
        },
    }


def read_patient(wavs: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """Return the summary that a report gives of one patient's recordings."""
    verdict = pcgkit.classify([_analyze_wav(each) for each in wavs], classifier="murmur")
    chance = probability_words(verdict.probability, verdict.threshold)
    return patient_summary(verdict, len(wavs), 0) | {"chance": chance}


def _analyze_wav(fields: dict[str, Any]) -> pcgkit.Analysis:
    fields["content"] = bytearray(fields["content"])
    wav = Wav(**fields)
    result = _cached_analysis(wav)
    wav.content.clear()  # The cache keeps its key, which would hold megabytes.
    return result


@lru_cache(maxsize=16)
def _cached_analysis(wav: Wav) -> pcgkit.Analysis:
    with TemporaryDirectory() as folder, chdir(folder):
        Path(wav.name).write_bytes(wav.content)
        return pcgkit.analyze(wav.name, patient=wav.patient, site=wav.site)


def _analysis(result: pcgkit.Analysis) -> dict[str, Any]:
    beat, beats = result.typical_beat, result.reading.aligned
    names = ("beat_count", "s2_s", "cycle_s", "times_s", "envelope_db", "frequencies_hz")
    return {
        "result": result.to_dict(),
        "signal": np.asarray(result.signal().samples, np.float32).tobytes(),
        "typicalBeat": beat
        and beats
        and {
            **{name: getattr(beat, name) for name in names},
            "spectrogram_db": beat.spectrogram_db.T,
            "main_sounds_s": beats.times_s[list(main_sounds(beats))],
        },
    }
