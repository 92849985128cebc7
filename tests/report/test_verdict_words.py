import json
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

import pcgkit
from pcgkit.findings.verdict import Murmur, SiteFindings
from pcgkit.report.document import report_bytes
from pcgkit.report.section import make_section
from pcgkit.report.words import grounds_words, patient_summary, sites_words


def murmur(probability, sites=()):
    found = (SiteFindings(site=site, murmur=murmur(p), extra_sounds=()) for site, p in sites)
    verdict = "present" if probability >= 1 / 6 else "absent"
    return Murmur(verdict=verdict, probability=probability, threshold=1 / 6, sites=tuple(found))


@given(st.integers(160_000, 175_000))
def test_a_rounded_probability_stays_on_its_side_of_the_threshold(millionths):
    verdict = murmur(millionths / 1e6)
    shown, side, threshold = re.fullmatch(
        r"(\S+), (\w+) the threshold of (\S+)", grounds_words(verdict)
    ).groups()
    assert (float(shown) >= float(threshold)) == (side == "over") == (verdict.verdict == "present")


def test_a_patients_verdict_is_explained_only_where_the_sites_disagree(wav):
    faint = [("AV", 0.18), ("PV", 0.2), ("MV", 0.01)]
    assert "AV and PV are over the threshold" in sites_words(murmur(0.1, faint))
    assert "no site is over" in sites_words(murmur(0.2, [("AV", 0.16), ("PV", 0.16)]))
    assert sites_words(murmur(0.3, faint)) == sites_words(murmur(0.3)) == ""
    result = pcgkit.analyze(wav, patient="7", threshold=0.3)
    section = make_section(
        result, "a", patient_summary(murmur(0.1, faint), 3, 0), summary_only=True
    )
    report = b"".join(report_bytes([section]))
    assert b"AV and PV are over the threshold" in report
    assert b"from a threshold of 0.3." in report


def test_a_patients_verdict_carries_that_of_each_site(wav):
    patient = pcgkit.classify([wav, wav], classifier="murmur", sites=["AV", "MV"], threshold=0)
    sites = [(each.site, each.murmur.verdict) for each in patient.sites]
    assert sites == [("AV", "present"), ("MV", "present")]


@pytest.mark.parametrize("command", ["analyze", "classify"])
def test_the_terminal_and_the_json_give_the_threshold(run_cli, wav, command):
    assert "under the threshold of 0.9)" in run_cli(command, wav, "--threshold", 0.9).out
    line = json.loads(run_cli(command, wav, "--threshold", 0.9, "--json").out)
    assert line.get("murmur", line)["threshold"] == 0.9
