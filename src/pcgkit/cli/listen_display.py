"""What `listen` shows: one line that a terminal redraws, or a line each time for a log."""

import shutil
import sys
from collections import deque

from pcgkit.analysis.guidance import ENOUGH, KEEP_GOING, LISTENING
from pcgkit.cli import console
from pcgkit.cli.summary import print_summary, summarise
from pcgkit.stream import Update

BARS = "▁▂▃▄▅▆▇█"
PLAIN_BARS = "_.-:=+*#"
HISTORY = 40  # updates in the trend: twenty seconds
NARROWEST_TREND_BPM = 20  # so that a steady rate looks steady


class Display:
    """The time, heart rate, quality, count of beats and guidance, with the rate's recent trend."""

    def __init__(self) -> None:
        self._terminal = sys.stdout.isatty()
        self._bars = BARS if "utf" in (sys.stdout.encoding or "").lower() else PLAIN_BARS
        self._rates: deque[float | None] = deque(maxlen=HISTORY)
        self._beats = 0

    def show(self, update: Update) -> None:
        """Draw one update, and under the last one, the findings."""
        self._draw(update)
        if update.findings:
            self.close()
            whole = update.findings.duration_s == update.time_s
            name = "The recording" if whole else "The last minute"
            print_summary(summarise(update.findings)._replace(name=name))
            for warning in update.findings.warnings:
                console.warn(warning.message)

    def close(self) -> None:
        """Leave the last line standing."""
        if self._terminal and self._rates:
            print(flush=True)
        self._rates.clear()

    def _draw(self, update: Update) -> None:
        self._beats += len(update.beats)
        self._rates.append(update.heart_rate_bpm)
        minutes, seconds = divmod(round(update.time_s, 1), 60)
        rate = f"{update.heart_rate_bpm:.0f}" if update.heart_rate_bpm else "--"
        line = (
            f"{minutes:02.0f}:{seconds:04.1f}  {rate:>3} a minute  quality {update.quality:.2f}  "
            f"{console.counted(self._beats, 'beat')}"
        )
        if not self._terminal:
            console.say(f"{line:46}{update.guidance.message}")
            return
        fine = update.guidance in (KEEP_GOING, ENOUGH)
        advice = f"{update.guidance.message:33}{self._trend()}" if fine else update.guidance.message
        # A line that wrapped could not be redrawn.
        line = f"{line:46}{advice}"[: shutil.get_terminal_size().columns - 1]
        print(f"\r{console.styled(line, _colour(update))}\x1b[K", end="", flush=True)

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
    if update.guidance in (KEEP_GOING, ENOUGH):
        return "green"
    return "dim" if update.guidance == LISTENING else "yellow"
