import tracemalloc

import numpy as np
import pytest

from pcgkit import Stream, UsageError, analyze, simulate


def run(chunks, rate=4000):
    stream = Stream(sample_rate=rate)
    return [update for chunk in chunks for update in stream.feed(chunk)] + stream.flush()


def times(beats):
    return np.array([(b.s1_start_s, b.s1_end_s, b.s2_start_s, b.s2_end_s) for b in beats], float)


@pytest.mark.parametrize(("bpm", "rate"), [(40, 4000), (72, 11025), (170, 2000)])
def test_each_beat_of_the_file_comes_once_and_soon(bpm, rate):
    recording = simulate(duration_s=14.2, heart_rate_bpm=bpm, sample_rate=rate).recording
    updates = run([recording.samples], rate)
    live = [beat for update in updates for beat in update.beats]
    np.testing.assert_allclose(times(live), times(analyze(recording).beats), atol=0.03)
    assert max(u.time_s - beat.s1_start_s for u in updates for beat in u.beats) <= 1.5
    for update in updates[7:]:
        assert update.heart_rate_bpm == pytest.approx(bpm, rel=0.06)
    assert [update.time_s for update in updates[::28]] == pytest.approx([0.5, 14.2], abs=1e-4)


def test_chunking_does_not_matter(simulated):
    samples = simulated.recording.samples[:18001]
    cuts = np.sort(np.random.default_rng(0).integers(0, len(samples), 300))
    expected = run([samples])
    assert run(np.split(samples, cuts)) == expected
    assert run([*samples[:2500], samples[2500:, None]]) == expected


def test_a_buffer_that_is_filled_again_does_no_harm(simulated):
    samples, buffer = simulated.recording.samples[:12000], np.empty(400, np.float32)

    def refilled():
        for chunk in samples.reshape(-1, 400):
            buffer[:] = chunk
            yield buffer

    assert run(refilled()) == run([samples])


@pytest.mark.parametrize("filler", ["zeros", "nan", "noise"])
def test_the_rate_goes_with_the_heart_sound_and_comes_back(filler, simulated):
    heart = simulated.recording.samples[:24000]
    noise = np.random.default_rng(0).normal(0, heart.std(), 24000)
    nothing = {"zeros": 0 * noise, "nan": np.nan * noise, "noise": noise}[filler]
    updates = run([heart, nothing, heart])
    lost = [update for update in updates if 9 <= update.time_s <= 12]
    assert all(update.heart_rate_bpm is None and update.quality < 0.3 for update in lost)
    assert not [beat for u in updates for beat in u.beats if 6.2 < beat.s1_start_s < 11.8]
    assert updates[-4].heart_rate_bpm == pytest.approx(72, rel=0.05)


def test_hum_alone_has_no_beat():
    updates = run([np.sin(2 * np.pi * 50 * np.arange(12 * 4000) / 4000)])
    assert not any(update.beats or update.heart_rate_bpm for update in updates)


def test_adc_counts_with_hum_are_repaired_live(simulated):
    samples = simulated.recording.samples[:20000]
    hum = samples.std() * np.sin(2 * np.pi * 50 * np.arange(len(samples)) / 4000)
    counts = np.round(17000 + 900 * (samples + hum)).astype(np.int32)
    assert run([counts])[-1].heart_rate_bpm == pytest.approx(72, rel=0.03)


def test_memory_is_flat():
    stream, sizes = Stream(sample_rate=8000), []
    tracemalloc.start()
    for _ in range(3):
        stream.feed(np.zeros(20 * 8000))
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    one_second = 8000 * 8
    assert sizes[2] - sizes[0] < one_second


def test_flush_gives_nothing_twice(simulated):
    stream = Stream(4000)
    assert stream.feed([]) == stream.flush() == []
    early = stream.feed(simulated.recording.samples[:7000])
    assert [len(update.beats) for update in early + stream.flush()] == [0, 0, 1, 1]
    assert stream.flush() == []


@pytest.mark.parametrize("chunk", [np.zeros((100, 2)), b"\0\0", ["a"], [[1], [1, 2]]])
def test_a_chunk_must_be_one_channel_of_numbers(chunk):
    with pytest.raises(UsageError):
        Stream(4000).feed(chunk)


def codes(updates):
    return [update.guidance.code for update in updates]


def test_a_clean_heart_is_enough_after_twelve_beats():
    updates = run([simulate(duration_s=13, heart_rate_bpm=72).recording.samples])
    assert list(dict.fromkeys(codes(updates))) == ["listening", "keep_going", "enough"]
    first = updates[codes(updates).index("enough")]
    assert first.good_beats == 12
    assert 11 * 60 / 72 < first.time_s < 12


@pytest.mark.parametrize("heart_rate_bpm", [40, 72, 150])
@pytest.mark.parametrize("silent_s", [0, 0.7])  # as while a microphone starts up
def test_a_clean_heart_gets_no_blame_and_no_early_praise(heart_rate_bpm, silent_s):
    samples = simulate(duration_s=6, heart_rate_bpm=heart_rate_bpm).recording.samples
    updates = run([np.zeros(round(4000 * silent_s)), samples])
    assert updates[-1].good_beats
    for update in updates:
        assert update.guidance.code in (
            ("keep_going", "enough") if update.good_beats else ("listening",)
        )


def clipped(samples):
    limit = np.quantile(np.abs(samples), 0.31)
    return np.clip(samples, -limit, limit)


def hiss(samples):
    return np.random.default_rng(0).normal(0, samples.std(), len(samples))


@pytest.mark.parametrize(
    ("code", "spoil"),
    [
        ("clipped", clipped),
        ("too_quiet", lambda samples: np.round(30 * samples / np.abs(samples).max())),
        ("too_quiet", np.zeros_like),
        ("no_heart_yet", hiss),
        ("too_noisy", lambda samples: samples + 2.5 * hiss(samples)),
    ],
)
def test_a_fault_is_named_and_its_beats_do_not_count(code, spoil, simulated):
    updates = run([spoil(simulated.recording.samples[:28000])])
    assert set(codes(updates[8:])) == {code}
    assert updates[-1].good_beats == updates[7].good_beats <= 3
    if code == "clipped":
        assert max(update.quality for update in updates) < 0.5


def test_a_knock_asks_to_hold_still_for_a_moment(simulated):
    samples = simulated.recording.samples.copy()
    samples[24400:24600] += 10 * samples.max() * np.sin(np.arange(200) / 10) * np.hanning(200)
    still = [u.time_s for u in run([samples]) if u.guidance.code == "hold_still"]
    assert still == [6.5, 7.0, 7.5]


def test_the_findings_come_at_the_end_and_are_those_of_the_file():
    recording = simulate(s3=0.3, murmur="systolic").recording
    *earlier, last = run([recording.samples])
    assert not any(update.findings for update in earlier)
    assert last.findings.murmur.verdict == "present"
    assert [sound.kind for sound in last.findings.extra_sounds] == ["s3"]
    np.testing.assert_allclose(times(last.findings.beats), times(analyze(recording).beats))


def test_a_long_stream_keeps_only_its_end(monkeypatch):
    monkeypatch.setattr("pcgkit.stream.KEPT_S", 9)
    slow, fast = (simulate(heart_rate_bpm=bpm).recording.samples for bpm in (60, 100))
    last = run([slow[:16000], fast])[-1]
    expected = analyze(fast[-36000:], 4000)
    np.testing.assert_allclose(times(last.findings.beats), times(expected.beats), atol=1e-3)
    assert 13 <= last.good_beats <= 15
