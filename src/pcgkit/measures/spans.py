"""Measuring the parts of each beat in the repaired signal."""

from collections.abc import Iterable, Sequence

import numpy as np

from pcgkit.arrays import Floats
from pcgkit.beat.edges import beat_edges
from pcgkit.dsp.blocks import overlapping
from pcgkit.errors import UsageError
from pcgkit.preprocess import SAMPLE_RATE
from pcgkit.recording import Recording
from pcgkit.segmentation import Segmentation

BANDS_HZ = {"low": (25, 100), "mid": (100, 250), "high": (250, 800)}
PITCH_RANGE_HZ = (20, 800)
MEASURES = ("amplitude", "peak_hz", "power", *BANDS_HZ)
SHORTEST_SPAN = 16  # samples: 8 ms
LONGEST_SPAN = 4096  # samples: 2 s, more than any diastole
FFT_SIZES = (512, 1024, LONGEST_SPAN)  # each span takes the first that holds it
TAPER = 20  # samples: 10 ms at each end keeps a neighbouring sound's edge out of the high bands
PIECE = 120 * SAMPLE_RATE

_RAMP = np.sin(np.linspace(0, np.pi / 2, TAPER + 1), dtype=np.float32) ** 2


def cut_beats(recording: Recording, segmentation: Segmentation) -> list[Floats]:
    """Return the samples of each beat."""
    spans = np.round(beat_edges(segmentation)[:, [0, -1]] * recording.sample_rate).astype(int)
    return [recording.samples[start:end].copy() for start, end in spans]


def stack_beats(beats: Sequence[Floats], duration_s: float) -> Floats:
    """Cut or pad beats at 2 kHz to one length, and return them with shape (beats, samples)."""
    if not 1 / SAMPLE_RATE <= duration_s < np.inf:
        raise UsageError("bad_option", f"`duration_s=` is {duration_s}: give a positive time")
    stacked = np.zeros((len(beats), round(duration_s * SAMPLE_RATE)), np.float32)
    for row, beat in zip(stacked, beats, strict=True):
        row[: len(beat)] = beat[: len(row)]
    return stacked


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
        for size in FFT_SIZES:
            chosen = here & (lengths <= size)
            here &= ~chosen
            if chosen.any():
                results[chosen] = _measure(samples, places[chosen], lengths[chosen], size)
    return dict(zip(MEASURES, np.moveaxis(results, -1, 0), strict=True))


def _measure(samples: Floats, starts: Floats, lengths: Floats, fft_size: int) -> Floats:
    steps = np.arange(int(lengths.max()), dtype=np.int32)
    to_edge = np.minimum(steps + 1, lengths.astype(np.int32)[:, None] - steps)
    window = _RAMP.take(to_edge, mode="clip")
    spans = samples.take(starts.astype(np.int32)[:, None] + steps, mode="clip") * (to_edge > 0)
    means = (spans * window).sum(axis=1, keepdims=True) / window.sum(axis=1, keepdims=True)
    transforms = np.fft.rfft((spans - means) * window, fft_size)
    spectra = transforms.real**2 + transforms.imag**2
    spectra *= 2 / fft_size / (window * window).sum(axis=1, keepdims=True)

    step_hz = SAMPLE_RATE / fft_size
    ranges = np.ceil(np.array([PITCH_RANGE_HZ, *BANDS_HZ.values()]) / step_hz).astype(int)
    power, *bands = (spectra[:, low:high].sum(axis=1) for low, high in ranges)
    peak_hz = np.where(power > 0, step_hz * _peak_bins(spectra, *ranges[0]), np.nan)
    return np.column_stack([np.abs(spans).max(axis=1), peak_hz, power, *bands])


def _peak_bins(spectra: Floats, low: int, high: int) -> Floats:
    """Place each spectrum's peak between bins, by the parabola through the highest three."""
    highest = low + spectra[:, low:high].argmax(axis=1)
    before, at, after = np.take_along_axis(spectra, highest[:, None] + [-1, 0, 1], axis=1).T
    bend = 2 * at - before - after
    shift = np.divide(after - before, 2 * bend, out=np.zeros_like(at), where=bend > 0)
    return np.asarray(highest + np.clip(shift, -0.5 * (highest > low), 0.5))
