"""What the experiments on the default model share: their flags, and training a model once."""

import argparse
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path

from pcgkit.datasets import Example
from pcgkit.datasets.loading import data_root
from pcgkit.datasets.mit_bih import read_records
from pcgkit.training.default import recipe
from pcgkit.training.job import Job


def parse_arguments(description: str | None, steps: int) -> argparse.Namespace:
    """Read the flags that every experiment takes."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("out", type=Path, help="a folder for models and checkpoints")
    parser.add_argument("--data", type=Path, help="the collections; by default PCGKIT_DATA")
    parser.add_argument("--steps", type=int, default=steps, help="steps for each model")
    parser.add_argument("--only", nargs="+", help="train just these models, to share out the work")
    return parser.parse_args()


def trained(
    name: str,
    training: list[Example],
    validation: list[Example],
    arguments: argparse.Namespace,
    *,
    without: Collection[str] = (),
    seed: int = 0,
) -> Path:
    """Return a model's file, training it first if an earlier run has not."""
    out: Path = arguments.out / f"{name}-{arguments.steps}.onnx"
    if not out.exists():
        job = Job(
            training=training,
            validation=validation,
            rhythms=read_records(data_root(arguments.data), "train"),
            out=out,
            seed=seed,
            steps=arguments.steps,
            checkpoint=out.with_suffix(".checkpoint"),
        )
        recipe.train(job, without=without)
    return out


def print_table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table, each row as soon as it is known."""
    print(f"\n| {' | '.join(columns)} |\n|{'---|' * len(columns)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
