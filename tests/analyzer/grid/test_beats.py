"""The tracker, the lines, and what is kept of them."""

import numpy as np
import pytest

from analyzer.grid.layout import lay_grid
from analyzer.grid.lines import fit_lines
from analyzer.grid.repeats import repeat_advantage
from analyzer.grid.tracking import track_beats
from analyzer.rhythm.sections import TempoSpan
from tests.analyzer.grid.drawn import (
    BPM,
    PERIOD,
    at_tempi,
    band_tempi,
    evidence,
    steady,
    whole_span,
    worst_miss,
)

DIP = at_tempi([*[BPM] * 120, *np.linspace(BPM, 92, 8), *np.linspace(92, BPM, 8), *[BPM] * 120])


def grid_of(drawn, bpm=BPM):
    return lay_grid(drawn, whole_span(drawn, bpm))


def moved(beats, first, stop, seconds):
    return beats + seconds * ((np.arange(len(beats)) >= first) & (np.arange(len(beats)) < stop))


def test_the_tracker_follows_a_dip_beat_for_beat():
    drawn = evidence(DIP)
    tracked = track_beats(drawn, whole_span(drawn))
    assert tracked[tracked > 0.1] == pytest.approx(DIP, abs=0.005)


def test_the_tracker_keeps_its_tempo_through_silence():
    beats = steady()
    drawn = evidence(beats, heard=np.delete(beats, np.s_[100:180]))
    assert worst_miss(track_beats(drawn, whole_span(drawn)), beats) < 0.012


def test_a_long_span_is_tracked_in_pieces_with_no_seam(monkeypatch):
    monkeypatch.setattr("analyzer.grid.tracking._PIECE_SECONDS", 11)
    drawn = evidence(steady())
    tracked = track_beats(drawn, whole_span(drawn))
    assert tracked[tracked > 0.1] == pytest.approx(steady(), abs=0.005)


def test_loose_strokes_lie_on_one_line():
    beats = steady() + np.random.default_rng(0).normal(0, 0.008, 300)
    ((line,), bpm) = fit_lines(beats, evidence(beats), BPM)
    assert (line.start, line.bpm, bpm) == (pytest.approx(0.3, abs=0.002), BPM, BPM)


def test_lines_part_where_the_tempo_changes():
    beats = at_tempi([BPM] * 70 + [131] * 90)
    lines, _ = fit_lines(beats, evidence(beats), BPM)
    assert [line.bpm for line in lines] == pytest.approx([BPM, 131], abs=0.01)
    assert lines[0].length in (70, 71)


def test_a_beat_that_is_hardly_heard_does_not_bend_its_line():
    beats = moved(steady(), 100, 110, 0.06)
    faint = evidence(beats, heights=np.where(beats == steady(), 1, 0.05))
    assert (
        len(fit_lines(beats, faint, BPM)[0]) == 1 < len(fit_lines(beats, evidence(beats), BPM)[0])
    )


@pytest.mark.parametrize("shift", [0.06, PERIOD / 4, PERIOD / 2])
def test_music_repeats_better_on_its_own_beats(shift):
    beats = steady()
    onsets, known, later = evidence(beats).onsets, [beats[:100]], beats[200:280]
    assert repeat_advantage(onsets, later, later + shift, known) > 20
    assert repeat_advantage(onsets, later + shift, later, known) < -20


@pytest.mark.parametrize("shift", [-0.07, PERIOD / 4, PERIOD / 2])
def test_an_edit_gets_one_marker_at_its_place(shift):
    beats = moved(steady(), 170, 300, shift)
    grid = grid_of(evidence(beats))
    assert [segment.start for segment in grid.grid.segments] == pytest.approx(
        beats[[0, 170]], abs=0.005
    )


@pytest.mark.parametrize("stop", [190, 230, 300], ids=["short", "long", "to the end"])
def test_beats_that_are_heard_aside_while_the_music_goes_straight_on_get_no_marker(stop):
    beats = steady()
    grid = grid_of(evidence(beats, heard=moved(beats, 180, stop, PERIOD / 2)))
    assert np.abs(grid.tracked - beats[185]).min() > 0.2
    assert len(grid.grid.segments) == 1
    assert worst_miss(grid.beats, beats) < 0.005


def test_an_edit_in_a_passage_with_few_beats_is_placed_by_those_that_are_heard():
    beats = moved(steady(), 150, 300, 0.15)
    heard = np.delete(beats, np.r_[144:147, 148:151, 152:185])
    _, after = grid_of(evidence(beats, heard=heard)).grid.segments
    assert beats[147] < after.start < beats[152]


def test_the_tempo_is_fitted_anew_after_an_edit_has_misled_the_first_fit():
    beats = moved(steady(bpm=124), 150, 300, 0.1)
    grid = grid_of(evidence(beats), bpm=123.88)
    assert grid.grid.bpm == 124
    assert [segment.bpm for segment in grid.grid.segments] == [124, 124]


def test_a_band_is_followed_with_few_markers():
    beats = at_tempi(band_tempi(400))
    grid = grid_of(evidence(beats))
    assert worst_miss(grid.beats, beats) < 0.022
    assert len(grid.grid.segments) <= 20


