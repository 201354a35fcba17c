"""Setting another grid beside ours, to say how they differ and which fits the sound better.

Where one grid runs at twice the other's tempo, the slower one's beats are the ones compared.
"""

from typing import Literal, NamedTuple

import numpy as np

from analyzer.grid.beatgrid import BeatGrid, Beats, started_later, without_bar_restarts
from analyzer.grid.drift import OFF_SECONDS
from analyzer.grid.evidence import BeatEvidence
from analyzer.grid.passages import passages_of
from analyzer.rhythm.dsp import Floats, Ints, nearest_indices
from analyzer.rhythm.ratios import TOLERANCE

# A grid is off, or on, only where it is so for a whole bar.
_BEATS_IN_A_ROW = 4
# A gap that changes by less than this from start to end is one offset.
_STEADY_SECONDS = 0.012
# Markers within a bar upset a program's count for a moment, so a few bars may differ.
_MISCOUNTED_SHARE = 0.25
# From this share of a beat on, a gap is called half a beat.
_HALF_A_BEAT = 0.42
_ROUNDING_SECONDS = 1e-6
# A grid with this many markers that move the beat follows a player, or was laid by hand.
_MANY_MARKERS = 4
# Two right grids of a band lie up to this far apart, as each rounds its playing in another way.
_PLAYED_OFF_SECONDS = 0.05
# Grids that differ on more than this share of their beats differ as a whole, and not in passages.
_MOST_IN_PASSAGES = 0.1

# A grid is the worse if its beats have less than this share of the other's activation. The margin
# is wider where the network can be wrong and sure of it, and where a DJ's ear may be the finer.
_WORSE_SHARE = 0.5
_WORSE_SHARE_IF_NEAR = 0.3
_WORSE_SHARE_IF_HALF_A_BEAT = 0.25
_WORSE_SHARE_IF_BACKED = 0.05
# The widest margin: whoever sets marker after marker has listened, and may hear an odd metre.
_WORSE_SHARE_IF_BY_HAND = 0.02
_NEAR_SECONDS = 0.05
# The sound rejects a grid that has less than this share of the activation on ours.
_REJECTED_SHARE = 0.3
# Our own beats must then be this clear.
_CLEAR_ACTIVATION = 0.8
# For bars: the lead that one count needs over the other, in log-odds of a downbeat.
_BAR_LEAD = 2.5
# It needs more at half a bar, where the network is often wrong.
_HALF_BAR_LEAD = 5.5

Better = Literal["ours by far", "ours", "neither", "theirs"]


class OtherTempo(NamedTuple):
    their_bpm: float
    our_bpm: float
    is_octave: bool  # on the beat, at half or double our tempo


class OffTheBeat(NamedTuple):
    """From start to end. The distances are in seconds, and equal if the gap is steady."""

    least: float
    most: float
    is_late: bool
    is_half_a_beat: bool


class Drift(NamedTuple):
    """On the beat in places only. All is in seconds, and a time of None is an end of the track."""

    since: float | None
    until: float | None
    at_start: float
    at_end: float
    worst: float


class OtherBars(NamedTuple):
    our_beat: int  # on which their bars start
    since: float | None


Difference = OtherTempo | OffTheBeat | Drift | OtherBars


class Passage(NamedTuple):
    """In which two grids differ that agree elsewhere. The times are in seconds."""

    start: float
    end: float
    beats: int


class Pairs(NamedTuple):
    """Our beats, and for each the nearest of theirs."""

    ours: Beats
    theirs: Beats

    @property
    def gaps(self) -> Floats:
        """The seconds by which their beat is later."""
        return self.theirs.times - self.ours.times

    @property
    def periods(self) -> Floats:
        """For each pair, the length of the shorter beat."""
        return np.minimum(self.ours.periods, self.theirs.periods)

    @property
    def octaves(self) -> Floats:
        """log2 of their BPM over ours."""
        return np.log2(self.ours.periods / self.theirs.periods)

    @property
    def is_mostly_on(self) -> bool:
        return bool(np.median(np.abs(self.gaps)) <= OFF_SECONDS)

    @property
    def same_pulse(self) -> bool:
        """Whether the two grids have one tempo for most of the track, octaves aside."""
        beside_an_octave = np.abs(self.octaves - np.round(self.octaves))
        return bool(np.median(beside_an_octave) <= np.log2(1 + TOLERANCE))


