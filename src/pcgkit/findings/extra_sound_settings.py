"""What each kind of extra sound must be.

Delays are the textbook ones, widened because they run from peak to peak. Pitch is always against
the same heart's S1 or S2, since hertz describe the stethoscope. Levels and contrasts were chosen on
simulations, on training subjects and on BMD-HS's patients, and the Michigan teaching sounds
guided the design. `benchmarks/extra_sounds.py` scores them.
"""

from dataclasses import dataclass, field, replace

Range = tuple[float, float]
ANY = (-99, 99)
# The three bands of the envelopes, and the mean level of the upper two.
LOW, MID, HIGH, UPPER = range(4)


@dataclass(frozen=True, kw_only=True)
class PeakRule:
    """What a peak of the typical envelope must be, to count as one kind of sound.

    Attributes:
        kind: The name that it then gets.
        reference: `s1` or `s2`, from whose peak it is timed.
        delay_s: The range of its delay, which is negative before the reference.
        level_db: For each band to look in, its least level against the louder of S1 and S2 there.
        treble_db: The range of the high band's level over the middle one's, less the same for the
            reference. Above 0, the sound is the higher in pitch.
        bass_db: The same for the low band over the louder of the other two.
        softer_db: For some bands, how much softer than the reference it is there, at least.
        s1_db: The least level of S1 against S2.
        bass_only: Whether the rule is only for a stethoscope that passes no treble.
        width_s: Its greatest width. A murmur is wider.
        flank_s: From how near to how far, on each side of the peak, the background is taken.
        guard_s: How far S1 and S2 reach from their peaks. The background leaves this out.
        contrast_db: Its least rise over the background on each side.
        dip_db: The least fall between it and the main sound on each side.
        total_db: The least sum of those two.
        beat_db: Its least rise over the background in one beat.
        fewest_beats: With fewer, chance could meet the rule.
        vote_db: The most that one beat's margin counts for. With more, fewer beats need have it.
    """

    kind: str
    reference: str
    delay_s: Range
    level_db: dict[int, float]
    treble_db: Range = ANY
    bass_db: Range = ANY
    softer_db: dict[int, float] = field(default_factory=dict)
    s1_db: float = -99
    bass_only: bool = False
    width_s: float = 0.048
    flank_s: Range = (0.024, 0.044)
    guard_s: float = 0.06
    contrast_db: float = 6
    dip_db: float
    total_db: float = 0
    beat_db: float = 4.5
    fewest_beats: int = 2
    vote_db: float = 4


@dataclass(frozen=True, kw_only=True)
class SplitRule:
    """When S1 or S2 has two components in one beat.

    Attributes:
        kind: The name that the split gets.
        reference: `s1` or `s2`.
        delay_s: The range of the time from one component's peak to the other's.
        level_db: The softer one's least level against the louder: if it is first, and if second.
        vote_db: As in `PeakRule`.
        beat_share: The least share of split beats that the feature `<kind>_beat_share` counts.
    """

    kind: str
    reference: str
    delay_s: Range
    level_db: tuple[float, float]
    vote_db: float
    beat_share: float


CLICK = PeakRule(
    kind="click",
    reference="s1",
    delay_s=(0.072, 0.4),
    level_db={MID: -18, HIGH: -24},
    treble_db=(-4, 99),  # A gallop's onset reaches these bands too, but it is the lower in pitch.
    bass_db=(-99, 0),
    dip_db=7,
)
_SNAP = replace(
    CLICK,
    kind="opening_snap",
    reference="s2",
    delay_s=(0.092, 0.124),
    level_db={MID: -18, HIGH: -18},
    bass_db=(-99, 3),
    softer_db={LOW: 0},  # or else it is S2 itself, and the states are wrong
)
# Close after S1 or S2, a higher pitch tells a click or a snap from a second component.
_EARLY_CLICK = replace(
    CLICK, delay_s=(0.044, 0.068), level_db={MID: -10, HIGH: -10}, treble_db=(7, 99), dip_db=2
)
_EARLY_SNAP = replace(
    _SNAP, delay_s=(0.052, 0.088), level_db={MID: -15, HIGH: -15}, treble_db=(4, 99), dip_db=5
)
# With no treble, a snap is told by its time, between a normal split and S3, and by its company: a
# valve that snaps open also closes loudly, while a leaking one gives a soft S1 and a wide split.
_DULL_SNAP = PeakRule(
    kind="opening_snap",
    reference="s2",
    delay_s=(0.048, 0.096),
    level_db={UPPER: -26},
    treble_db=(-3, 99),
    softer_db={UPPER: 3.5},
    s1_db=-7,
    bass_only=True,
    guard_s=0.1,
    contrast_db=2.2,
    dip_db=1.5,
    total_db=5.5,
    beat_db=3.5,
    fewest_beats=10,
)
_S3 = PeakRule(
    kind="s3",
    reference="s2",
    delay_s=(0.1, 0.24),
    level_db={LOW: -18, MID: -24},  # The ear is far less keen in the low band.
    bass_db=(-12, 99),
    width_s=0.088,
    flank_s=(0.048, 0.092),
    guard_s=0.112,
    contrast_db=7.5,
    dip_db=4,
)
_S4 = replace(_S3, kind="s4", reference="s1", delay_s=(-0.2, -0.068), dip_db=3)
# A sound that one rule takes is not offered to the next.
PEAKS = (CLICK, _EARLY_CLICK, _EARLY_SNAP, _SNAP, _DULL_SNAP, _S3, _S4)
SPLITS = (
    SplitRule(
        kind="split_s1",
        reference="s1",
        delay_s=(0.024, 0.068),
        level_db=(-8, -8),
        vote_db=6,
        beat_share=0.5,
    ),
    # A normal S2 is split only while breathing in, and its second component is the softer.
    SplitRule(
        kind="split_s2",
        reference="s2",
        delay_s=(0.024, 0.088),
        level_db=(-10, -16),
        vote_db=10,
        beat_share=0.2,
    ),
)
