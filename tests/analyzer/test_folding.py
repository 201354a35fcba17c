import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analyzer import Alternative, Analysis, Segment, analyze
from analyzer.limit import Limit
from analyzer.result import apply_limit
from sample_stripes.synth import play, ramp_beats
from tests.sounds import RATE, off_grid

# Pairs of a BPM and its number of beats.
DRIFT = [(158.6, 15), (159.9, 15), (161.3, 33), (160.1, 13), (158.6, 29)]
RAMP = [(140, 128), (146, 7), (153, 9), (167, 7), (174, 192)]


def analysis_of(headline, parts):
    segments, seconds, beats_so_far = [], 0.0, 0
    for bpm, beats in parts:
        segments.append(Segment(seconds, bpm, beats_so_far % 4 + 1))
        seconds += beats * 60 / bpm
        beats_so_far += beats
    return Analysis(duration=seconds, bpm=headline, segments=tuple(segments))


def factors(headline, parts, limit):
    """By how much the limit multiplies the headline BPM, and each segment's."""
    folded = apply_limit(analysis_of(headline, parts), limit)
    pairs = zip(folded.segments, parts, strict=True)
    return folded.bpm / headline, [segment.bpm / bpm for segment, (bpm, _) in pairs]


@pytest.mark.parametrize(
    ("headline", "parts", "factor"),
    [
        pytest.param(159.9, DRIFT, 1, id="drift with its headline inside"),
        pytest.param(160.2, DRIFT, 0.5, id="drift with its headline outside"),
        pytest.param(159.7, [(159.7, 200), (160.4, 160)], 1, id="slow drift"),
        pytest.param(174, RAMP, 0.5, id="ramp to the headline"),
        pytest.param(140, RAMP, 1, id="ramp from the headline"),
        pytest.param(174, RAMP[::-1], 0.5, id="ramp down"),
        pytest.param(140, [*RAMP, (174, 192)], 1, id="edit after a ramp"),
        pytest.param(159.99, [(160.01, 400)], 1, id="headline and grid on two sides of the edge"),
    ],
)
def test_a_drift_or_a_ramp_keeps_the_octave_of_the_headline(headline, parts, factor):
    assert factors(headline, parts, Limit(80)) == (factor, [factor] * len(parts))


@pytest.mark.parametrize(
    ("parts", "expected"),
    [
        pytest.param([(128, 600), (174, 400), (70, 200)], [1, 0.5, 2], id="far apart"),
        pytest.param([(158, 600), (162, 400)], [1, 0.5], id="close"),
        pytest.param([(128, 600), (174, 32), (128, 32)], [1, 0.5, 1], id="short"),
        pytest.param([(155, 600), (155, 9), (165, 400)], [1, 1, 0.5], id="edit before the change"),
        pytest.param([(100, 900), *RAMP], [1] + [0.5] * 5, id="one has a ramp"),
        pytest.param([(100, 900), *DRIFT], [1] * 6, id="one drifts"),
    ],
)
def test_each_track_of_a_mix_is_moved_by_itself(parts, expected):
    assert factors(parts[0][0], parts, Limit(80)) == (1, expected)


def test_the_headlines_tempo_returns_in_the_same_octave():
    parts = [(159.9, 400), (70, 64), (160.1, 200)]
    assert factors(159.9, parts, Limit(80)) == (1, [1, 2, 1])


def test_a_wide_range_moves_only_the_tracks_outside_it():
    parts = [(174, 600), (87, 200), (60, 100), (200, 300)]
    assert factors(174, parts, Limit(70, 180)) == (1, [1, 1, 2, 0.5])


def test_a_halved_ramp_keeps_every_other_beat_and_counts_on():
    ramp = analysis_of(174, RAMP)
    beats = apply_limit(ramp, Limit(80)).beats
    every_other = [beat.time for beat in ramp.beats[::2]]
    assert [beat.time for beat in beats] == pytest.approx(every_other)
    assert [beat.beat_in_bar for beat in beats] == [n % 4 + 1 for n in range(len(beats))]


def test_audio_that_drifts_across_the_edge_keeps_one_octave():
    result = analyze((play("house", ramp_beats(156, 164, 40), 40, rate=RATE), RATE), 80)
    bpms = [segment.bpm for segment in result.segments]
    assert min(bpms) < 160 < max(bpms) or min(bpms) < 80 < max(bpms)
    assert bpms == pytest.approx([result.bpm] * len(bpms), rel=0.06)


@pytest.mark.parametrize(("limit", "kept"), [(Limit(80), [116]), (Limit(70, 180), [87, 116])])
def test_half_the_tempo_stays_an_alternative_only_where_the_range_holds_both(limit, kept):
    alternatives = tuple(Alternative(bpm, 0.5) for bpm in (87, 348, 58, 116))
    folded = apply_limit(Analysis(bpm=174, alternatives=alternatives), limit)
    assert [alternative.bpm for alternative in folded.alternatives] == kept


@given(st.floats(55, 210), st.floats(20, 300), st.integers(1, 4))
def test_a_limited_grid_keeps_to_the_beats_and_bars(bpm, lowest, beat_in_bar):
    before = Segment(0.3, bpm, beat_in_bar)
    (after,) = apply_limit(Analysis(bpm=bpm, segments=(before,)), Limit(lowest)).segments
    assert lowest <= after.bpm <= 2 * lowest
    assert off_grid(after.start, bpm, before.start) < 1e-9
    slower, faster = sorted((before, after), key=lambda segment: segment.bpm)
    assert off_grid(slower.first_bar, faster.bpm / 4, faster.first_bar) < 1e-9


def test_a_halved_waltz_keeps_step_through_its_markers():
    waltz = (Segment(0, 180, 1, 3), Segment(3, 180, 1, 3), Segment(7, 180, 1, 3))
    halved = apply_limit(Analysis(duration=12, bpm=180, segments=waltz), Limit(70))
    assert np.diff([beat.time for beat in halved.beats]) == pytest.approx(60 / 90)
