"""What each choice that Wang et al. 2020 leave open is worth to TFAN: train briefly, and score.

Every variant has the paper's number of weights, loss and optimiser, and learns from the first fold
of `pcgkit reproduce wang`. Scores are F1 `onset100` on validation subjects of the other sources.
"""

import argparse
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from statistics import fmean

import numpy as np
import torch
from common import print_table
from scipy.ndimage import uniform_filter1d
from torch import Tensor, nn

from pcgkit.arrays import Floats
from pcgkit.datasets import Example, load_examples
from pcgkit.datasets.loading import data_root
from pcgkit.dsp.envelopes import condition, z_score
from pcgkit.dsp.filters import band_pass
from pcgkit.evaluation.scores import Counts, onset100
from pcgkit.models.file import load_model
from pcgkit.papers.experiment import Experiment
from pcgkit.papers.wang import experiment as wang
from pcgkit.segmenters.wang.dynamic_inference import WINDOW_FRAMES, dynamic_inference
from pcgkit.segmenters.wang.inputs import ENVELOPE_FLOOR, FRAME_SAMPLES, SAMPLE_RATE, tfan_inputs
from pcgkit.training.job import Job
from pcgkit.training.wang import tfan
from pcgkit.training.wang.fitting import Augmentation, train_as_published
from pcgkit.training.wang.windows import Window, stack

PAPER_WEIGHTS = 290_453
EPOCHS = 8
SOURCES = ("training-b", "training-c", "training-d", "training-e", "training-f")
MOST_A_SOURCE = 40
WINDOW_SAMPLES = WINDOW_FRAMES * FRAME_SAMPLES
NARROW_BAND_HZ = (40.0, 150.0)
STRETCH = 0.3  # the largest logarithm of a change of speed


def shifted(windows: Sequence[Window], rng: np.random.Generator) -> list[Window]:
    """Move each window by up to half its length."""
    reach, moved = WINDOW_FRAMES // 2, []
    for recording, start in windows:
        last = len(recording.states) - WINDOW_FRAMES
        moved.append((recording, int(np.clip(start + rng.integers(-reach, reach), 0, last))))
    return moved


def shift(windows: Sequence[Window], rng: np.random.Generator) -> tuple[Tensor, Tensor]:
    """Stack shifted windows."""
    return stack(shifted(windows, rng))


