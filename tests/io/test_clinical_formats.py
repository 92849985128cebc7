import struct
import zlib

import edfio
import h5py
import numpy as np
import openpyxl
import pytest
import soundfile
import wfdb
from scipy.io import savemat

import pcgkit

PCG, ECG = np.random.default_rng(0).uniform(-1, 1, (2, 3000))


def codes(recording):
    return [warning.code for warning in recording.warnings]


@pytest.fixture
def mat(tmp_path):
    def write(variables, **options):
        savemat(tmp_path / "a.mat", variables, **options)
        return tmp_path / "a.mat"

    return write


@pytest.fixture
def mat73(tmp_path):
    def write(fill):
        with h5py.File(tmp_path / "a.mat", "w", userblock_size=512) as root:
            root["fs"], root["PCG"] = [[1000.0]], PCG[:, None]
            fill(root)
        with (tmp_path / "a.mat").open("r+b") as stream:
            stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
        return tmp_path / "a.mat"

    return write


@pytest.mark.parametrize("compressed", [False, True])
def test_matlab_vectors_and_a_small_integer_rate(mat, compressed):
    variables = {"ECG": ECG, "PCG": PCG, "PCG2": -PCG, "fs": np.uint16(44_100), "note": "rest"}
    recording = pcgkit.read(mat(variables, do_compression=compressed))
    assert (recording.sample_rate, recording.channel_names) == (44_100, ("ECG", "PCG", "PCG2"))
    np.testing.assert_array_equal(recording.samples, np.c_[ECG, PCG, -PCG])


@pytest.mark.parametrize(
    "variables",
    [
        {"data": {"y": PCG, "Fs": 1000}},
        {"t": np.arange(3000) / 1000, "y": PCG},
        {"data": np.c_[np.arange(3000) / 1000, PCG]},
        {"data": np.c_[np.arange(3000) / 1000, PCG].T},
        {"y": PCG, "sampleRate": 1000, "heart_rate": 72, "peaks": [3, 9, 4]},
        {"pcg": PCG, "fs_pcg": 1000, "ecg": np.r_[ECG, ECG], "fs_ecg": 2000},
    ],
)
def test_matlab_layouts(mat, variables):
    recording = pcgkit.read(mat(variables))
    assert recording.sample_rate == 1000
    np.testing.assert_array_equal(recording.samples, PCG)


def test_matlab_with_two_rates_asks(mat, refusal):
    path = mat({"y": PCG, "fs": 1000, "fs_old": 8000})
    assert "`sample_rate=`" in refusal(pcgkit.read, path).message
    assert pcgkit.read(path, sample_rate=1000).sample_rate == 1000


@pytest.mark.parametrize(
    ("offset", "byte"), [(176, 200), (176, 14), (145, 8), (167, 127), (144, 1)]
)
def test_matlab_damage_that_would_crash_scipy(mat, save, refusal, offset, byte):
    raw = bytearray(mat({"y": PCG, "fs": 1000}).read_bytes())
    raw[offset] = byte
    assert refusal(pcgkit.read, save(bytes(raw))).code == "damaged_file"


def test_matlab_that_claims_too_much_is_not_unpacked(mat, save, refusal, monkeypatch):
    packed = zlib.compress(struct.pack("<II", 14, 2**32 - 1) + bytes(1000))
    variable = struct.pack("<II", 15, len(packed)) + packed
    path = save(mat({"y": PCG}).read_bytes()[:128] + variable)
    assert refusal(pcgkit.read, path).code == "too_large"


def test_matlab_73(mat73):
    def fill(root):
        root["leads/ECG"] = ECG[None]
        root["note"] = np.full((3000, 1), 65, np.uint16)
        root["note"].attrs["MATLAB_class"] = np.bytes_("char")

    recording = pcgkit.read(mat73(fill))
    assert (recording.sample_rate, recording.channel_names) == (1000, ("PCG", "ECG"))
    np.testing.assert_array_equal(recording.samples, np.c_[PCG, ECG])


