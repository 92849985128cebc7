"""The exported `pcgkit.js` in Node.js, against the same Python on this machine."""

import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import pcgkit
from pcgkit.datasets import load_examples
from pcgkit.findings.words import findings_words

RATE = 2000  # at which neither resamples, so that they agree to the last digit or so
TIMES_S = np.arange(10 * RATE) / RATE
NOISE = np.random.default_rng(0).normal(size=len(TIMES_S))
TOLERANCES = {"_db": 0.15, "_hz": 1.01, "_bpm": 0.1, "_ms": 0.1, "": 0.0021}  # by the key's end


def heart(sample_rate=RATE, **options):
    samples = pcgkit.simulate(sample_rate=sample_rate, **options).recording.samples
    return samples / np.abs(samples).max()


KNOCK = 12 * np.exp(-(((TIMES_S - 4.4) / 0.02) ** 2)) * np.sin(200 * TIMES_S)
HUM = 0.3 * np.sin(2 * np.pi * 50.2 * TIMES_S) ** 3
# Each case, and words that its result must hold. A step that needs a library which the browser
# lacks, or integers of 64 bits where it has 32, shows only if a case reaches it.
CASES = {
    "plain": (heart(), "absent"),
    "murmur and gallop": (heart(murmur="systolic", s3=0.3, split_s=0.05), '"s3"'),
    "murmur in part": (np.r_[heart(), heart(), heart(murmur="systolic")], "from "),
    "irregular": (heart(duration_s=20, irregularity=0.3), '"irregular": true'),
    "noisy": (heart() + 0.5 * NOISE, "unknown"),
    "hum": (heart() + HUM, "Mains hum"),
    "drift and knocks": (heart() + 9 * np.sin(TIMES_S) + KNOCK, "knocks"),
    "clipped": (np.clip(heart(), -0.3, 0.3), "clipped"),
    "quiet counts": (512 + np.round(40 * heart()), "too_quiet"),
    "missing": (np.where(abs(TIMES_S - 3) < 0.2, np.nan, heart()), "Missing samples"),
    "noise": (NOISE, "no_heart_sound"),
    "empty": (NOISE[:0], "too_short"),
}
COUNTS = np.round(9000 * heart(duration_s=4))
JOBS = {
    **{name: (samples, {}) for name, (samples, _) in CASES.items()},
    **{rate: (heart(rate, duration_s=5), {"rate": rate}) for rate in (800, 44100, 48000)},
    **{kind: (COUNTS, {"given": kind}) for kind in ("list", "counts", "bytes", "channels")},
    "no rate": (COUNTS, {"rate": 0}),
    "live": (heart(heart_rate_bpm=110) + KNOCK, {"live": True}),
}


@pytest.fixture(scope="module")
def run_module(site, tmp_path_factory):
    if not shutil.which("node"):
        pytest.skip("needs Node.js on PATH: apt-get install nodejs")
    # Only what the manual says that the module needs, in a folder whose name a URL must escape.
    folder = tmp_path_factory.mktemp("é module")
    shutil.copytree(site / "vendor", folder / "vendor")
    for name in ("pcgkit.js", "package.json"):
        shutil.copy(site / name, folder)

    def run(jobs):
        listed = []
        for number, (samples, options) in enumerate(jobs):
            np.asarray(samples, float).tofile(folder / str(number))
            listed.append({"file": str(folder / str(number)), "rate": RATE, **options})
        (folder / "jobs").write_text(json.dumps(listed))
        script, module = Path(__file__).with_name("run.js"), (folder / "pcgkit.js").as_uri()
        ran = subprocess.run(["node", script, module, folder / "jobs"], capture_output=True)
        assert (ran.returncode, ran.stderr[-2000:].decode(errors="replace")) == (0, "")
        return [json.loads(line) for line in ran.stdout.splitlines()]

    return run


@pytest.fixture(scope="module")
def answers(run_module):
    return dict(zip(JOBS, run_module(JOBS.values()), strict=True))


def differences(found, expected, key=""):
    if isinstance(found, dict) and isinstance(expected, dict):
        for name in expected.keys() | found.keys():
            yield from differences(found.get(name, "-"), expected.get(name, "-"), f"{key}.{name}")
    elif isinstance(found, list) and isinstance(expected, list) and len(found) == len(expected):
        for pair in zip(found, expected, strict=True):
            yield from differences(*pair, key)
    elif isinstance(found, int | float) and isinstance(expected, int | float):
        if abs(found - expected) > next(v for k, v in TOLERANCES.items() if key.endswith(k)):
            yield key, found, expected
    elif found != expected:
        yield key, found, expected


def as_json(result):
    return json.loads(result.to_json())


@pytest.mark.parametrize("case", CASES)
def test_the_whole_result_is_that_of_python(case, answers):
    (samples, words), found = CASES[case], answers[case]
    expected = pcgkit.analyze(samples, RATE)
    assert not list(differences(found["result"], as_json(expected)))
    assert "; ".join(found["words"]) == findings_words(expected.murmur, expected.extra_sounds)
    assert found["signal"] == pytest.approx(expected.signal().samples, abs=1e-3)
    assert words in json.dumps(found)


def test_the_typical_beat_has_a_row_for_each_time(answers):
    found, expected = answers["plain"]["typicalBeat"], pcgkit.analyze(heart(), RATE).typical_beat
    for name in ("times_s", "envelope_db", "frequencies_hz", "spectrogram_db"):
        np.testing.assert_allclose(found[name], getattr(expected, name).T, atol=0.15)
    assert found["main_sounds_s"] == pytest.approx([0, expected.s2_s, expected.cycle_s], abs=0.04)
    assert answers["noise"]["typicalBeat"] is None


@pytest.mark.parametrize("job", [800, 44100, 48000, "list", "counts"])
def test_other_rates_and_kinds_of_array_give_the_same_beats(job, answers):
    samples, options = JOBS[job]
    expected = as_json(pcgkit.analyze(samples, options.get("rate", RATE)))
    for key in ("intervals", "beats", "warnings"):
        assert not list(differences(answers[job]["result"][key], expected[key]))


def test_bad_input_is_a_range_error(answers):
    assert answers["no rate"].startswith("RangeError: The sample rate is 0")
    for kind in ("bytes", "channels"):
        assert answers[kind].startswith("RangeError: The samples are not an array")


def test_a_stream_gives_the_same_updates(answers):
    stream = pcgkit.Stream(RATE)
    expected = [update.to_dict() for update in stream.feed(JOBS["live"][0]) + stream.flush()]
    assert not list(differences(answers["live"], json.loads(json.dumps(expected))))
    assert answers["live"][-1]["findings"]["usable"]


def test_real_recordings_give_the_same_findings(run_module, data_root):
    examples = load_examples(data_root, collections=["circor", "physionet2016"], split="test")
    recordings = [each.recording() for each in examples[:: len(examples) // 10]]
    jobs = [(each.samples[:40000], {"rate": each.sample_rate}) for each in recordings]
    for found, (samples, options) in zip(run_module(jobs), jobs, strict=True):
        expected = pcgkit.analyze(samples, options["rate"])
        assert not list(differences(found["result"]["beats"], as_json(expected)["beats"]))
        assert found["result"]["murmur"]["verdict"] == expected.murmur.verdict
