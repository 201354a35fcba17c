import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analyzer.live.meter import LiveMeter
from analyzer.live.presets import PRESETS
from benchmarks.live import through_phone
from sample_stripes.synth import track
from tests.sounds import RATE, hum, noise, speech


def readings_of(*parts, **settings):
    return LiveMeter(RATE, **settings).feed(np.concatenate(parts).astype(np.float32))


def music(bpm, seconds, pattern="house"):
    return track(pattern, bpm, seconds, rate=RATE)


def test_a_metronome_reads_within_four_seconds():
    readings = [reading for reading in readings_of(music(120, 15, "metronome")) if reading.bpm]
    assert readings[0].time <= 4
    assert [reading.bpm for reading in readings] == pytest.approx([120] * len(readings), abs=0.1)
    assert min(readings[-1].confidence, readings[-1].stability) > 0.9
    assert readings[-1].stripe_bpm == pytest.approx(120, abs=0.2)


@pytest.mark.parametrize(("before", "after"), [(120, 140), (128, 124), (100, 150)])
def test_a_jump_is_followed_within_eight_seconds_without_a_glide(before, after):
    readings = readings_of(music(before, 12), music(after, 12))
    assert all(abs(r.bpm - after) < 0.5 for r in readings if r.time >= 20)
    assert all(min(abs(r.bpm - before), abs(r.bpm - after)) < 1.5 for r in readings if r.bpm)


@pytest.mark.parametrize("rest", [noise(10), np.zeros(10 * RATE)], ids=["noise", "silence"])
def test_the_last_reading_stays_when_the_music_stops(rest):
    for reading in readings_of(music(124, 12), rest)[-26:]:
        assert (reading.confidence, reading.stability) == (0, 0)
        assert reading.bpm == pytest.approx(124, abs=0.1)


@pytest.mark.parametrize("sound", [noise(30), hum(50, 4), speech()], ids=["noise", "hum", "speech"])
def test_no_reading_is_made_up(sound):
    assert {(r.bpm, r.confidence) for r in readings_of(sound)} == {(None, 0)}


def test_music_through_a_phone():
    readings = readings_of(through_phone(music(93.5, 20, "hip-hop"), RATE))
    assert all(abs(reading.bpm - 93.5) < 0.3 for reading in readings if reading.time > 12)


@settings(max_examples=8)
@given(st.lists(st.integers(0, 5 * RATE), max_size=30))
def test_readings_do_not_depend_on_the_blocks(cuts):
    audio, meter = music(124, 5), LiveMeter(RATE)
    pieces = [reading for piece in np.split(audio, sorted(cuts)) for reading in meter.feed(piece)]
    assert [reading[:7] for reading in pieces] == [reading[:7] for reading in readings_of(audio)]


@pytest.mark.parametrize(
    ("settings", "bpm", "half", "double"),
    [
        ({}, 174, 87, None),
        ({"preset": PRESETS["hip-hop"]}, 87, None, 174),
        ({"limit": 60}, 87, None, 174),
    ],
)
def test_presets_limit_and_hints(settings, bpm, half, double):
    last = readings_of(music(174, 12, "drum-and-bass"), **settings)[-1]
    assert (last.bpm, last.half, last.double) == pytest.approx((bpm, half, double), abs=0.2)


def test_high_smoothing_moves_more_slowly():
    audio = music(120, 12), music(121.5, 8)
    low, high = (readings_of(*audio, smoothing=level)[-1].bpm for level in ("low", "high"))
    assert 120.3 < high < low - 0.2 < 121.5


def test_memory_is_constant():
    def held(meter):
        return sum(value.nbytes for value in vars(meter).values() if isinstance(value, np.ndarray))

    meter, sizes = LiveMeter(RATE), []
    for _ in range(2):
        meter.feed(music(120, 25))
        sizes.append(held(meter))
    assert sizes[0] == sizes[1] > 0
