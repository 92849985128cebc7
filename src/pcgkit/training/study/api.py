"""`study`: from a cohort's spreadsheet to a paper's tables and figures."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from pcgkit import extras
from pcgkit.analysis.inputs import FilePath
from pcgkit.analysis.options import AnalysisOptions
from pcgkit.datasets.comparisons import against_group
from pcgkit.datasets.file_names import without_folders
from pcgkit.datasets.manifest import CLASS_COLUMN
from pcgkit.datasets.roster import read_roster
from pcgkit.datasets.study import study_of
from pcgkit.errors import Notice, UsageError, with_flags
from pcgkit.evaluation.plots import plot_roc, rankings_of
from pcgkit.evaluation.result import caveats_of
from pcgkit.evaluation.running import Progress, Runner
from pcgkit.io.output_set import check_outputs, write_together
from pcgkit.io.sheet import TableSource
from pcgkit.io.table_writer import write_table
from pcgkit.plotting import render
from pcgkit.training.study.result import StudyResult, page_of

PAGE, METHODS = "study.html", "methods.txt"
TABLES = ("scores", "patients", "findings", "confounders")
FIGURES = ("roc.png", "roc.pdf", "typical-beats.png", "typical-beats.pdf")
JOURNAL_DPI = 300


def study(
    manifest: TableSource,
    target: str | Sequence[str] = CLASS_COLUMN,
    *,
    out: FilePath | None = None,
    against: str | None = None,
    positive: str | None = None,
    sites: str | Sequence[str] = (),
    confounders: str | Sequence[str] = (),
    threshold: float | None = None,
    model: FilePath | None = None,
    sample_rate: float | None = None,
    channel: str | int | None = None,
    encoding: str | None = None,
    start_s: float | None = None,
    end_s: float | None = None,
    seed: int = 0,
    jobs: int = 1,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> StudyResult:
    """Test how well heart sounds tell each of several diagnoses. It needs the extra `learn`.

    Each is cross-validated by patient as `train` does it, but no model is saved.

    Args:
        manifest: The cohort: a table, a data frame, or a folder with a folder for each class.
        target: One column of classes, or several.
        out: A folder for the page, the tables and the figures. By default nothing is written.
        against: The group to set each diagnosis against, in place of everyone else: a column of
            yes and no, `COLUMN=VALUE`, or one of the target's classes.
        positive: The one class of each target to test.
        sites: Use only the recordings from these places on the chest.
        confounders: Columns that should not predict the class, such as the age.
        threshold: With two classes, the probability from which a verdict is positive.
        model: A model file of the default method, to measure the features with.
        sample_rate: In hertz, for files that state none.
        channel: The heart sound's name or index.
        encoding: As for `analyze`, for files that have no header.
        start_s: Use each recording only from this second on.
        end_s: And only up to this one.
        seed: Shuffles the folds.
        jobs: The number of worker processes.
        overwrite: Whether the files in `out` may be replaced.
        progress: Wraps the patients' results and takes their `total`, as `tqdm` does.

    Raises:
        UsageError: If a column, class or site is not in the manifest.
        InputError: If a class has under five patients.
    """
    options = AnalysisOptions.from_arguments(locals(), Path.cwd())
    options.check()
    extras.require("sklearn", extra="learn", purpose="A study")
    from pcgkit.training.custom.cohort import measure_patients, pool_cohort
    from pcgkit.training.custom.validation import Validation, check_study, validate
    from pcgkit.training.study import heard, methods, tables

    targets, sites, confounders = (
        [x] if isinstance(x, str) else [*x] for x in (target, sites, confounders)
    )
    if not targets or seed < 0:
        raise UsageError("bad_option", "Give `target=` a column, and `seed=` as 0 or more")
    roster = read_roster(manifest, targets).at_sites(sites)
    studies = []
    for whole in (study_of(roster, each) for each in dict.fromkeys(map(roster.column, targets))):
        studies += (
            against_group(whole, against, positive) if against else [whole.with_positive(positive)]
        )
    for each in studies:
        check_study(each, options, confounders)
    names = [PAGE, *(f"{name}.csv" for name in TABLES), *FIGURES, METHODS]
    files = [] if out is None else [Path(out, name) for name in names]
    inputs = [roster.manifest, *(path for entry in roster.rows for path in entry.inputs)]
    check_outputs(files, inputs, overwrite=overwrite)

    runner = Runner(jobs=jobs, progress=progress)
    patients = list(dict.fromkeys(patient for each in studies for patient in each.patients))
    measured = measure_patients(patients, options, runner, heard.findings_of)
    runs = [validate(s, pool_cohort(s, measured), options, confounders, seed) for s in studies]
    groups = heard.groups_of(studies)

    def notices(run: Validation) -> list[Notice]:
        """Return a run's warnings with no folder in them, as the page and tables are sent on."""
        given = [*run.study.warnings, *run.warnings]
        return [replace(each, message=without_folders(each.message, inputs)) for each in given]

    rankings = {k: v for run in runs for k, v in rankings_of(run.study, run.predictions).items()}
    result = StudyResult(
        scores=tables.scores_frame(
            runs, lambda run: " ".join(caveats_of(notices(run), runner.failures))
        ),
        patients=tables.patients_frame(runs),
        findings=tables.findings_frame(heard.finding_shares(groups, measured.described)),
        confounders=tables.confounders_frame(runs),
        figures={
            "roc": plot_roc(rankings),
            "typical-beats": heard.plot_mean_beats(groups, measured),
        },
        methods=methods.methods_of(runs, options, seed),
        warnings=_merged([(run.study.target, notices(run)) for run in runs]),
        failures=runner.failures,
        files=files,
    )
    if files:
        _write(result, inputs, overwrite)
    return result


def _merged(by_target: Sequence[tuple[str, list[Notice]]]) -> list[Notice]:
    """Give each warning once, after its target's name unless it holds for all of them."""
    shared = set.intersection(*(set(own) for _, own in by_target))
    named = (
        each if each in shared else replace(each, message=f"{target}: {each.message}")
        for target, own in by_target
        for each in own
    )
    return list(dict.fromkeys(named))


def _write(result: StudyResult, inputs: Sequence[os.PathLike[str]], overwrite: bool) -> None:
    failures = [with_flags(each.error.message) for each in result.failures]
    with write_together(result.files, overwrite=overwrite) as drafts:
        for name in TABLES:
            write_table(drafts / f"{name}.csv", getattr(result, name).round(6), overwrite=False)
        for file in map(drafts.joinpath, FIGURES):
            file.write_bytes(render(result.figures[file.stem], file.suffix[1:], dpi=JOURNAL_DPI))
        page = page_of(result, [without_folders(line, inputs) for line in failures])
        for name, text in ((PAGE, page), (METHODS, f"{result.methods}\n")):
            (drafts / name).write_text(text, "utf-8", errors="backslashreplace")
