"""Labels in and out."""

from pcgkit.io.labels.reading import read_labels
from pcgkit.io.labels.writing import SUFFIXES, write_labels

__all__ = ["SUFFIXES", "read_labels", "write_labels"]
