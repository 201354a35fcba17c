import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analyzer import analyze
from analyzer.rhythm.ratios import nearest_octave
from analyzer.rhythm.sections import Section
from analyzer.stripe.engine import analyze_stripe
from analyzer.stripe.steps import CLASSIC, IMPROVED, count_votes
from sample_stripes.remake import SONGS, SYNTHESIZED, SYNTHESIZED_SECONDS
from sample_stripes.synth import RATE, track
from tests.sounds import SAMPLES, stripe_of

STRIPES = sorted(SAMPLES.glob("*.stripe"))


def true_bpm(path):
    return float(path.stem.rsplit("-", 1)[1])


def test_the_samples_are_what_their_script_makes():
    assert sorted(map(true_bpm, STRIPES)) == sorted([*SONGS.values(), *SYNTHESIZED.values()])
    remade = stripe_of(track("house", 124, SYNTHESIZED_SECONDS), RATE).astype(int)
    assert np.abs(remade - np.fromfile(SAMPLES / "house-124.stripe", np.uint8)).max() <= 1


@pytest.mark.parametrize("path", STRIPES, ids=lambda path: path.stem)
def test_samples_of_known_tempo(path):
    result = analyze(path)
    assert (result.bpm, result.doubtful, result.variable) == (true_bpm(path), False, False)
    classic = analyze(path, classic=True).bpm
    assert nearest_octave(classic, result.bpm) == pytest.approx(result.bpm, rel=0.005)


@pytest.mark.parametrize("path", STRIPES, ids=lambda path: path.stem)
def test_a_pulse_is_one_bin_and_the_winner_is_in_the_answers_octave(path):
    result = analyze(path).stripe
    winner, *others = result.trace.headline.estimate.voting.bins
    assert winner.low < result.bpm < winner.high
    for other in others:
        assert not winner.low < nearest_octave(other.bpm, winner.bpm) < winner.high
        assert 0.7 < other.bpm / result.bpm < 1.42


def test_at_most_a_third_of_a_typical_songs_slices_are_beats():
    votings = (count_votes(np.fromfile(path, np.uint8), IMPROVED) for path in STRIPES)
    shares = [np.mean(voting.beats.weights > 0) for voting in votings]
    assert np.median(shares) <= 1 / 3


@pytest.mark.parametrize("method", [IMPROVED, CLASSIC], ids=["default", "classic"])
def test_the_method_runs_without_the_double_bar_correction(method):
    stripe = np.fromfile(SAMPLES / "feelings-95.stripe", np.uint8)
    joined, split = (
        analyze_stripe(stripe, method._replace(corrects_double_bars=on)).trace.headline.estimate
        for on in (True, False)
    )
    assert (split.voting.corrected == split.voting.histogram).all()
    assert split.voting.peaks != joined.voting.peaks
    assert split.voting.bins[0].votes != joined.voting.bins[0].votes


def test_the_scale_of_a_stripe_does_not_matter():
    stripe = np.fromfile(SAMPLES / "feelings-95.stripe", np.uint8)
    assert analyze(stripe // 3).bpm == analyze(stripe * 3).bpm == 95


def test_two_tempi_give_no_phantom_third():
    first = np.fromfile(SAMPLES / "feelings-95.stripe", np.uint8)[1000:2200]
    second = np.fromfile(SAMPLES / "war-of-freedom-140.stripe", np.uint8)[600:2400]
    result = analyze(np.concatenate((first, second)))
    assert result.bpm == pytest.approx(140, abs=0.05)
    assert [part.bpm for part in result.segments] == pytest.approx([95, 140], abs=0.1)
    assert result.segments[1].start == pytest.approx(60, abs=2)


def test_the_trace_holds_what_decided_the_answer():
    result = analyze(SAMPLES / "feelings-95.stripe").stripe
    voting = result.trace.headline.estimate.voting
    winner = voting.bins[0]
    assert winner.low < result.bpm < winner.high
    assert (voting.corrected != voting.histogram).any()
    assert all(found.height > voting.thresholds.first for found in voting.peaks)
    assert 8 in winner.beats_by_peak
    assert [other.score for other in result.alternatives] == sorted(
        (other.score for other in result.alternatives), reverse=True
    )


@given(st.binary(max_size=40), st.integers(1, 60), st.booleans())
def test_any_bytes_give_a_tempo_or_a_reason(pattern, repeats, classic):
    result = analyze(pattern * repeats, classic=classic)
    assert (result.bpm is None) == bool(result.reason)
    assert 0 <= result.confidence <= 1


def test_neighbouring_sections_of_one_tempo_become_one_segment(monkeypatch):
    def in_halves(onsets, rate, gram, judge):
        halves = (0, len(onsets) // 2), (len(onsets) // 2, len(onsets))
        return [Section(first / rate, stop / rate, judge(first, stop)) for first, stop in halves]

    monkeypatch.setattr("analyzer.stripe.engine.find_sections", in_halves)
    result = analyze(SAMPLES / "house-124.stripe")
    assert len(result.stripe.trace.sections) == 2
    assert [part.bpm for part in result.segments] == [124]
