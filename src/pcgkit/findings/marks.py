"""What to mark on the picture of a typical beat."""

from collections.abc import Iterator, Sequence

from pcgkit.beat.aligned import AlignedBeats
from pcgkit.beat.typical import Mark
from pcgkit.findings.extra_sounds import ExtraSound, main_sounds
from pcgkit.findings.verdict import Murmur
from pcgkit.findings.words import capitalised, murmur_words, murmurs_heard, sound_name, sound_words


def marks_of(beat: AlignedBeats, murmur: Murmur, sounds: Sequence[ExtraSound]) -> Iterator[Mark]:
    """Yield S1, S2 if it is heard, the next S1, and each finding."""
    s1_s, s2_s, following_s = beat.times_s[list(main_sounds(beat))].tolist()
    yield Mark("S1", s1_s)
    if beat.s2_s is not None:
        yield Mark("S2", s2_s)
    yield Mark("S1", following_s)
    for phase, each in murmurs_heard(murmur):
        if each.onset_s is not None:
            yield Mark(capitalised(murmur_words(murmur, phase)), each.onset_s, each.offset_s)
    for sound in sounds:
        label = capitalised(sound_words(sound) if sound.heard_s else sound_name(sound))
        yield Mark(label, sound.time_s)
        if sound.time_s - beat.cycle_s > beat.times_s[0]:  # An S4 shows before the first S1 too.
            yield Mark(label, sound.time_s - beat.cycle_s)
