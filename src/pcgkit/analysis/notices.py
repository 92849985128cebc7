"""Why a recording is not usable, and its warnings. The codes are promised; the wording is not."""

from collections.abc import Iterator
from pathlib import Path

from pcgkit.beat.aligned import AlignedBeats
from pcgkit.errors import Notice
from pcgkit.findings.unknown import LOW_SAMPLE_RATE
from pcgkit.io.companions import labels_beside
from pcgkit.measures.periodicity import beats_are_doubtful
from pcgkit.network.predictions import MIN_SCREENING_RATE_HZ
from pcgkit.network.refusal import TOO_FAST, TOO_SHORT
from pcgkit.preprocess.channel import SHORTEST_STRETCH_S, Channel
from pcgkit.preprocess.gaps import SHORTEST_SILENCE_S
from pcgkit.segmentation import Segmentation

SILENT = Notice("silent", "The recording is silent: check the microphone and the channel.")
ECG_ONLY = Notice("ecg_only", "The signal is named as an ECG, not as a heart sound.")
ONE_BEAT = Notice("one_beat", "One beat is too few for a heart rate.")
NO_HEART_RATE = Notice("no_heart_rate", "No two whole beats are neighbours, so there is no rate.")
TOO_SLOW = Notice("rate_out_of_range", "The rate is under 28 a minute: beats may be missing.")
RATE_UNCERTAIN = Notice(
    "rate_uncertain",
    "The sound also repeats at another rate, so the true one may be half or double.",
)
QUIET = Notice("too_quiet", "It was recorded too quietly, on under 7 bits: record with more gain.")

LABELS_IGNORED = "labels_ignored"

RATE_RANGE_BPM = (28, 255)  # a little wider than the 30 to 240 that are promised
LISTED_KNOCKS = 3
SHORTEST_RECORDING_S = 0.5


def no_signal(channel: Channel) -> Notice | None:
    """Return why no method at all could find a beat."""
    if channel.duration_s < SHORTEST_RECORDING_S:
        return TOO_SHORT
    if not channel.scan.stretches:
        return SILENT
    longest = max(end - start for start, end in channel.scan.stretches)
    return TOO_SHORT if longest / channel.sample_rate < SHORTEST_STRETCH_S else None


def signal_notices(channel: Channel) -> Iterator[Notice]:
    """Yield a warning for each fault of the signal."""
    scan, repairs, rate = channel.scan, channel.repairs, channel.sample_rate
    if rate < MIN_SCREENING_RATE_HZ:
        yield LOW_SAMPLE_RATE
    if scan.missing:
        yield Notice(
            "missing_samples",
            f"Missing samples: {scan.missing:,}. Short holes were bridged, and long ones skipped.",
        )
    if not scan.stretches:
        return
    if scan.silent >= SHORTEST_SILENCE_S * rate:
        yield Notice("silence", f"{scan.silent / rate:.1f} s of digital silence was skipped.")
    if scan.low > 0 or scan.high < 0 or repairs.drifted:
        yield Notice("offset", "An offset or a wandering baseline was removed.")
    if channel.gain != 1:
        swing = scan.high - scan.low
        yield Notice("gain", f"The samples span {swing:.2g}, and were rescaled for the analysis.")
    if scan.too_quiet:
        yield QUIET
    if scan.clipped:
        share = 100 * scan.clipped / scan.length
        yield Notice(
            "clipped",
            f"{share:.1f} % of the samples are clipped, which can sound like a murmur: "
            "record with less gain.",
        )
    if repairs.hum_hz:
        yield Notice("hum", f"Mains hum at {repairs.hum_hz:.0f} Hz was removed.")
    if repairs.knocks_s:
        first_s = channel.on_clock(sorted(repairs.knocks_s)[:LISTED_KNOCKS])
        times = ", ".join(f"{time_s:.1f} s" for time_s in first_s)
        more = len(repairs.knocks_s) - LISTED_KNOCKS
        rest = f" and {more} more" if more > 0 else ""
        yield Notice("knocks", f"A knock was turned down at {times}{rest}.")


def rate_notices(states: Segmentation) -> Iterator[Notice]:
    """Yield a warning if a usable result has no heart rate."""
    if states.heart_rate_bpm is None:
        yield ONE_BEAT if len(states.beats()) == 1 else NO_HEART_RATE


def ignored_labels(file: Path) -> Iterator[Notice]:
    """Yield a warning if a recording that was analysed without labels has some beside it."""
    if labels := labels_beside(file):
        yield Notice(
            LABELS_IGNORED,
            f"The labels in {labels.name} were not used. To use them, give a manifest that lists "
            "them, such as corrections.csv, or analyse this file with `segmentation=`.",
        )


def rate_doubt(rate_bpm: float | None, beat: AlignedBeats | None) -> Notice | None:
    """Return why a heart rate cannot be trusted, if it cannot."""
    if rate_bpm is None or beat is None:
        return None
    if not RATE_RANGE_BPM[0] <= rate_bpm <= RATE_RANGE_BPM[1]:
        return TOO_SLOW if rate_bpm < RATE_RANGE_BPM[0] else TOO_FAST
    return RATE_UNCERTAIN if beats_are_doubtful(beat) else None