def test_matlab_73_never_reads_another_file(mat73, tmp_path):
    with h5py.File(tmp_path / "other.h5", "w") as other:
        other["x"] = ECG
    ECG.tofile(tmp_path / "other.bin")

    def fill(root):
        root["linked"] = h5py.ExternalLink(tmp_path / "other.h5", "x")
        root.create_dataset(
            "stored", (3000,), float, external=[(tmp_path / "other.bin", 0, 24_000)]
        )
        layout = h5py.VirtualLayout((3000,), float)
        layout[:] = h5py.VirtualSource(tmp_path / "other.h5", "x", (3000,))
        root.create_virtual_dataset("virtual", layout)
        root["loop"] = root["/"]

    assert pcgkit.read(mat73(fill)).channel_names == ("PCG",)


def test_matlab_73_that_claims_too_much(mat73, refusal):
    path = mat73(lambda root: root.create_dataset("x", (10**12,), float, chunks=(1000,)))
    assert refusal(pcgkit.read, path).code == "too_large"


@pytest.mark.parametrize(
    ("array", "expected"),
    [
        (PCG, PCG),
        (PCG.astype(">f8")[None], PCG),
        (np.array([PCG, ECG]), np.c_[PCG, ECG]),
        ((PCG * 1000).astype(np.int16), np.trunc(PCG * 1000)),
        (np.rec.fromarrays([PCG, ECG], names="pcg,ecg"), np.c_[PCG, ECG]),
    ],
)
def test_npy(tmp_path, refusal, array, expected):
    np.save(tmp_path / "a.npy", array)
    assert refusal(pcgkit.read, tmp_path / "a.npy").code == "no_sample_rate"
    np.testing.assert_array_equal(
        pcgkit.read(tmp_path / "a.npy", sample_rate=500).samples, expected
    )


@pytest.mark.parametrize("array", [np.array([{}, 1]), PCG * 1j, np.zeros((4, 4, 4)), np.zeros(0)])
def test_npy_without_a_signal_is_refused_and_never_unpickled(tmp_path, refusal, array):
    np.save(tmp_path / "a.npy", array)
    assert refusal(pcgkit.read, tmp_path / "a.npy", sample_rate=500).code == "no_samples"


