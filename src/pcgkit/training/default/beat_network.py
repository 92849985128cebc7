"""The beat network: a small CNN on the typical beat's spectrogram."""

import math

import torch
from torch import Tensor, nn
from torch.nn import functional

from pcgkit.beat.spectra import BAND_COUNT, POINTS, SYSTOLE_POINTS
from pcgkit.findings.murmur_description import PHASES, SHAPES, TIMINGS

BINARY_OUTPUTS = ("murmur", *PHASES, "loud", "unsure", "abnormal")
# Each group is one choice among four, by softmax.
CHOICE_OUTPUTS = tuple(
    f"{phase}_{choice}" for phase in PHASES for group in (TIMINGS, SHAPES) for choice in group
)
BEAT_OUTPUTS = (*BINARY_OUTPUTS, *CHOICE_OUTPUTS)
WIDTHS = (16, 24, 32)
CYCLE_WIDTH = 48
EMBEDDING_WIDTH = 32
# Teaching sounds are silent between the beats, so depth is limited. The limit is set by each band's
# own peak: one set by the overall peak would hide murmurs where a device passes little treble.
BAND_RANGE_DB, OVERALL_RANGE_DB = 45, 90
_NEPERS_A_DB = math.log(10) / 10


def normalise(pooled: Tensor) -> Tensor:
    """Measure each band against its own peak and floor, which cancels a device's response.

    Args:
        pooled: A batch of `pooled_spectrogram`, with shape (batch, 3, points, bands).

    Returns:
        Shape (batch, 6, points, bands).
    """
    band_peak = pooled[:, :1].amax(dim=2, keepdim=True)
    overall_floor = band_peak.amax(dim=3, keepdim=True) - OVERALL_RANGE_DB * _NEPERS_A_DB
    band_peak = torch.maximum(band_peak, overall_floor)
    levels = torch.log(
        torch.exp(pooled[:, :2] - band_peak)
        + torch.exp(overall_floor - band_peak)
        + 10 ** (-BAND_RANGE_DB / 10)
    )
    floors = functional.avg_pool2d(levels, (8, 1), (4, 1)).amin(dim=2, keepdim=True)
    middle, lowest = levels[:, :1], levels[:, 1:]
    parts = [(levels - floors) / 3, middle / 4 + 1, middle - lowest - 0.7, 3 * pooled[:, 2:] - 1]
    return torch.cat([*parts, _amplitude_in_phase(middle, floors[:, :1])], dim=1)


def _amplitude_in_phase(levels: Tensor, floors: Tensor) -> Tensor:
    """Return amplitudes against their mean inside each phase: logarithms hide a murmur's shape."""
    power, floor, parts = levels.exp(), floors.exp(), []
    for start, end, margin in ((0, SYSTOLE_POINTS, 7), (SYSTOLE_POINTS, POINTS, 7)):
        mean = power[:, :, start + margin : end - margin].mean(dim=2, keepdim=True)
        parts.append(power[:, :, start:end] / (mean + 3 * floor))
    return 2 * torch.cat(parts, dim=2).sqrt().clamp(max=1.8) - 1.5


def _layer(
    inputs: int, outputs: int, kernel: tuple[int, int], stride: tuple[int, int] = (1, 1)
) -> nn.Module:
    padding = ((kernel[0] - stride[0] + 1) // 2, (kernel[1] - stride[1] + 1) // 2)
    return nn.Sequential(
        nn.Conv2d(inputs, outputs, kernel, stride, padding, bias=False),
        nn.BatchNorm2d(outputs),
        nn.ReLU(inplace=True),
    )


class BeatNetwork(nn.Module):
    """From a batch of `pooled_spectrogram` to the logits of `BEAT_OUTPUTS`, then the embedding."""

    def __init__(self) -> None:
        super().__init__()
        first, second, third = WIDTHS
        self.spectral = nn.Sequential(
            _layer(6, first, (4, 4), (2, 2)),
            _layer(first, second, (3, 3), (2, 1)),
            _layer(second, third, (3, 3), (2, 1)),
        )
        self.across_bands = _layer(third, CYCLE_WIDTH, (BAND_COUNT // 8, 1), (BAND_COUNT // 8, 1))
        self.position = nn.Parameter(0.3 * torch.randn(CYCLE_WIDTH, 1, POINTS // 2))
        self.cycle = nn.Sequential(
            _layer(CYCLE_WIDTH, CYCLE_WIDTH, (1, 4), (1, 2)),
            _layer(CYCLE_WIDTH, CYCLE_WIDTH, (1, 5)),
        )
        self.embedding = nn.Sequential(
            nn.Dropout(0.15), nn.Linear(4 * CYCLE_WIDTH, EMBEDDING_WIDTH), nn.SiLU()
        )
        self.logits = nn.Linear(EMBEDDING_WIDTH, len(BEAT_OUTPUTS))

    def forward(self, pooled: Tensor) -> Tensor:
        """Return shape (batch, outputs + embedding)."""
        x = normalise(pooled).transpose(2, 3)  # convolutions are quicker with time last
        x = self.across_bands(self.spectral(x)) + self.position
        x = self.cycle(x).squeeze(2)
        phases = x[:, :, : SYSTOLE_POINTS // 4], x[:, :, SYSTOLE_POINTS // 4 :]
        summary = [part for phase in phases for part in (phase.mean(dim=2), phase.amax(dim=2))]
        embedding = self.embedding(torch.cat(summary, dim=1))
        return torch.cat([self.logits(embedding), embedding], dim=1)
