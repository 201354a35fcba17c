import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analyzer.limit import Limit
from analyzer.live.evidence import Curves, TempoEvidence, curves_of
from analyzer.live.follower import PRESETS, STABLE, TICKS_PER_SECOND, Tuning
from analyzer.live.meter import LiveMeter
from analyzer.neural.network import ACTIVATION_RATE
from benchmarks.live import through_phone
from sample_stripes.synth import play, ramp_beats, track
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


@pytest.mark.parametrize(("before", "after"), [(120, 140), (128, 124), (170, 92)])
def test_a_jump_is_followed_within_eight_seconds_without_a_glide(before, after):
    readings = readings_of(music(before, 12), music(after, 12))
    assert all(abs(r.bpm - after) < 0.5 for r in readings if r.time >= 20)
    assert all(min(abs(r.bpm - before), abs(r.bpm - after)) < 1.5 for r in readings if r.bpm)


def test_a_passage_at_three_quarters_of_the_tempo_does_not_displace_it():
    readings = readings_of(music(138, 16), music(103.5, 7) + 0.3 * music(138, 7), music(138, 6))
    assert sum(0 < r.confidence < 0.1 for r in readings) > 3 * TICKS_PER_SECOND
    assert all(abs(r.bpm - 138) < 0.5 for r in readings if r.bpm)


@pytest.mark.parametrize(("before", "after", "seconds"), [(103.5, 138, 7), (103.5, 138, 20)])
def test_a_relative_is_shown_within_two_seconds_of_taking_over_the_stripe(before, after, seconds):
    readings = readings_of(through_phone(np.append(music(before, seconds), music(after, 14)), RATE))
    assert readings[-1].bpm == pytest.approx(after, abs=0.1)
    backed_until = max(r.time for r in readings if r.stripe_bpm and abs(r.stripe_bpm - before) < 1)
    shown_until = max(r.time for r in readings if r.bpm and abs(r.bpm - before) < 1)
    assert backed_until <= shown_until <= backed_until + 2


def test_a_real_change_by_two_to_three_is_followed_in_the_end():
    assert readings_of(music(100, 12), music(150, 12))[-1].bpm == pytest.approx(150, abs=0.1)


@pytest.mark.parametrize(("pattern", "bpm"), [("house", 136.2), ("hip-hop", 103.2)])
def test_a_steady_tempo_is_exact_after_twenty_seconds(pattern, bpm):
    readings = readings_of(through_phone(music(bpm, 28, pattern), RATE))
    assert all(abs(r.bpm - bpm) <= 0.05 and r.stability >= STABLE for r in readings if r.time > 20)


def test_a_long_hold_does_not_hide_a_move_of_the_pitch_fader():
    readings = readings_of(music(128, 30), music(129, 12))
    assert all(abs(r.bpm - 129) < 0.2 for r in readings if r.time >= 38)


def test_a_sliding_tempo_is_not_stable():
    readings = readings_of(play("house", ramp_beats(126, 129, 20), 20, rate=RATE))
    assert all(r.stability < STABLE for r in readings if r.time > 10)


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
        ({"limit": Limit(60)}, 87, None, 174),
        ({"limit": Limit(70, 180)}, 174, 87, None),
        ({"limit": Limit(40, 150)}, 87, None, 174),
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
    meter, sizes = LiveMeter(RATE), []
    for _ in range(2):
        meter.feed(music(120, 34))
        sizes.append(len(pickle.dumps(meter)))
    assert 0 < sizes[1] <= sizes[0] * 1.01


@pytest.mark.parametrize("bpm", [87.8, 88, 176, 176.4])
def test_the_shown_tempo_keeps_to_the_range_without_flickering(bpm):
    shown = [reading.bpm for reading in readings_of(music(bpm, 12)) if reading.bpm]
    assert 88 <= min(shown) <= max(shown) <= 176
    assert max(shown) - min(shown) < 0.5


def test_a_tempo_that_slides_out_of_the_range_is_folded_back():
    readings = readings_of(play("house", ramp_beats(157, 164, 30), 30, rate=RATE), limit=Limit(80))
    assert all(80 <= reading.bpm <= 160 for reading in readings if reading.bpm)
    assert readings[-1].bpm == pytest.approx(81.4, abs=0.6)


def test_a_close_rival_lowers_the_confidence():
    def estimate(*bpms):
        time = np.arange(8 * ACTIVATION_RATE) / ACTIVATION_RATE
        pulses = np.max([np.cos(np.pi * time * bpm / 60) ** 200 for bpm in bpms], axis=0)
        return TempoEvidence().add(Curves(pulses, np.stack([pulses] * 3)), len(time))

    assert estimate(138).bpm == pytest.approx(138, abs=0.1)
    assert estimate(138, 103.5).confidence < 0.8 < estimate(138).confidence


def test_the_high_pass_weakens_the_lows_that_the_network_is_shown(monkeypatch):
    shown = []

    def spy(bands, semitones):
        shown.append(bands.mean(axis=0))
        return curves_of(bands, semitones)

    monkeypatch.setattr("analyzer.live.meter.curves_of", spy)
    for hertz in (0, 300):
        readings_of(noise(3), tuning=Tuning(high_pass_hz=hertz))
    passed = shown[1] / shown[0]
    assert passed[0] < 0.25 < 0.99 < passed[-1]
