from dataclasses import replace

import pytest

import pcgkit
from pcgkit import ExtraSound, Murmur
from pcgkit.findings.rhythm import Rhythm, RhythmEvent
from pcgkit.findings.summary import summary_of
from pcgkit.findings.unknown import TOO_NOISY
from pcgkit.findings.verdict import PhaseMurmur, SiteFindings
from pcgkit.findings.words import findings_words

ABSENT = Murmur(verdict="absent", probability=0.01)


def present(kind=Murmur, **attributes):
    return kind(verdict="present", probability=0.9, **attributes)


def sound(kind, timing=None, delay_s=0.1, beat_share=1):
    fixed = {"reference": "s1", "time_s": 0, "level_db": 0, "pitch_hz": 50, "by_beat": ()}
    return ExtraSound(kind=kind, timing=timing, delay_s=delay_s, beat_share=beat_share, **fixed)


DIAMOND = present(PhaseMurmur, timing="mid", shape="diamond", pitch="high")
FADING = present(PhaseMurmur, timing="early", shape="decrescendo", site="AV")


@pytest.mark.parametrize(
    ("murmur", "sounds", "words"),
    [
        (ABSENT, [], ""),
        (
            present(systolic=DIAMOND, diastolic=PhaseMurmur(verdict="present", probability=0.2)),
            [],
            "high-pitched mid-systolic diamond-shaped murmur; possible diastolic murmur",
        ),
        (
            present(systolic=DIAMOND),
            [sound("s4")],
            "high-pitched mid-systolic diamond-shaped murmur; S4",
        ),
        (
            present(
                systolic=present(PhaseMurmur, timing="holo"),
                diastolic=present(PhaseMurmur),
                loudness="loud",
                loudest_site="MV",
            ),
            [],
            "loud holosystolic murmur; diastolic murmur",
        ),
        (
            present(systolic=present(PhaseMurmur, timing="late", heard_s=((0, 9.8), (30, 41)))),
            [],
            "late systolic murmur from 0 to 10 s and from 30 to 41 s",
        ),
        (
            ABSENT,
            [sound("click", "ejection"), sound("split_s2", delay_s=0.044, beat_share=0.4)],
            "ejection click; split S2 in some beats, 44 ms",
        ),
    ],
)
def test_a_recordings_findings(murmur, sounds, words):
    assert findings_words(murmur, sounds) == words


def site(name, murmur=ABSENT, sounds=(), rate=70, pattern="regular"):
    events = [RhythmEvent(kind="irregular_episode", start_s=0, end_s=20)] * (pattern != "regular")
    rhythm = Rhythm(pattern=pattern, irregular=bool(events), events=events, sdnn_ms=0, rmssd_ms=0)
    return SiteFindings(
        site=name,
        duration_s=20,
        heart_rate_bpm=rate,
        rhythm=rhythm,
        murmur=murmur,
        extra_sounds=sounds,
    )


def test_a_murmur_may_be_loudest_at_a_site_that_cannot_be_judged_alone():
    noisy = Murmur(verdict="unknown", probability=0.4, reason=TOO_NOISY)
    sites = [site("AV", noisy), site("MV", present(diastolic=replace(FADING, site="MV")))]
    words = "loudest at the aortic area (AV) and also heard at the apex (MV)"
    assert words in summary_of(present(diastolic=FADING), sites)


def test_a_patients_summary_has_each_finding_with_its_sites_and_what_is_normal_last():
    noisy = Murmur(verdict="unknown", probability=0.1, reason=TOO_NOISY)
    sites = [
        site("apex", sounds=(sound("split_s2", delay_s=0.04), sound("s3")), rate=78),
        site("Tri", present(diastolic=replace(FADING, site="Tri")), (sound("s3"),)),
        site("AV", present(diastolic=FADING)),
        site("back", noisy),
    ]
    assert summary_of(present(diastolic=FADING), sites) == (
        "Heart rate 70 to 78 bpm, regular. Early diastolic decrescendo murmur, loudest at the "
        "aortic area (AV) and also heard at the tricuspid area (Tri). S3 at Tri and apex. "
        "Not judged at back: noise could hide a murmur, so record again in a "
        "quieter place. Split S2 at the apex, 40 ms."
    )


def test_a_rhythm_that_one_site_shows_is_kept_with_that_site():
    summary = summary_of(ABSENT, [site(None), site(None, pattern="irregularly_irregular")])
    assert "Rhythm at recording 2: irregularly irregular" in summary
    assert summary.endswith("Regular elsewhere. No murmur.")


@pytest.mark.parametrize("classifier", ["abnormal", "murmur", "image-cnn"])
def test_every_result_has_the_same_summary(classifier):
    made = pcgkit.simulate(s3=0.4, heart_rate_bpm=60, irregularity=0)
    result = pcgkit.analyze(made.recording, segmentation=made.segmentation)
    assert result.to_dict()["summary"] == "Heart rate 60 bpm, regular. No murmur. S3."
    assert pcgkit.classify(result, classifier=classifier).to_dict()["summary"] == result.summary
    assert result.summary in repr(result)
