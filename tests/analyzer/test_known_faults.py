"""What goes wrong for users of other BPM tools, each as a small input with its right answer."""

import tracemalloc

import numpy as np
import pytest

from analyzer import analyze
from analyzer.options import Options
from analyzer.rhythm.ratios import nearest_octave
from analyzer.sources import material_of
from sample_stripes.synth import play, steady_beats, track
from stripes.audio.blocks import Block
from tests.sounds import RATE, hum, noise, off_grid, speech, stripe_of


def heard(pattern, bpm, seconds=60, *, start=0.0, limit=None):
    return analyze((track(pattern, bpm, seconds, start=start, rate=RATE), RATE), limit)


@pytest.mark.parametrize("bpm", [126, 140, 170])
def test_syncopation_does_not_give_two_thirds(bpm):
    result = heard("syncopated", bpm)
    assert result.bpm == result.stripe.bpm == bpm
    relative = next(
        o for o in result.alternatives if abs(nearest_octave(o.bpm * 1.5, bpm) - bpm) < 1
    )
    assert relative.score < 1


@pytest.mark.parametrize("bpm", [170, 172.27, 175, 141.801, 127.96])
def test_the_fit_is_finer_than_a_frame_and_rounds_only_if_the_grid_holds(bpm):
    result = heard("house", bpm, 120, limit=100)
    assert result.modern.bpm == pytest.approx(bpm, abs=0.005)
    assert result.stripe.bpm == pytest.approx(bpm, abs=0.02)


@pytest.mark.parametrize(
    "off_beat", [{"hat": "..9."}, {"bass": "..9."}, {"hat": "..9.", "bass": "..7."}]
)
def test_the_grid_is_on_the_kick_under_loud_off_beats(off_beat):
    result = heard({"kick": "5...", **off_beat}, 128, start=0.3)
    assert result.bpm == 128
    assert result.first_beat == pytest.approx(0.3, abs=0.012)


SKA = {"kick": "4.......", "bass": "6...5...", "chord": "..9.", "hat": "..8."}
ONE_DROP = {
    "kick": "....9...",
    "snare": "....5...",
    "bass": "7.6..6..5.......",
    "chord": "..8.",
    "hat": "4.",
}
DEMBOW = {"kick": "6...", "snare": "...9..9.", "bass": "5..5..5.", "chord": "...6..6."}


@pytest.mark.parametrize(("pattern", "bpm"), [(SKA, 118), (SKA, 162), (ONE_DROP, 78), (DEMBOW, 96)])
def test_music_that_stresses_the_off_beat_has_its_beats_and_bars(pattern, bpm):
    result = heard(pattern, bpm, 40, start=0.3)
    (segment,) = result.segments
    assert (segment.start, segment.beat_in_bar) == (pytest.approx(0.3, abs=0.015), 1)
    assert result.trusted_grid


def test_hip_hop_is_not_doubled_and_trap_is_not_halved():
    trap = {"kick": "9.....7.......6.", "snare": "........9.......", "hat": "5.5.5.54"}
    assert (heard("hip-hop", 84, 40).bpm, heard(trap, 144, 40).bpm) == (84, 144)


def test_the_grid_is_on_a_short_kick_over_a_rolling_bass():
    time, audio = np.arange(round(0.085 * RATE)) / RATE, np.zeros(41 * RATE)
    kick = 0.6 * np.exp(-50 * time) * np.sin(2 * np.pi * (50 * time + 3 - 3 * np.exp(-30 * time)))
    gate = np.minimum(1, np.minimum(time / 0.003, time[::-1] / 0.01))
    bass = 0.15 * gate * sum(np.sin(2 * np.pi * 49 * k * time) / k for k in range(1, 11))
    for step, start in enumerate(steady_beats(4 * 145, 40, start=0.25)):
        audio[round(start * RATE) :][: len(time)] += bass if step % 4 else kick
    audio += track({"hat": "..9.", "chord": "5" + 15 * "."}, 145, 41, start=0.25, rate=RATE) / 4
    result = analyze((audio, RATE))
    assert (result.bpm, result.first_beat) == (145, pytest.approx(0.25, abs=0.012))


@pytest.mark.parametrize("offsets", [[0.05], [-0.3], [0.0, 0.08]])
def test_a_dc_offset_hides_the_beat_from_no_engine(offsets):
    quiet = track("house", 124, 30.4, rate=RATE) / 9
    audio = quiet[:, None] + np.array(offsets, np.float32)
    result = analyze((audio, RATE))
    assert result.bpm == result.stripe.bpm == result.modern.bpm == 124
    assert np.abs(stripe_of(audio).astype(int) - stripe_of(quiet)).max() <= 1


