"""The verdict's grid: edits, channels, metre, loops, the start, and its doubts."""

import numpy as np
import pytest

from analyzer import analyze
from sample_stripes.synth import PATTERNS, play, steady_beats, track
from tests.sounds import RATE, noise, off_grid

BEAT = 60 / 128


@pytest.fixture(scope="module")
def house():
    return track("house", 128, 70, start=0.25, rate=RATE)


def heard(audio, **options):
    return analyze(audio, rate=RATE, **options)


def edited(audio, at, seconds):
    return np.concatenate((audio[: round(at * RATE)], audio[round((at + seconds) * RATE) :]))


@pytest.mark.parametrize("beats", [0.5, -0.5, 0.13, 0.25, 2.71, -1.4, 1, -1, 3])
def test_an_edit_gets_a_marker_and_the_bars_follow_the_music(house, beats):
    result = heard(edited(house, 38.3, beats * BEAT))
    before, after = result.segments
    assert result.bpm == before.bpm == after.bpm == 128
    assert after.start == pytest.approx(38.3, abs=4 * BEAT)
    assert off_grid(before.first_bar, 32, 0.25) < 0.012
    assert off_grid(after.first_bar, 32, 0.25 - beats * BEAT) < 0.012
    assert not result.grid_doubtful


def test_bars_start_again_after_a_bar_of_two_beats():
    restart = 0.25 + 50 * BEAT
    before = play("house", steady_beats(128, restart + BEAT / 2, start=0.25), 95, rate=RATE)
    before[round(restart * RATE) :] = 0
    result = heard(before + track("house", 128, 95, start=restart, rate=RATE))
    assert [part.start for part in result.segments] == pytest.approx([0.25, restart], abs=0.005)
    assert [(part.bpm, part.beat_in_bar) for part in result.segments] == [(128, 1), (128, 1)]
    assert result.check_by_ear is None


def test_two_edits_that_cancel_out_get_two_markers(house):
    result = heard(edited(edited(house, 48, BEAT / 2), 22, BEAT / 2))
    assert [part.start for part in result.segments] == pytest.approx([0.25, 22, 48], abs=8 * BEAT)


@pytest.mark.parametrize(
    "passage",
    [
        {"chord": "..5...5...5...5.", "hat": "..6."},
        {"bass": "..9.", "chord": "..9."},
        {"kick": "9..9..9.", "bass": "...6..6."},
        {},
    ],
    ids=["off-beat chords", "off-beat bass", "threes", "silence"],
)
def test_a_break_gets_no_marker(passage):
    parts = [track(pattern, 128, 15, rate=RATE) for pattern in ("house", passage, "house")]
    result = heard(np.concatenate([parts[0], *parts, parts[0]]))
    assert (result.bpm, result.variable) == (128, False)


@pytest.mark.parametrize("layout", ["inverted", "silent", "5.1"])
def test_the_channels_do_not_move_the_grid(house, layout):
    wide = track({"hat": "..9."}, 128, 70, start=0.25, rate=RATE) / 2
    channels = {
        "inverted": [house + wide, wide - house],
        "silent": [0 * house, house + wide],
        "5.1": [wide, wide, house, 0 * house, -house / 2, house / 2],
    }
    (found,), (upright,) = heard(np.stack(channels[layout])).segments, heard(house + wide).segments
    assert (found.bpm, found.beat_in_bar) == (upright.bpm, upright.beat_in_bar) == (128, 1)
    assert found.start == pytest.approx(upright.start, abs=0.003)


def in_steps(pattern, bpm, per_beat, per_bar):
    """A pattern with `per_beat` characters to the beat. The drum machine's own bar is 16 steps."""
    steps = steady_beats(bpm * per_beat, 45, start=0.25)
    drums = play(pattern, steps[::4], 45, rate=RATE)
    chords = play(
        {"chord": "9..............."},
        steady_beats(4 * bpm / per_bar, 45, start=0.25),
        45,
        rate=RATE,
    )
    return drums + chords / 3


WALTZ = {"kick": "9.....", "snare": "..4.4.", "hat": "323232"}
METRES = [
    *(pytest.param(WALTZ, bpm, 2, 3, id=f"waltz {bpm}") for bpm in (80, 110, 140, 168, 200)),
    pytest.param({"kick": "9.....", "snare": "...8..", "hat": "6"}, 60, 3, 4, id="12/8"),
    pytest.param(
        {"kick": "9....49.....", "snare": "...8..", "hat": "644"}, 72, 3, 4, id="slow blues"
    ),
    pytest.param({"kick": "9.....", "snare": "...7..", "hat": "644"}, 100, 3, 4, id="6/8"),
    pytest.param({"kick": "9.....", "snare": "...8..", "hat": "6.5"}, 126, 3, 4, id="shuffle"),
    pytest.param({"bass": "6..", "snare": "...2..", "hat": "7..7.5"}, 160, 3, 4, id="swing"),
]


@pytest.mark.parametrize(("pattern", "bpm", "per_beat", "per_bar"), METRES)
def test_each_metre_is_read_at_its_beat(pattern, bpm, per_beat, per_bar):
    result = heard(in_steps(pattern, bpm, per_beat, per_bar))
    (segment,) = result.segments
    assert (result.bpm, segment.beats_per_bar, segment.beat_in_bar) == (bpm, per_bar, 1)
    assert segment.start == pytest.approx(0.25, abs=0.012)
    assert not result.doubtful


