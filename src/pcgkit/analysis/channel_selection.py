"""Choosing the channel that holds the heart sound: by name, or else by the network's quality."""

import re
from numbers import Integral
from pathlib import Path

import numpy as np

from pcgkit.analysis.ecg_shape import has_ecg_shape
from pcgkit.arrays import Floats
from pcgkit.dsp.blocks import overlapping
from pcgkit.errors import InputError, UsageError
from pcgkit.io.source import Source, as_source
from pcgkit.models.file import Model
from pcgkit.network.channel import predict_channel
from pcgkit.network.quality import quality
from pcgkit.preprocess.channel import Channel
from pcgkit.preprocess.gaps import bridge
from pcgkit.recording import Recording

_HEART_SOUND = re.compile(r"pcg|phono|heart[ _-]?sound|steth", re.IGNORECASE)
_ECG = re.compile(
    r"e[ck]g|electrocardio|^\W*(lead[ _-]?\w+|(ml)?i{2,3}|av[rlf])\W*(mv\W*)?$", re.IGNORECASE
)

EXCERPT_S = 30
EXCERPT_VALUES = 2**23  # samples times channels: shortens the excerpt of a very wide file
SHORTEST_EXCERPT_S = 3
CLEAR_QUALITY = 0.6
BEYOND_ANY_ECG = 0.85  # a quality: noise gives a real ECG up to 0.8, and most heart sounds have 0.9


def choose_channel(
    source: Source, wanted: str | int | None, model: Model, *, ecg_index: int | None = None
) -> int:
    """Return the index of the wanted channel, or else of the best one that is not the ECG."""
    candidates = _candidates(source, wanted, ecg_index)
    return candidates[0] if len(candidates) == 1 else _by_quality(source, candidates, model)


def best_channel(
    source: Source, wanted: str | int | None, model: Model, *, ecg_index: int | None = None
) -> Channel:
    """Return the channel that `choose_channel` picks, repaired."""
    candidates = _candidates(source, wanted, ecg_index)
    if len(candidates) == 1:
        return Channel.of(source, candidates[0])
    length = _excerpt_length(source, candidates)
    excerpts = overlapping(source.blocks(), length=length, context=0)
    if (first := next(excerpts, None)) is None or next(excerpts, None):
        return Channel.of(source, _by_quality(source, candidates, model))
    # The excerpt is the whole recording, so the winner keeps its repair and its run of the network.
    distinct = _distinct(first.samples[:, candidates])
    channels = (Channel.of(source, candidates[place]) for place in distinct)
    return max(channels, key=lambda channel: _score(channel, model))


def _candidates(source: Source, wanted: str | int | None, ecg_index: int | None) -> list[int]:
    asked = range(source.channel_count) if wanted is None else [find_channel(source, wanted)]
    candidates = [index for index in asked if index != ecg_index]
    if not candidates:
        raise InputError(
            "no_heart_channel",
            f"{source.file or 'The signal'} needs a heart sound besides its ECG in channel "
            f"{ecg_index}: give a file with both, and name the heart sound with `channel=`",
        )
    if source.channel_names:
        return _by_name({index: source.channel_names[index] for index in candidates})
    return candidates


def is_ecg(name: str | int) -> bool:
    """Tell whether a channel's name says that it is an ECG.

    Examples:
        >>> is_ecg("ECG II"), is_ecg("MLII"), is_ecg("PCG (with ECG)")
        (True, True, False)
    """
    return bool(_ECG.search(str(name))) and not is_heart_sound(str(name))


def is_ecg_file(source: Source, signal: Channel, model: Model) -> bool:
    """Tell whether a file of one unnamed channel is named as an ECG, and may well be one."""
    if source.channel_count > 1 or signal.name != 0 or not is_ecg(Path(signal.file or "").stem):
        return False
    is_doubtful = _score(signal, model) < BEYOND_ANY_ECG
    return is_doubtful or has_ecg_shape(first_excerpt(source)[:, 0], source.sample_rate)


