"""The frame network: a residual U-Net for the states, and a branch for the other outputs."""

from collections.abc import Sequence
from itertools import pairwise

import onnx
import torch
from torch import Tensor, nn
from torch.nn import functional

from pcgkit.models.file import Model
from pcgkit.network.features import FEATURE_COUNT
from pcgkit.network.predictions import REQUIRED_OUTPUTS, STATE_OUTPUTS

WIDTHS = (16, 24, 32, 48, 64)
BRANCH_WIDTHS = (16, 24)
CLIP_OUTPUTS = ("murmur", "s2_heard", "too_fast")  # learned from their mean over a clip
OUTPUTS = (*REQUIRED_OUTPUTS, *CLIP_OUTPUTS)


class Convolution(nn.Module):
    """A convolution along time with batch norm.

    It is two-dimensional with a height of 1, because both PyTorch and ONNX Runtime have much
    quicker CPU kernels for that.
    """

    def __init__(
        self, inputs: int, outputs: int, kernel: int = 3, *, dilation: int = 1, stride: int = 1
    ) -> None:
        super().__init__()
        padding = dilation * (kernel - stride) // 2
        self.linear = nn.Conv2d(
            inputs, outputs, (1, kernel), (1, stride), (0, padding), (1, dilation), bias=False
        )
        self.norm: nn.Module = nn.BatchNorm2d(outputs, momentum=0.03)

    def forward(self, x: Tensor) -> Tensor:
        """Convolve and normalise."""
        normalised: Tensor = self.norm(self.linear(x))
        return normalised

    def fold(self) -> None:
        """Merge the batch norm into the convolution."""
        if isinstance(self.norm, nn.BatchNorm2d):
            self.linear = nn.utils.fuse_conv_bn_eval(self.linear.eval(), self.norm.eval())
            self.norm = nn.Identity()


class Block(nn.Module):
    """Two convolutions, the second dilated, added to their input."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.first = Convolution(width, width)
        self.second = Convolution(width, width, dilation=2)

    def forward(self, x: Tensor) -> Tensor:
        """Keep the shape."""
        return torch.relu(x + self.second(torch.relu(self.first(x))))


def _halving(inputs: int, outputs: int) -> nn.Module:
    return nn.Sequential(Convolution(inputs, outputs, 2, stride=2), nn.ReLU(), Block(outputs))


def _stretch(x: Tensor, times: float) -> Tensor:
    stretched: Tensor = functional.interpolate(x, scale_factor=(1.0, times))
    return stretched


class HeartNetwork(nn.Module):
    """From (batch, features, frames) to (batch, outputs, frames); frames come in sixteens."""

    def __init__(
        self,
        widths: Sequence[int] = WIDTHS,
        branch_widths: Sequence[int] = BRANCH_WIDTHS,
        output_count: int = len(OUTPUTS),
    ) -> None:
        super().__init__()
        top = widths[0]
        self.stem = nn.Sequential(Convolution(FEATURE_COUNT, top), nn.ReLU(), Block(top))
        self.down = nn.ModuleList(_halving(*pair) for pair in pairwise(widths))
        self.bottom = Block(widths[-1])  # carries the rhythm across a second or two of noise
        upward = list(pairwise(widths[::-1]))
        self.narrow = nn.ModuleList(Convolution(wide, narrow, 1) for wide, narrow in upward)
        self.up = nn.ModuleList(Block(narrow) for _, narrow in upward)
        self.states = nn.Conv2d(top, len(STATE_OUTPUTS), 1)
        # Whether there is a heart, and what ails it, is judged from the spectrum afresh, beside the
        # U-Net's idea of where in the cycle each frame is.
        widths = (FEATURE_COUNT + top, *branch_widths)
        self.screening = nn.Sequential(
            *(_halving(*pair) for pair in pairwise(widths)),
            nn.Conv2d(widths[-1], output_count - len(STATE_OUTPUTS), 1),
        )

    def forward(self, features: Tensor) -> Tensor:
        """Return the logits of `OUTPUTS` for each frame."""
        features = features.unsqueeze(2)
        levels = [self.stem(features)]
        for down in self.down:
            levels.append(down(levels[-1]))
        x = self.bottom(levels.pop())
        for narrow, up in zip(self.narrow, self.up, strict=True):
            x = up(levels.pop() + _stretch(narrow(x), 2.0))
        screening = self.screening(torch.cat([features.to(x.dtype), x], dim=1))
        screening = _stretch(screening, 2.0 ** len(BRANCH_WIDTHS))
        return torch.cat([self.states(x), screening], dim=1).squeeze(2)

    def folded(self) -> "HeartNetwork":
        """Merge every batch norm, as a model file has it, and return the network."""
        for module in list(self.modules()):
            if isinstance(module, Convolution):
                module.fold()
        return self.eval()


def network_from(model: Model) -> HeartNetwork:
    """Rebuild the network of a model file, to go on training it."""
    graph = onnx.load_from_string(model.path.read_bytes()).graph
    stored = {
        weights.name: torch.tensor(onnx.numpy_helper.to_array(weights))
        for weights in graph.initializer
        if weights.data_location == onnx.TensorProto.DEFAULT
    }

    def width(layer: str) -> int:
        return len(stored[f"{layer}.0.linear.weight"])

    try:
        widths = [width("stem"), *(width(f"down.{level}") for level in range(len(WIDTHS) - 1))]
        branch_widths = [width(f"screening.{level}") for level in range(len(BRANCH_WIDTHS))]
        network = HeartNetwork(widths, branch_widths, len(model.outputs)).folded()
        network.load_state_dict(stored)
    except (KeyError, RuntimeError) as error:
        raise model.damaged() from error
    return network
