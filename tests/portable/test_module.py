"""The exported JavaScript against Python. If a rule changes in one, change it in the other."""

import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import pcgkit
from pcgkit.analysis.words import findings_words
from pcgkit.datasets import load_examples
from pcgkit.findings.extra_sounds import main_sound_times_s

RATE = 2000  # at which neither resamples, so that they agree to the last digit or so
TIMES_S = np.arange(10 * RATE) / RATE
NOISE = np.random.default_rng(0).normal(size=len(TIMES_S))
TOLERANCES = {"_db": 0.15, "_hz": 1.01, "_bpm": 0.1, "": 0.0021}  # by the end of the key
NOT_PORTED = {
    *("file", "patient", "site", "channel", "signal", "rhythm", "ecg"),
    *("s1_time_s", "s2_time_s", "loudest_site", "sites"),
}


def heart(sample_rate=RATE, **options):
    samples = pcgkit.simulate(sample_rate=sample_rate, **options).recording.samples
    return samples / np.abs(samples).max()


def knock(at_s):
    return 12 * np.exp(-(((TIMES_S - at_s) / 0.02) ** 2)) * np.sin(200 * TIMES_S)


def with_holes(samples, value):
    samples[5000:5030] = samples[12000:12900] = value
    return samples


# Each case, and words that its result must hold, so that it is known to reach its rule.
CASES = {
    "plain": (heart, "absent"),
    "systolic": (lambda: heart(murmur="systolic", murmur_timing="mid", s4=0.4), "s4"),
    "diastolic": (lambda: heart(murmur="diastolic", murmur_timing="early"), "present"),
    "murmur in part": (lambda: np.r_[heart(), heart(), heart(murmur="systolic")], "from "),
    "gallop and split": (lambda: heart(s3=0.3, split_s=0.05), "split_s2"),
    "many beats": (lambda: heart(duration_s=45, heart_rate_bpm=130, snr_db=0), "usable"),
    "no S2": (lambda: heart(s2_gain=0, heart_rate_bpm=140), "s2_not_heard"),
    "noisy": (lambda: heart() + 0.5 * NOISE, "too_noisy"),
    "partly noise": (lambda: np.r_[heart(), 0.2 * NOISE[:8000], heart()], "partly_unusable"),
    "hum": (lambda: heart() + 0.3 * np.sin(2 * np.pi * 50.2 * TIMES_S) ** 3, "Mains hum"),
    "drift and knocks": (lambda: heart() + 9 * np.sin(TIMES_S) + knock(4.4), "knocks"),
    "clipped": (lambda: np.clip(heart(), -0.3, 0.3), "clipped"),
    "quiet counts": (lambda: 512 + np.round(40 * heart()), "too_quiet"),
    "gaps": (lambda: np.r_[np.zeros(333), heart(), np.zeros(1234), heart()], "silence"),
    "not a number": (lambda: with_holes(heart(), np.nan), "Missing samples: 930"),
    "infinite": (lambda: with_holes(heart(), -np.inf), "Missing samples: 930"),
    "dropouts to zero": (lambda: with_holes(2048 + 900 * heart(), 0), "Missing samples: 930"),
    "all missing": (lambda: np.nan * NOISE, "Missing samples: 20,000"),
    "clipped before a gap": (
        lambda: np.r_[heart().clip(-0.2, 0.2), np.zeros(900), np.round(heart() / 8, 3)],
        "clipped",
    ),
    "tiny": (lambda: 1e-6 * heart(duration_s=4), "were rescaled"),
    "huge": (lambda: 2**30 * heart(duration_s=4), "were rescaled"),
    "many knocks": (
        lambda: np.concatenate([heart(duration_s=6) + knock(3.3)[:12000]] * 7),
        " more",
    ),
    "gated": (lambda: heart() * (np.abs(heart()) > 0.03), "usable"),
    "two beats": (lambda: heart(duration_s=1.6), "too_few_beats"),
    "one beat": (lambda: heart(duration_s=0.9), "one_beat"),
    "two lone beats": (
        lambda: np.r_[heart(duration_s=1), np.zeros(3000), heart(duration_s=1)],
        "no_heart_rate",
    ),
    "too slow": (lambda: heart(heart_rate_bpm=24), "under 28"),
    "too fast": (lambda: heart(1000, heart_rate_bpm=170), "more than 250"),
    "every other beat soft": (
        lambda: heart() * np.where(np.sin(np.pi * 72 / 60 * TIMES_S) > 0, 1, 0.3),
        "rate_uncertain",
    ),
    "brief noise": (lambda: NOISE[:1500], "too_short"),
    "doubtful clip": (lambda: np.r_[heart(duration_s=3), 0.05 * NOISE[:6000]], "no_heart_sound"),
    "doubtful and brief": (lambda: heart(duration_s=1.4) + NOISE[:2800], "s1_start_s"),
    "doubtful and long": (
        lambda: np.r_[heart(duration_s=4.4, heart_rate_bpm=55), 0.2 * NOISE[:11400]],
        "s1_start_s",
    ),
    "short": (lambda: heart()[:700], "too_short"),
    "noise": (lambda: NOISE, "no_heart_sound"),
    "silent": (lambda: 0 * NOISE, "silent"),
}


