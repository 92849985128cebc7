"""Public collections in their publishers' layouts, manifests, and the fixed split by person."""

from pcgkit.datasets.example import Example
from pcgkit.datasets.loading import data_root, load_examples
from pcgkit.datasets.own import examples_from_manifest
from pcgkit.datasets.split import split_of

__all__ = ["Example", "data_root", "examples_from_manifest", "load_examples", "split_of"]
