import pytest

import pcgkit
from pcgkit import ExtraSound, Murmur
from pcgkit.findings.verdict import PhaseMurmur, SiteFindings
from pcgkit.findings.words import findings_words

ABSENT = Murmur(verdict="absent", probability=0.01)


def present(kind=Murmur, **attributes):
    return kind(verdict="present", probability=0.9, **attributes)


def sound(kind, timing=None, delay_s=0.1, beat_share=1):
    fixed = {"reference": "s1", "time_s": 0, "level_db": 0, "pitch_hz": 50, "by_beat": ()}
    return ExtraSound(kind=kind, timing=timing, delay_s=delay_s, beat_share=beat_share, **fixed)


DIAMOND = present(PhaseMurmur, timing="mid", shape="diamond", pitch_hz=183)
FADING = present(PhaseMurmur, timing="early", shape="decrescendo", site="AV")


@pytest.mark.parametrize(
    ("murmur", "sounds", "words"),
    [
        (ABSENT, [], ""),
        (
            present(systolic=DIAMOND, diastolic=PhaseMurmur(verdict="present", probability=0.2)),
            [],
            "mid-systolic diamond-shaped murmur, 180 Hz; possible diastolic murmur",
        ),
        (
            present(systolic=DIAMOND),
            [sound("s4")],
            "mid-systolic diamond-shaped murmur, 180 Hz; S4",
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
            "late systolic murmur, from 0 to 10 s and from 30 to 41 s",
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


def test_a_patients_findings_have_their_sites():
    heard = {"AV": (), "TV": (sound("s3"),), "MV": (sound("s3"),)}
    sites = tuple(SiteFindings(site=k, murmur=ABSENT, extra_sounds=v) for k, v in heard.items())
    words = findings_words(present(diastolic=FADING, loudest_site="MV", sites=sites), patient=True)
    assert words == "early diastolic decrescendo murmur, loudest at AV; S3 at TV, MV"


def test_a_result_says_what_is_heard():
    made = pcgkit.simulate(s3=0.4)
    assert repr(pcgkit.analyze(made.recording, segmentation=made.segmentation)).endswith(" S3>")
