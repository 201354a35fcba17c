from functools import cache

import numpy as np
import pytest

from analyzer import Analysis, Segment, analyze
from analyzer.grid import fitting
from analyzer.grid.beatgrid import BeatGrid
from sample_stripes.synth import play, track
from stripebpm.corrections import tempi
from tests.sounds import RATE, off_grid, stripe_of

BPM, START = 127.3, 2.25
NO_GRID = BeatGrid(0, ())


@cache
def analysis(kind="audio"):
    audio = track("house", BPM, 40, start=START, rate=RATE)
    source = (audio, RATE) if kind == "audio" else stripe_of(audio)
    return analyze(source)


def onsets(kind="audio"):
    return analysis(kind).evidence


def grid(bpm, start):
    return BeatGrid(bpm, (Segment(start, bpm),))


@pytest.mark.parametrize(("kind", "seconds"), [("audio", 0.004), ("stripe", 0.025)])
@pytest.mark.parametrize("old", [NO_GRID, grid(97, 0.1), grid(127.5, START + 0.03)])
def test_a_typed_tempo_is_laid_on_the_first_sounding_kick(old, kind, seconds):
    (segment,) = fitting.at_tempo(old, BPM, onsets(kind)).segments
    assert (segment.bpm, segment.start) == (BPM, pytest.approx(START, abs=seconds))


def test_a_phase_that_the_user_has_set_is_kept():
    assert fitting.at_tempo(grid(127, 2.4), BPM, onsets(), is_users_grid=True) == grid(BPM, 2.4)


@pytest.mark.parametrize("tried", [BPM + 0.05, BPM - 0.3, 131])
def test_a_tempo_that_was_only_tried_does_not_count_as_a_phase_that_the_user_has_set(tried):
    trial = fitting.at_tempo(grid(BPM, START), tried, onsets())
    (segment,) = fitting.at_tempo(trial, BPM, onsets(), is_users_grid=True).segments
    assert segment.start == pytest.approx(START, abs=0.004)


def test_a_typed_octave_keeps_the_markers_and_any_other_tempo_drops_them():
    variable = BeatGrid(128.004, (Segment(0, 128.004), Segment(30, 140)))
    assert [part.bpm for part in fitting.at_tempo(variable, 64, onsets()).segments] == [64.002, 70]
    assert [part.bpm for part in fitting.at_tempo(variable, BPM, onsets()).segments] == [BPM]


@pytest.mark.parametrize("start", [START, START + 1.5 * 60 / BPM])
def test_three_halves_finds_the_beat_whichever_the_old_grid_started_on(start):
    slow = BPM * 2 / 3
    old = BeatGrid(slow, (Segment(start, slow), Segment(start + 25 * 60 / slow, slow, 2)))
    segments = fitting.scaled(old, 3 / 2, onsets()).segments
    assert [part.bpm for part in segments] == pytest.approx([BPM, BPM])
    assert max(off_grid(part.start, BPM, START) for part in segments) < 0.004


@pytest.mark.parametrize("rough", [122, 127, 132, 61.5])
def test_a_rough_tempo_snaps_to_the_tracks_own(rough):
    expected = BPM if rough > 100 else BPM / 2
    assert tempi.exact_tempo(rough, Analysis(evidence=onsets())) == pytest.approx(
        expected, abs=0.01
    )
    assert tempi.exact_tempo(rough, Analysis(bpm=254.62, evidence=onsets())) in (127.31, 63.655)


def test_taps_at_half_a_players_tempo_keep_the_grid_that_follows_them():
    played = Analysis(bpm=125, segments=(Segment(0, 123), Segment(20, 127)), evidence=onsets())
    assert tempi.exact_tempo(64, played) == 62.5


def test_in_silence_the_users_word_is_all_there_is():
    silence = analyze(np.zeros(9 * RATE), rate=RATE)
    assert tempi.exact_tempo(101, silence) == 101
    assert fitting.at_tempo(NO_GRID, 101, silence.evidence) == grid(101, 0)


@pytest.mark.parametrize(("bpm", "beat"), [(120, 0.25), (126, 24.25)])
def test_of_two_tempi_the_typed_one_lies_on_its_own_part(bpm, beat):
    beats = np.concatenate([np.arange(0.25, 24, 60 / 120), np.arange(24.25, 40, 60 / 126)])
    evidence = analyze(play("house", beats, 40, rate=RATE), rate=RATE).evidence
    laid = fitting.steadied(grid(123, 0), bpm, evidence).beats(40).times
    assert np.abs(laid - beat).min() < 0.006


@pytest.mark.parametrize(
    "refit",
    [
        lambda waltz: fitting.at_tempo(waltz, BPM + 1, onsets()),
        lambda waltz: fitting.at_tempo(waltz, 97, onsets()),
        lambda waltz: fitting.steadied(waltz, BPM, onsets()),
        lambda waltz: fitting.scaled(waltz, 2 / 3, onsets()),
    ],
    ids=["a near tempo", "another pulse", "steadied", "two thirds"],
)
def test_a_waltz_that_is_laid_again_keeps_its_metre(refit):
    waltz = BeatGrid.steady(Segment(START, BPM, beats_per_bar=3))
    assert [segment.beats_per_bar for segment in refit(waltz).segments] == [3]
