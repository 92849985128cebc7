"""Segment heart-sound recordings, measure every beat and screen for murmurs.

pcgkit is a research tool, not a medical device.
"""

import os
from importlib import import_module
from typing import TYPE_CHECKING

from pcgkit.errors import (
    InputError,
    MissingExtraError,
    ModelError,
    Notice,
    OutputError,
    PcgkitError,
    UsageError,
)
from pcgkit.version import __version__

# ONNX Runtime sends telemetry unless this is set before its first import. Recordings may be a
# patient's, so it is set here, which every process and worker passes first.
os.environ["ORT_DISABLE_TELEMETRY"] = "1"

__all__ = [
    "Analysis",
    "Beat",
    "ClassVerdict",
    "Ecg",
    "Evaluation",
    "ExtraSound",
    "Failure",
    "InputError",
    "Interval",
    "MissingExtraError",
    "ModelError",
    "Murmur",
    "Notice",
    "OutputError",
    "PcgkitError",
    "PhaseMurmur",
    "Recording",
    "Report",
    "Rhythm",
    "Segmentation",
    "SignalQuality",
    "Simulation",
    "SiteFindings",
    "State",
    "Stream",
    "TrainedModel",
    "TypicalBeat",
    "Update",
    "UsageError",
    "Verdict",
    "__version__",
    "analyze",
    "analyze_many",
    "classify",
    "evaluate",
    "export",
    "feature_table",
    "labels_from_ecg",
    "methods",
    "read",
    "read_labels",
    "segment",
    "simulate",
    "train",
    "write_labels",
    "write_report",
]

# Names load on first use, so that the command line can set NumPy's threads before NumPy loads.
_HOMES = {
    "Analysis": "analysis.result",
    "Beat": "segmentation",
    "ClassVerdict": "classifiers.custom",
    "Evaluation": "evaluation.result",
    "ExtraSound": "findings.extra_sounds",
    "Ecg": "measures.ecg",
    "Failure": "analysis.batch",
    "Interval": "segmentation",
    "Murmur": "classifiers.verdict",
    "PhaseMurmur": "findings.murmur",
    "Recording": "recording",
    "Report": "report.api",
    "Rhythm": "measures.rhythm",
    "Segmentation": "segmentation",
    "SignalQuality": "measures.signal_quality",
    "Simulation": "simulation.heart",
    "SiteFindings": "classifiers.verdict",
    "State": "segmentation",
    "Stream": "stream",
    "TrainedModel": "training.api",
    "TypicalBeat": "measures.typical_beat",
    "Update": "stream",
    "Verdict": "classifiers.verdict",
    "analyze": "analysis.pipeline",
    "analyze_many": "analysis.batch",
    "classify": "analysis.screening",
    "evaluate": "evaluation.api",
    "export": "portable.folder",
    "feature_table": "datasets.feature_table",
    "labels_from_ecg": "analysis.ecg",
    "methods": "analysis.catalogue",
    "read": "io.signals",
    "read_labels": "io.labels",
    "segment": "analysis.pipeline",
    "simulate": "simulation.heart",
    "train": "training.api",
    "write_labels": "io.labels",
    "write_report": "report.api",
}

if TYPE_CHECKING:
    from pcgkit.analysis.batch import Failure, analyze_many
    from pcgkit.analysis.catalogue import methods
    from pcgkit.analysis.ecg import labels_from_ecg
    from pcgkit.analysis.pipeline import analyze, segment
    from pcgkit.analysis.result import Analysis
    from pcgkit.analysis.screening import classify
    from pcgkit.classifiers.custom import ClassVerdict
    from pcgkit.classifiers.verdict import Murmur, SiteFindings, Verdict
    from pcgkit.datasets.feature_table import feature_table
    from pcgkit.evaluation.api import evaluate
    from pcgkit.evaluation.result import Evaluation
    from pcgkit.findings.extra_sounds import ExtraSound
    from pcgkit.findings.murmur import PhaseMurmur
    from pcgkit.io.labels import read_labels, write_labels
    from pcgkit.io.signals import read
    from pcgkit.measures.ecg import Ecg
    from pcgkit.measures.rhythm import Rhythm
    from pcgkit.measures.signal_quality import SignalQuality
    from pcgkit.measures.typical_beat import TypicalBeat
    from pcgkit.portable.folder import export
    from pcgkit.recording import Recording
    from pcgkit.report.api import Report, write_report
    from pcgkit.segmentation import Beat, Interval, Segmentation, State
    from pcgkit.simulation.heart import Simulation, simulate
    from pcgkit.stream import Stream, Update
    from pcgkit.training.api import TrainedModel, train
else:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
