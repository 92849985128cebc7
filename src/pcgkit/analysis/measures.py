"""Measuring the parts of each beat in the repaired signal."""

from collections.abc import Iterable

import numpy as np

from pcgkit.arrays import Floats
from pcgkit.dsp.bands import SAMPLE_RATE
from pcgkit.dsp.blocks import overlapping
from pcgkit.recording import Recording
from pcgkit.segmentation import Segmentation, State

BANDS_HZ = {"low": (25, 100), "mid": (100, 250), "high": (250, 800)}
PITCH_RANGE_HZ = (20, 800)
MEASURES = ("amplitude", "peak_hz", "power", *BANDS_HZ)
SHORTEST_SPAN = 16  # samples: 8 ms
LONGEST_SPAN = 4096  # samples: 2 s, more than any diastole
FINEST_FFT = 2048  # samples: steps of 1 Hz
TAPER = 20  # samples: 10 ms at each end keeps a neighbouring sound's edge out of the high bands
PIECE = 120 * SAMPLE_RATE


def beat_edges(segmentation: Segmentation) -> Floats:
    """Return a row a beat: the starts and ends of S1 and S2, and the end of its last state.

    The beat ends at the next S1, at state 0, or with the recording. A missing S2 is NaN.
    """
    sounds = [
        (beat.s1_start_s, beat.s1_end_s, beat.s2_start_s, beat.s2_end_s)
        for beat in segmentation.beats()
    ]
    edges = np.array(sounds, float).reshape(-1, 4)
    stops = np.append(np.isin(segmentation.states, (State.S1, State.UNKNOWN)), True)
    ends = segmentation.boundaries[stops]
    return np.column_stack([edges, ends[np.searchsorted(ends, edges[:, 0], side="right")]])


def cut_beats(recording: Recording, segmentation: Segmentation) -> list[Floats]:
    """Return the samples of each beat."""
    spans = np.round(beat_edges(segmentation)[:, [0, -1]] * recording.sample_rate).astype(int)
    return [recording.samples[start:end].copy() for start, end in spans]


def measure_spans(blocks: Iterable[Floats], starts_s: Floats, ends_s: Floats) -> dict[str, Floats]:
    """Return each of `MEASURES` for spans of a signal at 2 kHz, in the shape of `starts_s`.

    They are the largest absolute sample, the frequency with the most power, the mean power, and
    the mean power in each band. A span that is NaN or too short gives NaN.
    """
    starts = np.round(starts_s * SAMPLE_RATE)
    lengths = np.minimum(np.round(ends_s * SAMPLE_RATE) - starts, LONGEST_SPAN)
    results = np.full((*starts.shape, len(MEASURES)), np.nan)
    for samples, start, keep in overlapping(blocks, length=PIECE, context=LONGEST_SPAN):
        places = starts - start
        here = (places >= keep.start) & (places < keep.stop) & (lengths >= SHORTEST_SPAN)
        for size in (FINEST_FFT, LONGEST_SPAN):
            chosen = here & (lengths <= size)
            here &= ~chosen
            if chosen.any():
                results[chosen] = _measure(samples, places[chosen], lengths[chosen], size)
    return dict(zip(MEASURES, np.moveaxis(results, -1, 0), strict=True))


def _measure(samples: Floats, starts: Floats, lengths: Floats, fft_size: int) -> Floats:
    steps = np.arange(int(lengths.max()))
    to_edge = np.minimum(steps + 0.5, lengths[:, None] - steps - 0.5).astype(np.float32)
    window = np.sin(np.pi / 2 * np.clip(to_edge / TAPER, 0, 1)) ** 2
    spans = samples.take(starts.astype(int)[:, None] + steps, mode="clip") * (to_edge > 0)
    means = (spans * window).sum(axis=1, keepdims=True) / window.sum(axis=1, keepdims=True)
    spectra = np.abs(np.fft.rfft((spans - means) * window, fft_size)) ** 2
    spectra *= 2 / fft_size / (window * window).sum(axis=1, keepdims=True)

    hertz = np.fft.rfftfreq(fft_size, 1 / SAMPLE_RATE)
    pitched = (hertz >= PITCH_RANGE_HZ[0]) & (hertz < PITCH_RANGE_HZ[1])
    power = spectra[:, pitched].sum(axis=1)
    peak_hz = np.where(power > 0, hertz[pitched][spectra[:, pitched].argmax(axis=1)], np.nan)
    bands = [spectra[:, (hertz >= lo) & (hertz < hi)].sum(axis=1) for lo, hi in BANDS_HZ.values()]
    return np.column_stack([np.abs(spans).max(axis=1), peak_hz, power, *bands])
