import json
from pathlib import Path

import pytest
import soundfile

import pcgkit
from pcgkit.findings.verdict import SCREENING_NOTE

MANIFEST = """file,patient,site
in/a.wav,007,AV
in/b.wav,8,AV
murmur.wav,007,MV
gone.wav,8,MV
lost.wav,9,AV
in/ward/c.wav,,
"""


@pytest.fixture
def manifest(rates_by_file):
    murmur = pcgkit.simulate(duration_s=5, murmur="systolic", murmur_gain=0.8)
    soundfile.write("murmur.wav", murmur.recording.samples, 4000)
    Path("list.csv").write_text(MANIFEST)
    return "list.csv"


@pytest.mark.parametrize("classifier", ["abnormal", "murmur", "image-cnn"])
def test_a_line_for_each_file_agrees_with_python(run_cli, rates_by_file, classifier):
    run = run_cli("classify", "in/ward", "--classifier", classifier, "--json")
    lines = [json.loads(line) for line in run.out.splitlines()]
    assert [line["file"] for line in lines] == ["in/ward/a.wav", "in/ward/c.wav"]
    for line in lines:
        expected = pcgkit.classify(line["file"], classifier=classifier)
        assert (line["verdict"], line["probability"]) == (expected.verdict, expected.probability)


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_manifest_gives_a_line_for_each_patient(run_cli, manifest, jobs):
    flags = ["--classifier", "murmur", "--json", "--jobs", jobs]
    run = run_cli("classify", "--manifest", manifest, *flags)
    whole, partial, unread, nameless = map(json.loads, run.out.splitlines())
    assert run.code == 1
    assert (whole["patient"], whole["verdict"], whole["loudest_site"]) == ("007", "present", "MV")
    assert (whole["failures"], partial["verdict"]) == ([], "absent")
    assert [(each["file"], each["code"]) for each in partial["failures"]] == [
        ("gone.wav", "not_found")
    ]
    assert (unread["patient"], unread["error"]["code"]) == ("9", "not_found")
    assert "verdict" not in unread
    assert nameless["file"] == "in/ward/c.wav"
    assert run.err.count("gone.wav") == run.err.count("lost.wav") == 1


def test_words_name_the_site_and_what_is_missing(run_cli, manifest):
    run = run_cli("classify", "--manifest", manifest, "--classifier", "murmur")
    whole, partial, unread, nameless, note = run.out.splitlines()
    assert whole.startswith("patient 007: murmur present")
    assert "murmur at the apex (MV)" in whole
    assert "1 of 2 files" in partial
    assert "no verdict" in unread
    assert nameless.endswith("No murmur.")
    assert SCREENING_NOTE in note


def test_the_threshold_moves_the_verdict(run_cli, wav):
    low, high = (run_cli("classify", wav, "--json", "--threshold", p).out for p in (0, 1))
    assert json.loads(low)["verdict"] == "abnormal"
    assert json.loads(high)["verdict"] != "abnormal"
