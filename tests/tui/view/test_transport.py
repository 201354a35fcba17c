import miniaudio
import numpy as np
import pytest

from sample_stripes.synth import track, write_wav
from stripes.audio.devices import LATENCY_SECONDS
from stripes.audio.seeking import RATE
from tests.sounds import SAMPLES, decoded
from tests.stripes.audio.sound_card import SoundCard
from tests.tui.view.driver import in_event_loop, viewing

BAR = 2.0


@pytest.fixture
def song(tmp_path):
    """With a little offset, so that no sample is zero, and with silence at the end."""
    music = np.concatenate((track("house", 120, 30, start=0.25, rate=RATE), np.zeros(5 * RATE)))
    return write_wav(tmp_path / "a.wav", np.stack([0.9 * music + 0.00017] * 2, axis=1), rate=RATE)


def clicks_in(heard, song, start):
    """The time and the pitch of whatever was added to the music."""
    music = decoded(song)[0, round(start * RATE) :][: len(heard)]
    added = heard[:, 0] - music * 10 ** (-6 / 20)
    loud = np.flatnonzero(np.abs(added) > 0.001)
    firsts = loud[np.diff(loud, prepend=-RATE) > RATE / 10]
    pitches = [int(np.abs(np.fft.rfft(added[at : at + 1440], RATE)).argmax()) for at in firsts]
    return (start + firsts / RATE).tolist(), pitches


@in_event_loop
async def test_the_device_gets_the_music_with_the_clicks_of_the_grid_as_it_is_now(
    song, monkeypatch
):
    card = SoundCard(monkeypatch)
    async with viewing(song) as view:
        await view.press("2", "home", "right", "space")
        start = view.track.cursor
        times, pitches = clicks_in(card.hear(round(2.2 * RATE)), song, start)
        assert times == pytest.approx(2.25 + np.arange(5) / 2, abs=0.005)
        assert pitches == pytest.approx([2250, 1500, 1500, 1500, 2250], abs=10)
        await view.pilot.pause(0.2)
        assert view.track.cursor == pytest.approx(start + 2.2 - LATENCY_SECONDS, abs=1e-3)
        assert "▶ 0:04 bar 3.1" in view.text("tabs")

        await view.press("K", "K")
        times, _ = clicks_in(card.hear(RATE), song, start + 2.2)
        assert times == pytest.approx([start + 2.52, start + 3.02], abs=1e-4)
        await view.press("m")
        assert clicks_in(card.hear(RATE), song, start + 3.2) == ([], [])
        await view.press("m", "shift+right")
        assert view.track.cursor == pytest.approx(start + 0.02 + 10 * BAR)
        assert clicks_in(card.hear(9999), song, view.track.cursor)[1] == [
            pytest.approx(2250, abs=10)
        ]
        await view.press("space")
        assert not card.running


@in_event_loop
async def test_seeking_moves_the_cursor_and_keeps_it_in_sight(song):
    async with viewing(song) as view:
        for keys, seconds in (
            (["home"], 0.25),
            (["shift+right", "right", "down"], 0.75 + 9 * BAR),
            (["up", "left"], 0.25 + 8 * BAR),
            (["end"], 0.25 + 10 * BAR),
        ):
            await view.press(*keys)
            assert view.track.cursor == pytest.approx(seconds, abs=0.005)
            assert view.track.time.start < view.track.cursor < view.track.time.end
            assert "┃" in view.text("stripe")


@in_event_loop
async def test_playing_goes_on_into_the_next_track(songs, monkeypatch):
    card = SoundCard(monkeypatch)
    async with viewing(songs) as view:
        await view.press("space", "n")
        assert (view.view.path.endswith("b.wav"), card.running) == (True, True)
        await view.press("space", "n")
        assert not card.running
        await view.press("space")
    assert not card.running


@in_event_loop
async def test_with_no_sound_device_all_else_works(songs, monkeypatch):
    def refuse(*_, **__):
        raise miniaudio.MiniaudioError("cannot init context")

    monkeypatch.setattr(miniaudio, "PlaybackDevice", refuse)
    async with viewing(songs / "a.wav") as view:
        await view.press("2", "space", "/", "home", "down")
        assert "no sound device" in view.told
        assert (view.view.state.playing, view.track.analysis.bpm) == (False, 62)
        assert view.track.cursor == view.track.analysis.beats[1].time


@in_event_loop
async def test_a_stripe_has_no_sound():
    async with viewing(SAMPLES / "feelings-95.stripe") as view:
        await view.press("space")
        assert "no sound" in view.told
