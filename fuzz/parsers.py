"""Fuzz the parsers of signal tables, labels and manifests: only a PcgkitError may come out.

    pip install atheris
    python fuzz/parsers.py CORPUS_FOLDER -max_total_time=600 -max_len=2048 -timeout=20

An input that fails is saved as `crash-*`; give it in place of the folder to run it again.
"""

import sys
import tempfile
import warnings
from contextlib import suppress
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["pcgkit"]):
    from pcgkit.datasets.manifest import find_entries, read_manifest
    from pcgkit.errors import PcgkitError
    from pcgkit.io.kinds import Kind, find_kind
    from pcgkit.io.labels import read_labels
    from pcgkit.io.signals import read, table_files  # noqa: F401 (else loaded too late)

SEEDS = [
    "Time (s),Amplitude\n" + "".join(f"{n / 500},{n * 7 % 5 - 2.5}\n" for n in range(24)),
    "# Sampling Rate (Hz):= 1000.00\n# Labels:= PCG\tECG\n1.16e+02\t3\n-4\tnan\n5\t6\n",
    'sep=;\nVisit 2\n\nt;x\nms;mV\n0;"1.023,5"\n2;-0,25\n;\n4;#N/A\n6;1 000\n900;2 mV\n8',
    "".join(f"23:59:59.{n:03} -> {512 + n % 3}\n" for n in range(0, 90, 6)),
    "pcg\n0,05\n-0,5\n1,023\n987\n",
    "start_ms,duration (s),label\n200,0.1,S1\n300,0.2,systole\n",
    "1\t1\tS1\n\\\t20\t400\n1.3\t1.3\tS2\n2\t2\tS1\n",
    "beat,S1 start (ms),S1_end_ms,S2_sec\n1,400,500,0.7\n2,1200,,\n",
    "Interval=\t0.001 s\nChannelTitle=\tECG\tPCG\n0\t1\t2\t#* x\n0.001\t3\t-1\n" * 2,
    "1 msec/sample\n1 channels\nPCG\nmV\nsec\tCH1\n\t20\n0\t1\n0.001\t-1\n",
    '[{"data": {"audio": "a.wav"}, "label": [{"start": 0, "end": 0.1, "labels": ["S1"]}]}]',
    "sounds\t\t100\t200\t100\tS1\nsounds\t\t400\t480\t80\tS2\n",
    "fs=100\n" + "".join(f"{state}\n" * (5 + state % 2 * 9) for state in range(4)),
    "0,1,2\n0.3,0.4,S1\n0.5,0.5,\n",
    "file,subject,channel,fs\na.csv,007,1.0,4.000 Hz\nb.csv,7,PCG,\n",
    ",S1,S2\r1.aif,,8820,44100\r",
    "fname,cycle,sound,location\nset_a/normal__201102260502.wav,1,S1,11526\n",
    "File;patient;site;labels\r\nward\\a.wav;007;MV;a.tsv\r\nC:\\a.wav;8\r\n../A.flac;8\r\n",
]


def parse(path: Path, content: bytes) -> None:
    """Give the bytes to every parser of our own. Other formats are their libraries' to fuzz."""
    if find_kind(content) not in (Kind.TEXT, Kind.OTHER):
        return
    path.write_bytes(content)
    with suppress(PcgkitError):
        assert len(read(path, sample_rate=1000 if len(content) % 2 else None).samples)
    with suppress(PcgkitError):
        assert read_labels(path, duration_s=3).duration_s == 3
    with suppress(PcgkitError):
        names = [entry.name for entry in read_manifest(path)]
        assert len(set(names)) == len(names)
        assert not any(Path(name).is_absolute() or ".." in Path(name).parts for name in names)
    with suppress(PcgkitError):
        find_entries([path.parent])


def seed(corpus: Path) -> None:
    """Start a new corpus with one input of each kind."""
    corpus.mkdir(parents=True)
    stored = (Path(__file__).parents[1] / "tests/formats").glob("labels-*")
    for number, content in enumerate([*map(str.encode, SEEDS), *map(Path.read_bytes, stored)]):
        (corpus / f"seed-{number}").write_bytes(content)


if __name__ == "__main__":
    warnings.simplefilter("error")
    if not Path(sys.argv[1]).exists():
        seed(Path(sys.argv[1]))
    with tempfile.TemporaryDirectory() as folder:
        atheris.Setup(sys.argv, lambda content: parse(Path(folder, "input"), content))
        atheris.Fuzz()
