"""Deciding where the beat really moves, and where the tracker was only led astray.

The tracker follows every ramp and splice, but also syncopation, crackle and speech. So the grid
goes straight on, unless following the tracker has a clear *advantage*: the music repeats itself
better on its beats (`repeats`), and the activation is higher there.

The more the music *wanders*, as a band's does, the less a straight line is to be expected, and the
less advantage it takes to leave one.

1. Where the music wanders, no line shows the tracker's slips to the off-beat. So take those back
   first (`slips`).
2. Join the tracked beats into lines. Those of five bars or more are candidates.
3. In each tempo span, keep the strongest candidate and go outwards from it. Keep each further one
   that has a clear advantage over carrying the last one on.
4. Fill the gaps between the kept lines, and both ends of the track, by carrying the lines on, with
   one jump between them. Take the tracked beats instead if they have the advantage, as
   they do in a ramp.
5. Give the beats back their small strays from the lines, as far as the music wanders. In sequenced
   music such strays are the tracker's errors, but a band really plays them.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analyzer.grid.evidence import BeatEvidence
from analyzer.grid.lines import Line, fit_lines
from analyzer.grid.repeats import beat_advantage
from analyzer.grid.slips import without_slips
from analyzer.rhythm.dsp import Floats, nearest
from analyzer.rhythm.sections import TempoSpan

# Beats this near to those of a line are in step with it.
IN_STEP_SECONDS = 0.035

_MIN_CANDIDATE_BEATS = 20
# The advantage that it takes to leave a line in sequenced music.
_SEQUENCED_ADVANTAGE = 18.0
# The same for a band with no click.
_PLAYED_ADVANTAGE = 3.0
# A short line proves little, so it takes less if no line has this many beats.
_PROVEN_BEATS = 128
# Between two lines that are out of step, the beat has to move somehow. So it takes less
# advantage to move in a ramp there, and not in one jump.
_RAMP_ADVANTAGE = 6.0
_DUPLICATE_SECONDS = 0.1

# The wander is the usual difference in length between so many beats and the next so many.
_WANDER_BEATS = 8
# Sequenced music wanders less than the first of these, and a band with no click more than the last.
_WANDER_SECONDS = (0.007, 0.013)
# A wander is not believed if the usual beat has the first activation, and in full from the last.
_CLEAR_ACTIVATIONS = (0.65, 0.85)
# A tracked beat that is further from the settled one is no stray, but a move that was turned down.
_LARGEST_STRAY_SECONDS = 0.08


class Gap(NamedTuple):
    """The time between two lines, in seconds."""

    before: Line
    after: Line
    start: float
    end: float


def settle_beats(tracked: Floats, evidence: BeatEvidence, spans: Sequence[TempoSpan]) -> Floats:
    """The beats of the whole track: those of the lines that are kept, and of the gaps between."""
    looseness = _looseness(tracked, evidence)
    if looseness:
        tracked = without_slips(tracked, evidence)
    lines_by_span = [fit_lines(span.select(tracked), evidence, span.bpm)[0] for span in spans]
    longest = max((line.length for lines in lines_by_span for line in lines), default=0)
    needed = _SEQUENCED_ADVANTAGE + looseness * (_PLAYED_ADVANTAGE - _SEQUENCED_ADVANTAGE)
    needed *= min(1, longest / _PROVEN_BEATS)
    kept = [line for lines in lines_by_span for line in _lines_to_keep(lines, evidence, needed)]
    if not kept:
        return tracked

    beats = np.concatenate([line.beats for line in kept])
    for gap in _gaps_around(kept, spans[0].start, spans[-1].end):
        straight_on = _carry_lines_on(gap, evidence, spans)
        as_tracked = tracked[(tracked >= gap.start) & (tracked < gap.end)]
        advantage = advantage_of(as_tracked, straight_on, (gap.before, gap.after), evidence)
        least = needed if are_in_step(gap.before, gap.after) else min(needed, _RAMP_ADVANTAGE)
        beats = np.concatenate((beats, as_tracked if advantage > least else straight_on))
    # Where two lines overlap, both hold the beat between them.
    beats = np.sort(beats)
    beats = beats[np.diff(beats, prepend=-np.inf) > _DUPLICATE_SECONDS]

    strays = nearest(tracked, beats) - beats
    strays[np.abs(strays) > _LARGEST_STRAY_SECONDS] = 0
    return beats + looseness * strays


def _looseness(beats: Floats, evidence: BeatEvidence) -> float:
    """From 0 for music that keeps time like a machine, to 1 for a band with no click."""
    if len(beats) <= 2 * _WANDER_BEATS:
        return 0.0
    triples = sliding_window_view(beats, 2 * _WANDER_BEATS + 1)[:, ::_WANDER_BEATS]
    differences = np.abs(np.diff(triples, n=2)[:, 0])
    wander = np.interp(_median(differences), _WANDER_SECONDS, (0, 1))
    # The tracker itself wanders where little is heard.
    clearness = np.interp(_median(evidence.activation_at(beats)), _CLEAR_ACTIVATIONS, (0, 1))
    return float(wander * clearness)


def _median(values: Floats) -> float:
    """Without the 15 ms that np.median takes to import masked arrays."""
    return float(np.sort(values)[len(values) // 2])


def _gaps_around(lines: Sequence[Line], start: float, end: float) -> list[Gap]:
    """Before the first line and after the last, that one line stands on both sides of the gap."""
    first, last = lines[0], lines[-1]
    return [
        Gap(first, first, start - first.period / 2, first.extent[0]),
        *(Gap(one, other, one.extent[1], other.extent[0]) for one, other in pairwise(lines)),
        Gap(last, last, last.extent[1], end),
    ]


def _carry_lines_on(gap: Gap, evidence: BeatEvidence, spans: Sequence[TempoSpan]) -> Floats:
    """The beats of the line before, up to the jump, and then those of the line after."""
    # A change of tempo was placed by the pattern of the bars, which syncopation cannot mislead.
    borders = [span.start for span in spans[1:] if gap.before.start < span.start < gap.after.end]
    jump = np.clip(borders[0] if borders else _place_splice(gap, evidence), gap.start, gap.end)
    old = gap.before.beats_between(gap.start, jump)
    new_start = old[-1] + gap.after.period / 2 if len(old) else gap.start
    return np.concatenate((old, gap.after.beats_between(new_start, gap.end)))


def _place_splice(gap: Gap, evidence: BeatEvidence) -> float:
    """The moment up to which the old line's beats are heard best, and then the new line's."""
    old = gap.before.beats_between(gap.start, gap.end)
    new = gap.after.beats_between(gap.start, gap.end)
    moments = np.array([gap.start, *(old + gap.before.period / 2)])
    old_sums, new_sums = (np.cumsum([0, *evidence.activation_at(beats)]) for beats in (old, new))
    # The new beats' total is fixed, so the best moment is where the old ones lead them by most.
    return float(moments[(old_sums - new_sums[np.searchsorted(new, moments)]).argmax()])


def _lines_to_keep(lines: Sequence[Line], evidence: BeatEvidence, needed: float) -> list[Line]:
    candidates = [line for line in lines if line.length >= _MIN_CANDIDATE_BEATS]
    if not candidates:
        return []
    strongest = max(candidates, key=lambda line: evidence.activation_at(line.beats).sum())
    middle = candidates.index(strongest)
    kept = [strongest]
    for outwards in (candidates[middle + 1 :], candidates[:middle][::-1]):
        last = strongest
        for line in outwards:
            carried_on = last.beats_between(*line.extent)
            if advantage_of(line.beats, carried_on, [last], evidence) > needed:
                last = line
                kept.append(last)
            elif are_in_step(last, line):
                # It agrees with the last line, so a line of that tempo and phase takes its place.
                last = Line(float(carried_on[0]), last.bpm, len(carried_on))
                kept.append(last)
    return sorted(kept)


def are_in_step(one: Line, other: Line) -> bool:
    """Whether the longer line, carried on, meets every beat of the shorter one."""
    shorter, longer = sorted((one, other), key=lambda line: line.length)
    return bool(longer.distances(shorter.beats).max() <= IN_STEP_SECONDS)


def advantage_of(
    beats: Floats, carried_on: Floats, known: Sequence[Line], evidence: BeatEvidence
) -> float:
    """How much better `beats` fit the music than the `known` lines do when `carried_on`."""
    if not len(beats) or not len(carried_on):
        return 0.0
    return beat_advantage(evidence, beats, carried_on, [line.beats for line in set(known)])
