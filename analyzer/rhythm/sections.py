"""Tempo over time: the tempogram, and the sections of one tempo that an engine then judges."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analyzer.rhythm.dsp import Floats, Ints, autocorrelation, fold, moving_mean, sample
from analyzer.rhythm.metre import octave_axis, salience_matrix
from analyzer.rhythm.ratios import nearest_octave, same_pulse

MIN_SECTION_SECONDS = 12

# A section that is less sure than this is a breakdown or an intro, and joins its neighbours.
_SURE_ALONE = 0.8
# Less will do if the engine and the tempogram find one tempo in it, or 2:3 relatives.
_SURE_IF_CONFIRMED = 0.15
_SAME_TEMPO = 0.0015
_WIDEST_CHANGE = 1.52
_SEARCH_SECONDS = 16
_PATTERN_SECONDS = 16
_PATTERN_BEATS = 4
_ECHO_BARS = np.array([1, 2, 4])
_ECHO_WEIGHT = 0.5
_PLATEAU = 0.2

WINDOW_SECONDS = 12
HOP_SECONDS = 2

# The tempogram has the one octave from here up, so that half time is the same tempo.
_LOWEST_BPM = 80
# So many tempi of that octave are scored.
_POINTS = 240
BPMS = octave_axis(_LOWEST_BPM, _POINTS)

_LAG_SECONDS = 8
_WINDOWS_AT_ONCE = 256
# A change must gain as much as this many windows of full evidence.
_CHANGE_COST = 3.0


class Tempogram(NamedTuple):
    """Window `i` is centred on `times[i]`; `scores[i]` lies over `BPMS` and peaks at up to 1."""

    times: Floats
    scores: Floats
    path: Ints  # the index into `BPMS` that each window was given


class Estimate(Protocol):
    @property
    def bpm(self) -> float | None: ...
    @property
    def confidence(self) -> float: ...


EstimateT = TypeVar("EstimateT", bound=Estimate)


class Section(NamedTuple, Generic[EstimateT]):
    start: float
    end: float
    estimate: EstimateT

    @property
    def bpm(self) -> float:
        return self.estimate.bpm or 0.0


class TempoSpan(NamedTuple):
    """From `start` to `end`, in seconds, the tempo is `bpm` or moves around it."""

    start: float
    end: float
    bpm: float

    def select(self, beats: Floats) -> Floats:
        """Those of the `beats` that lie in it. The first span also takes any before 0 s."""
        return beats[((beats >= self.start) | (self.start == 0)) & (beats < self.end)]


def find_sections(
    onsets: Floats, rate: int, gram: Tempogram, judge: Callable[[int, int], EstimateT]
) -> list[Section[EstimateT]]:
    """Sections that cover the track. `judge(first, stop)` estimates a range of places."""
    duration = len(onsets) / rate

    def section(start: float, end: float) -> Section[EstimateT]:
        return Section(start, end, judge(round(start * rate), round(end * rate)))

    long_spans = [
        span
        for span in _spans_on_path(gram, duration)
        if span.end - span.start >= MIN_SECTION_SECONDS
    ]
    groups: list[list[Section[EstimateT]]] = []
    if any(span.bpm != long_spans[0].bpm for span in long_spans):
        for span in long_spans:
            core = section(span.start, span.end)
            confirmed = core.bpm and any(same_pulse(core.bpm * k, span.bpm) for k in (1, 3, 1 / 3))
            if core.estimate.confidence < (_SURE_IF_CONFIRMED if confirmed else _SURE_ALONE):
                continue
            if groups and same_pulse(core.bpm, groups[-1][-1].bpm, _SAME_TEMPO):
                groups[-1].append(core)
            else:
                groups.append([core])
    if len(groups) < 2:
        return [section(0.0, duration)]

    changes = [_place_change(onsets, rate, a[-1], b[0]) for a, b in pairwise(groups)]
    sections = []
    for group, (start, end) in zip(groups, pairwise([0.0, *changes, duration]), strict=True):
        whole, core = section(start, end), max(group, key=lambda part: part.end - part.start)
        # What was joined on may have swayed the estimate; then the core's stands.
        holds = whole.bpm and same_pulse(whole.bpm, core.bpm)
        sections.append(whole if holds else Section(start, end, core.estimate))
    return sections


def longest_held(sections: Sequence[Section[EstimateT]]) -> Section[EstimateT]:
    """The longest section of the tempo that lasts longest in all."""

    def rank(section: Section[EstimateT]) -> tuple[float, float]:
        alike = (other for other in sections if same_pulse(other.bpm, section.bpm, _SAME_TEMPO))
        return sum(other.end - other.start for other in alike), section.end - section.start

    return sections[0] if len(sections) == 1 else max(sections, key=rank)


def tempo_spans(sections: Sequence[Section[EstimateT]]) -> tuple[list[TempoSpan], int]:
    """The sections as a grid is to be laid on them, and the index of the one that holds longest.

    A passage far from the track's tempo was heard at half or double time, and takes the octave
    nearest to it. A change by 2:3 or less is left as it was heard. Neighbours that end up at one
    tempo become one span.
    """
    headline = longest_held(sections)
    spans: list[TempoSpan] = []
    for section in sections:
        start, bpm = section.start, section.bpm
        if max(bpm / headline.bpm, headline.bpm / bpm) > _WIDEST_CHANGE:
            bpm = nearest_octave(bpm, headline.bpm)
        if spans and abs(bpm / spans[-1].bpm - 1) < _SAME_TEMPO:
            before = spans.pop()
            if before.end - before.start > section.end - section.start:
                bpm = before.bpm
            start = before.start
        spans.append(TempoSpan(start, section.end, bpm))
    return spans, next(index for index, span in enumerate(spans) if span.end >= headline.end)


def _spans_on_path(gram: Tempogram, duration: float) -> list[TempoSpan]:
    """The spans of one tempo along the tempogram's path: coarse, and in its one octave."""
    firsts = np.flatnonzero(np.diff(gram.path, prepend=-1))
    bounds = [0.0, *(gram.times[firsts[1:]] - HOP_SECONDS / 2).tolist(), duration]
    bpms = BPMS[gram.path[firsts]].tolist()
    return [TempoSpan(*span, bpm) for span, bpm in zip(pairwise(bounds), bpms, strict=False)]


