"""What `listen` shows: one line that a terminal redraws, or a line each time for a log."""

import shutil
import sys
from collections import deque

from pcgkit.cli import console
from pcgkit.stream import Update

BARS = "▁▂▃▄▅▆▇█"
PLAIN_BARS = "_.-:=+*#"
HISTORY = 40  # updates in the trend: twenty seconds
NARROWEST_TREND_BPM = 20  # so that a steady rate looks steady
GOOD_QUALITY, FAIR_QUALITY = 0.8, 0.5


class Display:
    """The time, heart rate, quality and count of beats, with the rate's recent trend."""

    def __init__(self) -> None:
        self._terminal = sys.stdout.isatty()
        self._bars = BARS if "utf" in (sys.stdout.encoding or "").lower() else PLAIN_BARS
        self._rates: deque[float | None] = deque(maxlen=HISTORY)
        self._beats = 0

    def show(self, update: Update) -> None:
        """Draw one update."""
        self._beats += len(update.beats)
        self._rates.append(update.heart_rate_bpm)
        minutes, seconds = divmod(round(update.time_s, 1), 60)
        rate = f"{update.heart_rate_bpm:.0f}" if update.heart_rate_bpm else "--"
        line = (
            f"{minutes:02.0f}:{seconds:04.1f}  {rate:>3} a minute  quality {update.quality:.2f}  "
            f"{console.counted(self._beats, 'beat')}"
        )
        if not self._terminal:
            console.say(line)
            return
        # A line that wrapped could not be redrawn.
        line = f"{line:46}{self._trend()}"[: shutil.get_terminal_size().columns - 1]
        print(f"\r{console.styled(line, _colour(update))}\x1b[K", end="", flush=True)

    def close(self) -> None:
        """Leave the last line standing."""
        if self._terminal and self._rates:
            print(flush=True)

    def _trend(self) -> str:
        known = [rate for rate in self._rates if rate] or [0]
        middle = (min(known) + max(known)) / 2
        span = max(max(known) - min(known), NARROWEST_TREND_BPM)
        top = len(self._bars) - 1
        return "".join(
            self._bars[round(top * (0.5 + (rate - middle) / span))] if rate else " "
            for rate in self._rates
        )


def _colour(update: Update) -> console.Style:
    if update.heart_rate_bpm is None or update.quality < FAIR_QUALITY:
        return "dim"
    return "green" if update.quality >= GOOD_QUALITY else "yellow"
