"""Check a plain install: every method runs with no PyTorch, and the wheel is small and whole."""

import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path
from zipfile import ZipFile

import pcgkit
from pcgkit.classifiers import CLASSIFIERS
from pcgkit.segmenters import SEGMENTERS

MAX_WHEEL_BYTES = 20_000_000

wheel = Path(sys.argv[1])
assert wheel.stat().st_size < MAX_WHEEL_BYTES, f"{wheel} has {wheel.stat().st_size:,} bytes"
assert "pcgkit/py.typed" in ZipFile(wheel).namelist()
assert find_spec("torch") is None

recording = pcgkit.simulate().recording
for method in SEGMENTERS:
    assert pcgkit.analyze(recording, method=method).beats, method
for classifier in CLASSIFIERS:
    assert pcgkit.classify(recording, classifier=classifier).probability is not None, classifier
command = Path(sys.executable).with_name("pcgkit")
subprocess.run([command, "demo"], check=True)
subprocess.run([command, "export", "--out", "exported"], check=True)
assert Path("exported/vendor/pyodide.asm.wasm").read_bytes().startswith(b"\0asm")
print(f"The wheel has {wheel.stat().st_size / 1e6:.1f} MB.")
