"""Headers as header(5) allows them, over signal files that are written by hand."""

import numpy as np
import pytest

import pcgkit
from pcgkit.io.search import find_recordings

COUNTS = np.random.default_rng(0).integers(-2000, 2000, 300).astype("<i2")
SIGNAL = "a.dat 16 200 16 0 0 0 0 PCG"
HEADERS = {
    "length of 0": f"a 1 1000 0\n{SIGNAL}",
    "odd date": f"a 1 1000 300 10:00:00 01/02/199\n{SIGNAL}",
    "exponent": f"a 1 1e3 300\n{SIGNAL}",
    "counter frequency": f"a 1 1000./24.5(-3) 300 13:5:0\n{SIGNAL}",
    "arbitrary units": "a 1 1000\na.dat 16 2.0E+2(0)/a.u. 16 5 0 0 0 PCG",
    "micro": "a 1 1000\na.dat 16x1:0+0 200/µV 16 0 0 0 0 PCG",
    "no calibration": "a 1 1000\na.dat 16 0 16 0 0 0 0 PCG",
    "name after fewer fields": "a 1 1000\na.dat 16 200/mV 16 PCG",
    "comments and tabs": f"# x\r\n\r\n a\t1\t1000\r\n  # y\r\n{SIGNAL}\r\n#Age: 7",
    "a line too many": f"a 1 1000\n{SIGNAL}\nb.dat 16",
    "null signal": f"a 2 1000\n~ 0\n{SIGNAL}",
    "no extension": "a 1 1000\n" + SIGNAL.replace("a.dat", "data0"),
    "points in the name": "a.1 1 1000\n" + SIGNAL.replace("a.dat", "a.1.dat"),
}


@pytest.mark.parametrize("name", HEADERS)
def test_headers(save, name):
    for signal_file in ("a.dat", "data0", "a.1.dat"):
        save(COUNTS.tobytes(), signal_file)
    recording = pcgkit.read(save(HEADERS[name] + "\n", "a.hea"))
    assert (recording.sample_rate, recording.channel_names) == (1000, ("PCG",))
    np.testing.assert_array_equal(recording.samples, COUNTS / 200)
    assert not recording.warnings


def test_the_baseline_is_the_adc_zero_unless_it_is_given(save):
    save(np.repeat(COUNTS, 2).tobytes(), "a.dat")
    header = "a 2 500\na.dat 16 10 12 7 0 0 0 Heart sound 1\na.dat 16 10(-3) 12 7\n"
    recording = pcgkit.read(save(header, "a.hea"))
    assert recording.channel_names == ("Heart sound 1", "1")
    np.testing.assert_array_equal(recording.samples, np.c_[COUNTS - 7, COUNTS + 3] / 10)


def test_segments_are_joined_by_their_signals_names(save, tmp_path):
    save(COUNTS.tobytes(), "a.dat")
    save(np.c_[-COUNTS, COUNTS].tobytes(), "b.dat")
    save(f"a 1 1000 300\n{SIGNAL}\n", "a.hea")
    save("b 2 1000 300\nb.dat 16 200 16 0 0 0 0 ECG\nb.dat 16 200 16 0 0 0 0 PCG\n", "b.hea")
    save("layout 2 1000 0\n~ 0 200 16 0 0 0 0 PCG\n~ 0 200 16 0 0 0 0 ECG\n", "layout.hea")
    path = save("all/4 2 1000 900\nlayout 0\na 300\n~ 300\nb 300\n", "all.hea")
    recording, gap = pcgkit.read(path), np.full(300, np.nan)
    assert recording.channel_names == ("PCG", "ECG")
    expected = np.c_[np.r_[COUNTS, gap, COUNTS], np.r_[gap, gap, -COUNTS]] / 200
    np.testing.assert_array_equal(recording.samples, expected)
    assert list(find_recordings(tmp_path)) == [path]


def test_a_record_that_is_its_own_segment_is_refused(save, refusal):
    assert refusal(pcgkit.read, save("a/1 1 1000 9\na 9\n", "a.hea")).code == "damaged_file"
