"""The stripe engine: from a stripe to its tempo, with every intermediate value."""

from math import sqrt
from typing import NamedTuple

import numpy as np

from analyzer.result import Alternative, EngineResult
from analyzer.rhythm import pulse
from analyzer.rhythm.beatgrid import BEATS_PER_BAR, Segment, first_beat_from
from analyzer.rhythm.dsp import Floats, cyclic_vertex, fold
from analyzer.rhythm.fit import fit_tempo, snap
from analyzer.rhythm.metre import centred, salience, self_similarity
from analyzer.rhythm.ratios import into_limit, nearest_octave, same_pulse
from analyzer.rhythm.sections import Section, find_sections, longest_held, octave_beside
from analyzer.rhythm.tempogram import Tempogram, tempogram
from analyzer.stripe.beats import rises
from analyzer.stripe.bins import Bin
from analyzer.stripe.method import IMPROVED, Method
from analyzer.stripe.peaks import SLICES_PER_MINUTE
from analyzer.stripe.steps import Voting, count_votes
from stripes.encode import SLICES_PER_SECOND, Stripe

# A stripe cannot tell a hat from a kick, so its octave is a range: most hip-hop to drum and bass.
OWN_LIMIT = 88

# The pulse strength that noise and speech stay under.
_CHANCE_STRENGTH = 0.2
# From one slice to the next, held notes keep their level and noise does not. Speech in a noisy
# room keeps it in part, but moves much more for that.
_HELD_LEVEL, _HOLD_PER_MOVEMENT = 0.25, 1.6
_TOO_QUIET = "too quiet for a stripe without --normalize"


class StripeEstimate(NamedTuple):
    """The reading of one stretch of the stripe, on the assumption of one tempo."""

    first_slice: int
    voting: Voting
    fitted: float | None = None  # the winning bin after the final fit, in the engine's octave
    bpm: float | None = None
    confidence: float = 0.0
    reason: str | None = None


class StripeTrace(NamedTuple):
    stripe: Stripe
    method: Method
    sections: tuple[Section[StripeEstimate], ...]
    headline: Section[StripeEstimate]
    tempogram: Tempogram | None


def analyze_stripe(stripe: Stripe, method: Method = IMPROVED) -> EngineResult:
    rise = rises(stripe)

    def judge(first: int, stop: int) -> StripeEstimate:
        return estimate_steady(stripe[first:stop], rise[first:stop], method, first_slice=first)

    if method.classic or _nothing_to_hear(stripe):
        gram = None
        sections = [Section(0.0, len(stripe) / SLICES_PER_SECOND, judge(0, len(stripe)))]
    else:
        onsets = centred(rise, SLICES_PER_SECOND)
        gram = tempogram(onsets, SLICES_PER_SECOND)
        sections = find_sections(onsets, SLICES_PER_SECOND, gram, judge)
    headline = longest_held(sections)
    estimate = headline.estimate
    trace = StripeTrace(stripe, method, tuple(sections), headline, gram)
    if estimate.bpm is None:
        return EngineResult(reason=estimate.reason, trace=trace)
    segments = (_lay_grid(stripe, part, octave_beside(part.bpm, estimate.bpm)) for part in sections)
    others = _rivals(estimate.voting.bins)
    if not method.classic:
        others = [Alternative(into_limit(other.bpm, OWN_LIMIT), other.score) for other in others]
    return EngineResult(
        estimate.bpm, estimate.confidence, tuple(segments), tuple(others), trace=trace
    )