def stretch(
    windows: Sequence[Window], rng: np.random.Generator, signs: Sequence[int] = (-1, 1)
) -> tuple[Tensor, Tensor]:
    """Stack shifted windows, each at a random speed and polarity."""
    signals, states = [], []
    for recording, start in shifted(windows, rng):
        speed, rows = np.exp(rng.uniform(-STRETCH, STRETCH)), recording.inputs.reshape(-1, 3)
        first = max(0, min(FRAME_SAMPLES * start, len(rows) - WINDOW_SAMPLES * speed))
        taken = np.minimum(first + speed * np.arange(WINDOW_SAMPLES), len(rows) - 1).astype(int)
        signals.append(rows[taken] * rng.choice(signs))
        states.append(recording.states[taken[FRAME_SAMPLES // 2 :: FRAME_SAMPLES] // FRAME_SAMPLES])
    return torch.from_numpy(np.stack(signals)).float(), torch.from_numpy(np.stack(states))


def mask(
    windows: Sequence[Window], rng: np.random.Generator, first: Augmentation = shift
) -> tuple[Tensor, Tensor]:
    """Stack shifted windows, with up to a third of each hidden by another one played backward."""
    signals, states = first(windows, rng)
    middles, widths = rng.uniform(0, WINDOW_SAMPLES, (2, len(signals), 1, 1))
    hidden = torch.from_numpy(np.abs(np.arange(WINDOW_SAMPLES)[:, None] - middles) < widths / 6)
    return torch.where(hidden, signals.roll(1, 0).flip(1), signals), states


@dataclass(frozen=True)
class Variant:
    """One reading of the paper. The default layers are those of `tfan`."""

    inputs: str = "compressed"
    frames: str = "context"
    dilations: tuple[int, ...] = tfan.DILATIONS
    batch_norm: bool = False
    dropout: float = tfan.DROPOUT
    augment: Augmentation | None = None


SHORT = Variant(frames="short", dropout=0)
VARIANTS = {
    "first": replace(SHORT, inputs="raw", batch_norm=True),
    "filtered": replace(SHORT, inputs="filtered"),
    "pooled": replace(SHORT, inputs="filtered", frames="pooled"),
    "log-envelope": replace(SHORT, inputs="log-envelope"),
    "compressed": SHORT,
    "long-encoder": replace(SHORT, frames="alone", dilations=(2, 8, 32, 128)),
    "context": Variant(dropout=0),
    "context-dropout": Variant(),
    "wide": Variant(frames="wide"),
    "shifted": Variant(augment=shift),
    "narrow": Variant(augment=shift, inputs="narrow"),
    "stretched": Variant(augment=stretch),
    "noisy": Variant(augment=mask),
    "stretched-noisy": Variant(augment=partial(mask, first=stretch)),
    "envelope": Variant(inputs="log-envelope"),
    "wide-envelope": Variant(inputs="log-envelope", frames="wide"),
    "smooth-envelope": Variant(inputs="smooth-envelope"),
    "stretched-noisy-envelope": Variant(
        augment=partial(mask, first=partial(stretch, signs=(1,))), inputs="log-envelope"
    ),
    "shifted-envelope": Variant(augment=shift, inputs="log-envelope"),
}


def compressed(samples: Floats, sample_rate: float, *, conditioned: bool = True) -> Floats:
    """Return the three waveforms, with loud samples counting by their logarithm."""
    waveforms = tfan_inputs(samples, sample_rate, conditioned=conditioned, envelopes=False)
    return z_score(np.arcsinh(waveforms / ENVELOPE_FLOOR))


def smooth_envelopes(samples: Floats, sample_rate: float) -> Floats:
    """Return the log envelopes, averaged over two frames."""
    return z_score(uniform_filter1d(tfan_inputs(samples, sample_rate), 2 * FRAME_SAMPLES, axis=0))


def narrow_band(samples: Floats, sample_rate: float) -> Floats:
    """Return the three signals of the band in which S1 and S2 are loudest."""
    sound = band_pass(condition(samples, sample_rate), SAMPLE_RATE, *NARROW_BAND_HZ)
    return compressed(sound, SAMPLE_RATE, conditioned=False)


INPUTS = {
    "raw": partial(tfan_inputs, conditioned=False, envelopes=False),
    "filtered": partial(tfan_inputs, envelopes=False),
    "compressed": compressed,
    "log-envelope": tfan_inputs,
    "smooth-envelope": smooth_envelopes,
    "narrow": narrow_band,
}


class Residual(nn.Sequential):
    """Layers whose output is added to their input."""

    def forward(self, maps: Tensor) -> Tensor:
        """Keep the shape."""
        return maps + super().forward(maps)


class Network(nn.Module):
    """TFAN with a variant's layers, and an LSTM that makes up the paper's number of weights."""

    forward = tfan.Tfan.forward

    def __init__(self, variant: Variant) -> None:
        super().__init__()
        self.encoder = tfan.encoder(variant.dilations)
        blocks = frame_blocks(variant)
        self.frame_blocks, features = nn.Sequential(*blocks), blocks[-1][0].out_channels
        left = PAPER_WEIGHTS - sum(weights.numel() for weights in self.parameters())
        units = min(range(1, 200), key=lambda n: abs(8 * n * (features + n + 3) - left))
        self.lstm = nn.LSTM(features, units, batch_first=True, bidirectional=True)
        self.head = nn.Linear(2 * units, 4)


def frame_blocks(variant: Variant) -> list[nn.Module]:
    """Return the layers between the framing and the LSTM."""

    def block(channels_in: int, channels: int, *kernel: int, dilation: int = 1) -> nn.Sequential:
        layers = tfan.frame_block(
            channels_in, channels, kernel=kernel, dilation=dilation, dropout=variant.dropout
        )
        if variant.batch_norm:
            layers[1] = nn.BatchNorm2d(channels)  # in place of the instance norm
        return layers

    width, span = tfan.ENCODER_CHANNELS, 1 if variant.frames == "alone" else 3
    if variant.frames == "pooled":
        return [nn.AvgPool2d((1, FRAME_SAMPLES)), block(width, 32, 3, 1), block(32, 64, 3, 1)]
    blocks = [block(width, 32, span, 5), block(32, 64, span, 4)]
    if variant.frames == "context":
        blocks += [block(64, 64, 5, 1, dilation=each) for each in tfan.FRAME_DILATIONS]
    elif variant.frames == "wide":
        blocks += [Residual(block(64, 64, 5, 1, dilation=each)) for each in (1, 2, 4, 8, 16)]
    else:
        return blocks
    return [*blocks, block(64, 128, 3, 1)]


def main() -> None:
    """Train and score each variant that an earlier run has not."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path, help="a folder for models and scores")
    parser.add_argument("--data", type=Path, help="the collections; by default PCGKIT_DATA")
    parser.add_argument("--epochs", type=int, default=EPOCHS, help="epochs for each variant")
    parser.add_argument("--only", nargs="+", choices=VARIANTS, help="try just these variants")
    arguments = parser.parse_args()
    root, rng = data_root(arguments.data), np.random.default_rng(0)
    experiment = Experiment(data=root, out=arguments.out, epochs=arguments.epochs)
    fifty = wang.draw_training_set(experiment, wang.draw_recordings(experiment, rng), rng)
    held_out = wang.validation_folds(experiment, fifty)[0]
    training = [each for each in fifty if each not in held_out]
    validation = load_examples(root, collections=["physionet2016"], split="validation")
    clean = [each for each in validation if each.labels_file and not each.noisy]
    sources = [[each for each in clean if each.source == name][:MOST_A_SOURCE] for name in SOURCES]

    def row(name: str) -> list[str]:
        out = experiment.scratch(f"{name}.onnx")
        job = Job(training=training, validation=held_out, out=out, overwrite=True)
        trial = partial(train_and_score, VARIANTS[name], job, arguments.epochs, sources)
        accuracy, *f1s = experiment.step(name, trial)
        return [name, *(f"{100 * each:.1f}" for each in (accuracy, *f1s, fmean(f1s)))]

    sizes = [f"{name[-1]} ({len(each)})" for name, each in zip(SOURCES, sources, strict=True)]
    columns = ["variant", "frames right in a", *sizes, "mean"]
    print_table(columns, map(row, arguments.only or VARIANTS))


def train_and_score(
    variant: Variant, job: Job, epochs: int, sources: list[list[Example]]
) -> list[float]:
    """Return the accuracy on the fold's held-out frames, then the F1 of each source."""
    inputs = INPUTS[variant.inputs]
    recipe = replace(tfan.recipe(), network=partial(Network, variant), inputs=inputs)
    scores = [train_as_published(recipe, job, epochs=epochs, augment=variant.augment)["accuracy"]]
    model = load_model("tfan", job.out)
    for examples in sources:
        counts = Counts()
        for example in examples:
            if labels := example.labels():
                sound = example.recording()
                rows = inputs(sound.samples, sound.sample_rate)
                found = dynamic_inference(
                    rows, model.run, hop=FRAME_SAMPLES, duration_s=sound.duration_s
                )
                counts += onset100(labels, found)
        scores.append(counts.f1)
    return scores


if __name__ == "__main__":
    main()
