"""A recording as a sound for headphones, or for a phone's speaker."""

import wave
from io import BytesIO

import numpy as np

from pcgkit.recording import Recording

UPSAMPLING = 4  # to 8 kHz: Chromium decodes nothing under 3 kHz
# A phone's speaker gives little under 500 Hz, and heart sounds have little above it.
SPEAKER_SHIFT_HZ = 500
HEADROOM = 3.0  # over all but the loudest 0.2 % of samples, so that only a knock is clipped


def listening_wav(signal: Recording, shift_hz: float = 0) -> bytes:
    """Return a signal as a loud WAV file, with every frequency raised by `shift_hz`.

    Adding to the frequencies, unlike playing faster, leaves every sound at its time.
    """
    samples = np.append(signal.samples, np.float32(0))  # An empty signal has no quantile.
    length = 2 ** len(samples).bit_length()
    spectrum = np.pad(
        np.fft.rfft(samples, length), (round(shift_hz * length / signal.sample_rate), 0)
    )
    sound = np.fft.irfft(spectrum, UPSAMPLING * length)[: UPSAMPLING * len(signal.samples)]
    sizes = np.abs(samples) / UPSAMPLING
    full_scale = min(1.2 * sizes.max(), HEADROOM * np.quantile(sizes, 0.998)) or 1
    file = BytesIO()
    with wave.open(file, "wb") as writer:
        writer.setparams((1, 2, round(UPSAMPLING * signal.sample_rate), 0, "NONE", ""))
        writer.writeframes((np.clip(sound / full_scale, -1, 1) * 32767).astype(np.int16).tobytes())
    return file.getvalue()