def first_excerpt(source: Source) -> Floats:
    """Return the first seconds, with shape (samples, channels) and missing samples bridged."""
    length = _excerpt_length(source, list(range(source.channel_count)))
    for excerpt in overlapping(source.blocks(), length=length, context=0):
        known = np.where(np.isfinite(excerpt.samples), excerpt.samples, np.nan)
        return np.column_stack([bridge(channel) for channel in known.T])
    return np.zeros((1, source.channel_count))


def sound_score(samples: Floats, sample_rate: float, model: Model) -> float:
    """Return how clearly the network hears a heart in the samples of one channel, from 0 to 1."""
    source = as_source(Recording(samples=samples, sample_rate=sample_rate))
    return _score(Channel.of(source, 0), model)


def is_heart_sound(name: str) -> bool:
    """Tell whether a channel's name says that it is a heart sound."""
    return bool(_HEART_SOUND.search(name))


def find_channel(source: Source, wanted: str | int, *, argument: str = "`channel=`") -> int:
    """Return the index of a channel that the user named or numbered with `argument`."""
    if not isinstance(wanted, str | Integral) or isinstance(wanted, bool):
        raise UsageError("bad_option", f"The channel is {wanted!r}: give a name or an index")
    names = source.channel_names
    folded = [name.casefold() for name in names]
    if wanted in names:
        return names.index(wanted)
    if isinstance(wanted, str) and wanted.casefold() in folded:
        return folded.index(wanted.casefold())
    indices = [str(index) for index in range(source.channel_count)]
    if str(wanted) in indices:
        return int(wanted)
    choices = [*filter(None, names), f"0 to {indices[-1]}" if len(indices) > 1 else "0"]
    raise InputError(
        "unknown_channel",
        f"{source.file or 'The signal'} has no channel {wanted}: "
        f"give {argument} one of {', '.join(choices)}",
    )


def _by_name(names: dict[int, str]) -> list[int]:
    """Return the channels with the most promising names: PCG, then the like, then all but ECG."""
    ranks = {
        index: (name.strip().casefold() == "pcg", is_heart_sound(name), not is_ecg(name))
        for index, name in names.items()
    }
    best = [index for index, rank in ranks.items() if rank == max(ranks.values())]
    return best[:1] if is_ecg(names[best[0]]) else best


def _by_quality(source: Source, candidates: list[int], model: Model) -> int:
    """Return the candidate of the highest quality, stopping at the first clear excerpt."""
    blocks = (block[:, candidates] for block in source.blocks())
    best = np.zeros(len(candidates))
    for excerpt, _, _ in overlapping(blocks, length=_excerpt_length(source, candidates), context=0):
        for place in _distinct(excerpt):
            best[place] = max(
                best[place], sound_score(excerpt[:, place], source.sample_rate, model)
            )
        if best.max() >= CLEAR_QUALITY:
            break
    return candidates[int(best.argmax())]


def _excerpt_length(source: Source, candidates: list[int]) -> int:
    rate = source.sample_rate
    length_s = min(EXCERPT_S, max(SHORTEST_EXCERPT_S, EXCERPT_VALUES / len(candidates) / rate))
    return round(length_s * rate)


def _distinct(excerpt: Floats) -> list[int]:
    """Return the columns that repeat no earlier one, up to sign, by a few hundred samples."""
    sizes = np.abs(excerpt[:: len(excerpt) // 256 + 1].T)
    return [
        place
        for place, column in enumerate(sizes)
        if not any(np.array_equal(column, other) for other in sizes[:place])
    ]


def _score(channel: Channel, model: Model) -> float:
    """Return the quality of a channel, times the share of it that is not a gap."""
    frames = predict_channel(channel, model).frames
    return quality(frames) * float(np.count_nonzero(~frames.gaps())) / max(1, len(frames))
