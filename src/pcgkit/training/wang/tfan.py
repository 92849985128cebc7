"""The layers of TFAN (Wang et al. 2020, section III-B), and how it is trained."""

from dataclasses import replace
from functools import partial
from typing import Any

from torch import Tensor, nn

from pcgkit.segmenters.wang.inputs import FRAME_SAMPLES, tfan_inputs
from pcgkit.training.job import Job
from pcgkit.training.wang.changed_rhythms import changed_rhythms
from pcgkit.training.wang.fitting import Recipe, train_recipe

ENCODER_CHANNELS = 8  # these run at 1 kHz, where each channel is costly
DILATIONS = (2, 4, 8)  # together they see 59 ms, two periods of a low heart sound
FRAME_DILATIONS = (2, 4, 8)  # with the other blocks they see 1.3 s, a whole beat
DROPOUT = 0.2
LSTM_UNITS = 96  # brings the weights to the paper's 290,453, within 1 %


class ResidualBlock(nn.Module):
    """x + F(x), where F is two dilated convolutions with instance norm."""

    def __init__(self, dilation: int) -> None:
        super().__init__()
        self.branch = nn.Sequential(
            _dilated(ENCODER_CHANNELS, dilation), nn.ReLU(), _dilated(ENCODER_CHANNELS, dilation)
        )

    def forward(self, features: Tensor) -> Tensor:
        """Keep the shape."""
        return nn.functional.relu(features + self.branch(features))


class Tfan(nn.Module):
    """An encoder at the sample rate, framing, and a decoder at the frame rate."""

    def __init__(self, dropout: float = DROPOUT) -> None:
        super().__init__()
        block = partial(frame_block, dropout=dropout)
        self.encoder = encoder()
        self.frame_blocks = nn.Sequential(
            # These two reduce a frame's 20 samples to 4, then to 1.
            block(ENCODER_CHANNELS, 32, kernel=(3, 5)),
            block(32, 64, kernel=(3, 4)),
            *(block(64, 64, kernel=(5, 1), dilation=each) for each in FRAME_DILATIONS),
            block(64, 128, kernel=(3, 1)),
        )
        self.lstm = nn.LSTM(128, LSTM_UNITS, batch_first=True, bidirectional=True)
        self.head = nn.Linear(2 * LSTM_UNITS, 4)

    def forward(self, signals: Tensor) -> Tensor:
        """From (windows, samples, 3) to logits of shape (windows, samples / 20, 4)."""
        encoded = self.encoder(signals[:, None].permute(0, 3, 1, 2))
        framed = encoded.reshape(signals.shape[0], ENCODER_CHANNELS, -1, FRAME_SAMPLES)
        frames = self.frame_blocks(framed)[..., 0].transpose(1, 2)
        logits: Tensor = self.head(self.lstm(frames)[0])
        return logits


def recipe(*, wiener: bool = True) -> Recipe:
    """Return the network with its inputs, with or without the adaptive Wiener filter."""
    settings: dict[str, Any] = {"wiener": wiener, "conditioned": True, "envelopes": True}
    return Recipe(
        method="tfan",
        network=Tfan,
        inputs=partial(tfan_inputs, **settings),
        hop=FRAME_SAMPLES,
        steps=4500,
        batch_size=16,
        peak_rate=6e-3,
        settings=settings,
    )


def train(job: Job) -> None:
    """Fit TFAN and write its model file."""
    # With thousands of recordings, dropout only slows the learning.
    train_recipe(replace(recipe(), network=partial(Tfan, dropout=0)), job, changed_rhythms(job))


def encoder() -> nn.Sequential:
    """Return a convolution of the three inputs, then a residual block for each dilation."""
    return nn.Sequential(_dilated(3, 1), *map(ResidualBlock, DILATIONS))


def _dilated(channels_in: int, dilation: int) -> nn.Module:
    # A 1-D convolution as a 2-D one of height 1: with channels last, it is three times as quick.
    convolution = nn.Conv2d(
        channels_in, ENCODER_CHANNELS, (1, 3), padding=(0, dilation), dilation=dilation, bias=False
    )
    # A group for each channel is instance norm (equations 14 and 15), and keeps channels last.
    return nn.Sequential(convolution, nn.GroupNorm(ENCODER_CHANNELS, ENCODER_CHANNELS))


def frame_block(
    channels_in: int,
    channels_out: int,
    *,
    kernel: tuple[int, int],
    dilation: int = 1,
    dropout: float = DROPOUT,
) -> nn.Sequential:
    """Return a 2-D convolution with instance norm, whose kernel spans (frames, samples)."""
    frames, samples = kernel
    convolution = nn.Conv2d(
        channels_in,
        channels_out,
        kernel,
        stride=(1, samples),
        padding=(dilation * (frames // 2), 0),
        dilation=(dilation, 1),
        bias=False,
    )
    norm = nn.GroupNorm(channels_out, channels_out)
    return nn.Sequential(convolution, norm, nn.ReLU(), nn.Dropout2d(dropout))