def test_workbook_with_a_cover_sheet_and_a_title(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Study", 7])
    sheet = book.create_sheet("data")
    for row in [
        ["Second visit"],
        [],
        ["Time (ms)", "PCG"],
        *zip(range(0, 400, 2), PCG, strict=False),
    ]:
        sheet.append(row)
    sheet["B10"] = None
    book.save(tmp_path / "a.csv")
    recording = pcgkit.read(tmp_path / "a.csv")
    assert (recording.sample_rate, recording.channel_names) == (500, ("PCG",))
    np.testing.assert_allclose(recording.samples, np.where(np.arange(200) == 6, np.nan, PCG[:200]))


@pytest.fixture
def edf(tmp_path):
    signals = [edfio.EdfSignal(ECG[::4], 250, label="ECG"), edfio.EdfSignal(PCG, 1000, label="PCG")]
    edfio.Edf(signals, annotations=[edfio.EdfAnnotation(1, None, "cough")]).write(tmp_path / "a")
    return tmp_path / "a"


def test_edf_with_two_rates_in_blocks(edf, monkeypatch):
    monkeypatch.setattr("pcgkit.io.source.BLOCK_VALUES", 4000)
    recording = pcgkit.read(edf)
    assert (recording.sample_rate, recording.channel_names) == (1000, ("ECG", "PCG"))
    np.testing.assert_allclose(recording.samples[:, 1], PCG, atol=1e-4)
    np.testing.assert_allclose(recording.samples[::4, 0], ECG[::4], atol=1e-4)
    assert not recording.warnings


def test_cut_edf_gives_its_whole_records(edf, save):
    recording = pcgkit.read(save(edf.read_bytes()[:-100]))
    assert (recording.duration_s, codes(recording)) == (2, ["wrong_length"])


def test_interrupted_edf_is_not_joined(edf, save, refusal):
    raw = edf.read_bytes().replace(b"EDF+C", b"EDF+D").replace(b"+2\x14\x14", b"+7\x14\x14")
    assert "interruptions" in refusal(pcgkit.read, save(raw)).message


def test_bdf(tmp_path):
    edfio.Bdf([edfio.BdfSignal(PCG, 1000, label="PCG")]).write(tmp_path / "a")
    np.testing.assert_allclose(pcgkit.read(tmp_path / "a").samples, PCG, atol=1e-6)


@pytest.fixture
def record(tmp_path):
    def write(fmt="16", folder=tmp_path):
        folder.mkdir(exist_ok=True)
        wfdb.wrsamp(
            "a",
            1000,
            ["mV"] * 2,
            ["ECG", "PCG"],
            np.c_[ECG, PCG],
            fmt=[fmt] * 2,
            write_dir=str(folder),
        )
        return folder / "a.hea"

    return write


@pytest.mark.parametrize("fmt", ["16", "212", "24"])
def test_wfdb_in_blocks(record, tmp_path, monkeypatch, fmt):
    monkeypatch.setattr("pcgkit.io.source.BLOCK_VALUES", 2002)
    recording = pcgkit.read(record(fmt, tmp_path / "visit [1]"))
    assert (recording.sample_rate, recording.channel_names) == (1000, ("ECG", "PCG"))
    np.testing.assert_allclose(recording.samples, np.c_[ECG, PCG], atol=1e-3)


def test_wfdb_path_that_looks_like_an_address_is_local(record, tmp_path, monkeypatch):
    (tmp_path / "memory:").mkdir()
    record(folder=tmp_path / "memory:" / "study")
    monkeypatch.chdir(tmp_path)
    assert pcgkit.read("memory://study/a.hea").duration_s == 3


@pytest.mark.parametrize(("length", "warnings"), [(" 99999999999", ["wrong_length"]), ("", [])])
def test_wfdb_length_comes_from_the_signal_file(record, length, warnings):
    path = record()
    path.write_text(path.read_text().replace(" 3000", length, 1))
    recording = pcgkit.read(path)
    assert (recording.duration_s, codes(recording)) == (3, warnings)


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        ("a.dat", "../a.dat", "unsupported_format"),
        ("a.dat", "b.dat", "not_found"),
        (" 1000 3000", "", "no_sample_rate"),
    ],
)
def test_wfdb_refusals(record, refusal, old, new, code):
    path = record()
    path.write_text(path.read_text().replace(old, new))
    assert refusal(pcgkit.read, path).code == code


def test_wfdb_signal_file_points_to_its_header(record, refusal):
    assert ".hea" in refusal(pcgkit.read, record().with_suffix(".dat")).message


def test_clipped_wav_behind_a_header_is_not_missing(tmp_path, save):
    soundfile.write(tmp_path / "a.wav", np.array([5, -32768, 7], np.int16), 2000)
    header = save("a 1 2000 3\na.wav 16+44 1 16 0 0 0 0 PCG\n# Normal\n", "a.hea")
    assert pcgkit.read(header).samples.tolist() == [5, -32768, 7]


def test_missing_extra_says_how_to_install(record, refusal, monkeypatch):
    monkeypatch.setattr("pcgkit.extras.find_spec", lambda name: None)
    assert "[formats]" in refusal(pcgkit.read, record()).message


def test_physionet_header_gives_the_wav_and_its_ecg(data_root):
    path = data_root / "physionet2016/training-a/a0001.hea"
    recording = pcgkit.read(path)
    assert recording.channel_names == ("PCG", "ECG")
    expected = soundfile.read(path.with_suffix(".wav"), dtype="int16")[0]
    np.testing.assert_array_equal(recording.samples[:, 0], expected)


def test_structs_with_the_same_fields_keep_their_own_rates(tmp_path, heart, ecg):
    structs = {"pcg": {"data": heart(4000), "fs": 4000}, "ecg": {"data": ecg(500), "fs": 500}}
    savemat(tmp_path / "a.mat", structs)
    recording = pcgkit.read(tmp_path / "a.mat")
    assert (recording.sample_rate, recording.channel_names) == (4000, ("pcg.data",))
