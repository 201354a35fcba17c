from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from analyzer import Analysis, EngineResult, Segment
from analyzer.grid.beatgrid import BeatGrid
from stripebpm.audit.auditing import shared_offset
from stripebpm.audit.findings import judge
from stripebpm.programs.listing import TheirGrid
from tests.analyzer.grid.drawn import BPM, at_tempi, band_tempi, evidence, steady
from tui.findings import finding_text

OURS = Analysis(
    evidence=evidence(steady(480, 120, 0.25)),
    duration=240,
    bpm=120,
    segments=(Segment(0.25, 120),),
    confidence=0.9,
    grid_confidence=0.9,
    downbeat_confidence=0.9,
)


def grid(*segments, **more):
    return TheirGrid(BeatGrid(segments[0].bpm, segments), **more)


@pytest.mark.parametrize(
    ("segments", "finding", "sentence"),
    [
        ([Segment(0.26, 120)], "agrees", "on the beat"),
        ([Segment(100.25, 120)], "agrees", "on the beat"),
        ([Segment(-0.25, 120, 4), Segment(9.251, 120, 3)], "agrees", "on the beat"),
        ([Segment(0.5, 120)], "phase", "half a beat off"),
        ([Segment(0.5, 60)], "phase", "half a beat off"),
        ([Segment(0.19, 120)], "phase", "60 ms early"),
        ([Segment(0.25, 119.91)], "drift", "drifts from 0:34, 180 ms by the end"),
        ([Segment(0.25, 119)], "drift", "drifts from 0:03, 2.0 s by the end"),
        (
            [Segment(0.25, 120), Segment(60.35, 120), Segment(90.25, 120)],
            "drift",
            "up to 100 ms off between 1:00 and 1:30",
        ),
        ([Segment(0.25, 80)], "tempo", "80.00 BPM, where we hear 120.00"),
        (
            [Segment(0.25, 40)],
            "unsure",
            "40.00 BPM, where we hear 120.00, but the sound does not settle it",
        ),
        ([Segment(0.75, 60)], "octave", "on the beat at 60.00 BPM, where we hear 120.00"),
        ([Segment(0.25, 240)], "octave", "on the beat at 240.00 BPM, where we hear 120.00"),
        ([Segment(0.75, 120)], "downbeat", "bars start on beat 2"),
        ([Segment(1.25, 120)], "unsure", "bars start on beat 3, but the sound does not settle it"),
        ([Segment(0.276, 120)], "unsure", "26 ms late, but the sound does not settle it"),
    ],
)
def test_each_fault_is_named(segments, finding, sentence):
    judgement = judge(OURS, grid(*segments))
    assert (judgement.finding, finding_text(judgement, OURS)) == (finding, sentence)


def test_our_doubt_is_never_their_fault():
    off, other_bars = grid(Segment(0.5, 120)), grid(Segment(1.25, 120))
    assert judge(replace(OURS, grid_confidence=0.5), off).finding == "unsure"
    assert judge(replace(OURS, corrected=True), off).finding == "unsure"
    assert judge(Analysis(duration=240), off).finding == "unsure"
    assert judge(replace(OURS, downbeat_confidence=0.5), other_bars).finding == "agrees"


def said(ours, segment):
    judgement = judge(ours, grid(segment))
    return judgement.finding, finding_text(judgement, ours)


@pytest.mark.parametrize(("late", "finding"), [(0.25, "unsure"), (0.125, "phase")])
def test_a_rival_that_is_heard_too_is_safe_at_half_a_beat_alone(late, finding):
    beats = steady(480, 120, 0.25)
    heard = np.sort([*beats, *(beats + late)])
    two_pulses = evidence(beats, heard=heard, heights=np.resize([1.0, 0.35], len(heard)))
    assert said(replace(OURS, evidence=two_pulses), Segment(0.25 + late, 120))[0] == finding


