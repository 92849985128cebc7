"""A recording as a sound that every browser can play."""

from io import BytesIO

import numpy as np
import soundfile

from pcgkit.dsp.resample import resample
from pcgkit.io.audio_writer import wav_bytes
from pcgkit.plotting import scaled
from pcgkit.recording import Recording

PLAYBACK_RATE_HZ = 8000  # Chromium decodes nothing under 3 kHz, and Web Audio promises only this.
HEADROOM = 3.0  # Wide enough that no beat is clipped, for a clipped beat would sound like a click.


def playable(signal: Recording) -> bytes:
    """Return one channel as a WAV file, at a volume set by its beats rather than by a knock."""
    samples = scaled(signal.samples, headroom=HEADROOM).astype(np.float32)
    return wav_bytes(resample(samples, signal.sample_rate, PLAYBACK_RATE_HZ), PLAYBACK_RATE_HZ)


def compact(signal: Recording) -> bytes:
    """Return the samples of `playable` as a FLAC file, which is a sixth of the size."""
    samples, rate = soundfile.read(BytesIO(playable(signal)), dtype="int16")
    soundfile.write(flac := BytesIO(), samples, rate, format="FLAC")
    return flac.getvalue()
