"""What every method's `train` function is given."""

from dataclasses import dataclass, field
from pathlib import Path

from pcgkit.datasets.example import Example
from pcgkit.datasets.mit_bih import RhythmRecord


@dataclass(frozen=True, kw_only=True)
class Job:
    """The data and options of one training run.

    Attributes:
        training: The recordings to learn from.
        validation: Other subjects' recordings, for early stopping and calibration.
        rhythms: ECGs of training subjects, for a method that learns from changed rhythms.
        out: The model file to write.
        seed: Fixes every random choice.
        steps: How many batches to learn from; None for as many as the shipped weights had.
        checkpoint: A file that lets an interrupted run go on.
        overwrite: Whether `out` may be replaced.
    """

    training: list[Example] = field(repr=False)
    validation: list[Example] = field(repr=False)
    rhythms: list[RhythmRecord] = field(default_factory=list, repr=False)
    out: Path
    seed: int = 0
    steps: int | None = None
    checkpoint: Path | None = None
    overwrite: bool = False
