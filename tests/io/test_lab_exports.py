"""LabChart and AcqKnowledge, in the layouts that their makers document."""

import struct

import numpy as np
import pytest
from scipy.io import savemat

import pcgkit
from pcgkit.io.search import find_recordings

ECG, PCG = np.random.default_rng(0).uniform(-1, 1, (2, 400)).round(4)
BOTH, NAMES = np.c_[ECG, PCG], ("ECG", "Heart Sounds")
TIMES = np.arange(400) / 2000
LABCHART = "Interval=\t0.0005 s\nChannelTitle=\tECG\tHeart Sounds\nRange=\t2.000 mV\t10.000 V\n"
LABCHART_8 = (
    "Interval=\t0.0005 s\nExcelDateTime=\t4.3749464322749809e+04\t10/11/19 11:08:37.485584\n"
    "TimeFormat=\tStartOfBlock\nDateFormat=\t\nChannelTitle=\tECG\tHeart Sounds\n"
    "Range=\t2.000 mV\t10.000 V\nUnitName=\t*\tPa\nTopValue=\t*\t56.44\nBottomValue=\t*\t-0.09\n"
)
ACQ = "trial.acq\n0.5 msec/sample\n2 channels\nECG\nmV\nHeart Sounds\nVolts\n"


def rows(pattern, *columns):
    return "".join(pattern.format(*cells) + "\n" for cells in zip(*columns, strict=True))


def timed(scale=1.0, pattern="{:g}\t{}\t{}"):
    return rows(pattern, TIMES * scale, ECG, PCG)


UNTIMED = rows("{}\t{}", ECG, PCG)
TEXTS = {
    "LabChart": LABCHART + UNTIMED,
    "LabChart with times": LABCHART_8 + timed(),
    "LabChart with dates": LABCHART_8 + timed(1, "10/11/19\t11:08:{:07.4f}\t{}\t{}"),
    "LabChart with comments": LABCHART + timed().replace("\n0.01\t", "\t#* Hold 2 s\t#1 x\n0.01\t"),
    "LabChart with decimal commas": (LABCHART_8 + timed()).replace(".", ","),
    "LabChart through a spreadsheet": (LABCHART + timed())
    .replace("\t", ",")
    .replace("s\n", "s,\n"),
    "LabChart with an empty channel": LABCHART.replace("ECG", "Channel 1\tECG")
    + timed(1, "{:g}\tNaN\t{}\t{}"),
    "AcqKnowledge": ACQ + "sec\tCH1\tCH2\n\t400\t400\n" + timed(),
    "AcqKnowledge with no times": ACQ + "CH1\tCH2\t\n400\t400\t\n" + UNTIMED.replace("\n", "\t\n"),
    "AcqKnowledge in minutes": ACQ + "min\tCH1\tCH2\t\n\t400\t400\t\n" + timed(1 / 60),
    "AcqKnowledge in hours": ACQ + "hrs\tCH1\tCH2\t\n\t400\t400\t\n" + timed(1 / 3600),
    "AcqKnowledge with no headings": ACQ + UNTIMED,
    "Student Lab": ACQ.replace("acq\n", "acq\nRecording on: 2025-02-21 11:05:38.634\n")
    + "milliSec,CH2,CH40,\n,400 samples,400 samples,\n"
    + timed(1000, "{:g},{},{},"),
}


def check(recording):
    assert (recording.sample_rate, recording.channel_names) == (pytest.approx(2000), NAMES)
    np.testing.assert_allclose(recording.samples, BOTH, atol=1e-4)
    assert not recording.warnings


@pytest.mark.parametrize("name", TEXTS)
def test_text_exports_give_names_rate_and_every_sample(save, name):
    path = save(TEXTS[name].replace("\n", "\r\n"), "a.txt")
    check(pcgkit.read(path))
    assert list(find_recordings(path.parent)) == [path]


def test_a_number_sign_in_a_title_is_no_comment(save):
    recording = pcgkit.read(save(LABCHART.replace("ECG", "ECG #1") + timed()))
    assert recording.channel_names == ("ECG #1", "Heart Sounds")


def test_a_flat_first_channel_is_not_taken_for_times(save):
    top = LABCHART.replace("Sounds", "Sounds; apex").replace("\nRange", "\n \nRange")
    recording = pcgkit.read(save(top + rows("0\t{}\t", PCG)))
    assert recording.channel_names == ("ECG", "Heart Sounds; apex")
    np.testing.assert_array_equal(recording.samples[:, 1], PCG)


def test_an_export_of_one_channel(save):
    for top in ("Interval=\t0.5 ms\nChannelTitle=\tPCG\n", "0.5 msec/sample\n1 channel\nPCG\nV\n"):
        recording = pcgkit.read(save(top + rows("{}", PCG)))
        assert (recording.sample_rate, recording.channel_names) == (2000, ("PCG",))
        np.testing.assert_array_equal(recording.samples, PCG)


def test_the_heart_sound_is_analysed_in_each_block(save, heart, ecg, assert_same):
    block = LABCHART.replace("0.0005", "0.001") + rows("{:.4f}\t{:.4f}", ecg(1000), heart(1000))
    assert assert_same(save(block)).channel == "Heart Sounds"
    assert_same(save(2 * block), channel="Heart Sounds{2}")
    both = pcgkit.analyze(save(2 * block))
    starts = np.array([beat.s1_start_s for beat in both.beats if beat.s1_start_s])
    assert starts[starts > 6.2] - 6 == pytest.approx(
        starts[(starts > 0.2) & (starts < 5)], abs=0.025
    )


