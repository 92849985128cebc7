"""A long recording's report leads with its trend, and tells its stretches apart."""

import re

import numpy as np
import pandas as pd

import pcgkit
from pcgkit.report import over_time, section


def test_each_stretch_gets_its_own_typical_beat(tmp_path, monkeypatch):
    monkeypatch.setattr(section, "LONG_S", 20)
    monkeypatch.setattr(over_time, "WINDOW_STEP_S", 6)
    slow = pcgkit.simulate(duration_s=13, heart_rate_bpm=60, irregularity=0)
    # Its last 3.5 s are too short for a window.
    fast = pcgkit.simulate(duration_s=15.5, heart_rate_bpm=100, irregularity=0, murmur="systolic")
    samples = np.concatenate([slow.recording.samples, fast.recording.samples])
    pcgkit.write_report(pcgkit.analyze(samples, 4000, start_s=1), tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert re.findall('<img alt="(.*?)"', page)[:3] == [
        "The measures over time",
        *["The typical beat"] * 2,
    ]
    first, second = re.findall('<figcaption>([^<]*)</figcaption><p class="heard">(.*?)</p>', page)
    assert first == ("0:01 to 0:13", "60 bpm")
    assert re.fullmatch("0:13 to 0:25 100 bpm; .*systolic.* murmur", " ".join(second))


def test_like_windows_are_grouped_and_one_odd_window_is_not_a_stretch():
    rates = [60, 64, 130, 62, 60, np.nan, np.nan, 100, 104, 61, 63, 60, 60]
    table = pd.DataFrame({"heart_rate_bpm": rates, "murmur_verdict": "absent"})
    table = table.assign(start_s=table.index * 10, end_s=table.index * 10 + 10)
    table["extra_sounds"] = ["split_s2", *[None] * 8, "s3", "s3;split_s2", None, None]
    episode = pcgkit.RhythmEvent(kind="irregular_episode", start_s=112, end_s=130)
    rhythm = pcgkit.Rhythm(irregular=True, events=[episode], sdnn_ms=None, rmssd_ms=None)
    expected = [[(0, 20), (30, 50)], [(70, 90)], [(90, 110)], [(110, 130)]]
    assert over_time.like_spans(table, rhythm) == expected
