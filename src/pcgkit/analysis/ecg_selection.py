"""Finding the ECG that `ecg=` names: a channel of the recording, or a second file."""

import os
import re
from collections.abc import Sequence
from numbers import Integral
from pathlib import Path

from pcgkit.analysis.channel_selection import (
    find_channel,
    first_excerpt,
    is_ecg,
    is_heart_sound,
    sound_score,
)
from pcgkit.analysis.ecg_shape import has_ecg_shape
from pcgkit.analysis.inputs import kept_if_short, open_input
from pcgkit.analysis.options import AnalysisOptions
from pcgkit.errors import InputError
from pcgkit.io.source import Source
from pcgkit.preprocess.channel import KEPT_S
from pcgkit.preprocess.lead import Lead

# Most heart sounds get a quality above the first, and most ECGs one below the second.
SOUND_QUALITY, LEAD_QUALITY = 0.75, 0.45
_LEAD_II = re.compile(r"(?<!i)ii(?!i)", re.IGNORECASE)


def ecg_channel(source: Source, options: AnalysisOptions) -> int | None:
    """Return the index of the recording's own channel that `ecg=` names, if it names one."""
    wanted = options.ecg
    if not isinstance(wanted, str | Integral):
        return None
    try:
        return find_channel(source, wanted, argument="`ecg=` a file, or")
    except InputError as error:
        file = Path(options.located(str(wanted)))
        if file.suffix or os.path.lexists(file):
            return None
        if source.channel_count == 1:  # That channel is the heart sound, so do not offer it.
            name = source.file or "The signal"
            message = f"{name} has no channel {wanted}: give `ecg=` the ECG's file"
            raise InputError(error.code, message) from None
        raise


def load_lead(source: Source, options: AnalysisOptions, duration_s: float) -> Lead | None:
    """Open the lead that `ecg=` names, for a heart sound of some length in `source`."""
    if (found := find_lead(source, options)) is None:
        return None
    holder, index, file = found
    name = (holder.channel_names[index] if holder.channel_names else "") or index
    delay_s = holder.start_s - source.start_s
    lead = Lead(holder, index, file, name, source.start_s, delay_s, duration_s)
    return lead.kept() if duration_s <= KEPT_S else lead


def find_lead(source: Source, options: AnalysisOptions) -> tuple[Source, int, str | None] | None:
    """Return the source that holds the lead, on the sound's clock; its index; and its own file."""
    wanted = options.ecg
    if wanted is None:
        return None
    if (index := ecg_channel(source, options)) is not None:
        return source, _best_lead(source, [index], options), None
    file = None
    if isinstance(wanted, str | os.PathLike):
        file, wanted = os.fspath(wanted), options.located(wanted)
    holder = open_input(wanted, options.sample_rate, options.encoding)
    if holder.first_time_s is not None and source.first_time_s is not None:
        delay_s = holder.first_time_s - source.first_time_s
        if abs(delay_s) < source.recording_end_s():  # or else they count from different origins
            holder.start_s += delay_s
    holder = kept_if_short(holder.part(options.start_s, options.end_s))
    return holder, _best_lead(holder, range(holder.channel_count), options), file


def _best_lead(source: Source, indices: Sequence[int], options: AnalysisOptions) -> int:
    """Return lead II, or else the first named as an ECG, or else one that is no heart sound."""
    names = source.channel_names or ("",) * source.channel_count
    if named := [i for i in indices if is_ecg(names[i])]:
        return max(named, key=lambda index: bool(_LEAD_II.search(names[index])))
    # A QRS detector takes S1 for a complex, and the intervals then look plausible.
    rate, indices = source.sample_rate, [i for i in indices if not is_heart_sound(names[i])]
    excerpt = first_excerpt(source)
    scores = {index: sound_score(excerpt[:, index], rate, options.network()) for index in indices}
    leads = [
        index
        for index in indices
        if scores[index] < SOUND_QUALITY or has_ecg_shape(excerpt[:, index], rate)
    ]
    if not leads:
        problem = "gives a heart sound for the ECG: give `ecg=` the ECG's file or channel"
        raise InputError("no_ecg", f"{source.file or 'The signal'} {problem}")
    if len(leads) > 1:
        from pcgkit.dsp.ecg import find_qrs  # It imports SciPy.

        leads = [index for index in leads if len(find_qrs(excerpt[:, index], rate)[1])] or leads
    # Of several that are plainly no sound, take the first.
    return min(leads, key=lambda index: max(scores[index], LEAD_QUALITY))
