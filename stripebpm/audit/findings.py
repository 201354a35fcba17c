"""Setting a DJ's grid beside ours: whether they agree, and if not, how. Nothing here reads a file.

Where one grid runs at twice the other's tempo, the slower one's beats are the ones compared.
"""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from analyzer.grid.beatgrid import Segment
from analyzer.result import Analysis
from analyzer.rhythm.dsp import Floats, Ints
from analyzer.rhythm.ratios import TOLERANCE
from stripebpm.programs.listing import TheirGrid

Finding = Literal[
    "missing", "no grid", "agrees", "unsure", "tempo", "drift", "phase", "octave", "downbeat"
]

# Two kicks that are further apart than this are heard as two.
_OFF_SECONDS = 0.025
# A grid is off, or on, only where it is so for a whole bar.
_BEATS_IN_A_ROW = 4
# A gap that changes by less than this from start to end is one offset.
_STEADY_SECONDS = 0.012
# Markers within a bar upset a program's count for a moment, so a few bars may differ.
_MISCOUNTED_SHARE = 0.25
# From this share of a beat on, a gap is called half a beat.
_HALF_A_BEAT = 0.42
_ROUNDING_SECONDS = 1e-6


class Judgement(NamedTuple):
    finding: Finding
    sentence: str


class _Beats(NamedTuple):
    times: Floats
    places: Ints  # in the bar, from 1
    periods: Floats  # seconds, by the tempo of each beat's segment


class _Pairs(NamedTuple):
    """Our beats and theirs, each with its nearest of the other grid."""

    ours: _Beats
    theirs: _Beats

    @property
    def gaps(self) -> Floats:
        """The seconds by which their beat is later."""
        return self.theirs.times - self.ours.times

    @property
    def periods(self) -> Floats:
        return np.minimum(self.ours.periods, self.theirs.periods)

    @property
    def octaves(self) -> Floats:
        """By how many their tempo is the faster."""
        return np.log2(self.ours.periods / self.theirs.periods)

    @property
    def same_pulse(self) -> bool:
        beside_an_octave = np.abs(self.octaves - np.round(self.octaves))
        return bool(np.median(beside_an_octave) <= np.log2(1 + TOLERANCE))


def judge(ours: Analysis, theirs: TheirGrid | None) -> Judgement:
    """`theirs` is on our timeline."""
    if ours.error:
        return Judgement("missing", ours.error)
    if theirs is None:
        return Judgement("no grid", "it has no grid")
    pairs = _paired(ours, theirs)
    if pairs is None:
        return Judgement("unsure", "we find no beat to check it by")
    difference = _difference(pairs, ours, theirs)
    if difference is None:
        if ours.downbeat is None and theirs.downbeats != "none":
            return Judgement("agrees", "on the beat; bars not checked")
        return Judgement("agrees", "on the beat")
    if not ours.trusted_grid:
        doubt = "your edit is not confirmed" if ours.corrected else "we are not sure of our own"
        return Judgement("unsure", f"differs from our grid, but {doubt}")
    return difference


def steady_offset(ours: Analysis, theirs: TheirGrid) -> float | None:
    """The seconds by which their grid is later, if it is our trusted grid but for that."""
    pairs = _paired(ours, theirs) if ours.trusted_grid else None
    # A DJ's BPM may have two decimals only, which alone moves the end of a track by 10 ms.
    if pairs is None or not pairs.same_pulse or np.ptp(pairs.gaps) > _OFF_SECONDS:
        return None
    return float(np.median(pairs.gaps))


def _difference(pairs: _Pairs, ours: Analysis, theirs: TheirGrid) -> Judgement | None:
    tempi = f"{theirs.bpm:.2f} BPM, where we hear {ours.bpm:.2f}"
    if not pairs.same_pulse:
        return Judgement("tempo", tempi)
    if off_the_beat := _off_the_beat(pairs):
        return off_the_beat
    if np.median(np.abs(np.round(pairs.octaves))) >= 1:
        return Judgement("octave", f"on the beat at {tempi}")
    if ours.downbeat is not None and theirs.downbeats != "none":
        return _miscounted(pairs, ours, theirs)
    return None


def _off_the_beat(pairs: _Pairs) -> Judgement | None:
    distances = np.abs(pairs.gaps)
    if np.ptp(distances) <= _STEADY_SECONDS:
        return _phase(pairs) if np.median(distances) > _OFF_SECONDS else None
    off_bars = _starts_of_rows(distances > _OFF_SECONDS)
    if not len(off_bars):
        return None
    if not len(_starts_of_rows(distances <= _OFF_SECONDS)):
        return _phase(pairs)
    return Judgement("drift", _drift_text(pairs, off_bars[0], off_bars[-1] + _BEATS_IN_A_ROW - 1))


