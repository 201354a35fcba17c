import numpy as np
import pytest

from analyzer import analyze
from analyzer.rhythm.beatgrid import beats_of
from sample_stripes.synth import PATTERNS, play, ramp_beats, steady_beats, track
from tests.sounds import RATE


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
    times = np.array([time for time, _ in beats_of(result.segments, result.duration)])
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
