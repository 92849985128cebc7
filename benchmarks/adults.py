"""Count the verdicts on adults, by what their publishers say of them.

python benchmarks/adults.py DIR reads `bmd-hs`, `physionet2016` and `senssmarttech` in DIR. BMD-HS
is never used in training. Of the others, it takes the validation and the test subjects.
"""

import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

import pcgkit
from pcgkit.datasets import load_examples, split_of
from pcgkit.evaluation.intervals import percent, proportion

Case = tuple[list[str], str, list[pcgkit.Analysis]]  # the groups, the person, and their recordings


def valve_patients(folder: Path) -> Iterator[Case]:
    """Yield each patient of BMD-HS, whose diagnoses come from an echocardiogram."""
    for _, row in pd.read_csv(folder / "train.csv").iterrows():
        groups = {
            "healthy": row.N,
            "aortic stenosis or mitral regurgitation": row.AS or row.MR,
            "mitral stenosis or aortic regurgitation": row.MS or row.AR,
            "neither mitral stenosis nor aortic regurgitation": not (row.MS or row.AR),
        }
        names = [name for name in row.filter(like="recording") if "_sup_" in name]
        results = [pcgkit.analyze(folder / "train" / f"{name}.wav") for name in names]
        yield (
            [f"BMD-HS: {name}" for name, member in groups.items() if member],
            row.patient_id,
            results,
        )


def single_recordings(root: Path) -> Iterator[Case]:
    """Yield the adults' recordings that are known to have a murmur, or to have none."""
    for each in load_examples(root, collections=["physionet2016", "senssmarttech"]):
        if split_of(each) == "train":
            continue
        if each.heard_murmur is not None:
            group = f"Source b: {'a' if each.heard_murmur else 'no'} murmur marked"
        elif each.source == "training-c" and each.abnormal:
            group = "Source c: aortic stenosis or mitral regurgitation"
        elif each.abnormal is False or each.collection == "senssmarttech":
            group = "Normal in the other sources" if each.abnormal is False else "SensSmartTech"
        else:
            continue
        yield [group], each.person, [pcgkit.analyze(each.recording())]


def main(root: Path) -> None:
    """Print a Markdown table, in percent."""
    rows = defaultdict(list)
    for cases in (valve_patients(root / "bmd-hs"), single_recordings(root)):
        for groups, person, results in cases:
            murmur = pcgkit.classify(results, classifier="murmur")
            overall = pcgkit.classify(results).verdict
            answers = {
                "murmur `present`": murmur.verdict == "present",
                "diastolic": murmur.phase in ("diastolic", "both"),
                "`absent`": murmur.verdict == "absent",
                "`abnormal`": overall == "abnormal",
                "`normal`": overall == "normal",
            }
            for group in groups:
                rows[group].append((person, answers))
    print("| | number |", " | ".join(answers), "|\n|---|---|" + "---|" * len(answers))
    for group, members in sorted(rows.items()):
        people = [person for person, _ in members]
        shares = (proportion(people, [own[name] for _, own in members]) for name in answers)
        print(f"| {group} | {len(members)} |", " | ".join(map(percent, shares)), "|")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