def test_the_small_offset_of_ordinary_audio_stays_in_its_stripe():
    audio = np.append(track("house", 124, 20, rate=RATE), np.zeros(20 * RATE)) + 0.008
    assert set(stripe_of(audio)[-300:]) == {2}


@pytest.mark.parametrize("start", [0, 3.7])
def test_the_first_beat_is_the_first_that_sounds(start):
    audio = track("house", 124, 40, start=start, rate=RATE) + noise(40) / 1000
    result = analyze((audio, RATE))
    assert result.first_beat == pytest.approx(start, abs=0.012)
    assert result.stripe.first_beat == pytest.approx(start, abs=0.04)


@pytest.mark.parametrize(
    ("rate", "channels"), [(8000, 1), (22050, 2), (44100, 1), (48000, 2), (96000, 1)]
)
def test_one_song_has_one_answer_at_any_rate(rate, channels):
    result = analyze(
        (np.stack([track("house", 144.25, 40, start=0.2, rate=rate)] * channels), rate)
    )
    assert result.bpm == pytest.approx(144.25, abs=0.01)
    assert result.first_beat == pytest.approx(0.2, abs=0.01)


@pytest.mark.parametrize("gain", [1e-3, 32768])
def test_the_gain_does_not_matter(gain):
    assert analyze((track("house", 124, 30, rate=RATE) * gain, RATE)).bpm == 124


def test_nan_samples_count_as_silence():
    audio = track("house", 124, 30, rate=RATE)
    audio[100_000:120_000], audio[300_000] = np.nan, np.inf
    result = analyze((audio, RATE))
    assert result.modern.bpm == result.stripe.bpm == 124


@pytest.mark.parametrize(
    ("audio", "reason"),
    [
        pytest.param(np.zeros(0), "too short", id="nothing"),
        pytest.param(np.zeros(1000), "too short", id="1000 zeros"),
        pytest.param(track("house", 124, 2, rate=RATE), "too short", id="2 s"),
        pytest.param(np.pad(noise(0.1), 10 * RATE), "too short", id="one bang"),
        pytest.param(np.zeros(20 * RATE), "silence", id="silence"),
        pytest.param(np.full(20 * RATE, np.nan), "silence", id="all NaN"),
        pytest.param(noise(30), "steady", id="hiss"),
        pytest.param(np.cumsum(noise(30)) % 0.1 * noise(30, 1), "steady|noise", id="rough noise"),
        pytest.param(hum(50), "steady", id="hum"),
        pytest.param(hum(49.8, 8), "steady", id="buzz"),
        pytest.param(hum(60, 3) + noise(30) / 20, "steady", id="hum and hiss"),
        pytest.param(speech(), "speech", id="speech"),
        pytest.param(speech()[: 30 * RATE] + noise(30) / 12, "speech", id="speech in noise"),
    ],
)
def test_no_tempo_is_made_up(audio, reason):
    result = analyze((audio, RATE))
    classic = analyze((audio, RATE), classic=True)
    for answer in (result, result.stripe, result.modern, classic):
        assert (answer.bpm, answer.first_beat, answer.confidence) == (None, None, 0)
        assert any(word in answer.reason for word in reason.split("|"))


def test_a_long_mix_is_streamed():
    ten_seconds = track("house", 120, 10, rate=RATE)
    tracemalloc.start()
    material = material_of((Block([ten_seconds.copy()], RATE) for _ in range(120)), Options())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert material.duration == 1200
    assert peak < 120 * ten_seconds.nbytes / 3


def test_blocks_leave_no_arrays_behind_to_fragment_the_heap():
    second = track("house", 120, 1, rate=RATE)
    arrays = []

    def count_arrays(seconds):
        if seconds in (10, 100):
            of_numpy = tracemalloc.DomainFilter(True, np.lib.tracemalloc_domain)
            arrays.append(len(tracemalloc.take_snapshot().filter_traces([of_numpy]).traces))

    tracemalloc.start()
    material_of([Block([second], RATE)] * 100, Options(), count_arrays)
    tracemalloc.stop()
    early, late = arrays
    assert 0 < late <= early


@pytest.mark.parametrize("pickup", [0, 1])
def test_halving_keeps_the_grid_on_the_strong_beat(pickup):
    beats = steady_beats(174, 40, start=0.3)
    audio = play("drum-and-bass", beats, 40, rate=RATE, pickup=pickup)
    result = analyze((audio, RATE), limit=70)
    assert result.bpm == result.modern.bpm == result.stripe.bpm == result.segments[0].bpm == 87
    assert off_grid(result.first_beat, 87, beats[pickup]) < 0.012
