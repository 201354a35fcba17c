import numpy as np
import pytest

from analyzer import analyze
from sample_stripes.synth import PATTERNS, play, ramp_beats, steady_beats, track
from tests.sounds import RATE, noise, off_grid, speech
from tui.wording import tempo_changes


def drummer(bpm, count):
    random = np.random.default_rng(3)
    periods = 60 / bpm * (1 + np.cumsum(random.normal(0, 0.002, count)))
    return np.cumsum(periods) + random.normal(0, 0.004, count)


@pytest.mark.parametrize(
    ("pattern", "beats"),
    [
        ("house", ramp_beats(120, 132, 60)),
        ("house", ramp_beats(124, 124.5, 90)),
        ("house", ramp_beats(135, 110, 60)),
        ("hip-hop", drummer(94, 120)),
        ("drum-and-bass", drummer(168, 200)),
    ],
    ids=["ramp", "slight ramp", "steep ramp down", "slow drummer", "fast drummer"],
)
def test_the_grid_stays_on_drifting_beats(pattern, beats):
    result = analyze((play(pattern, beats, beats[-1] + 0.2, rate=RATE), RATE))
    times = np.array([time for time, _ in result.beats])
    assert result.variable
    assert len(times) == len(beats)
    assert np.abs(times - beats).max() < 0.03


@pytest.mark.parametrize("pickup", range(4))
@pytest.mark.parametrize(("pattern", "bpm"), [("house", 126), ("hip-hop", 94)])
def test_the_downbeat(pattern, bpm, pickup):
    beats = steady_beats(bpm, 45, start=0.4)
    result = analyze((play(pattern, beats, 45, rate=RATE, pickup=pickup), RATE))
    assert result.downbeat == pytest.approx(beats[pickup], abs=0.02)


@pytest.mark.parametrize("pattern", ["metronome", {"kick": "9...", "snare": "....9..."}])
def test_no_downbeat_is_claimed_where_the_bars_do_not_show(pattern):
    assert analyze((track(pattern, 120, 45, rate=RATE), RATE)).downbeat is None


def passage(kind):
    if kind == "breakdown":
        return {"chord": PATTERNS["house"]["chord"]}
    return {"kick": "9...............", "snare": "........9.......", "hat": "4...4...4...4..."}


@pytest.mark.parametrize("kind", ["breakdown", "half-time"])
def test_a_breakdown_or_half_time_passage_is_no_change(kind):
    parts = [track(pattern, 128, 30, rate=RATE) for pattern in ("house", passage(kind), "house")]
    result = analyze((np.concatenate(parts), RATE))
    assert (result.bpm, result.variable, len(result.stripe.segments)) == (128, False, 1)


def test_a_beatless_intro_is_no_change():
    time = np.arange(25 * RATE) / RATE
    pad = 0.1 * np.sin(2 * np.pi * 220 * time) * np.sin(np.pi * time / 25)
    result = analyze((np.concatenate((pad, track("house", 126, 40, rate=RATE))), RATE))
    assert (result.bpm, result.variable) == (126, False)


@pytest.mark.parametrize("tempi", [(120, 140), (128, 130), (174, 126)])
def test_the_headline_is_the_tempo_that_holds_longest(tempi):
    parts = [
        track("house", bpm, seconds, rate=RATE)
        for bpm, seconds in zip(tempi, (30, 50), strict=True)
    ]
    result = analyze((np.concatenate(parts), RATE), limit=100)
    for answer in (result, result.stripe):
        assert answer.bpm == pytest.approx(tempi[1], abs=0.05)
        assert [part.bpm for part in answer.segments] == pytest.approx(tempi, abs=0.05)
        assert answer.segments[1].start == pytest.approx(30, abs=2)


def test_a_change_to_a_relative_tempo_is_found_in_audio():
    parts = [track("house", bpm, 40, rate=RATE) for bpm in (120, 180)]
    assert [part.bpm for part in analyze((np.concatenate(parts), RATE)).segments] == [120, 180]


def test_a_tempo_that_returns_counts_all_its_time():
    parts = [track("house", bpm, s, rate=RATE) for bpm, s in ((124, 30), (140, 40), (124, 25))]
    result = analyze((np.concatenate(parts), RATE))
    assert result.bpm == 124
    assert [part.bpm for part in result.segments] == [124, 140, 124]


