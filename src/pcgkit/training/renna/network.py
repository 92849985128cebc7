"""The U-Net of Renna et al. 2018, with 180,700 weights."""

from itertools import pairwise

import torch
from torch import nn

WIDTHS = (8, 16, 32, 64, 128)  # feature maps at each level; the last is the bottom
CHANNELS = 4  # envelopes in, states out


class UNet(nn.Module):
    """From envelopes to state logits, both of shape (patches, frames, 4)."""

    def __init__(self) -> None:
        super().__init__()
        rising = list(pairwise(reversed(WIDTHS)))
        self.down = nn.ModuleList(_convolutions(a, b, b) for a, b in pairwise((CHANNELS, *WIDTHS)))
        self.narrow = nn.ModuleList(_convolutions(wide, width) for wide, width in rising)
        self.up = nn.ModuleList(_convolutions(2 * width, width, width) for _, width in rising)
        self.head = nn.Conv2d(WIDTHS[0], CHANNELS, 1)

    def forward(self, patches: torch.Tensor) -> torch.Tensor:
        """Return the logits. The number of frames must be a multiple of 16."""
        # As 2-D convolutions of height 1 with the channels last in memory, training is quicker.
        maps = patches[:, None].permute(0, 3, 1, 2)
        skips: list[torch.Tensor] = []
        for level in self.down:
            maps = level(nn.functional.max_pool2d(maps, (1, 2)) if skips else maps)
            skips.append(maps)
        for narrow, level, skip in zip(self.narrow, self.up, skips[-2::-1], strict=True):
            repeated = nn.functional.interpolate(maps, scale_factor=(1.0, 2.0))
            maps = level(torch.cat([narrow(repeated), skip], dim=1))
        logits: torch.Tensor = self.head(maps)
        return logits[:, :, 0].transpose(1, 2)


def _convolutions(*widths: int) -> nn.Sequential:
    layers: list[nn.Module] = []
    for inputs, outputs in pairwise(widths):
        convolution = nn.Conv2d(inputs, outputs, (1, 3), padding=(0, 1))
        # With no normalisation, PyTorch's own start lets the signal fade over 22 layers.
        nn.init.kaiming_normal_(convolution.weight, nonlinearity="relu")
        layers += [convolution, nn.ReLU(inplace=True)]
    return nn.Sequential(*layers)
