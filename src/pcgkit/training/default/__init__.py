"""Training the default model, from scratch or from an earlier one."""

from pcgkit.training.default.recipe import train

__all__ = ["train"]