def _place_change(
    onsets: Floats, rate: int, before: Section[EstimateT], after: Section[EstimateT]
) -> float:
    """The moment at which the pattern of one section stops fitting and the other's starts."""
    low = max(before.end - _SEARCH_SECONDS, (before.start + before.end) / 2 + 1)
    high = min(after.start + _SEARCH_SECONDS, (after.start + after.end) / 2 - 1)
    places = np.arange(round(low * rate), round(high * rate))
    heard = onsets[places]

    def likeness(expected: Floats, power: Floats) -> Floats:
        fit: Floats = heard * expected / (np.sqrt(heard.var() * power) + 1e-9)
        return fit

    def match(bpm: float, start: float, end: float, inwards: int) -> Floats:
        """The fit to a section's mean bar, and to the very bars next further into the section."""
        first, period = round(start * rate), _PATTERN_BEATS * 60 * rate / nearest_octave(bpm, 150)
        pattern = fold(onsets[first : round(end * rate)], period)
        phases = (places - first) * (len(pattern) / period)
        usual = np.interp(phases, np.arange(len(pattern)), pattern, period=len(pattern))
        echo = sample(onsets, places + inwards * period * _ECHO_BARS[:, None]).mean(axis=0)
        by_echo = likeness(echo, moving_mean(echo * echo, rate))
        return likeness(usual - pattern.mean(), usual.var()) + _ECHO_WEIGHT * by_echo

    # The patterns come from clear of the rough boundary, where each tempo is alone.
    last, first = before.end - 4, after.start + 4
    lead = match(before.bpm, max(before.start, last - _PATTERN_SECONDS), last, -1)
    lead -= match(after.bpm, first, min(after.end, first + _PATTERN_SECONDS), 1)
    # Where neither fits, as in a break, the best place is a plateau: take its middle.
    gain = np.cumsum(lead) / rate
    return float(np.average(places, weights=np.exp((gain - gain.max()) / _PLATEAU)) / rate)


def tempogram(onsets: Floats, rate: int) -> Tempogram:
    """`onsets` is a centred onset curve. A track shorter than one window has no rows."""
    width, lags = WINDOW_SECONDS * rate, _LAG_SECONDS * rate
    if len(onsets) < width:
        return Tempogram(np.zeros(0), np.zeros((0, _POINTS)), np.zeros(0, np.intp))
    windows = sliding_window_view(onsets.astype(np.float32), width)[:: HOP_SECONDS * rate]
    matrix = salience_matrix(lags, rate, _LOWEST_BPM, _POINTS)
    scores = np.empty((len(windows), _POINTS), np.float32)
    for first in range(0, len(windows), _WINDOWS_AT_ONCE):
        rows = slice(first, first + _WINDOWS_AT_ONCE)
        similarity = autocorrelation(windows[rows], lags)
        scores[rows] = similarity @ matrix / np.maximum(similarity[:, :1], 1e-6)
    tops = scores.max(axis=1, keepdims=True)
    # Strong windows count alike, while a beatless one keeps its small say.
    scores /= np.maximum(tops, max(0.6 * float(tops.mean()), 1e-6))
    times = WINDOW_SECONDS / 2 + HOP_SECONDS * np.arange(len(scores), dtype=np.float64)
    return Tempogram(times, scores, _best_path(scores))


def _best_path(scores: Floats) -> Ints:
    """Viterbi: the tempo for each window that gains most, at a fixed cost for each change."""
    totals = scores.astype(np.float64)
    for before, row in pairwise(totals):
        row += np.maximum(before, before.max() - _CHANGE_COST)
    leaders, lead_totals = totals.argmax(axis=1), totals.max(axis=1)
    path = np.empty(len(scores), np.intp)
    place = leaders[-1]
    for window in range(len(scores) - 1, -1, -1):
        if totals[window, place] < lead_totals[window] - _CHANGE_COST:
            place = leaders[window]
        path[window] = place
    return path