def test_a_band_keeps_its_beat_where_the_network_hears_the_off_beat():
    beats = at_tempi(band_tempi(400))
    heard = beats.copy()
    heard[200:260] = (beats[200:260] + beats[201:261]) / 2
    grid = grid_of(evidence(beats, heard=heard))
    assert np.abs(grid.tracked - beats[230]).min() > 0.2
    assert worst_miss(grid.beats, beats) < 0.04
    assert len(grid.beats) == len(beats)


def test_a_band_that_really_skips_half_a_beat_is_followed():
    beats = moved(at_tempi(band_tempi(400)), 200, 401, PERIOD / 2)
    assert worst_miss(grid_of(evidence(beats)).beats, beats) < 0.025


def test_three_tempi_take_three_lines_though_the_first_split_misses_both_changes():
    beats = at_tempi([BPM] * 60 + [128] * 60 + [131] * 60)
    lines, _ = fit_lines(beats, evidence(beats), BPM)
    assert [line.bpm for line in lines] == pytest.approx([BPM, 128, 131], abs=0.1)


def test_a_dip_keeps_every_beat_and_the_steady_parts_keep_their_tempo():
    grid = grid_of(evidence(DIP))
    assert grid.beats == pytest.approx(DIP, abs=0.025)
    assert grid.grid.segments[0].bpm == grid.grid.segments[-1].bpm == grid.grid.bpm == BPM


def test_a_dip_that_loses_exactly_one_beat_is_still_followed():
    sag = np.sin(np.linspace(0, np.pi, 24)) ** 2
    beats = 0.3 + PERIOD * np.cumsum([0, *[1] * 120, *(1 + sag / sag.sum()), *[1] * 120])
    assert grid_of(evidence(beats)).beats == pytest.approx(beats, abs=0.025)


def test_a_ramp_is_followed_from_one_span_into_the_next():
    beats = at_tempi([*[100] * 100, *np.linspace(100, 128, 8), *[128] * 100])
    drawn = evidence(beats)
    spans = [TempoSpan(0, beats[105], 100), TempoSpan(beats[105], drawn.sound_span[1], 128)]
    grid = lay_grid(drawn, spans, headline=1)
    assert grid.beats == pytest.approx(beats, abs=0.03)
    assert grid.grid.bpm == pytest.approx(128, abs=0.01)


def test_a_pulse_in_the_run_out_gets_no_marker():
    beats = steady()
    heard = np.concatenate((beats[:270], steady(23, bpm=100, start=beats[270])))
    assert len(grid_of(evidence(beats, heard=heard)).grid.segments) == 1


@pytest.mark.parametrize("sixteenths", [1, 2])
def test_a_short_passage_that_slips_by_whole_sixteenth_notes_is_two_edits(sixteenths):
    beats = moved(steady(), 130, 154, sixteenths * PERIOD / 4)
    drawn = evidence(beats)
    # Real music never repeats exactly.
    bands = drawn.onsets.bands + np.random.default_rng(0).random(drawn.onsets.bands.shape) ** 8 / 2
    grid = grid_of(drawn._replace(onsets=drawn.onsets._replace(bands=bands)))
    assert worst_miss(grid.beats, beats[np.r_[:128, 132:152, 156:300]]) < 0.02
    assert [part.bpm for part in grid.grid.segments] == [BPM] * 3


def test_beats_that_are_heard_aside_up_to_a_change_of_tempo_get_no_marker():
    beats = np.concatenate((steady(150), steady(150, bpm=140, start=steady(151)[-1] + 0.1)))
    drawn = evidence(beats, heard=moved(beats, 110, 150, PERIOD / 2))
    border = beats[150] - 0.2
    grid = lay_grid(drawn, [TempoSpan(0, border, BPM), TempoSpan(border, drawn.sound_span[1], 140)])
    assert [segment.start for segment in grid.grid.segments] == pytest.approx(
        beats[[0, 150]], abs=0.005
    )


@pytest.mark.parametrize(("first", "second"), [(130, 120), (120, 122), (100, 140)])
def test_the_bars_may_start_anew_with_a_new_tempo(first, second):
    beats = at_tempi([first] * 102 + [second] * 160)
    places = np.r_[np.arange(102) % 4, np.arange(161) % 4]
    drawn = evidence(beats, places=places)
    spans = [TempoSpan(0, beats[102], first), TempoSpan(beats[102], drawn.sound_span[1], second)]
    counted = np.concatenate([count.places for count in lay_grid(drawn, spans).counts])
    assert np.mean(counted == places + 1) > 0.98


def test_an_edit_just_before_beats_that_are_heard_aside_gets_one_marker_at_its_place():
    beats = moved(steady(), 150, 300, 0.12)
    grid = grid_of(evidence(beats, heard=moved(beats, 158, 190, PERIOD / 2)))
    assert [segment.start for segment in grid.grid.segments] == pytest.approx(
        beats[[0, 150]], abs=0.005
    )


@pytest.mark.parametrize("border_error", [-0.6, 0.05, 0.6])
def test_a_rough_border_between_two_tempi_leaves_no_stray_marker(border_error):
    first = steady(100)
    second = steady(100, bpm=100, start=first[-1] + 0.36)
    drawn = evidence(np.concatenate((first, second)))
    border = second[0] + border_error
    spans = [TempoSpan(0.0, border, BPM), TempoSpan(border, drawn.sound_span[1], 100.0)]
    assert [part.bpm for part in lay_grid(drawn, spans).grid.segments] == pytest.approx([BPM, 100])
