"""Platt scaling of the screening logits, on subjects that the networks did not learn from."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from sklearn.linear_model import LogisticRegression

from pcgkit.analysis.pipeline import analyze
from pcgkit.datasets.example import Example
from pcgkit.findings.murmur import PATIENT, over_sites, weigh_evidence
from pcgkit.models.file import Model
from pcgkit.training.default.corpus import screening_targets

MIN_OF_EACH_CLASS = 3
IDENTITY = [1.0, 0.0]


def calibrate(model: Model, examples: Sequence[Example]) -> dict[str, list[float]]:
    """Return a slope and an intercept for each output, from the collection that states it."""
    stated = [each for each in examples if each.murmur or each.abnormal is not None]
    cases = [(each, logits) for each in stated if (logits := _logits(each, model))]
    circor = [(screening_targets(each), logits) for each, logits in cases if each.murmur]
    calibration = {
        output: _platt(
            [(logits[output], known[output]) for known, logits in circor if output in known]
        )
        for output in ("murmur", "unsure", "loud")
    }

    sites = defaultdict(list)
    for example, logits in cases:
        if example.murmur in ("present", "absent"):
            sites[example.patient, example.murmur].append(logits["murmur"])
    calibration[PATIENT] = _platt(
        [(over_sites(logits), truth == "present") for (_, truth), logits in sites.items()]
    )

    classed = [(each, logits) for each, logits in cases if each.abnormal is not None]
    calibration["abnormal"] = _platt(
        [(logits["abnormal"], bool(example.abnormal)) for example, logits in classed],
        _balancing_weights([example for example, _ in classed]),
    )
    return calibration


def _logits(example: Example, model: Model) -> dict[str, float] | None:
    reading = analyze(example.recording(), model=model.path).reading
    for site in weigh_evidence([reading]).sites:
        return site.scores.logits | {"murmur": site.logit, "unsure": site.unsure_logit}
    return None


def _balancing_weights(examples: Sequence[Example]) -> list[float]:
    """Make the two classes weigh the same within each source."""
    sources = Counter(each.source for each in examples)
    classes = Counter((each.source, each.abnormal) for each in examples)
    return [sources[each.source] / 2 / classes[each.source, each.abnormal] for each in examples]


def _platt(
    cases: Sequence[tuple[float, float]], weights: Sequence[float] | None = None
) -> list[float]:
    """Fit (logit, truth) pairs. With too few of either class, leave the logits as they are."""
    truths = [bool(truth) for _, truth in cases]
    if min(truths.count(True), truths.count(False)) < MIN_OF_EACH_CLASS:
        return IDENTITY
    fitted = LogisticRegression().fit([[logit] for logit, _ in cases], truths, weights)
    return [float(fitted.coef_[0, 0]), float(fitted.intercept_[0])]
