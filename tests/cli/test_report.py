import base64
import io
import json
import re

import numpy as np
import pytest
import soundfile

import pcgkit
from pcgkit.report import patients, section


def text_of(path):
    html = path.read_text(encoding="utf-8").partition("<body>")[2]
    return " ".join(re.sub("<[^>]*>", " ", html).split())


def sound_of(path):
    data = re.search('<audio [^>]*base64,([^"]*)"', path.read_text(encoding="utf-8"))[1]
    return soundfile.read(io.BytesIO(base64.b64decode(data)))


@pytest.fixture
def out(tmp_path):
    return tmp_path / "report.html"


def test_one_recording_has_its_plots_sound_measures_and_limits(run_cli, wav, out, simulated):
    pcgkit.write_labels(simulated.segmentation, wav.with_suffix(".tsv"))
    assert run_cli("report", wav, "--labels", wav.with_suffix(".tsv"), "--out", out).code == 0
    html, text = out.read_text(encoding="utf-8"), text_of(out)
    s1_ms = 1000 * np.median(np.diff(simulated.segmentation.spans(pcgkit.State.S1)))
    assert f"S1 (ms) {s1_ms:.0f} " in text
    assert f"{simulated.segmentation.heart_rate_bpm:.0f} bpm" in text
    assert ("not a diagnosis" in text, "Summary" in text) == (True, False)
    assert re.findall('alt="([^"]*)"', html)[::2] == ["The typical beat", "Heart rate over time"]
    assert set(re.findall('(?:src|href)="(.{5})', html)) == {"data:"}
    assert str(wav.parent) not in html
    samples, rate = sound_of(out)
    assert (len(samples), rate) == (80_000, 8000)


def test_a_long_recording_gets_a_close_up_and_a_part_of_its_sound(run_cli, wav, out, monkeypatch):
    monkeypatch.setattr(section, "LONGEST_READABLE_S", 8)
    monkeypatch.setattr(section, "LONGEST_AUDIO_S", 4)
    samples, rate = soundfile.read(wav)
    samples[: 5 * rate] = 0
    soundfile.write(wav, samples, rate)
    run_cli("report", wav, "--out", out)
    assert "Close-up" in text_of(out)
    assert re.search(r"From [56]\.0 s to (9|10)\.0 s", text_of(out))
    assert len(sound_of(out)[0]) == 32_000


def test_many_are_summed_up_by_patient_as_classify_judges_them(run_cli, wav, out):
    soundfile.write(wav.with_name("quiet.wav"), np.zeros(1), 44_100)  # Empty at 2 kHz.
    manifest = wav.with_name("list.csv")
    manifest.write_text(
        "file,patient,site\nquiet.wav,<i>7,AV\nquiet.wav,8,\nchild.wav,<i>7,MV\ngone.wav,8,\n"
    )
    assert run_cli("report", "--manifest", manifest, "--out", out).code == 1
    judged = run_cli("classify", "--manifest", manifest, "--classifier", "murmur", "--json")
    verdict = json.loads(judged.out.splitlines()[0])["verdict"]
    order = (
        rf"Patient &lt;i&gt;7 {verdict} .*?quiet.wav AV .*?not usable .*?child.wav MV .*?"
        r"Patient 8 unknown .*?Could not be analysed gone.wav .*?site AV .*?site MV .*?Patient 8"
    )
    assert re.search(order, text_of(out))
    assert "<i>7" not in out.read_text(encoding="utf-8")


def test_nothing_is_replaced_unasked_and_no_report_is_empty(run_cli, wav, out):
    assert (run_cli("report", wav.with_name("gone.wav"), "--out", out).code, out.exists()) == (1, 0)
    out.write_text("mine")
    assert "--overwrite" in run_cli("report", wav, "--out", out).err
    assert "input" in run_cli("report", wav, "--out", wav, "--overwrite").err
    assert run_cli("report", wav, "--out", out.with_suffix(".pdf")).code == 2
    assert out.read_text() == "mine"
    assert run_cli("report", wav, "--out", out, "--overwrite", "--summary-only").code == 0
    assert "Summary of 1 recording " in text_of(out)
    assert out.stat().st_size < 10_000