@pytest.mark.parametrize(
    ("stripe_bpm", "off_beat", "finding"),
    [(120, 0.15, "unsure"), (240, 0.15, "phase"), (120, 0.0, "phase")],
)
def test_an_engine_on_their_side_of_the_beat_widens_the_margin(stripe_bpm, off_beat, finding):
    heights = np.resize([1.0, off_beat], 960)
    two_pulses = evidence(steady(480, 120, 0.25), heard=steady(960, 240, 0.25), heights=heights)
    stripe = EngineResult(stripe_bpm, segments=(Segment(0.5, stripe_bpm),))
    assert said(replace(OURS, stripe=stripe, evidence=two_pulses), Segment(0.5, 120))[0] == finding


def test_where_theirs_is_the_better_the_line_says_so():
    ours = replace(OURS, segments=(Segment(0.35, 120),))
    text = "100 ms early, but it fits the sound better than ours"
    assert said(ours, Segment(0.25, 120)) == ("unsure", text)


def test_a_grid_that_the_sound_rejects_is_wrong_though_ours_is_doubted():
    doubted = replace(OURS, grid_confidence=0.5, beat_confidence=0.9)
    assert said(doubted, Segment(0.35, 120)) == (
        "phase",
        "100 ms late; ours is better, but check it too",
    )
    assert said(doubted, Segment(0.25, 60))[1].startswith("on the beat at 60.00 BPM")
    assert said(replace(doubted, confidence=0.5), Segment(0.35, 120))[0] == "unsure"


BAND_BEATS = at_tempi(band_tempi(400))


def every_bar_of(beats):
    return [Segment(start, 240 / (end - start)) for start, end in pairwise(beats[::4].tolist())]


BAND = replace(
    OURS,
    evidence=evidence(BAND_BEATS),
    duration=BAND_BEATS[-1],
    bpm=BPM,
    segments=tuple(every_bar_of(BAND_BEATS)),
    beat_confidence=0.9,
    grid_confidence=0.5,
    downbeat_confidence=0.5,
)


@pytest.mark.parametrize(
    ("late", "beats", "finding", "sentence"),
    [
        (0.04, np.s_[100:120], "agrees", "on the beat; bars not checked"),
        (0.04, np.s_[:], "unsure", "40 ms late, but we are not sure of our own grid"),
        (
            0.2,
            np.s_[104:120],
            "agrees",
            "on the beat, but differs from ours for 4 bars at 0:49; bars not checked",
        ),
    ],
)
def test_a_band_is_not_exact_and_may_differ_in_a_passage(late, beats, finding, sentence):
    theirs = BAND_BEATS.copy()
    theirs[beats] += late
    judgement = judge(BAND, grid(*every_bar_of(theirs)))
    assert (judgement.finding, finding_text(judgement, BAND)) == (finding, sentence)


def test_a_rigid_grid_on_a_band_is_wrong():
    assert said(BAND, Segment(BAND_BEATS[0], BPM))[0] == "drift"


def test_bars_that_are_counted_on_through_a_short_one_are_named_but_not_called_wrong():
    ours = replace(OURS, segments=(Segment(0.25, 120), Segment(61.75, 120)))
    places = np.concatenate((np.arange(123), np.arange(357))) % 4
    ours = replace(ours, evidence=evidence(steady(480, 120, 0.25), places=places))
    text = "bars start on beat 2 from 1:02, but the sound does not settle it"
    assert said(ours, Segment(0.25, 120)) == ("unsure", text)


def test_a_format_is_not_blamed_for_bars_that_it_cannot_state():
    assert judge(OURS, grid(Segment(1.25, 120), downbeats="none")).finding == "agrees"
    waltz = replace(OURS, segments=(Segment(0.25, 120, 1, 3),))
    assert judge(waltz, grid(Segment(0.25, 120))).finding == "agrees"


@pytest.mark.parametrize(
    ("offsets", "learnt"),
    [
        ([0.046] * 10 + [0.0] * 3, (0.046, 10)),
        ([0.046] * 9, None),
        ([0.046] * 10 + [0.0] * 50, None),
        ([0.25] * 20, None),
        ([0.007 * step for step in range(-10, 11)], None),
    ],
)
def test_only_a_small_offset_that_most_tracks_share_is_the_decoders(offsets, learnt):
    assert shared_offset(offsets) == learnt
