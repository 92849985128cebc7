"""Training the default model: `recipe` from scratch, `finetune` from an earlier one."""

from pcgkit.training.default.recipe import train

__all__ = ["train"]