@pytest.mark.parametrize(
    ("accent", "others"), [(1760, 880), (700, 1400), (1000, 1000), (3000, 2400)]
)
@pytest.mark.parametrize("per_bar", [3, 4])
def test_the_accent_of_a_metronome_is_its_downbeat(accent, others, per_bar):
    time, audio = np.arange(1000) / RATE, np.zeros(40 * RATE)
    for count, beat in enumerate(steady_beats(100, 39, start=0.25), start=-1):
        hertz, level = (others, 0.4) if count % per_bar else (accent, 0.8)
        audio[round(beat * RATE) :][:1000] = (
            level * np.sin(2 * np.pi * hertz * time) * np.exp(-100 * time)
        )
    result = heard(audio)
    assert result.downbeat == pytest.approx(0.85, abs=0.012)
    assert result.segments[0].beats_per_bar == per_bar


@pytest.mark.parametrize(
    ("pattern", "bpm", "bars"),
    [
        ("house", 125, 1),
        ("house", 140, 2),
        ("house", 123.456, 2),
        ("drum-and-bass", 172, 2),
        ("hip-hop", 91.3, 4),
    ],
)
def test_a_loop_gets_its_tempo_from_its_length(pattern, bpm, bars):
    result = heard(track(pattern, bpm, bars * 240 / bpm, rate=RATE))
    (segment,) = result.segments
    assert result.bpm == pytest.approx(bpm, abs=0.002)
    assert (segment.start, segment.beat_in_bar) == (0, 1)


@pytest.mark.parametrize("pattern", ["house", "drum-and-bass", "hip-hop"])
@pytest.mark.parametrize("missing", [0.002, 0.005])
def test_a_fast_loop_that_is_cut_a_hair_short_is_still_a_loop(pattern, missing):
    assert heard(track(pattern, 180, 8 / 3 - missing, rate=RATE)).bpm in (90, 180)


@pytest.mark.parametrize("pattern", ["house", "drum-and-bass"])
def test_a_short_loop_with_an_encoders_silence_has_a_rough_tempo(pattern):
    loop = np.pad(track(pattern, 170, 8 * 60 / 170, rate=RATE), (RATE // 40, RATE // 17))
    result = heard(loop)
    assert result.bpm == pytest.approx(170, rel=0.04)
    assert result.doubtful


def test_a_bare_kick_and_snare_have_sure_beats_and_no_downbeat():
    result = heard(track({"kick": "9.......", "snare": "....8..."}, 124, 40, start=0.25, rate=RATE))
    assert (result.grid_doubtful, result.downbeat) == (False, None)


def test_a_loop_in_threes_against_twos_is_read_as_whole_bars_of_four():
    pattern = {"kick": "9..7..8.9..7..8.", "snare": "...6..6....6..6.", "bass": "6..6..6..6..6..."}
    assert heard(track(pattern, 104, 16 * 60 / 104, rate=RATE)).bpm == 104


@pytest.mark.parametrize("seconds", [0.5, 1.92, 3.5, 8])
@pytest.mark.parametrize("drum", ["kick", "snare", "chord"])
def test_a_one_shot_has_no_tempo(drum, seconds):
    assert heard(track({drum: "9" + "." * 99}, 120, seconds, rate=RATE)).bpm is None


def test_a_length_that_is_nearly_whole_bars_does_not_bend_the_tempo():
    assert heard(track("house", 128.15, 30, rate=RATE)).bpm == pytest.approx(128.15, abs=0.02)


def test_a_beat_before_the_start_does_not_drag_the_grid(house):
    beats = heard(house[round(0.28 * RATE) :]).beats
    assert [time for time, _ in beats[:2]] == pytest.approx([0.439, 0.908], abs=0.008)


def test_a_sure_tempo_can_have_an_unsure_grid():
    assert not heard(track("house", 124, 60, rate=RATE)).grid_doubtful
    partly_heard = heard(track("house", 124, 60, rate=RATE), fast=True)
    assert (partly_heard.doubtful, partly_heard.grid_doubtful) == (False, True)
    assert partly_heard.downbeat is None
    assert [(doubt.start, doubt.end) for doubt in partly_heard.doubts] == [(15, 60)]


def test_a_passage_with_no_beat_to_follow_casts_doubt_on_played_music():
    periods = 0.5 + 0.03 * np.sin(np.arange(110) / 9)
    audio = play(PATTERNS["house"], periods.cumsum(), 55, rate=RATE)
    broken = audio.copy()
    broken[20 * RATE : 32 * RATE] = noise(12) / 4
    assert heard(broken).grid_confidence < heard(audio).grid_confidence - 0.1


def patchwork(seed):
    """A few odd pieces in a row: beats of any tempo and length, noise and silence."""
    random, pieces = np.random.default_rng(seed), []
    for _ in range(random.integers(1, 5)):
        seconds, kind = random.choice([0.02, 0.7, 2.1, 4.05, 6, 14]), random.integers(7)
        if kind < len(PATTERNS):
            pieces.append(track(list(PATTERNS)[kind], random.uniform(30, 260), seconds, rate=RATE))
        else:
            pieces.append(noise(seconds) * (kind % 2))
    return np.concatenate(pieces)


@pytest.mark.parametrize("engine", [None, "neural"])
@pytest.mark.parametrize("seed", range(25))
def test_any_audio_gives_an_orderly_grid_or_a_reason(seed, engine):
    result = heard(patchwork(seed), engine=engine)
    assert bool(result.bpm) == bool(result.segments) != bool(result.reason)
    times = [time for time, _ in result.beats]
    assert all(0 <= time <= result.duration for time in times)
    assert (np.diff(times) > 0.08).all()
    assert all(1 <= part.beat_in_bar <= part.beats_per_bar for part in result.segments)
    assert 0 <= result.downbeat_confidence <= 1 >= result.confidence >= result.grid_confidence >= 0
