import pytest

import pcgkit
from pcgkit.datasets import load_examples
from pcgkit.evaluation import Counts, centre60
from pcgkit.segmenters import find_segmenter


@pytest.mark.parametrize("collection", ["circor", "physionet2016"])
def test_repair_does_not_harm_ordinary_recordings(collection, data_root):
    method, plain, repaired = find_segmenter("default"), Counts(), Counts()
    for example in load_examples(data_root, collections=[collection], split="validation")[::4]:
        recording, labels = example.recording(), example.labels()
        if labels is not None:
            plain += centre60(labels, method.run(recording, method.load()))
            repaired += centre60(labels, pcgkit.segment(recording))
    assert plain.hits > 1000
    assert repaired.f1 > plain.f1 - 0.003
