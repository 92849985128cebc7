import io
import shutil

import pytest

import pcgkit

NAME = "visit_2031_aortic_supine_second_take"


def test_every_printed_sheet_names_its_patient_file_and_page(wav, tmp_path):
    pypdf, playwright = pytest.importorskip("pypdf"), pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("needs Chromium on PATH: apt-get install chromium")
    shutil.copy(wav, tmp_path / f"{NAME}.wav")
    (tmp_path / "list.csv").write_text(f'file,patient\n{NAME}.wav,Ann\nchild.wav,"</style>""Bo"\n')
    report = pcgkit.write_report(None, tmp_path / "r.html", manifest=tmp_path / "list.csv")
    with playwright.sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=chromium, args=["--disable-gpu"]).new_page()
        page.goto(report.file.as_uri())
        pdf = page.pdf(width="210mm", height="150mm")  # Each recording runs on to a second sheet.
    summary, *sheets = (each.extract_text() for each in pypdf.PdfReader(io.BytesIO(pdf)).pages)
    assert f"{NAME}.wav" in summary
    headings = [f"Patient Ann · {NAME}.wav", 'Patient </style>"Bo · child.wav']
    counts = [sum(heading in sheet for sheet in sheets) for heading in headings]
    assert (sum(counts), min(counts) > 1) == (len(sheets), True)
    assert all(f"Page {n} of {len(sheets) + 1}" in sheet for n, sheet in enumerate(sheets, 2))
