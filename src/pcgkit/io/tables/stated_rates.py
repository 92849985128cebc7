"""Sample rates as people and programs write them."""

import re

from pcgkit.io.limits import MIN_SAMPLE_RATE_HZ
from pcgkit.io.tables.numbers import SECONDS_IN

_PLAIN = r"\d+(?:[.,]\d+)?(?:e\+?\d+)?"
# 1,000,000 or 22.050 or 192 000, but not `250 250`, which is the rates of two channels.
_THOUSANDS = r"[12]_\d{3}_\d{3}|[1-9]\d?_\d{3}|[1-9]\d\d_\d00".replace("_", "[.,' ]")
_GROUPED = rf"(?P<whole>{_THOUSANDS})(?:[.,](?P<rest>\d\d?))?"
_RATE_NUMBER = rf"(?P<digits>{_GROUPED}(?![\de])|{_PLAIN})"
_RATE_WORDS = (
    r"sampl(?:e|ing)[ _]?(?:rate|freq[a-z]*)|samples[ _]per[ _]sec[a-z]*|fs|srate"
    r"|abtast(?:rate|frequenz)|[ée]chantillonnage|muestreo|amostragem|campionamento"
)
_RATE = re.compile(
    rf"(?<![a-z])(?:{_RATE_WORDS})(?![a-z])[\W_]{{0,8}}(?:in )?(?P<unit>k?hz)?\W{{0,8}}?"
    rf"{_RATE_NUMBER}[\s,]?(?P<kilo>k(?![a-gi-rt-z]))?"
)
# The time between samples: `Sample interval: 0.25 ms`, LabChart's `Interval=`, BIOPAC's `ms/sample`
_STEP = r"(\d+(?:[.,]\d+)?(?:e-?\d+)?)[\s,]?([a-zμ]+)"
_INTERVAL = re.compile(
    rf"(?:sampl\w+[ _](?:interval|period)|^\W*(?:interval|dt|step))\W+{_STEP}|^\W*{_STEP}/sample"
)


def parse_rate(text: str) -> float | None:
    """Return a written sample rate in hertz, or None if the text is not one.

    Examples:
        >>> [parse_rate(text) for text in ("4.000 Hz", "44,1 kHz", "500.000", "fast")]
        [4000.0, 44100.0, 500.0, None]
    """
    text = " ".join(text.lower().split())  # spreadsheets write no-break spaces
    match = re.fullmatch(rf"{_RATE_NUMBER} ?(?P<kilo>k?) ?(hz|sps|s/s|samples?/s)?", text)
    if not match:
        return None
    scale = 1000 if match["kilo"] else 1
    if re.fullmatch(_PLAIN, match["digits"]):
        rate = round(float(match["digits"].replace(",", ".")) * scale, 6)
        # 4.000 is four thousand, because no recording has 4 samples a second.
        if rate >= MIN_SAMPLE_RATE_HZ or not match["whole"]:
            return rate
    return float(re.sub(r"\D", "", match["whole"]) + "." + (match["rest"] or "")) * scale


def stated_rate(line: str) -> float | None:
    """Return the rate that a line in lower case states, such as `sampling rate: 4 khz`."""
    if not (match := _RATE.search(line)):
        return None
    return parse_rate(match["digits"] + ("k" if match["unit"] == "khz" or match["kilo"] else ""))


def rate_from_interval(line: str) -> float | None:
    """Return the rate from a line in lower case that states the time between samples."""
    if not (match := _INTERVAL.search(line)):
        return None
    digits, unit = filter(None, match.groups())
    interval_s = float(digits.replace(",", ".")) * SECONDS_IN.get(unit, 0)
    return round(1 / interval_s, 6) if interval_s else None
