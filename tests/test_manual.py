"""Run the manual's examples, page by page, as a reader would."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
import soundfile

import pcgkit

PAGES = sorted((Path(__file__).parents[1] / "docs").rglob("*.md"))
BLOCK = re.compile(r"^```(python|sh)\n(.*?)^```", re.DOTALL | re.MULTILINE)
WITH_EXAMPLES = [
    page
    for page in [*PAGES, Path(__file__).parents[1] / "README.md"]
    if BLOCK.search(page.read_text(encoding="utf-8"))
]


@pytest.fixture
def readers_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PCGKIT_DATA", raising=False)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    Path("recordings").mkdir()
    names = ["child", "aortic", "mitral", *(f"recordings/{letter}" for letter in "abcd")]
    for seed, name in enumerate(names):
        heart = pcgkit.simulate(seed=seed, murmur="systolic" if name == "mitral" else None)
        soundfile.write(f"{name}.wav", heart.recording.samples, 4000)
        if name == "child":
            pcgkit.write_labels(heart.segmentation, "child.tsv")


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_the_examples_run(page, readers_folder):
    names = {"__name__": "__main__"}
    for language, code in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language == "python":
            exec(compile(code, str(page), "exec"), names)
        else:
            run = subprocess.run(["bash", "-eo", "pipefail", "-c", code], capture_output=True)
            assert run.returncode == 0, f"{code}\n{run.stderr.decode()}"