def test_a_stopped_run_resumes_and_repeats_nothing(run_cli, wav, out, monkeypatch):
    wav.with_name("second.wav").write_bytes(wav.read_bytes())
    made = []

    def stopping_once(result, name, patient, **options):
        made.append(name)
        if len(made) == 2:
            raise KeyboardInterrupt
        return section.make_section(result, name, patient, **options)

    monkeypatch.setattr(patients, "make_section", stopping_once)
    call = ("report", wav.parent, "--summary-only", "--out", out)
    assert (run_cli(*call).code, out.exists()) == (130, False)
    assert run_cli(*call, "--resume").code == 0
    assert made == ["child.wav", "second.wav", "second.wav"]
    assert re.search("child.wav .* second.wav", text_of(out))


def test_a_file_that_is_left_out_is_owned_up_to_without_its_folders(run_cli, wav, out):
    manifest = wav.with_name("list.csv")
    manifest.write_text("file,patient,labels\nchild.wav,7,\nchild.wav,7,gone.tsv\n")
    assert run_cli("report", "--manifest", manifest, "--summary-only", "--out", out).code == 1
    assert "from only 1 of 2 files" in text_of(out)
    assert "child.wav: gone.tsv does not exist" in text_of(out)


def test_another_method_leaves_the_patients_verdict_to_the_default(run_cli, wav, out, monkeypatch):
    methods = []

    def noting(results, **options):
        methods.extend(result.method for result in results)
        return pcgkit.classify(results, **options)

    monkeypatch.setattr("pcgkit.datasets.verdicts.classify", noting)
    wav.with_name("list.csv").write_text("file,patient\nchild.wav,7\n")
    flags = ["--method", "energy", "--summary-only", "--out", out]
    assert run_cli("report", "--manifest", wav.with_name("list.csv"), *flags).code == 0
    assert methods == ["default"]


def test_a_patients_files_are_analysed_once(run_cli, wav, out, analysed):
    wav.with_name("list.csv").write_text("file,patient\nchild.wav,7\n")
    run_cli("report", "--manifest", wav.with_name("list.csv"), "--summary-only", "--out", out)
    assert "Patient 7 absent" in text_of(out)
    assert analysed == [wav.as_posix()]


def test_python_writes_the_commands_report_and_returns_its_table(run_cli, wav, out):
    manifest = wav.with_name("list.csv")
    manifest.write_text("file,patient,site\nchild.wav,7,AV\ngone.wav,7,MV\n")
    run_cli("report", "--manifest", manifest, "--summary-only", "--out", out)
    report = pcgkit.write_report(None, out.with_stem("b"), manifest=manifest, summary_only=True)
    assert report.file.read_bytes() == out.read_bytes()
    (row,) = report.rows
    assert (row["patient"], row["heart_rate_bpm"]) == ("7", pytest.approx(72, abs=2))
    assert [failure.error.code for failure in report.failures] == ["not_found"]


def test_python_reports_on_results_and_spares_its_inputs(wav, out, simulated):
    result = pcgkit.analyze(simulated.recording, patient="<b>", site="AV")
    pcgkit.write_report(result, out, summary_only=True)
    assert "Patient &lt;b&gt; absent" in text_of(out)
    with pytest.raises(pcgkit.OutputError, match="`overwrite=True`"):
        pcgkit.write_report(wav, out)
    with pytest.raises(pcgkit.OutputError, match="is an input"):
        pcgkit.write_report(wav.parent, wav, overwrite=True)
    with pytest.raises(pcgkit.UsageError, match="either files"):
        pcgkit.write_report([wav, result], out)
    with pytest.raises(pcgkit.InputError, match="does not exist"):
        pcgkit.write_report("gone.wav", out, overwrite=True)
    assert "Patient &lt;b&gt;" in text_of(out)


def test_findings_lead_each_recording_and_a_patients_sites_stand_together(out):
    made = {"AV": pcgkit.simulate(duration_s=5), "<b>MV": pcgkit.simulate(duration_s=5, s3=0.4)}
    results = [
        pcgkit.analyze(each.recording, segmentation=each.segmentation, patient="7", site=site)
        for site, each in made.items()
    ]
    report = pcgkit.write_report(results, out)
    assert [row["findings"] for row in report.rows] == ["", "S3"]
    order = r"each site\. .*? AV &lt;b&gt;MV S3 .*? S3\. Typical beat .*? S3 1[34]\d ms after S2 "
    assert re.search(order, text_of(out))
    assert out.read_text(encoding="utf-8").count('alt="The typical beat"') == 4


