"""Lines such as `pcg:512,ecg:300`, which a board prints for Arduino's Serial Plotter."""

import re
from collections import Counter

from pcgkit.io.tables.cells import SAMPLE_CHARACTERS

LABELLED_SHARE = 0.9  # of the lines; two signals on alternate lines must not become one
_PAIR = re.compile(r">?(?<!\w)([A-Za-z]\w*) ?[:=] ?(?=[-+.]?\d)")


def without_labels(text: str) -> tuple[str, tuple[str, ...]]:
    r"""Take out the labels that stand before the numbers of every line, and return them too.

    Examples:
        >>> without_labels("t:0,pcg:512\nt:2,pcg:498\n" * 2)
        ('0,512\n2,498\n0,512\n2,498\n', ('t', 'pcg'))
    """
    lines = [line for line in text[:SAMPLE_CHARACTERS].split("\n")[:-1] if line.strip()]
    body = lines[len(lines) // 2 :]  # a banner or export details stand at the top
    if len(body) < 2 or not _PAIR.search(body[0] + "\n" + body[-1]):
        return text, ()
    labels, count = Counter(tuple(_PAIR.findall(line)) for line in body).most_common(1)[0]
    if not labels or count < LABELLED_SHARE * len(body):
        return text, ()
    return _PAIR.sub(lambda pair: "" if pair[1] in labels else pair[0], text), labels
