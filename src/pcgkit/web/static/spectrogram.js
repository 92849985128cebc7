// The spectrogram of the visible times only, so that its cost does not grow with the recording.

import FFT from "./vendor/wavesurfer/fft.js";
import { clamp } from "./labels.js";
import { AUDIO_RATE } from "./stage.js";

const RATE = 2000; // Hz. The audio holds nothing above 1 kHz, so taking every fourth sample is safe.
const WINDOW = 96; // Samples: 48 ms, short enough to keep a murmur apart from the sounds around it.
const SIZE = 256;
const TOP_HZ = 800; // The page's frequency axis is drawn to match.
const BINS = Math.round((TOP_HZ / RATE) * SIZE);
const RANGE_DB = 54;
const MOST_WINDOWS = 4; // For one column, when zoomed far out.
// Points on matplotlib's magma, which is even in lightness and safe for colour-blind readers.
const MAGMA = [[0, 0, 4], [28, 16, 68], [79, 18, 123], [129, 37, 129], [181, 54, 122],
  [229, 80, 100], [251, 135, 97], [254, 194, 135], [252, 253, 191]];

const PALETTE = Array.from({ length: 256 }, (_, level) => {
  const place = (level / 256) * (MAGMA.length - 1), below = Math.floor(place);
  const mix = (low, i) => low + (MAGMA[below + 1][i] - low) * (place - below);
  return [...MAGMA[below].map(mix), 255];
});
const fft = new FFT(SIZE, RATE, "hann", undefined, WINDOW);
const frame = new Float32Array(SIZE);

function spectrumAround(samples, time) {
  const stride = AUDIO_RATE / RATE;
  const first = Math.round(time * AUDIO_RATE) - (WINDOW / 2) * stride;
  for (let i = 0; i < WINDOW; i++) frame[i] = samples[first + i * stride] ?? 0;
  return fft.calculateSpectrum(frame);
}

export function drawSpectrogram(canvas, { samples, view, fullScale, gain }) {
  const columns = Math.max(1, Math.min(canvas.clientWidth, Math.ceil(view.span * 250)));
  const columnS = view.span / columns;
  const windows = clamp(Math.round(columnS / (WINDOW / RATE)), 1, MOST_WINDOWS);
  const image = new ImageData(columns, BINS);
  const loudest = (0.4 * fullScale) / gain; // A sound spreads its peak over several bins.
  for (let column = 0; column < columns; column++) {
    const spectra = Array.from({ length: windows }, (_, i) =>
      spectrumAround(samples, view.start + (column + (i + 0.5) / windows) * columnS));
    for (let bin = 0; bin < BINS; bin++) {
      const size = spectra.reduce((most, spectrum) => Math.max(most, spectrum[bin]), 0);
      const level = clamp(1 + (20 * Math.log10(size / loudest)) / RANGE_DB, 0, 1);
      image.data.set(PALETTE[Math.round(255 * level)], 4 * ((BINS - 1 - bin) * columns + column));
    }
  }
  Object.assign(canvas, { width: columns, height: BINS });
  canvas.getContext("2d").putImageData(image, 0, 0);
}