def played(*parts):
    """Audio and its beats. A part is a pattern, its bars, and its first and last tempo."""
    bpms = np.concatenate([np.linspace(first, last, 4 * bars) for _, bars, first, last in parts])
    beats = 0.25 + np.cumsum([0, *(60 / bpms)])
    audio, done = 0, 0
    for pattern, bars, *_ in parts:
        own = beats[done : done + 4 * bars + 1]
        # The drum machine plays the last beat that it is given, and the next part has that one.
        sound = play(pattern, own, beats[-1], rate=RATE)
        sound[round(own[-1] * RATE) :] = 0
        audio, done = audio + sound, done + 4 * bars
    return audio, beats[:-1]


RAMPS = {
    "two bars up": [("house", 16, 100, 100), ("house", 2, 100, 128), ("house", 16, 128, 128)],
    "eight bars into another style": [
        ("house", 20, 140, 140),
        ("house", 8, 140, 174),
        ("drum-and-bass", 24, 174, 174),
    ],
    "a dip": [
        ("house", 20, 128, 128),
        ("house", 4, 128, 90),
        ("house", 4, 90, 128),
        ("house", 20, 128, 128),
    ],
}


@pytest.mark.parametrize("parts", RAMPS.values(), ids=RAMPS)
def test_a_ramp_keeps_every_beat_and_is_called_a_ramp(parts):
    audio, beats = played(*parts)
    result = analyze((audio, RATE))
    times, places = zip(*result.beats[: len(beats)], strict=True)
    assert times == pytest.approx(beats, abs=0.03)
    assert list(places) == [n % 4 + 1 for n in range(len(beats))]
    assert (result.segments[0].bpm, result.segments[-1].bpm) == (parts[0][2], parts[-1][2])
    said = tempo_changes(result.segments, result.duration, 2)
    assert "ramp" in said
    assert "edit" not in said


def test_a_limit_keeps_a_ramp_in_one_octave():
    result = analyze((played(*RAMPS["eight bars into another style"])[0], RATE), limit=80)
    assert (result.segments[0].bpm, result.segments[-1].bpm) in ((70, 87), (140, 174))


def test_a_half_time_passage_at_another_tempo_takes_the_octave_nearest_to_the_tracks():
    fast = ("drum-and-bass", 28, 174, 174)
    result = analyze((played(fast, (passage("half-time"), 20, 140, 140), fast)[0], RATE))
    assert [part.bpm for part in result.segments] == [174, 140, 174]


def test_a_records_lead_in_and_run_out_get_no_markers():
    beats = 8.25 + steady_beats(124, 60)
    beats += 0.02 * np.sin(2 * np.pi * (beats - 8.25) / 70)
    audio = play("house", beats, 78, rate=RATE) + noise(78) / 100
    random = np.random.default_rng(0)
    for place in random.integers(len(audio) - 100, size=900):
        audio[place : place + 20] += random.exponential(0.045) * np.exp(-np.arange(20) / 3)
    for place in np.arange(0.4, 77, 1.8) * RATE:
        audio[round(place) :][:100] += 0.3 * np.exp(-np.arange(100) / 15)
    result = analyze((audio, RATE))
    assert result.first_beat == result.downbeat == pytest.approx(8.25, abs=0.02)
    assert result.segments[-1].start < beats[-1]
    assert [time for time, _ in result.beats][: len(beats)] == pytest.approx(beats, abs=0.025)


@pytest.mark.parametrize(
    "interlude", [speech(), noise(14) * noise(14, 1)], ids=["talk", "applause"]
)
def test_the_grid_runs_on_through_talk_and_applause(interlude):
    audio = track("house", 126, 100, rate=RATE)
    for start in (0, 43, 86):
        audio[start * RATE :][: 14 * RATE] = interlude[: 14 * RATE]
    (segment,) = analyze((audio, RATE)).segments
    assert segment.bpm == 126
    assert off_grid(segment.start, 126, 0) < 0.012


def test_the_pops_of_a_run_out_groove_get_no_tempo_of_their_own():
    run_out = 0.002 * np.random.default_rng(0).standard_normal(50 * RATE)
    for start in range(RATE // 3, len(run_out) - 100, round(1.8 * RATE)):
        run_out[start : start + 100] += 0.15 * np.exp(-np.arange(100) / 15)
    result = analyze((np.concatenate((track("house", 124, 60, rate=RATE), run_out)), RATE))
    assert len(result.modern.segments) > 1
    assert [segment.bpm for segment in result.segments] == [124]


def test_the_modern_engine_alone_follows_a_cut():
    music = track("house", 124, 90, rate=RATE)
    cut = np.delete(music, np.s_[45 * RATE : round(45.12 * RATE)])
    result = analyze((cut, RATE), engine="modern")
    assert [segment.start for segment in result.segments] == pytest.approx([0, 45], abs=1)
    assert result.grid_doubtful
