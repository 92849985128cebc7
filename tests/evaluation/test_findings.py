from pathlib import Path

import pytest
import soundfile

import pcgkit
from pcgkit.datasets import Example, MurmurDescription
from pcgkit.evaluation.benchmarks.findings import checks_of

EARLY = MurmurDescription(timing="early")


def passed(murmur, kinds=(), collection="michigan", **facts):
    names = dict.fromkeys(["name", "source", "person", "patient"], "a")
    example = Example(file=Path("a"), collection=collection, **names, **facts)
    phases = {"systolic": {"timing": None}, "diastolic": {"timing": None}}
    murmur = {"verdict": "present", "phase": None, "timing": None} | phases | murmur
    result = {"usable": True, "murmur": murmur, "extra_sounds": [{"kind": kind} for kind in kinds]}
    return {each.check: each.right for each in checks_of(example, result)}


@pytest.mark.parametrize(
    ("murmur", "expected"),
    [
        ({"phase": "diastolic", "diastolic": {"timing": "early"}}, [True, True, True]),
        ({"phase": "both", "timing": "mid", "diastolic": {"timing": "early"}}, [False, True, True]),
        ({"phase": "systolic", "timing": "early"}, [False, False, False]),
        ({"verdict": "unknown"}, [False, True, False]),
    ],
)
def test_a_murmur_is_checked_in_its_titled_phase(murmur, expected):
    checks = passed(murmur, murmur_phase="diastolic", diastolic_murmur=EARLY)
    assert [checks[k] for k in ("murmur_phase", "phase_not_swapped", "murmur_timing")] == expected


def test_extra_sounds_are_checked_against_the_title_or_against_none():
    none = {"verdict": "absent"}
    checks = passed(none, ["s3", "click"], extra_sounds=("s3",))
    assert [name for name, right in checks.items() if not right] == ["no_untitled_sound"]
    assert not passed(none, ["s4"], extra_sounds=("s3",))["extra_sound_found"]
    checks = passed(none, ["s4"], collection="senssmarttech")
    assert [name for name, right in checks.items() if not right] == ["no_s4"]


def test_teaching_sounds_are_found_beside_other_collections(tmp_path, run_cli):
    top = tmp_path / "michigan"
    top.mkdir()
    soundfile.write(top / "a.wav", pcgkit.simulate(murmur="systolic").recording.samples, 4000)
    soundfile.write(top / "b.wav", [0.0] * 8000, 4000)
    (top / "findings.csv").write_text(
        "file,murmur,timing,extra_sounds\na.wav,systolic,,\nb.wav,,,\n"
    )
    rows = {
        row.check: (row.passed, row.tried) for row in pcgkit.evaluate(tmp_path, findings=True).rows
    }
    assert rows["accepted"] == rows["murmur_phase"] == (1, 2)
    assert "silent" in run_cli("evaluate", top, "--findings", "--worst", 9).out
