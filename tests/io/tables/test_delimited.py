import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pcgkit
from pcgkit.io.search import find_recordings

RATE = 500
VALUES = np.random.default_rng(0).normal(0, 800, 700).round(2)
TIMES = np.arange(len(VALUES)) / RATE
COUNTS = VALUES.round().astype(int)


def rows(pattern, *columns):
    return "".join(pattern.format(*cells) + "\n" for cells in zip(*columns, strict=True))


def continental(text):
    return text.translate(str.maketrans(",.", ".,"))


BODY = rows("{:.3f},{}", TIMES, VALUES)
PLAIN = "Time (s),Amplitude\n" + BODY
WITH_TIME = {
    "plain": PLAIN,
    "no header": BODY,
    "blank first line": "\n" + PLAIN,
    "late start": rows("{:.3f},{}", TIMES + 72.4, VALUES),
    "negative start": rows("{:e},{}", TIMES - 1.6, VALUES),
    "epoch": "timestamp,v\n" + rows("{:.3f},{}", TIMES + 1.7e9, VALUES),
    "ms": "Time [ms],x\n" + rows("{:.0f},{}", TIMES * 1e3, VALUES),
    "ms, no unit": "time,x\n" + rows("{:.0f},{}", TIMES * 1e3, VALUES),
    "ms, no header": rows("{:.0f},{}", TIMES * 1e3 + 5000, VALUES),
    "micros": "micros,adc\n" + rows("{:.0f},{}", TIMES * 1e6, VALUES),
    "time last": "x,t_ms\n" + rows("{},{:.0f}", VALUES, TIMES * 1e3),
    "counter and time": ",t,x\n" + rows("{},{:.3f},{}", range(700), TIMES, VALUES),
    "pandas numbers for names": "0,1\n" + rows("{:.3f},{}", TIMES + 72.4, VALUES),
    "units row": "x-axis,1\nus,Volt\n" + rows("{:.0f},{}", TIMES * 1e6, VALUES),
    "units in cells": rows("{:.0f} us,{} mV", TIMES * 1e6, VALUES),
    "serial monitor": rows("12:00:{:06.3f} -> {}", TIMES, VALUES),
    "pandas timedelta": "t,x\n" + rows("0 days 00:00:{:09.6f},{}", TIMES, VALUES),
    "heart rate beside it": "t,x,rate\n" + BODY.replace("\n", ",120\n"),
    "midnight": rows(
        "{}Z,{}", np.datetime64("2024-01-01T23:59:59.000") + 2 * np.arange(700), VALUES
    ),
    "tabs": PLAIN.replace(",", "\t"),
    "aligned": "Time (s)  Amplitude\n" + rows("  {:8.3f} {:10}", TIMES, VALUES),
    "savetxt": "# t x\n" + rows("{:.18e} {:.18e}", TIMES, VALUES),
    "decimal commas": continental(PLAIN.replace(",", ";")),
    "decimal commas and spaces": continental(BODY.replace(",", " ")),
    "quoted decimal commas": continental(rows('"{:.3f}"."{}"', TIMES, VALUES)),
    "thousands commas": rows('{:.3f},"{:,}"', TIMES, VALUES),
    "thousands points": continental(rows("{:.3f};{:,}", TIMES, VALUES)),
    "thousands spaces": continental(rows("{:.3f};{:_}", TIMES, VALUES)).replace("_", "\u202f"),
    "typographic minus": PLAIN.replace("-", "\u2212"),
    "title": "Patient 7, second visit\n\nExported,2024\n" + PLAIN,
    "sep line": "sep=;\n" + PLAIN.replace(",", ";"),
    "empty rows": PLAIN.replace("0.100,", "\n,\n  \n0.100,") + ",\n\n",
    "trailing separator": PLAIN.replace("\n", ",\n"),
    "text column": "t,x,site\n" + BODY.replace("\n", ",mitral\n"),
    "rare remark": "t,x,note\n" + BODY.replace("\n", ",\n").replace(",\n0.100", ",cough\n0.100"),
    "closing remark": PLAIN + "End of data\n",
    "CR": PLAIN.replace("\n", "\r"),
    "no last line end": PLAIN.rstrip(),
    "cut line": PLAIN + "1.40",
    "cut number": PLAIN + "1.400,1",
    "zeros after power loss": PLAIN + "\0" * 4000,
    "sideways": "t," + ",".join(map(str, TIMES)) + "\nx," + ",".join(map(str, VALUES)) + "\n",
}