def test_an_ecg_adds_its_trace_and_intervals(out):
    made = pcgkit.simulate(sample_rate=2000, irregularity=0)
    time_s = np.arange(len(made.recording.samples)) / 2000
    # A QRS of 80 ms begins 30 ms before each S1, whose power is centred 55 ms after its start.
    after_s = time_s[:, None] - made.segmentation.spans(pcgkit.State.S1)[:, 0] + 0.03
    ecg = np.interp(after_s, [0, 0.04, 0.08], [0, 1, 0]).sum(axis=1)
    result = pcgkit.analyze(np.column_stack([made.recording.samples, ecg]), 2000, channel=0, ecg=1)
    assert "ECG" in [label.get_text() for label in result.plot().axes[0].get_yticklabels()]
    pcgkit.write_report(result, out)
    emat_ms = re.search(r"EMAT, QRS onset to S1 \(ms\) (\d+)", text_of(out))[1]
    assert int(emat_ms) == pytest.approx(85, abs=8)
    assert re.search("SDNN .* Signal to noise .* by convention", text_of(out))


@pytest.mark.parametrize("ecg", ["Ann Lee/gone.wav", "Ann Lee/empty.hea", "Ann Lee/gone"])
@pytest.mark.parametrize("in_manifest", [True, False])
def test_no_folder_of_an_ecg_is_in_the_page(run_cli, wav, out, ecg, in_manifest):
    (wav.parent / "Ann Lee").mkdir()
    (wav.parent / "Ann Lee/empty.hea").write_text("empty 1 500 9\nempty.dat 16\n")
    lead = np.exp(-(((np.arange(8000) % 3333 - 400) / 40) ** 2))
    both = np.column_stack([soundfile.read(wav)[0][:8000], 0.8 * lead])
    soundfile.write(wav.with_name("both.wav"), both, 4000)
    manifest, file = wav.with_name("list.csv"), wav.parent / ecg
    manifest.write_text(f"file,ecg\nboth.wav,1\nchild.wav,{file if in_manifest else ''}\n")
    pcgkit.write_report(None, out, manifest=manifest, ecg=str(file), channel=0, summary_only=True)
    assert "Could not be analysed" in text_of(out)
    assert not re.search(f"Ann Lee|{wav.parent.name}", text_of(out))


def test_no_folder_of_labels_is_in_a_warning(wav, out):
    labels = wav.parent / "Ann Lee.d" / "a.txt"
    labels.parent.mkdir()
    labels.write_text("0.3\t0.4\tS1\n0.5\t0.5\t\n")
    wav.with_name("list.csv").write_text(f"file,labels\nchild.wav,{labels}\n")
    pcgkit.write_report(None, out, manifest=wav.with_name("list.csv"))
    assert ("a.txt" in text_of(out), "Ann Lee" in text_of(out)) == (True, False)


def test_a_cohort_may_be_a_file_for_each_patient_with_an_index(run_cli, wav, tmp_path, monkeypatch):
    monkeypatch.setattr(section, "_pages", lambda result, *_: f"Pages of {result.patient}")
    manifest, folder = wav.with_name("list.csv"), tmp_path / "reports"
    manifest.write_text("file,patient\nchild.wav,../Ann\nchild.wav,___ann\ngone.wav,../Ann\n")
    call = ["report", "--manifest", manifest, "--by-patient", "--out", folder]
    assert run_cli(*call).code == 1
    links = re.findall('<a href="([^#"]+)#', (folder / "index.html").read_text("utf-8"))
    assert links == ["patient-___Ann.html", "patient-___ann-2.html"]
    assert "Pages of" not in text_of(folder / "index.html")
    first, second = (text_of(folder / link) for link in links)
    assert re.search(r"from only 1 of 2 files.*Pages of \.\./Ann", first)
    assert ("___ann" in first, "Ann" in second, "Pages of ___ann" in second) == (False, False, True)
    assert "--overwrite" in run_cli(*call).err
