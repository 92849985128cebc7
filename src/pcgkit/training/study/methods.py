"""The paragraph of methods, from what a study really did."""

from collections.abc import Sequence
from importlib.metadata import version
from platform import python_version

from pcgkit.analysis.options import AnalysisOptions
from pcgkit.datasets.roster import site_of
from pcgkit.evaluation.intervals import DRAWS
from pcgkit.evaluation.running import grouped
from pcgkit.training.custom.validation import Validation
from pcgkit.version import __version__


def methods_of(runs: Sequence[Validation], options: AnalysisOptions, seed: int) -> str:
    """Return what was done, in words for a paper."""
    used = {
        p: len(own) for r in runs for p, own in zip(r.study.patients, r.cohort.probes, strict=True)
    }
    entries = [entry for patient in used for entry in patient.recordings]
    sites = sorted({site for entry in entries if (site := site_of(entry))})
    where = f" (sites: {_joined(sites)})" if sites else ""
    until = "its end" if options.end_s is None else f"{options.end_s:g} s"
    is_part = options.start_s or options.end_s is not None
    part = f"We used each from {options.start_s or 0:g} s to {until}. " if is_part else ""
    whose = (
        "patients"
        if any(each.name for each in used)
        else "patients (each recording was taken for one)"
    )
    tested = grouped(runs, lambda run: run.study.others)
    comparisons = [
        _joined([run.study.label(index) for run in own for index in run.predictions.scored])
        + f" against {'all other patients' if others == 'others' else f'the group {others}'}"
        for others, own in tested.items()
    ]
    folds = " or ".join(map(str, sorted({int(run.folds.max()) for run in runs})))
    rules = {
        "the likeliest class"
        if len(run.study.classes) > 2
        else f"positive from a probability of {run.threshold:g}"
        for run in runs
    }
    confounders = [*dict.fromkeys(row.confounder for run in runs for row in run.confounders)]
    return (
        f"We analysed {len(entries):,} heart-sound recordings of {len(used):,} {whose}{where} with "
        f"pcgkit {__version__} (model {options.network().id}; Python {python_version()}, "
        f"scikit-learn {version('scikit-learn')}, ONNX Runtime {version('onnxruntime')}). {part}"
        f"{sum(used.values()):,} recordings were usable. Each was segmented into beats and "
        f"described by {runs[0].cohort.features.shape[1]} features of timing, level and spectrum "
        "and from a pretrained network, which were averaged for each patient. "
        f"We tested {'; '.join(comparisons)}. The classifier was a ridge logistic regression with "
        f"equal class weights, cross-validated in {folds} stratified folds of patients (seed "
        f"{seed}). Standardisation and the choice of penalty used only the training patients of "
        "each fold, and patients who shared a recording were kept in one fold. A verdict was "
        f"{' or, of more than two, '.join(sorted(rules))}. Patients with no usable "
        f"recording ({sum(not count for count in used.values())}) counted as errors, and as ties "
        f"in the AUROC. The 95 % intervals are percentiles of {DRAWS:,} bootstrap resamplings of "
        "patients, or exact binomial intervals where all or none were right. They leave out the "
        "variation between training runs, and are not corrected for multiple comparisons. "
        f"To check for confounding, each of these was scored alone on the same folds: "
        f"{', '.join(confounders)}. "
        "There was no external validation."
    )


def _joined(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