@pytest.fixture(scope="module")
def run_module(site, tmp_path_factory):
    if not shutil.which("node"):
        pytest.skip("needs Node.js on PATH: apt-get install nodejs")
    folder = tmp_path_factory.mktemp("jobs")

    def run(recordings, **options):
        jobs = []
        for number, (samples, rate) in enumerate(recordings):
            np.asarray(samples, float).tofile(folder / str(number))
            jobs.append({"file": str(folder / str(number)), "rate": rate, **options})
        (folder / "jobs").write_text(json.dumps(jobs))
        script, module = Path(__file__).with_name("run.js"), (site / "pcgkit.js").as_uri()
        # Optimising the runtime's WebAssembly would take longer than these jobs do.
        command = ["node", "--liftoff-only", script, module, folder / "jobs"]
        ran = subprocess.run(command, capture_output=True)
        assert (ran.returncode, ran.stderr) == (0, b"")
        return [json.loads(line) for line in ran.stdout.splitlines()]

    return run


def differences(found, expected, key=""):
    if isinstance(found, dict) and isinstance(expected, dict):
        for name in (expected.keys() - NOT_PORTED) | found.keys():
            yield from differences(found.get(name, "-"), expected.get(name, "-"), f"{key}.{name}")
    elif isinstance(found, list) and isinstance(expected, list) and len(found) == len(expected):
        for pair in zip(found, expected, strict=True):
            yield from differences(*pair, key)
    elif isinstance(found, int | float) and isinstance(expected, int | float):
        if abs(found - expected) > next(v for k, v in TOLERANCES.items() if key.endswith(k)):
            yield key, found, expected
    elif found != expected:
        yield key, found, expected


def as_the_module_gives(result):
    beat = result.typical_beat
    arrays = ("times_s", "envelope_db", "frequencies_hz", "spectrogram_db")
    return {
        "result": result.to_dict(),
        "words": findings_words(result.murmur, result.extra_sounds),
        "typicalBeat": beat
        and {
            **{name: getattr(beat, name) for name in ("beat_count", "s2_s", "cycle_s")},
            **{name: getattr(beat, name).T.tolist() for name in arrays},
            "main_sounds_s": main_sound_times_s(beat),
        },
    }


@pytest.fixture(scope="module")
def analysed(run_module):
    return dict(zip(CASES, run_module([(make(), RATE) for make, _ in CASES.values()]), strict=True))


@pytest.mark.parametrize("case", CASES)
def test_every_value_is_that_of_python(case, analysed):
    make, words = CASES[case]
    assert not list(differences(analysed[case], as_the_module_gives(pcgkit.analyze(make(), RATE))))
    assert words in json.dumps(analysed[case])


def test_real_recordings_give_the_same_results(run_module, data_root):
    examples = load_examples(data_root, collections=["circor", "physionet2016"], split="test")
    chosen = examples[:: len(examples) // 16] + load_examples(data_root, collections=["michigan"])
    recordings = [(each.samples, each.sample_rate) for each in (e.recording() for e in chosen)]
    recordings = [(samples[: int(12 * rate)], rate) for samples, rate in recordings]
    agreeing = 0
    for found, recording in zip(run_module(recordings), recordings, strict=True):
        expected = pcgkit.analyze(*recording).to_dict()
        assert not list(differences(found["result"]["beats"], expected["beats"]))
        assert found["result"]["murmur"]["verdict"] == expected["murmur"]["verdict"]
        agreeing += not list(differences(found["result"], expected))
    # Resampling differs in its last digits, which may move a peak by a frame.
    assert agreeing >= 0.85 * len(recordings)


def test_other_rates_are_resampled_alike_and_bad_input_is_refused(run_module):
    recordings = [(heart(rate, duration_s=5, s3=0.3), rate) for rate in (800, 4000, 44100, 48000)]
    *results, no_rate, empty = run_module([*recordings, ([1], 0), ([], 4000)])
    for found, recording in zip(results, recordings, strict=True):
        expected = pcgkit.analyze(*recording).to_dict()
        for key in ("intervals", "beats", "warnings"):
            assert not list(differences(found["result"][key], expected[key]))
        assert found["result"]["murmur"]["verdict"] == expected["murmur"]["verdict"]
    assert "sample rate is 0 Hz" in no_rate
    assert empty["result"]["reason"]["code"] == "too_short"


@pytest.mark.parametrize("given", ["bytes", "channels"])
def test_other_things_are_not_taken_for_samples(run_module, given):
    (answer,) = run_module([(heart(), RATE)], given=given)
    assert answer.startswith("RangeError: The samples are not an array")


def test_a_stream_gives_the_same_updates_and_guidance(run_module):
    calm, noisy = heart(heart_rate_bpm=110), heart() + 0.6 * NOISE
    ending = np.r_[np.clip(calm[:4000], -0.2, 0.2), np.zeros(7000)]
    streams = [np.r_[calm + knock(8.7), ending], noisy[:12000], with_holes(2 + calm, 0)[:15000]]
    codes = set()
    for found, samples in zip(
        run_module([(each, RATE) for each in streams], live=True), streams, strict=True
    ):
        stream = pcgkit.Stream(RATE)
        expected = [update.to_dict() for update in stream.feed(samples) + stream.flush()]
        assert not list(differences([{"schema": 1, **each} for each in found], expected))
        codes |= {update["guidance"]["code"] for update in found}
    faults = {"too_quiet", "clipped", "no_heart_yet", "hold_still", "too_noisy"}
    assert codes == {*faults, "keep_going", "enough"}
