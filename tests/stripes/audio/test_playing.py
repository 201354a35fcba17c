import time

import miniaudio
import numpy as np
import pytest

from sample_stripes.encode import write_audio
from sample_stripes.synth import track
from stripes.audio import devices, seeking
from stripes.audio.playing import Player
from stripes.audio.seeking import RATE, SeekableAudio
from stripes.errors import StripeBpmError
from tests.sounds import decoded
from tests.stripes.audio.sound_card import SoundCard

# Over a hiss, so that no two stretches are alike and no sample is zero.
MUSIC = 0.7 * track("house", 124, 16, rate=RATE)
MUSIC = MUSIC + np.random.default_rng(0).normal(0, 0.03, (2, len(MUSIC)))


@pytest.fixture
def song(tmp_path):
    return write_audio(tmp_path / "a.wav", MUSIC, "pcm_f32le", rate=RATE)


def first_second(audio, seconds):
    pieces = []
    for piece in audio.pieces_from(seconds):
        pieces.append(piece)
        if sum(map(len, pieces)) >= RATE:
            return np.concatenate(pieces)[:RATE]
    raise AssertionError("it ended early")


def assert_same_sound(heard, expected):
    """A shift by one sample would leave the whole hiss."""
    assert np.std(heard - expected.T) < 0.01


def wait_for(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


@pytest.mark.parametrize(
    ("name", "codec"),
    [("a.mp3", "libmp3lame"), ("a.ogg", "vorbis"), ("a.flac", "flac"), ("a.m4a", "alac")],
)
def test_a_jump_lands_on_the_sample_without_decoding_all_before(tmp_path, name, codec, monkeypatch):
    path = write_audio(tmp_path / name, MUSIC, codec, rate=RATE)
    whole = decoded(path)
    with SeekableAudio(path, whole.shape[1] / RATE) as audio:
        assert_same_sound(first_second(audio, 0.5), whole[:, RATE // 2 :][:, :RATE])
        monkeypatch.setattr(seeking, "AudioFile", None)
        for seconds in (14.25, 9.001, 11.5):
            expected = whole[:, round(seconds * RATE) :][:, :RATE]
            assert_same_sound(first_second(audio, seconds), expected)


def test_a_damaged_file_plays_on_the_timeline_of_its_analysis(tmp_path):
    path = write_audio(tmp_path / "a.mp3", MUSIC, "libmp3lame", rate=RATE)
    content = path.read_bytes()
    path.write_bytes(content[:50_000] + bytes(6000) + content[56_000:])
    whole = decoded(path)
    with SeekableAudio(path, whole.shape[1] / RATE) as audio:
        assert_same_sound(first_second(audio, 12), whole[:, 12 * RATE : 13 * RATE])


@pytest.mark.parametrize(("rate", "channels"), [(22050, 1), (44100, 2), (96000, 6)])
def test_any_rate_and_layout_keeps_its_time(tmp_path, rate, channels):
    tick = np.zeros((channels, 11 * rate))
    tick[:, round(9.5 * rate)] = 0.5
    with SeekableAudio(write_audio(tmp_path / "a.wav", tick, "pcm_s16le", rate=rate), 11) as audio:
        assert first_second(audio, 9).argmax(axis=0) == pytest.approx([RATE / 2] * 2, abs=1)


def test_the_device_gets_the_music_with_the_overlay_of_that_moment(song, monkeypatch):
    card, player = SoundCard(monkeypatch), Player(song, 16, gain=0.5)
    player.play(10)
    assert card.hear(5000) == pytest.approx(0.5 * MUSIC[:, 10 * RATE :][:, :5000].T, abs=1e-6)
    player.overlay = lambda start, count, rate: np.arange(start, start + count) / rate / 100
    samples = 10 * RATE + 5000 + np.arange(RATE)
    expected = 0.5 * MUSIC[:, samples] + samples / RATE / 100
    assert card.hear(RATE) == pytest.approx(expected.T, abs=1e-6)
    time.sleep(devices.PERIOD_SECONDS)
    assert player.position == pytest.approx(11 + 5000 / RATE - devices.LATENCY_SECONDS)
    player.overlay = None
    player.play(2)
    assert player.position == 2
    assert card.hear(99) == pytest.approx(0.5 * MUSIC[:, 2 * RATE :][:, :99].T, abs=1e-6)
    player.close(wait=True)
    assert not card.running


def test_it_pauses_at_the_end(song, monkeypatch):
    card, player = SoundCard(monkeypatch), Player(song, 16)
    player.play(15.5)
    card.hear(RATE // 2)
    player.poll()
    assert player.playing
    wait_for(lambda: (card.pull(1440), player.poll(), not player.playing)[-1])
    assert (player.position, card.running) == (16, False)
    player.close()


def test_a_lost_device_or_file_is_explained(song, monkeypatch):
    card, player = SoundCard(monkeypatch), Player(song, 16)
    player.play(0)
    card.running = False
    with pytest.raises(StripeBpmError, match="sound device has stopped"):
        player.poll()
    player.close()
    player = Player(song.with_name("gone.wav"), 16)
    player.play(0)
    with pytest.raises(StripeBpmError, match=r"gone\.wav: no such file"):
        wait_for(player.poll)
    assert not player.playing


def test_miniaudio_itself_takes_our_sound(song, monkeypatch):
    monkeypatch.setattr(devices, "BACKENDS", [miniaudio.Backend.NULL])
    player = Player(song, 16)
    player.play(3)
    wait_for(lambda: player.position > 3.1)
    player.poll()
    assert player.playing
    player.close()