def pair_beats(our_grid: BeatGrid, their_grid: BeatGrid, duration: float) -> Pairs | None:
    """None if there are too few beats to compare."""
    ours = our_grid.beats(duration)
    if len(ours.times) < _BEATS_IN_A_ROW:
        return None
    theirs = _beats_past_both_ends(their_grid, duration)
    theirs = theirs.picked(nearest_indices(theirs.times, ours.times))

    # At half our tempo, two of our beats have the same one of theirs. Only the nearer is compared.
    theirs_is_slower = theirs.periods > np.sqrt(2) * ours.periods
    is_the_nearer = np.abs(theirs.times - ours.times) <= ours.periods / 2 + _ROUNDING_SECONDS
    compared = np.flatnonzero(is_the_nearer | ~theirs_is_slower)
    return Pairs(ours.picked(compared), theirs.picked(compared)) if len(compared) else None


def steady_gap(pairs: Pairs) -> float | None:
    """The seconds by which their grid is later, if it is ours but for that."""
    # A DJ's BPM may have two decimals only, which alone moves the end of a track by 10 ms.
    if not pairs.same_pulse or np.ptp(pairs.gaps) > OFF_SECONDS:
        return None
    return float(np.median(pairs.gaps))


def has_many_markers(grid: BeatGrid) -> bool:
    return len(without_bar_restarts(grid.segments)) >= _MANY_MARKERS


def difference_in_beats(pairs: Pairs, ours: BeatGrid, theirs: BeatGrid) -> Difference | None:
    """How their tempo or their beats differ from ours, octaves aside; or None."""
    if not pairs.same_pulse:
        return OtherTempo(theirs.bpm, ours.bpm, is_octave=False)
    distances = np.abs(pairs.gaps)
    if np.ptp(distances) <= _STEADY_SECONDS:
        if (usual := float(np.median(distances))) > OFF_SECONDS:
            return _off_the_beat(pairs, usual, usual)
    elif len(off_bars := _starts_of_rows(distances > _tolerance(pairs, ours, theirs))):
        if not len(_starts_of_rows(distances <= OFF_SECONDS)):
            return _off_the_beat(pairs, distances.min(), distances.max())
        return _drift(pairs, off_bars[0], off_bars[-1] + _BEATS_IN_A_ROW - 1)
    return difference_in_octave(pairs, ours, theirs)


def difference_in_octave(pairs: Pairs, ours: BeatGrid, theirs: BeatGrid) -> OtherTempo | None:
    """None unless their grid counts at half or double our tempo."""
    if np.median(np.abs(np.round(pairs.octaves))) >= 1:
        return OtherTempo(theirs.bpm, ours.bpm, is_octave=True)
    return None


def passages_apart(pairs: Pairs, ours: BeatGrid, theirs: BeatGrid) -> list[Passage]:
    """Where the grids differ. Empty if that is nowhere, or so much that they differ as a whole."""
    is_off = np.zeros(len(pairs.gaps), bool)
    off_bars = _starts_of_rows(np.abs(pairs.gaps) > _tolerance(pairs, ours, theirs))
    is_off[off_bars[:, None] + np.arange(_BEATS_IN_A_ROW)] = True
    if is_off.mean() > _MOST_IN_PASSAGES:
        return []
    # Grids that slide past one another meet for a moment, which does not end a passage.
    for first, stop in passages_of(~is_off):
        if first and stop < len(is_off) and stop - first < _BEATS_IN_A_ROW:
            is_off[first:stop] = True
    times = pairs.ours.times
    return [
        Passage(float(times[first]), float(times[stop - 1]), int(stop - first))
        for first, stop in passages_of(is_off)
    ]


def _tolerance(pairs: Pairs, ours: BeatGrid, theirs: BeatGrid) -> float:
    """In seconds. A band is not as exact as a machine, but that excuses no gap that lasts."""
    is_played = has_many_markers(ours) or has_many_markers(theirs)
    return _PLAYED_OFF_SECONDS if is_played and pairs.is_mostly_on else OFF_SECONDS


