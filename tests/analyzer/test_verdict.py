"""Each engine is given a track of its own, so that the verdict must choose between them."""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
import pytest

from analyzer import EngineResult, Segment
from analyzer.modern.engine import ModernEstimate, analyze_features
from analyzer.modern.octave import WEIGHTS, OctaveCandidate, Terms
from analyzer.neural.engine import analyze_activations
from analyzer.neural.network import ACTIVATION_RATE
from analyzer.options import Options
from analyzer.rhythm.features import onset_curves
from analyzer.sources import load
from analyzer.trust import TRUSTED
from analyzer.verdict import draw_verdict
from sample_stripes.synth import track
from tests.sounds import RATE, off_grid, speech

NO_STRIPE = EngineResult()


class Engines(NamedTuple):
    modern: object
    neural: object


def modern_tempo(octaves, confidence):
    """From each octave's log-odds, the chosen one first."""
    nothing = Terms(*[0] * len(Terms._fields))
    ranked = tuple(
        OctaveCandidate(bpm, nothing._replace(alignment=log_odds / WEIGHTS.alignment))
        for bpm, log_odds in octaves.items()
    )
    return ModernEstimate(0, octaves=ranked, bpm=ranked[0].bpm, confidence=confidence)


@cache
def engines(pattern, bpm, start=0.3):
    audio = speech(40) if pattern == "speech" else track(pattern, bpm, 40, start=start, rate=RATE)
    material = load(audio[: 40 * RATE], RATE, Options())
    onsets = onset_curves(material.features)
    return Engines(
        analyze_features(material.features, onsets),
        analyze_activations(material.network, material.features.energy, onsets),
    )


def with_pulses(neural, heights_by_bpm):
    """The network's evidence, with an activation that peaks at each of some tempi."""
    seconds = np.arange(len(neural.beat_evidence.activation)) / ACTIVATION_RATE
    activation = sum(
        height * np.exp(-0.5 * (((seconds * bpm / 60 + 0.5) % 1 - 0.5) * 60 / bpm / 0.024) ** 2)
        for bpm, height in heights_by_bpm.items()
    )
    return neural._replace(
        beat_evidence=neural.beat_evidence._replace(activation=activation), sections=()
    )


def with_tempo(modern, confidence, octaves):
    tempo = modern_tempo(octaves, confidence)
    return modern._replace(sections=(modern.sections[0]._replace(estimate=tempo),))


def test_the_network_overrules_a_relative_and_keeps_it_as_an_alternative():
    verdict = draw_verdict(NO_STRIPE, engines("house", 84).modern, engines("house", 126).neural)
    assert verdict.bpm == pytest.approx(126, abs=0.2)
    assert any(other.bpm in (84, 168) for other in verdict.alternatives)
    assert verdict.confidence < draw_verdict(NO_STRIPE, *engines("house", 126)).confidence


@pytest.mark.parametrize(("confidence", "bpm"), [(0.0, 83), (0.99, 97)])
def test_a_sure_modern_engine_decides_between_two_pulses_that_the_network_hears(confidence, bpm):
    modern, neural = engines("house", 97)
    torn = with_pulses(neural, {97: 0.6, 83: 0.7})
    verdict = draw_verdict(NO_STRIPE, with_tempo(modern, confidence, {97.0: 0.0}), torn)
    assert verdict.bpm == pytest.approx(bpm, rel=0.01)


@pytest.mark.parametrize("octaves", [{80.0: 0.0, 160.0: -8.0}, {160.0: 0.0, 80.0: -8.0}])
def test_the_modern_engine_decides_an_octave_that_the_network_leaves_open(octaves):
    modern, neural = engines("house", 160)
    torn = with_pulses(neural, {80: 0.3, 160: 0.55})
    verdict = draw_verdict(NO_STRIPE, with_tempo(modern, 0.9, octaves), torn)
    assert verdict.bpm == pytest.approx(next(iter(octaves)), rel=0.01)


def test_the_network_picks_the_octave_and_the_modern_engine_the_decimals():
    modern = engines("hip-hop", 86.03).modern
    verdict = draw_verdict(NO_STRIPE, modern, engines("drum-and-bass", 172.04).neural)
    assert verdict.bpm == 2 * modern.answer.bpm


def test_the_network_picks_the_beat_and_the_onsets_time_it():
    modern, neural = engines("house", 120, 0.565)
    other_onsets = engines("house", 120).neural.beat_evidence.onsets
    neural = neural._replace(beat_evidence=neural.beat_evidence._replace(onsets=other_onsets))
    assert off_grid(draw_verdict(NO_STRIPE, modern, neural).first_beat, 120, 0.55) < 0.006


def test_a_pulse_that_one_engine_alone_hears_is_doubtful():
    music, talk = engines("house", 126), engines("speech", 0)
    for modern, neural in ((music.modern, talk.neural), (talk.modern, music.neural)):
        verdict = draw_verdict(NO_STRIPE, modern, neural)
        assert verdict.bpm == pytest.approx(126, rel=0.005)
        assert max(verdict.confidence, verdict.grid_confidence) < TRUSTED


def test_a_stripe_that_is_sure_of_another_pulse_lowers_the_confidence_but_has_no_vote():
    modern, neural = engines("house", 126)
    modern = with_tempo(modern, 0.1, {126.0: 0.0})
    same, octave, unsure, sure = (
        draw_verdict(EngineResult(bpm, confidence), modern, neural)
        for bpm, confidence in ((126, 0.99), (63, 0.99), (84, 0.3), (84, 0.99))
    )
    assert same.bpm == sure.bpm == 126
    assert same.confidence == octave.confidence > unsure.confidence > sure.confidence


def test_either_engine_on_the_other_phase_lowers_the_confidence_in_the_grid():
    modern, neural = engines("house", 126)
    # A faint beat, so that the confidence is not at its ceiling.
    faint = neural.beat_evidence._replace(activation=neural.beat_evidence.activation / 2)
    neural = neural._replace(beat_evidence=faint)
    off_beat = replace(modern.answer, segments=(Segment(0.3 + 30 / 126, 126),))
    agreed = draw_verdict(NO_STRIPE, modern, neural)
    for contested in (
        draw_verdict(NO_STRIPE, modern._replace(answer=off_beat), neural),
        draw_verdict(off_beat, modern, neural),
    ):
        assert contested.segments == agreed.segments
        assert contested.grid_confidence < agreed.grid_confidence - 0.01


def test_a_tempo_at_the_very_end_of_the_networks_range_has_its_score():
    modern, neural = engines("house", 126)
    fastest = with_tempo(modern, 0.9, {215.0: 0.0, 107.5: -1.0})
    verdict = draw_verdict(NO_STRIPE, fastest, with_pulses(neural, {215: 1}))
    assert verdict.bpm == pytest.approx(215, abs=0.1)


def test_an_octave_beyond_the_modern_engines_range_has_its_backing_too():
    modern, neural = engines("house", 126)
    fast = with_pulses(neural, {214: 1})
    verdict = draw_verdict(NO_STRIPE, with_tempo(modern, 0.99, {107.0: 0.0}), fast)
    assert verdict.bpm == pytest.approx(214, abs=0.1)


def test_two_sections_that_end_up_at_one_tempo_are_one_segment():
    modern, neural = engines("house", 126)
    (whole,) = modern.sections
    misheard = whole._replace(start=24.0, estimate=modern_tempo({84.0: 0.0}, 0.9))
    modern = modern._replace(sections=(whole._replace(end=24.0), misheard))
    assert [segment.bpm for segment in draw_verdict(NO_STRIPE, modern, neural).segments] == [126]
