"""The stripe engine: from a stripe to its tempo, with every intermediate value."""

from typing import NamedTuple

from analyzer.grid.beatgrid import BEATS_PER_BAR
from analyzer.result import Alternative, EngineResult, distinct
from analyzer.rhythm import pulse
from analyzer.rhythm.dsp import Floats
from analyzer.rhythm.metre import fit_tempo, self_similarity, snap
from analyzer.rhythm.ratios import into_limit, nearest_octave
from analyzer.rhythm.sections import (
    Section,
    Tempogram,
    TempoSpan,
    find_sections,
    longest_held,
    tempo_spans,
    tempogram,
)
from analyzer.stripe import gate
from analyzer.stripe.bins import WALTZ_BEATS, Bin
from analyzer.stripe.grid import grid_confidence, steady_segment, stripe_evidence
from analyzer.stripe.octave import Octave, rank_octaves
from analyzer.stripe.steps import IMPROVED, Method, Voting, count_votes, rises
from stripes.stripe import SLICES_PER_SECOND, Stripe

# Alternatives, and the start of the fit, are counted in the octave from here up.
_USUAL_OCTAVE_BPM = 88
# A slow shuffle has the same stripe as a fast waltz, so such a reading is never sure.
_MOST_FOR_A_WALTZ = 0.7
_MOST_RIVALS = 3
# Rivals are looked for among so many of the best bins.
_CONTENDING_BINS = 16
# A 2:3 relative gets this share of the winner's votes from the same peaks, so it says nothing.
_SHARED_VOTES = 0.55


class StripeEstimate(NamedTuple):
    """The reading of one section of the stripe, on the assumption of one tempo."""

    first_slice: int
    voting: Voting  # in the default form, its bins are in the octave of `bpm`
    fitted: float | None = None  # the winning bin after the final fit, counted as `bpm` is
    bpm: float | None = None
    confidence: float = 0.0
    reason: str | None = None
    octaves: tuple[Octave, ...] = ()  # those that were scored, the chosen one first


class StripeTrace(NamedTuple):
    stripe: Stripe
    method: Method
    sections: tuple[Section[StripeEstimate], ...]
    headline: Section[StripeEstimate]
    tempogram: Tempogram | None


def analyze_stripe(stripe: Stripe, method: Method = IMPROVED) -> EngineResult:
    """Tempo and grid from a stripe alone. The default form allows for several tempi."""
    rise = rises(stripe)
    evidence = stripe_evidence(stripe, rise)

    def judge(first: int, stop: int) -> StripeEstimate:
        return estimate_steady(stripe[first:stop], rise[first:stop], method, first_slice=first)

    if method.classic or gate.nothing_to_hear(stripe):
        gram = None
        sections = [Section(0.0, len(stripe) / SLICES_PER_SECOND, judge(0, len(stripe)))]
    else:
        onsets = evidence.onsets.envelope
        gram = tempogram(onsets, SLICES_PER_SECOND)
        sections = find_sections(onsets, SLICES_PER_SECOND, gram, judge)
    headline = longest_held(sections)
    estimate = headline.estimate
    trace = StripeTrace(stripe, method, tuple(sections), headline, gram)
    if estimate.bpm is None:
        return EngineResult(reason=estimate.reason, trace=trace)
    spans, _ = tempo_spans(sections)
    segments = tuple(
        steady_segment(stripe, evidence, span, _beats_per_bar(span, sections)) for span in spans
    )
    return EngineResult(
        estimate.bpm,
        estimate.confidence,
        segments,
        _rivals(estimate.voting.bins, method),
        trace=trace,
        grid_confidence=grid_confidence(stripe, segments, estimate.confidence),
    )


def estimate_steady(
    stripe: Stripe, rise: Floats, method: Method, *, first_slice: int = 0
) -> StripeEstimate:
    """`rise` is `steps.rises` of the whole stripe, cut like `stripe`."""
    voting = count_votes(stripe, method)
    if reason := gate.nothing_to_hear(stripe):
        return StripeEstimate(first_slice, voting, reason=reason)
    similarity = self_similarity(rise, SLICES_PER_SECOND)
    strength = (
        gate.salience_strength(voting, similarity) if method.classic else gate.vote_strength(voting)
    )
    if (reason := gate.no_pulse(stripe, strength)) or not voting.bins:
        return StripeEstimate(first_slice, voting, reason=reason or pulse.NO_PULSE)

    winner = voting.bins[0]
    rival = max((other.score for other in _rivals(voting.bins, method)), default=0.0)
    if method.classic:
        confidence = pulse.confidence(strength, rival)
        return StripeEstimate(first_slice, voting, None, winner.bpm, confidence)
    confidence = pulse.confidence(strength, (rival - _SHARED_VOTES) / (1 - _SHARED_VOTES))
    octaves: tuple[Octave, ...] = ()
    if winner.is_waltz:
        fit = fit_tempo(similarity, SLICES_PER_SECOND, winner.bpm / WALTZ_BEATS)
        fitted = fit.bpm * WALTZ_BEATS
        confidence = min(confidence, _MOST_FOR_A_WALTZ)
    else:
        # On every second beat: a kick repeats a kick more exactly than it repeats a snare.
        half_tempo = into_limit(winner.bpm, _USUAL_OCTAVE_BPM / 2)
        fit = fit_tempo(similarity, SLICES_PER_SECOND, half_tempo)
        octaves = rank_octaves(stripe, fit.bpm)
        fitted = octaves[0].bpm
    bpm = snap(fit._replace(bpm=fitted), len(stripe) / SLICES_PER_SECOND)
    voting = voting._replace(bins=_in_octave_of(voting.bins, fitted))
    return StripeEstimate(first_slice, voting, fitted, bpm, confidence, octaves=octaves)


def _in_octave_of(bins: tuple[Bin, ...], bpm: float) -> tuple[Bin, ...]:
    """Each bin halved or doubled to lie nearest to `bpm`."""
    return tuple(bin_.scaled(nearest_octave(bin_.bpm, bpm) / bin_.bpm) for bin_ in bins)


def _beats_per_bar(span: TempoSpan, sections: list[Section[StripeEstimate]]) -> int:
    """A span may hold several sections, of which the longest decides."""
    within = [section for section in sections if span.start <= section.start < span.end]
    winner = longest_held(within).estimate.voting.bins[0]
    return WALTZ_BEATS if winner.is_waltz else BEATS_PER_BAR


def _beat_bpm(bin_: Bin) -> float:
    """The tempo that a bin stands for. A waltz is not halved, as that would cross its bars."""
    return bin_.bpm if bin_.is_waltz else into_limit(bin_.bpm, _USUAL_OCTAVE_BPM)


def _rivals(bins: tuple[Bin, ...], method: Method) -> tuple[Alternative, ...]:
    """The best tempi that are no octave of the winner's or of one another."""
    bins = bins[:_CONTENDING_BINS]
    bpms = [bin_.bpm if method.classic else _beat_bpm(bin_) for bin_ in bins]
    pairs = zip(bpms, bins, strict=True)
    others = (Alternative(bpm, bin_.votes / bins[0].votes) for bpm, bin_ in pairs if bin_.votes)
    return distinct(others, bpms[0], octaves_aside=True)[:_MOST_RIVALS]