def _phase(pairs: _Pairs) -> Judgement:
    distances = np.abs(pairs.gaps)
    if np.median(distances / pairs.periods) >= _HALF_A_BEAT:
        return Judgement("phase", "half a beat off")
    side = "late" if np.median(pairs.gaps) > 0 else "early"
    if np.ptp(distances) <= _STEADY_SECONDS:
        return Judgement("phase", f"{_length(np.median(distances))} {side}")
    return Judgement("phase", f"{_length(distances.min())} to {_length(distances.max())} {side}")


def _drift_text(pairs: _Pairs, first_off: int, last_off: int) -> str:
    times = pairs.ours.times
    # A grid that slips by a whole beat meets ours again, and is no less wrong for that.
    slips = np.abs(np.unwrap(pairs.gaps / pairs.periods, period=1) * pairs.periods)
    worst = _length(slips.max())
    if first_off == 0 and last_off == len(times) - 1:
        return f"on the beat in places only, and up to {worst} off"
    if first_off == 0:
        return f"starts {_length(slips[0])} off, and stays off until {_clock(times[last_off])}"
    if slips[-1] > _OFF_SECONDS:
        return f"drifts from {_clock(times[first_off])}, {_length(slips[-1])} by the end"
    return f"up to {worst} off between {_clock(times[first_off])} and {_clock(times[last_off])}"


def _miscounted(pairs: _Pairs, ours: Analysis, theirs: TheirGrid) -> Judgement | None:
    their_downbeats = np.flatnonzero(pairs.theirs.places == 1)
    places = pairs.ours.places[their_downbeats]
    our_metres = {segment.beats_per_bar for segment in ours.segments}
    if our_metres != {segment.beats_per_bar for segment in theirs.segments}:
        # Most programs count four to a waltz too, and no mending could change that.
        return None
    if theirs.downbeats == "first":
        places = places[:1]
    wrong = np.flatnonzero(places != 1)
    if len(wrong) <= _MISCOUNTED_SHARE * len(places):
        return None
    since = f" from {_clock(pairs.ours.times[their_downbeats[wrong[0]]])}" if wrong[0] else ""
    return Judgement("downbeat", f"bars start on beat {places[wrong[0]]}{since}")


def _paired(analysis: Analysis, grid: TheirGrid) -> _Pairs | None:
    if not analysis.segments or not analysis.duration:
        return None
    ours = _beats(analysis.segments, analysis.duration)
    # A program draws its grid back to the file's start, wherever the first marker is.
    grid = grid.moved(0.0)
    # Theirs runs on past both ends, so that our first and last beats have their nearest too.
    first, slowest = grid.segments[0], min(segment.bpm for segment in grid.segments)
    bar_before = first.start - first.beats_per_bar * 60 / first.bpm
    lead_in = Segment(bar_before, first.bpm, first.beat_in_bar, first.beats_per_bar)
    within = [segment for segment in grid.segments if segment.start < analysis.duration]
    theirs = _beats([lead_in, *within], analysis.duration + 60 / slowest)
    if len(ours.times) < _BEATS_IN_A_ROW:
        return None

    theirs_nearest = _picked(theirs, _nearest(theirs.times, ours.times))
    # Of our beats that share one beat of a slower grid, only the nearest is compared with it.
    is_slower = theirs_nearest.periods > np.sqrt(2) * ours.periods
    is_nearest = np.abs(theirs_nearest.times - ours.times) <= ours.periods / 2 + _ROUNDING_SECONDS
    compared = np.flatnonzero(~is_slower | is_nearest)
    if not len(compared):
        return None
    return _Pairs(_picked(ours, compared), _picked(theirs_nearest, compared))


def _beats(segments: Sequence[Segment], duration: float) -> _Beats:
    """Those of `beats_of`, all at once: one by one, a large collection would take minutes."""
    starts, periods, places, metres = np.array(
        [(part.start, 60 / part.bpm, part.beat_in_bar, part.beats_per_bar) for part in segments]
    ).T
    ends = np.append(starts[1:] - periods[:-1] / 2, duration)
    counts = np.ceil((ends - starts) / periods).clip(min=0).astype(int)
    owners = np.repeat(np.arange(len(segments)), counts)
    steps = np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]
    return _Beats(
        starts[owners] + steps * periods[owners],
        ((places[owners] - 1 + steps) % metres[owners] + 1).astype(int),
        periods[owners],
    )


def _picked(beats: _Beats, indices: Ints) -> _Beats:
    return _Beats(beats.times[indices], beats.places[indices], beats.periods[indices])


def _nearest(times: Floats, targets: Floats) -> Ints:
    """For each target, the index of the nearest of `times`."""
    return np.searchsorted((times[:-1] + times[1:]) / 2, targets)


def _starts_of_rows(holds: np.ndarray) -> Ints:
    in_a_row = np.convolve(holds, np.ones(_BEATS_IN_A_ROW, int), "valid")
    return np.flatnonzero(in_a_row == _BEATS_IN_A_ROW)


def _length(seconds: float | np.floating) -> str:
    return f"{1000 * seconds:.0f} ms" if seconds < 1 else f"{seconds:.1f} s"


def _clock(seconds: float) -> str:
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes}:{second:02}"