def estimate_steady(
    stripe: Stripe, rise: Floats, method: Method, *, first_slice: int = 0
) -> StripeEstimate:
    voting = count_votes(stripe, rise, method)
    no_tempo = StripeEstimate(first_slice, voting)
    seconds = len(stripe) / SLICES_PER_SECOND
    if reason := _nothing_to_hear(stripe):
        return no_tempo._replace(reason=reason)
    level = stripe.astype(np.float64)
    texture = pulse.texture(level, SLICES_PER_SECOND)
    if texture.is_steady or np.ptp(stripe[1:-1]) < 2:
        return no_tempo._replace(reason=pulse.STEADY)
    if not voting.bins:
        return no_tempo._replace(reason=pulse.NO_PULSE)

    winner = voting.bins[0].bpm
    similarity = self_similarity(rise, SLICES_PER_SECOND)
    slack = 0.015 if method.classic else 0.003
    near_winner = nearest_octave(winner, 115) * np.arange(1 - slack, 1 + slack, 0.001)
    best = float(salience(similarity, SLICES_PER_SECOND, near_winner).max())
    strength = best * sqrt(seconds) / _CHANCE_STRENGTH
    least_hold = max(_HELD_LEVEL, _HOLD_PER_MOVEMENT * texture.movement)
    if strength < 1 and (texture.is_choppy or _level_hold(level) < least_hold):
        return no_tempo._replace(reason=pulse.NO_PULSE)
    rival = max((other.score for other in _rivals(voting.bins)), default=0.0)
    confidence = pulse.confidence(strength, rival)
    if method.classic:
        return StripeEstimate(first_slice, voting, None, winner, confidence)
    # On every second beat: a kick repeats a kick more exactly than it repeats a snare.
    fit = fit_tempo(similarity, SLICES_PER_SECOND, into_limit(winner, OWN_LIMIT / 2))
    fit = fit._replace(bpm=into_limit(fit.bpm, OWN_LIMIT - 0.25))
    return StripeEstimate(first_slice, voting, fit.bpm, snap(fit, seconds), confidence)


def _nothing_to_hear(stripe: Stripe) -> str | None:
    if len(stripe) < pulse.MIN_SECONDS * SLICES_PER_SECOND:
        return pulse.TOO_SHORT
    sounding = np.flatnonzero(stripe)
    if not len(sounding):
        return f"{pulse.SILENT}, or {_TOO_QUIET}"
    if sounding[-1] - sounding[0] < pulse.MIN_SPAN_SECONDS * SLICES_PER_SECOND:
        return pulse.TOO_SHORT
    # Rounding alone makes a level flicker by one.
    return _TOO_QUIET if stripe.max() < 2 else None


def _level_hold(level: Floats) -> float:
    swing = centred(level, SLICES_PER_SECOND)
    return float(swing[1:] @ swing[:-1] / (swing @ swing))


def _rivals(bins: tuple[Bin, ...], count: int = 3) -> list[Alternative]:
    """The best bins that are no octave of the winner or of one another."""
    kept = [bins[0]]
    for bin_ in bins[1:]:
        if len(kept) <= count and not any(same_pulse(bin_.bpm, other.bpm) for other in kept):
            kept.append(bin_)
    return [Alternative(bin_.bpm, bin_.votes / bins[0].votes) for bin_ in kept[1:] if bin_.votes]


def _lay_grid(stripe: Stripe, section: Section[StripeEstimate], bpm: float) -> Segment:
    """Put the grid where the level rises most."""
    first, stop = (round(time * SLICES_PER_SECOND) for time in (section.start, section.end))
    level = stripe[first:stop].astype(np.float64)
    rise = np.maximum(np.diff(level, prepend=0), 0)
    steps = 16
    bar = fold(rise, BEATS_PER_BAR * SLICES_PER_MINUTE / bpm, bins=BEATS_PER_BAR * steps)
    by_beat = (bar + (np.roll(bar, 1) + np.roll(bar, -1)) / 2).reshape(BEATS_PER_BAR, steps)
    cycle = by_beat.sum(axis=0)
    top = int(cycle.argmax())
    beat = first / SLICES_PER_SECOND + cyclic_vertex(cycle, top) / steps * 60 / bpm
    sound = (first + int((level > 0.03 * level.mean()).argmax())) / SLICES_PER_SECOND
    start = first_beat_from(sound, beat, bpm)
    accents = by_beat[:, top]
    strong = int(accents[1::2].sum() > accents[::2].sum())
    return Segment(start, bpm, (round((start - beat) * bpm / 60) - strong) % BEATS_PER_BAR + 1)