def difference_in_bars(pairs: Pairs, *, first_only: bool) -> OtherBars | None:
    """None unless many of their bars, or their first alone, start off our beat 1."""
    their_downbeats = np.flatnonzero(pairs.theirs.places == 1)[: 1 if first_only else None]
    our_places = pairs.ours.places[their_downbeats]
    wrong = np.flatnonzero(our_places != 1)
    if len(wrong) <= _MISCOUNTED_SHARE * len(our_places):
        return None
    since = float(pairs.ours.times[their_downbeats[wrong[0]]]) if wrong[0] else None
    return OtherBars(int(our_places[wrong[0]]), since)


def better_beats(
    pairs: Pairs, evidence: BeatEvidence, *, is_backed: bool, is_by_hand: bool
) -> Better:
    """By the activation on each grid's beats, wherever the two differ.

    Their grid `is_backed` if another engine lays its beats on theirs, and not on ours.
    """
    differ = np.abs(pairs.gaps) > OFF_SECONDS
    if not differ.any():
        return "neither"
    ours, theirs = (evidence.activation_at(beats.times[differ]).mean() for beats in pairs)
    gaps = np.abs(pairs.gaps[differ])
    if is_by_hand:
        share = _WORSE_SHARE_IF_BY_HAND
    elif pairs.same_pulse and np.median(gaps / pairs.periods[differ]) >= _HALF_A_BEAT:
        share = _WORSE_SHARE_IF_BACKED if is_backed else _WORSE_SHARE_IF_HALF_A_BEAT
    elif np.median(gaps) < _NEAR_SECONDS:
        share = _WORSE_SHARE_IF_NEAR
    elif ours >= _CLEAR_ACTIVATION and theirs < _REJECTED_SHARE * ours:
        return "ours by far"
    else:
        share = _WORSE_SHARE
    return "ours" if theirs < share * ours else "theirs" if ours < share * theirs else "neither"


def better_bars(pairs: Pairs, evidence: BeatEvidence, *, is_by_hand: bool) -> Better:
    """By the odds of a downbeat on each grid's beat 1, wherever the two differ."""
    ours, theirs = pairs.ours.places == 1, pairs.theirs.places == 1
    only_ours, only_theirs = ours & ~theirs, theirs & ~ours
    if not (only_ours.any() and only_theirs.any()):
        return "neither"
    # Their bars are ours for a part of the song, and many a DJ counts on through an odd bar.
    if (ours & theirs).sum() > _MOST_IN_PASSAGES * theirs.sum():
        return "neither"
    odds = evidence.downbeat_odds(pairs.ours.times)
    lead = odds[only_ours].mean() - odds[only_theirs].mean()
    is_half_a_bar = pairs.ours.places.max() == 4 and np.median(pairs.ours.places[only_theirs]) == 3
    needed = _HALF_BAR_LEAD if is_half_a_bar or is_by_hand else _BAR_LEAD
    return "ours" if lead > needed else "theirs" if lead < -needed else "neither"


def _beats_past_both_ends(grid: BeatGrid, duration: float) -> Beats:
    """So that the first and the last beat of another grid have a near one too."""
    first, *later = grid.from_start_of_file().segments
    a_bar_early = started_later(first, -first.beats_per_bar, earliest=-np.inf)
    segments = (a_bar_early, *(segment for segment in later if segment.start < duration))
    longest_beat = 60 / min(segment.bpm for segment in segments)
    return grid._replace(segments=segments).beats(duration + longest_beat)


def _off_the_beat(pairs: Pairs, least: float, most: float) -> OffTheBeat:
    is_half_a_beat = np.median(np.abs(pairs.gaps) / pairs.periods) >= _HALF_A_BEAT
    return OffTheBeat(least, most, bool(np.median(pairs.gaps) > 0), bool(is_half_a_beat))


def _drift(pairs: Pairs, first_off: int, last_off: int) -> Drift:
    times = pairs.ours.times
    # A grid that slips by a whole beat meets ours again, and is no less wrong for that.
    slips = np.abs(np.unwrap(pairs.gaps / pairs.periods, period=1) * pairs.periods)
    since = float(times[first_off]) if first_off else None
    until = float(times[last_off]) if last_off < len(times) - 1 else None
    return Drift(since, until, slips[0], slips[-1], slips.max())


def _starts_of_rows(holds: np.ndarray) -> Ints:
    in_a_row = np.convolve(holds, np.ones(_BEATS_IN_A_ROW, int), "valid")
    return np.flatnonzero(in_a_row == _BEATS_IN_A_ROW)