def test_blocks_are_joined_with_a_gap_and_a_warning(save):
    recording = pcgkit.read(save(LABCHART + timed() + LABCHART + rows("{}\t{}", -ECG, -PCG)))
    np.testing.assert_array_equal(recording.samples, np.r_[BOTH, np.full((2000, 2), np.nan), -BOTH])
    [warning] = recording.warnings
    assert (warning.code, "start at 0, 1.2 s" in warning.message) == ("blocks_joined", True)


def test_blocks_of_two_rates_are_listed(save, refusal):
    path = save(LABCHART + UNTIMED + LABCHART.replace("0.0005", "0.001") + UNTIMED)
    error = refusal(pcgkit.read, path)
    assert (error.code, "Heart Sounds{2}" in error.message) == ("several_recordings", True)
    assert pcgkit.read(path, channel="heart sounds{2}").sample_rate == 1000


def labchart_matlab(data, starts, ends, rates, titles=("ECG         ", "Heart Sounds"), **more):
    places = {"datastart": starts, "dataend": ends, "samplerate": rates} | more
    return {"data": data, "titles": list(titles)} | {
        name: np.array(values, float).reshape(len(titles), -1) for name, values in places.items()
    }


MATLAB = {
    "LabChart": labchart_matlab(np.r_[ECG, PCG], [1, 401], [400, 800], [2000, 2000]),
    "LabChart in 16 bits, with an empty channel": labchart_matlab(
        np.rint(np.r_[ECG * 1e4 - 7, PCG * 2e4]).astype(np.int16),
        *([1, -1, 401], [400, -1, 800], [2000, 0, 2000], (NAMES[0], "Channel 2", NAMES[1])),
        scaleunits=[1e-4, 0, 5e-5],
        scaleoffset=[7, 0, 0],
    ),
    "LabChart's simple form": {
        "data_block1": BOTH.T,
        "ticktimes_block1": TIMES,
        "titles_block1": list(NAMES),
    },
    "AcqKnowledge": {"data": BOTH, "labels": list(NAMES), "isi": 0.5, "isi_units": "ms"},
    "plain variables": {"ECG": ECG, "Heart Sounds": PCG, "fs": 2000.0},
}


@pytest.mark.parametrize("version", ["4", "5"])
@pytest.mark.parametrize("name", MATLAB)
def test_matlab_exports(tmp_path, name, version):
    savemat(tmp_path / "a.mat", MATLAB[name], format=version)
    check(pcgkit.read(tmp_path / "a.mat"))


def test_matlab_4_from_a_big_endian_machine(save):
    raw = struct.pack(">5i", 1000, 400, 1, 0, 4) + b"pcg\0" + PCG.astype(">f8").tobytes()
    np.testing.assert_array_equal(pcgkit.read(save(raw), sample_rate=500).samples, PCG)


def test_labchart_matlab_with_two_blocks_and_a_slower_channel(tmp_path):
    data = np.r_[ECG[::4], PCG, -ECG[::4], -PCG]
    places = [[1, 501], [101, 601]], [[100, 600], [500, 1000]], [[500, 500], [2000, 2000]]
    savemat(tmp_path / "a.mat", labchart_matlab(data, *places), format="4")
    second = pcgkit.read(tmp_path / "a.mat", channel="Heart Sounds{2}")
    assert second.sample_rate == 2000
    np.testing.assert_array_equal(second.samples[::4], -BOTH[::4])
    assert pcgkit.read(tmp_path / "a.mat").duration_s == 1.4


def acq_file():
    """Version 3.0 of the format, from BIOPAC's application note 156."""
    graph = struct.pack("<hiihhhd", 0, 34, 200, 2, 0, 0, 0.5).ljust(200, b"\0")
    channels = b"".join(
        struct.pack("<ih40s22x20siddh", 140, n, name.encode(), b"V", 400, 1e-4, 0, n).ljust(
            140, b"\0"
        )
        for n, name in enumerate(NAMES)
    )
    types = struct.pack("<hh", 4, 0) + 2 * struct.pack("<hh", 2, 2)
    return graph + channels + types + np.rint(BOTH * 1e4).astype("<i2").tobytes() + bytes(8)


def test_acq(save, capfd):
    path = save(acq_file())
    check(pcgkit.read(path))
    assert list(find_recordings(path.parent)) == [path]
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("length", [100, 1000])
def test_cut_acq_is_refused(save, refusal, length):
    assert refusal(pcgkit.read, save(acq_file()[:length])).code == "damaged_file"


def test_a_counter_headed_time_gives_no_rate(save, heart, refusal, assert_same):
    path = save("time,pcg\n" + rows("{},{:.5f}", range(10_000), heart(2000)))
    assert "`sample_rate=`" in refusal(pcgkit.analyze, path).message
    assert_same(path, sample_rate=2000)


def test_the_milliseconds_of_senssmarttech_are_a_clock(save, refusal):
    text = "t,pcg\n" + rows("{:.1f},{}", range(400), PCG)
    assert pcgkit.read(save(text, "11_18-48-54_pcg.csv")).sample_rate == 1000
    assert refusal(pcgkit.read, save(text, "mine_pcg.csv")).code == "no_sample_rate"