@pytest.mark.parametrize("name", WITH_TIME)
def test_rate_and_samples_come_from_any_dialect(save, name):
    recording = pcgkit.read(save(WITH_TIME[name]))
    assert recording.sample_rate == RATE
    np.testing.assert_array_equal(recording.samples, VALUES)


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(save, encoding):
    recording = pcgkit.read(save("Zeit (s),Stärke (µV)\n" + BODY, encoding=encoding))
    assert (recording.sample_rate, recording.channel_names) == (RATE, ("Stärke (µV)",))


WITHOUT_TIME = {
    "integers": (rows("{}", COUNTS), COUNTS),
    "one word": ("pcg\n" + rows("{}", COUNTS), COUNTS),
    "dash for a unit": ("pcg\n-\n" + rows("{}", COUNTS), COUNTS),
    "long gap first": ("nan\n" * 700 + rows("{}", VALUES), np.r_[VALUES * np.nan, VALUES]),
    "one word over quarters": ("pcg\n" + "512,25\n498,75\n" * 9, [512.25, 498.75] * 9),
    "exponents": (rows("{:.5e}", VALUES), VALUES),
    "decimal commas": (continental(rows("{:.2f}", VALUES)), VALUES),
    "positive decimal commas": (continental(rows("{:.3f}", abs(VALUES) / 10)), abs(VALUES) / 10),
    "thousands commas": (rows("{:,}", abs(COUNTS)), abs(COUNTS)),
    "thousands points": (continental(rows("{:,}", abs(COUNTS))), abs(COUNTS)),
    "two whole columns": (
        rows("{},{}", abs(COUNTS), abs(COUNTS[::-1])),
        abs(np.c_[COUNTS, COUNTS[::-1]]),
    ),
    "counter": (rows("{},{}", range(700), abs(COUNTS)), abs(COUNTS)),
    "counter from 1": ("Sample,Value\n" + rows("{},{}", range(1, 701), VALUES), VALUES),
    "time in samples": ("Time (samples),x\n" + rows("{},{}", range(700), VALUES), VALUES),
    "time in ticks": ("time_ticks,x\n" + rows("{},{}", range(0, 2800, 4), VALUES), VALUES),
    "counter that wraps": (rows("{}\t{}", np.arange(700) % 16, VALUES), VALUES),
    "beat numbers": ("beat,x\n" + rows("{},{}", np.arange(700) // 60, VALUES), VALUES),
    "long row below a title": ("Visit 2\n" + ",".join(map(str, [*VALUES] * 15)), [*VALUES] * 15),
    "one row": (",".join(map(str, VALUES)), VALUES),
    "stray first bytes": ("\x02\x7f\x10garbage\n" + rows("{}", COUNTS), COUNTS),
    "microseconds with no unit": (rows("{:.0f},{}", TIMES * 1e6, VALUES), VALUES),
}


@pytest.mark.parametrize("name", WITHOUT_TIME)
def test_rate_is_asked_for_and_never_guessed(save, refusal, name):
    text, expected = WITHOUT_TIME[name]
    error = refusal(pcgkit.read, save(text))
    assert (error.code, "`sample_rate=`" in error.message) == ("no_sample_rate", True)
    recording = pcgkit.read(save(text), sample_rate=1234)
    assert recording.sample_rate == 1234
    np.testing.assert_allclose(recording.samples, expected)


@pytest.mark.parametrize(
    ("line", "rate"),
    [
        ("# Sampling Rate (Hz):= 1000.00", 1000),
        ('# {"device": {"sampling rate": 1000, "resolution": [4]}}', 1000),
        ("Sample rate,4000", 4000),
        ("ECG sampling rate: 500 Hz\nPCG sampling rate: 4000 Hz", 4000),
        ("Sampling frequency: 44,100 Hz", 44_100),
        ("% fs = 7,8125 kHz", 7812.5),
        ("SampleRate (kHz): 2", 2000),
        ("Sample rate: 2.000000E+03", 2000),
    ],
)
def test_stated_rates(save, line, rate):
    recording = pcgkit.read(save(f"{line}\n" + rows("{},{}", VALUES, -VALUES)))
    assert (recording.sample_rate, len(recording.samples)) == (rate, 700)


def test_a_row_of_dashes_for_units_is_not_the_names(save):
    text = "time,pcg,ecg\ns,-,-\n" + rows("{:.3f},{},{}", TIMES, VALUES, -VALUES)
    assert pcgkit.read(save(text)).channel_names == ("pcg", "ecg")


def test_biosppy_labels_name_the_channels(save):
    top = "# Sampling Rate (Hz):= 1000.00\n# Resolution:= 12\n# Labels:= PCG\tECG\n"
    assert pcgkit.read(save(top + rows("{}\t{}", VALUES, VALUES))).channel_names == ("PCG", "ECG")


@pytest.mark.parametrize("blank", ["", "NaN", "n/a", "#DIV/0!", "#N/A"])
def test_missing_values_stay_missing(save, blank):
    samples = pcgkit.read(save(PLAIN.replace(f"0.004,{VALUES[2]}\n", f"0.004,{blank}\n"))).samples
    np.testing.assert_array_equal(samples, np.where(TIMES == 0.004, np.nan, VALUES))


def test_missing_value_that_pandas_writes_in_one_column(save):
    samples = pcgkit.read(save('x\n3.5\n""\n-1\n2\n'), sample_rate=1000).samples
    np.testing.assert_array_equal(samples, [3.5, np.nan, -1, 2])


@pytest.mark.parametrize(
    "line", ["0.100,about 3", "0.100,(3)", "0.100,1,200.5", "0.100", "Time (s),Amplitude"]
)
def test_a_wrong_line_is_named(save, refusal, line):
    error = refusal(pcgkit.read, save(PLAIN.replace(f"0.100,{VALUES[50]}", line)))
    assert (error.code, "line 52:" in error.message) == ("bad_table", True)


@pytest.mark.parametrize(
    "text",
    [
        "Time (s),Amplitude\n",
        "time\n" + rows("{}", TIMES),
        rows("{:.2f}\t{:.2f}\t{}", np.arange(99) / 5, np.arange(1, 100) / 5, np.arange(99) % 4 + 1),
    ],
    ids=["header", "times", "labels"],
)
def test_tables_without_a_signal(save, refusal, text):
    assert refusal(pcgkit.read, save(text), sample_rate=1000).code == "no_samples"


def test_a_wrong_first_row_is_not_taken_for_headings(save, refusal):
    assert "line 2:" in refusal(pcgkit.read, save(PLAIN.replace("0.000", "about 0"))).message


def test_commas_in_and_between_numbers_are_not_split_blindly(save, refusal):
    path = save(rows("{:.3f},{:.3f}", TIMES, VALUES / 1000).replace(".", ","))
    assert "semicolons" in refusal(pcgkit.read, path, sample_rate=RATE).message


def test_idle_channels_are_not_taken_for_labels(save):
    assert pcgkit.read(save("100,200,0\n" * 200), sample_rate=RATE).samples.shape == (200, 3)


def test_signal_with_a_marker_is_not_taken_for_labels(save):
    text = rows("{:.3f}\t{}\t{}", TIMES, abs(VALUES), np.arange(700) // 50 % 4)
    np.testing.assert_array_equal(pcgkit.read(save(text)).samples[:, 0], abs(VALUES))


@given(
    delimiter=st.sampled_from([",", ";", "\t", " ", ", ", "|"]),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    number=st.sampled_from(["{}", "{:.3f}", "{:.6E}", "{:+.2f}", '"{}"']),
    comma=st.booleans(),
    header=st.booleans(),
    gain=st.sampled_from([1, 100]),
)
def test_dialects_combine(save, delimiter, end, number, comma, header, gain):
    values = (VALUES[:120] * gain).round(2)
    cells = [
        [f"{t:.3f}", number.format(v), number.format(-v)]
        for t, v in zip(TIMES, values, strict=False)
    ]
    if comma and "," not in delimiter:
        cells = [[continental(cell) for cell in row] for row in cells]
    text = "".join(delimiter.join(row) + end for row in [["t", "a", "b"]] * header + cells)
    recording = pcgkit.read(save(text))
    assert recording.sample_rate == RATE
    np.testing.assert_array_equal(recording.samples, np.c_[values, -values])


@pytest.mark.parametrize(
    ("top", "line"),
    [("51?2\n", 1), ("about 3\n", 1), ("pcg\n-1.2.3\n", 2), ("17\n-4\noops\n", 1)],
)
def test_first_samples_are_never_left_out_in_silence(save, top, line):
    recording = pcgkit.read(save(top + rows("{}", VALUES)), sample_rate=RATE)
    np.testing.assert_array_equal(recording.samples, VALUES)
    (warning,) = recording.warnings
    assert (warning.code, warning.message.startswith(f"Line {line},")) == ("rows_skipped", True)


@pytest.mark.parametrize(
    "top", ["pcg", "A0", "Channel 1", "# 12 May", "Length: 3 s", "Sample rate: 500"]
)
def test_an_ordinary_heading_gets_no_warning(save, top):
    assert not pcgkit.read(save(f"{top}\n" + rows("{}", VALUES)), sample_rate=RATE).warnings


@pytest.mark.parametrize("top", ["file\n", "File;patient\n"])
def test_a_manifest_given_as_a_recording_names_its_flag(save, refusal, top):
    body = "a.wav;7\nb.wav;9\n" if ";" in top else "a.wav\nb.wav\n"
    assert "`manifest=`" in refusal(pcgkit.read, save(top + body)).message


def test_a_signal_beside_its_files_name_is_no_manifest(save, refusal):
    path = save("file,x\n" + rows("a.wav,{}", VALUES))
    assert "`sample_rate=`" in refusal(pcgkit.read, path).message


def test_aligned_columns_are_not_taken_for_edf(save):
    # The first cell reads as EDF's version, and bytes 168 to 173 as its date.
    values = (50 + VALUES / 100).round(2)
    text = rows("{:<8}{:<7.2f}", range(700), values)
    np.testing.assert_array_equal(pcgkit.read(save(text), sample_rate=RATE).samples, values)


@pytest.mark.parametrize(
    ("pattern", "names"),
    [
        ("pcg:{2}", ("pcg",)),
        (">pcg:{2}", ("pcg",)),
        ("ecg:{1},pcg:{2}", ("ecg", "pcg")),
        ("ECG: {1}, PCG: {2}", ("ECG", "PCG")),
        ("t={0:.3f}\tA0={2}", ("A0",)),
        ("12:00:{0:06.3f} -> ecg:{1} pcg:{2}", ("ecg", "pcg")),
    ],
)
def test_names_before_the_numbers_name_the_channels(pattern, names, save):
    path = save("Ready\n" + rows(pattern, TIMES, COUNTS[::-1], COUNTS), "log.txt")
    recording = pcgkit.read(path, sample_rate=None if "{0" in pattern else RATE)
    assert (recording.channel_names, recording.sample_rate) == (names, pytest.approx(RATE))
    assert recording.samples.reshape(len(COUNTS), -1)[:, -1].tolist() == COUNTS.tolist()
    assert list(find_recordings(path.parent)) == [path]


def test_signals_on_alternate_lines_are_not_joined(save, refusal):
    path = save(rows("ecg:{}\npcg:{}", COUNTS[::-1], COUNTS))
    assert refusal(pcgkit.read, path, sample_rate=RATE).code == "no_samples"


def test_the_patients_of_a_manifest_are_no_samples(save, refusal):
    path = save("File;Patient\n;\na.wav;007\nb.wav;12\nc.wav;9\n")
    assert "`manifest=`" in refusal(pcgkit.read, path, sample_rate=RATE).message


def test_a_column_that_may_be_milliseconds_is_mentioned(save, refusal):
    path = save(rows("{},{}", range(52311, 53011), COUNTS))
    assert "1000 Hz" in refusal(pcgkit.read, path).message


@pytest.mark.parametrize("counts", ["", "\t700\n"])
def test_headings_need_not_end_in_a_separator_as_the_rows_do(counts, save):
    body = rows("{:.9f}\t{}\t", TIMES / 60, VALUES)
    recording = pcgkit.read(save(f"min\tPCG\n{counts}{body}"))
    assert recording.sample_rate == pytest.approx(RATE, rel=1e-3)
    assert recording.channel_names == ("PCG",)
    assert recording.samples == pytest.approx(VALUES)
