"""Segment heart-sound recordings, measure every beat and screen for murmurs.

pcgkit is a research tool, not a medical device.
"""

import os

import lazy_loader

# ONNX Runtime sends telemetry unless this is set before its first import. Recordings may be a
# patient's, so it is set here, which every process and worker passes first.
os.environ["ORT_DISABLE_TELEMETRY"] = "1"

# The public names are in `__init__.pyi`. They load on first use, so that the command line can set
# NumPy's threads before NumPy loads.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
