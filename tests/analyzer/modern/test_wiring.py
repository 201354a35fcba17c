"""For each stage, an input whose answer changes when the engine skips that stage."""

import numpy as np
import pytest

from analyzer.modern.engine import analyze_features, estimate_from_onsets
from analyzer.options import Options
from analyzer.rhythm.features import onset_curves
from analyzer.sources import load
from benchmarks.stages import STAND_INS, left_out
from sample_stripes.synth import play, ramp_beats, steady_beats, track
from tests.sounds import RATE, noise


def modern(audio, *without):
    features = load(audio, RATE, Options("modern")).features
    with left_out(*without):
        return analyze_features(features, onset_curves(features)).answer


def with_and_without(stage, audio):
    return modern(audio), modern(audio, stage)


DECIDE_THE_TEMPO = {
    "autocorrelation": (
        {"kick": "5...5...55...9..", "snare": "...5...5........", "hat": "5.5.9."},
        174,
    ),
    "relatives": ({"kick": ".5....", "snare": "5.9.....", "hat": "5.999."}, 109),
    "alignment": ({"kick": "......5........9", "snare": ".5......", "hat": "...5"}, 142),
    "range_bonus": ({"kick": "99....5.59....9.", "snare": ".5.9....", "hat": "5..."}, 118),
    "drum_heuristic": ("hip-hop", 92),
    "fit": ("house", 127.83),
    "snap": ("drum-and-bass", 174),
}
# These only tip the scales, which shows in how the rivals stand.
WEIGH_THE_RIVALS = ("energy_onsets", "band_weights", "intervals", "comb", "prior")
OTHERS = ("consensus", "kick_phase", "tracking", "rejection")


def test_no_stage_is_left_out_here():
    assert {*DECIDE_THE_TEMPO, *WEIGH_THE_RIVALS, *OTHERS} == set(STAND_INS)


@pytest.mark.parametrize("stage", DECIDE_THE_TEMPO)
def test_the_tempo_is_wrong_without(stage):
    pattern, bpm = DECIDE_THE_TEMPO[stage]
    whole, skipped = with_and_without(stage, track(pattern, bpm, 24, rate=RATE))
    right = bpm if bpm == round(bpm) else pytest.approx(bpm, abs=0.005)
    assert whole.bpm == right != skipped.bpm


@pytest.mark.parametrize("stage", WEIGH_THE_RIVALS)
def test_the_rivals_stand_otherwise_without(stage):
    whole, skipped = with_and_without(stage, track("syncopated", 140, 24, rate=RATE))
    assert whole.bpm == 140
    scores = [[other.score for other in result.alternatives] for result in (whole, skipped)]
    assert scores[0] != pytest.approx(scores[1], abs=1e-4)


def test_chunks_that_agree_set_the_coarse_tempo():
    audio = np.zeros(100 * RATE)
    for start in (0, 30, 70):
        audio[start * RATE :][: 15 * RATE] = track("syncopated", 124, 15, rate=RATE)
    for start, seconds in ((15, 15), (45, 25), (85, 15)):
        audio[start * RATE :][: seconds * RATE] = track("house", 141, seconds, rate=RATE)
    features = load(audio, RATE, Options("modern")).features
    curves = onset_curves(features).bands
    with left_out("relatives"):
        whole = estimate_from_onsets(features, curves)
    with left_out("relatives", "consensus"):
        skipped = estimate_from_onsets(features, curves)
    assert (whole.bpm, skipped.bpm) == pytest.approx((124, 141), abs=1)


def test_the_grid_is_on_loud_off_beats_without_the_kick_phase():
    audio = track({"kick": "3...", "hat": "..9.", "bass": "..9."}, 128, 24, start=0.3, rate=RATE)
    whole, skipped = with_and_without("kick_phase", audio)
    assert whole.first_beat == pytest.approx(0.3, abs=0.012)
    assert skipped.first_beat == pytest.approx(0.3 + 30 / 128, abs=0.012)


def test_slow_hip_hop_is_not_doubled_and_drum_and_bass_is_not_halved():
    assert modern(track("hip-hop", 84, 24, rate=RATE)).bpm == 84
    assert modern(track("drum-and-bass", 174, 24, rate=RATE)).bpm == 174


def test_loud_chords_on_each_bar_do_not_halve_house():
    house = {"kick": "5...", "snare": "....3...", "hat": "..3.", "chord": "9" + "." * 15}
    assert modern(track(house, 124, 24, rate=RATE)).bpm == 124


def test_a_ramp_is_followed_only_with_tracking():
    beats = ramp_beats(124, 126, 24)
    whole, skipped = with_and_without("tracking", play("house", beats, 24, rate=RATE))
    assert len(whole.segments) > len(skipped.segments) == 1
    assert all(np.abs(beats - part.start).min() < 0.015 for part in whole.segments)


def test_noise_gets_a_tempo_without_rejection():
    whole, skipped = with_and_without("rejection", noise(20))
    assert whole.bpm is None is not skipped.bpm


def test_the_bars_come_from_the_music():
    beats = steady_beats(126, 40, start=0.4)
    result = modern(play("house", beats, 40, rate=RATE, pickup=3))
    assert result.segments[0].first_bar == pytest.approx(beats[3], abs=0.02)


def test_each_tempo_gets_a_section():
    audio = np.concatenate([track("house", bpm, 30, rate=RATE) for bpm in (120, 140)])
    result = modern(audio)
    assert [part.bpm for part in result.segments] == [120, 140]
