"""The last step of training: turning logits into probabilities, and learning when to doubt them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from sklearn.linear_model import LogisticRegression

from pcgkit.analysis.pipeline import analyze
from pcgkit.arrays import Floats
from pcgkit.datasets.example import Example
from pcgkit.findings.murmur import MASKING, PATIENT, THRESHOLD, over_sites, weigh_evidence
from pcgkit.findings.unknown import masking_measures
from pcgkit.models.file import Model
from pcgkit.models.upgrade import FORMAT_2_MASKING
from pcgkit.preprocess import SAMPLE_RATE
from pcgkit.recording import Recording
from pcgkit.simulation import noises
from pcgkit.training.default.corpus import load_training_example, screening_targets
from pcgkit.training.default.noise_bank import NoiseBank
from pcgkit.training.job import Job

MIN_OF_EACH_CLASS = 10
IDENTITY = (1.0, 0.0)
UNCALIBRATED: dict[str, Sequence[float]] = {
    **dict.fromkeys(("murmur", "loud", PATIENT), IDENTITY),
    MASKING: FORMAT_2_MASKING,
}
ABSENT_SHARE = 0.86  # of the clean recordings with no murmur. The lower, the fewer are missed.
FEWEST_FOR_MASKING = 50  # clean recordings with no murmur, and noisy ones that lost theirs
NOISY_COPIES, NOISES_A_KIND = 8, 40
NOISE_DOWN_DB, SHORT_CLIP_S, SHORT_SHARE = (-3, 20), (3, 8), 0.3


class Heard(NamedTuple):
    """The few numbers that calibration needs of a recording."""

    murmur: float
    loud: float
    poor: bool
    masking: Floats


def calibrate(model: Model, job: Job) -> dict[str, Sequence[float]]:
    """Return a model's calibration. What there are too few recordings for stays `UNCALIBRATED`."""
    stated = (each for each in job.validation if each.murmur or each.abnormal is False)
    cases = [(each, heard) for each in stated if (heard := _hear(each.recording(), model))]
    circor = [(screening_targets(each), heard) for each, heard in cases if each.murmur]
    calibration = UNCALIBRATED | {
        output: _platt(
            [(getattr(heard, output), known[output]) for known, heard in circor if output in known]
        )
        for output in ("murmur", "loud")
    }

    sites = defaultdict(list)
    for example, heard in cases:
        if example.murmur in ("present", "absent"):
            sites[example.patient, example.murmur].append(heard.murmur)
    calibration[PATIENT] = _platt(
        [(over_sites(logits), truth == "present") for (_, truth), logits in sites.items()]
    )

    slope, intercept = calibration["murmur"]
    normal = [(each, heard) for each, heard in cases if each.murmur in ("absent", None)]
    if slope > 0 and sum(bool(each.murmur) for each, _ in normal) >= FEWEST_FOR_MASKING:
        limit = (np.log(THRESHOLD / (1 - THRESHOLD)) - intercept) / slope
        calibration[MASKING] = fit_masking(list(_lost_murmurs(model, job, limit)), normal, limit)
    return calibration


def _hear(recording: Recording, model: Model) -> Heard | None:
    reading = analyze(recording, model=model.path).reading
    for site in weigh_evidence([reading]).sites:
        loud = site.scores.logits["loud"]
        return Heard(site.logit, loud, bool(site.poor), masking_measures(site.scores))
    return None


def _lost_murmurs(model: Model, job: Job, limit: float) -> Iterator[Heard]:
    """Add noise to the murmurs that are found, and yield those whose logit falls under `limit`.

    The validation subjects have too few murmurs, so those of training are used too.
    """
    rng = np.random.default_rng(job.seed)
    sounds = [load_training_example(each) for each in job.training if not each.has_heart]
    bank = NoiseBank(sounds, size=NOISES_A_KIND, seed=job.seed)
    for example in (each for each in (*job.training, *job.validation) if each.murmur_here):
        clean = _hear(example.recording(), model)
        if not clean or clean.murmur < limit:
            continue
        whole = load_training_example(example).samples
        for copy in range(NOISY_COPIES):
            samples = whole
            if rng.random() < SHORT_SHARE:
                length = round(rng.uniform(*SHORT_CLIP_S) * SAMPLE_RATE)
                samples = whole[rng.integers(max(1, len(whole) - length)) :][:length]
            # Steady noise hides the most, so it has half of the copies.
            noise = (noises.steady if copy % 2 else bank.noise)(len(samples), rng)
            gain = samples.std() / (noise.std() or 1) * 10 ** (-rng.uniform(*NOISE_DOWN_DB) / 20)
            heard = _hear(Recording(samples=samples + gain * noise, sample_rate=SAMPLE_RATE), model)
            if heard and heard.murmur < limit:
                yield heard


def fit_masking(
    lost: Sequence[Heard], normal: Sequence[tuple[Example, Heard]], limit: float
) -> Sequence[float]:
    """Tell lost murmurs from clean normal recordings, and give the weights in murmur logits.

    The intercept is set so that `ABSENT_SHARE` of CirCor's normal recordings stay under `limit`.
    """
    if len(lost) < FEWEST_FOR_MASKING:
        return UNCALIBRATED[MASKING]
    clean = [heard for _, heard in normal if heard.murmur < limit]
    rows = [[each.murmur, *each.masking[:-1]] for each in (*lost, *clean)]
    fitted = LogisticRegression(class_weight="balanced", max_iter=1000).fit(
        rows, [True] * len(lost) + [False] * len(clean)
    )
    logit_weight, *others = fitted.coef_[0]
    if logit_weight <= 0:
        return UNCALIBRATED[MASKING]
    weights = np.append(others, 0) / logit_weight
    risks = [
        np.inf if heard.poor or heard.murmur >= limit else heard.murmur + heard.masking @ weights
        for example, heard in normal
        if example.murmur
    ]
    kept = min(
        np.quantile(risks, ABSENT_SHARE, method="lower"), max(filter(np.isfinite, risks), default=0)
    )
    return [*weights[:-1].tolist(), float(limit - kept)]


def _platt(cases: Sequence[tuple[float, float]]) -> Sequence[float]:
    """Fit (logit, truth) pairs. With too few of either class, leave the logits as they are."""
    truths = [bool(truth) for _, truth in cases]
    if min(truths.count(True), truths.count(False)) < MIN_OF_EACH_CLASS:
        return IDENTITY
    fitted = LogisticRegression().fit([[logit] for logit, _ in cases], truths)
    return [float(fitted.coef_[0, 0]), float(fitted.intercept_[0])]
