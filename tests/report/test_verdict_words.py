import json
import re
import shutil

import pytest
from hypothesis import given
from hypothesis import strategies as st

import pcgkit
from pcgkit.findings.verdict import SCREENING_NOTE, Murmur
from pcgkit.report.document import report_bytes
from pcgkit.report.section import make_section
from pcgkit.report.words import grounds_words


def murmur(probability):
    verdict = "present" if probability >= 1 / 6 else "absent"
    return Murmur(verdict=verdict, probability=probability, threshold=1 / 6)


@given(st.integers(160_000, 175_000))
def test_a_rounded_probability_stays_on_its_side_of_the_threshold(millionths):
    verdict = murmur(millionths / 1e6)
    shown, side, threshold = re.fullmatch(
        r"(\S+), (\w+) the threshold of (\S+)", grounds_words(verdict)
    ).groups()
    assert (float(shown) >= float(threshold)) == (side == "over") == (verdict.verdict == "present")


@pytest.mark.parametrize("count", [1, 2])
def test_a_report_has_the_summary_and_gives_the_threshold_and_the_disclaimer_once(wav, count):
    result = pcgkit.analyze(wav, threshold=0.3)
    report = b"".join(report_bytes([make_section(result, "a")] * count)).decode()
    assert report.count(result.summary) == count
    assert report.count("threshold of 0.3") == report.count(SCREENING_NOTE) == 1


def test_a_patients_verdict_carries_that_of_each_site(wav):
    patient = pcgkit.classify([wav, wav], classifier="murmur", sites=["AV", "MV"], threshold=0)
    sites = [(each.site, each.murmur.verdict) for each in patient.sites]
    assert sites == [("AV", "present"), ("MV", "present")]


@pytest.mark.parametrize("command", ["analyze", "classify"])
def test_the_terminal_and_the_json_give_the_threshold(run_cli, wav, command):
    other = shutil.copy(wav, wav.with_name("other.wav"))
    printed = run_cli(command, wav, other, "--threshold", 0.9).out
    assert printed.count("Heart rate") == 2
    assert printed.count("threshold") == printed.count('" is 0.9. ' + SCREENING_NOTE) == 1
    line = json.loads(run_cli(command, wav, "--threshold", 0.9, "--json").out)
    assert line.get("murmur", line)["threshold"] == 0.9
