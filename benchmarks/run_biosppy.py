"""Analyse the recordings in a list with BioSPPy. It runs in BioSPPy's own environment.

Usage: python run_biosppy.py LIST, where LIST has one path a line.
"""

import json
import os
import resource
import sys
from pathlib import Path

import soundfile
import soxr
from biosppy.signals import pcg

SAMPLE_RATE = 1000  # BioSPPy is at its fastest here; its filter needs more than 800 Hz.


def main() -> None:
    """Print a line of JSON for each recording."""
    if sys.platform == "linux":
        # It holds a whole recording many times over. Let it fail before the machine swaps.
        limit = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") * 3 // 4
        resource.setrlimit(resource.RLIMIT_DATA, (limit, limit))
    for file in Path(sys.argv[1]).read_text().splitlines():
        samples, rate = soundfile.read(file, dtype="float32")
        signal = soxr.resample(samples, rate, SAMPLE_RATE).astype(float)
        try:
            result = pcg.pcg(signal, SAMPLE_RATE, show=False)
        except (ValueError, IndexError) as error:  # It raises where it finds too few beats.
            print(json.dumps({"file": file, "error": str(error)}))
        else:
            found = {"peaks": result["peaks"].tolist(), "sounds": result["heart_sounds"].tolist()}
            print(json.dumps({"file": file, "heart_rate": float(result["heart_rate"]), **found}))


if __name__ == "__main__":
    main()
