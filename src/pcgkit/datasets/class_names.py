"""The names of a user's classes: which are the same, which are blank, and which is the ill one."""

import re
from collections.abc import Sequence
from unicodedata import normalize

from pcgkit.io.opening import quoted
from pcgkit.io.tables.cells import column_name

# Cells that give no class. `none` is not among them: it may say that there is no disease.
BLANKS = ("", "-", "--", "?", "na", "n/a", "#n/a", "nan", "null")
# Of two classes, these words tell which is the ill one. A negation turns the rest of a name around.
ILL_WORDS = {"yes", "true", "present", "abnormal", "positive", "pos", "case", "pathological"}
ILL_WORDS |= {"ill", "sick", "disease", "diseased"}
WELL_WORDS = {"false", "absent", "normal", "negative", "neg", "control", "controls", "healthy"}
WELL_WORDS |= {"well", "innocent", "none", "other", "others"}
NEGATIONS = {"no", "non", "not", "without"}
YES = ("1", "y", "yes", "true", "x")  # In a column of these, the heading names the class.
NO = ("0", "n", "no", "false")
MURMUR_CLASSES = {"present", "unknown", "absent"}  # as CirCor has them
MOST_LISTED = 8  # names in one message


def class_key(cell: object) -> str:
    """Return what the spellings of one class share. pandas writes 1.0 in a column with blanks.

    Examples:
        >>> class_key(" Aortic  Stenosis"), class_key("1.0")
        ('aortic stenosis', '1')
    """
    text = " ".join(normalize("NFKC", str(cell)).casefold().split())
    return re.sub(r"^(-?\d+)[.,]0$", r"\1", text)


def illness(name: str, other: str = "") -> int:
    """Return 1 if a class's name says that it is ill, -1 if well, and 0 if it does not say.

    Examples:
        >>> illness("Abnormal"), illness("non-CAD"), illness("CAD"), illness("not healthy")
        (1, -1, 0, 1)
    """
    key, others = class_key(name), class_key(other)
    if key in ("0", "-1", "n", "-", f"{others}-", f"no{others}", f"non{others}", f"not{others}"):
        return -1
    if key == "y" or key.endswith("+") or (key == "1" and not others.isdecimal()):
        return 1
    words = set(column_name(name)[0].split())
    said = bool(words & ILL_WORDS) - bool(words & WELL_WORDS)
    return (-said or -1) if words & NEGATIONS else said


def listed(names: Sequence[str]) -> str:
    """Return the first few names for a message."""
    more = f" and {len(names) - MOST_LISTED:,} more" if len(names) > MOST_LISTED else ""
    return ", ".join(map(quoted, names[:MOST_LISTED])) + more
