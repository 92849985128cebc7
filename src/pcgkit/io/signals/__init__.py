"""Recordings in every format."""

from pcgkit.io.signals.reading import open_signal, read

__all__ = ["open_signal", "read"]
