"""What was heard in each group of patients: the share with each finding, and the mean beat."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from textwrap import fill
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from pcgkit.analysis.result import Analysis
from pcgkit.arrays import Floats
from pcgkit.beat.spectra import BAND_CENTRES_HZ, POINTS, SYSTOLE_POINTS
from pcgkit.datasets.manifest import Entry
from pcgkit.datasets.patients import Patient
from pcgkit.datasets.roster import site_of
from pcgkit.datasets.study import Study
from pcgkit.evaluation.intervals import Estimate, proportion
from pcgkit.findings.extra_sounds import KINDS
from pcgkit.findings.patient import examine
from pcgkit.findings.words import SOUND_NAMES
from pcgkit.io.manifest_wide import CHEST_SITES
from pcgkit.plotting import figure_of, new_axes
from pcgkit.training.custom.cohort import Measurements

Groups = dict[str, list[Patient[Entry]]]
Findings = dict[str, bool | None]  # None for what could not be judged

BACKGROUND = 0.1  # the quantile of a band's levels that stands for its background
RANGE_DB = 30
LEAD_POINTS = 8  # of the end of diastole, drawn first so that S1 is whole
MOST_SITES = 6  # A column with more values does not hold places on the chest.
ALL_SITES = "all sites"


class Share(NamedTuple):
    """How many of a group's patients have a finding, of those in whom it could be judged."""

    group: str
    finding: str
    present: int
    judged: int
    unknown: int
    share: Estimate


def findings_of(results: Mapping[Entry, Analysis]) -> Findings:
    """Return what is heard in one patient, at any site."""
    murmur, sites = examine([each.reading for each in results.values()])
    murmurs = {
        "any": murmur.verdict,
        "systolic": murmur.systolic.verdict,
        "diastolic": murmur.diastolic.verdict,
    }
    found: Findings = {
        f"{name} murmur": {"present": True, "absent": False}.get(verdict)
        for name, verdict in murmurs.items()
    }
    kinds = {sound.kind for site in sites for sound in site.extra_sounds}
    found |= {SOUND_NAMES.get(kind, kind): kind in kinds for kind in KINDS}
    rhythms = [site.rhythm.irregular for site in sites if site.rhythm.irregular is not None]
    return found | {"irregular rhythm": any(rhythms) if rhythms else None}


def groups_of(studies: Sequence[Study]) -> Groups:
    """Return the patients with each diagnosis, and last those who have none."""
    groups: Groups = {}
    for study in studies:
        for index in range(len(study.classes) == 2, len(study.classes)):
            groups[study.label(index)] = [
                study.patients[i] for i in np.flatnonzero(study.truths == index)
            ]
    first, diagnosed = studies[0], {patient for group in groups.values() for patient in group}
    in_all = set(first.patients).intersection(*(study.patients for study in studies))
    if rest := [each for each in first.patients if each in in_all - diagnosed]:
        groups[first.others if first.group or len(studies) == 1 else "none of these"] = rest
    return groups


def finding_shares(groups: Groups, findings: Mapping[Patient[Entry], Findings]) -> list[Share]:
    """Count each finding in each group."""
    shares = []
    for finding in next(iter(findings.values())):
        for group, patients in groups.items():
            answers = [findings[each][finding] for each in patients if each in findings]
            flags = [answer for answer in answers if answer is not None]
            share = proportion(list(map(str, range(len(flags)))), flags)
            unknown = len(patients) - len(flags)
            shares.append(Share(group, finding, sum(flags), len(flags), unknown, share))
    return shares


def plot_mean_beats(groups: Groups, measured: Measurements[Findings]) -> Figure:
    """Draw the mean typical beat, with a row for each group and a column for each site."""
    named = {site_of(entry) or "no site" for entry in measured.recordings}
    pooled = len(named) > MOST_SITES or named == {"no site"}
    sites = (
        [ALL_SITES]
        if pooled
        else [s for s in dict.fromkeys([*CHEST_SITES, *sorted(named)]) if s in named]
    )
    figure = figure_of(
        whole := new_axes((1.6 + 1.45 * max(len(sites), 2), 0.6 + 1.15 * len(groups)))
    )
    whole.remove()
    axes = figure.subplots(len(groups), len(sites), sharex=True, sharey=True, squeeze=False)
    hertz = (50, 150, 400)
    rows = np.interp(hertz, BAND_CENTRES_HZ, np.arange(len(BAND_CENTRES_HZ)))
    for row, (group, patients) in zip(axes, groups.items(), strict=True):
        beats = _beats_by_site(patients, measured, pooled=pooled)
        for ax, site in zip(row, sites, strict=True):
            if beats[site]:
                mean = np.roll(np.mean(beats[site], axis=0), LEAD_POINTS, axis=0).T
                style = {"cmap": "magma", "vmin": 0, "vmax": RANGE_DB, "interpolation": "bicubic"}
                image = ax.imshow(mean, origin="lower", aspect="auto", **style)
            count = f"n = {len(beats[site])}"
            ax.text(
                0.97,
                0.94,
                count,
                transform=ax.transAxes,
                ha="right",
                va="top",
                size=7,
                color="w" if beats[site] else "k",
            )
            ax.set_xticks([LEAD_POINTS, LEAD_POINTS + SYSTOLE_POINTS], ["S1", "S2"])
            ax.set_yticks(rows, list(map(str, hertz)))
            ax.set_xlim(-0.5, POINTS - 0.5)
            ax.tick_params(labelsize=8, length=2)
        row[0].set_ylabel(fill(group, 16), size=9, parse_math=False)
    for ax, site in zip(axes[0], sites, strict=True):
        ax.set_title(site, size=9, parse_math=False)
    figure.supylabel("Frequency (Hz)", size=9)
    scale = figure.colorbar(image, ax=axes, aspect=10 * len(groups), pad=0.02)
    scale.set_label("Level above the background (dB)", size=8)
    scale.ax.tick_params(labelsize=8)
    return figure


def _beats_by_site(
    patients: Sequence[Patient[Entry]], measured: Measurements[Findings], *, pooled: bool
) -> dict[str, list[Floats]]:
    """Return one beat for each patient at each site, so that a second take does not count twice."""
    beats = defaultdict(list)
    for patient in patients:
        own = defaultdict(list)
        for entry in filter(measured.recordings.__contains__, patient.recordings):
            site = ALL_SITES if pooled else site_of(entry) or "no site"
            # Against each band's background, the device's response does not hide a murmur.
            levels = measured.recordings[entry].typical_beat_db
            own[site].append((levels - np.quantile(levels, BACKGROUND, axis=0)).clip(0, RANGE_DB))
        for site, takes in own.items():
            beats[site].append(np.mean(takes, axis=0))
    return beats
