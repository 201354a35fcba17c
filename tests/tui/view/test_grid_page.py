"""What the Grid page says of a fault, and of its mending."""

from dataclasses import replace

import pytest

import analyzer.pipeline
from analyzer.trust import Doubt
from tests.stripes.audio.sound_card import SoundCard
from tests.tui.view.driver import in_event_loop, viewing


@in_event_loop
async def test_a_fit_says_what_it_moved_and_leaves_a_right_grid_alone(songs):
    async with viewing(songs / "a.wav") as view:
        await view.press("2", "e")
        assert view.text("explanation").startswith("Not changed: no grid near this one")
        assert not view.track.analysis.corrected
        await view.press("K", "K", "e")
        words, _, rest = view.text("explanation").partition(" by up to ")
        assert (words, int(rest.split()[0])) == ("Moved all beats", pytest.approx(20, abs=2))


@in_event_loop
async def test_the_whole_track_row_and_drift_share_their_columns_and_take_clicks(songs):
    async with viewing(songs / "a.wav") as view:
        await view.press("2")
        for panel, column, seconds in (("sound", 61, 22.5), ("drift", 26, 7.5)):
            await view.pilot.click(f"#{panel}", offset=(1 + column, 1))
            assert seconds - 2 < view.track.cursor < seconds + 0.5
        await view.press("0")
        top_row = view.view.widgets["sound"].canvas.cells[0]
        cursor = [role for _, role in top_row].index("cursor")
        assert view.text("drift").splitlines()[0].index("│") == cursor


@in_event_loop
async def test_the_close_up_has_a_scale_in_milliseconds_from_the_beat(songs):
    async with viewing(songs / "a.wav") as view:
        await view.press("2", "z")
        lines = view.text("sound").splitlines()
        ruler, scale = lines[1], lines[-1]
        beat = len(ruler) - 1
        assert scale.index("╵beat") == beat
        assert scale.index("╵+20 ms") == pytest.approx(beat + 10, abs=1)
        assert scale.index("╵−20 ms") == pytest.approx(beat - 10, abs=1)


@in_event_loop
async def test_keys_mean_the_named_doubt_until_playing_is_well_past_it(songs, monkeypatch):
    run_engines = analyzer.pipeline.run_engines
    doubtful = {"grid_confidence": 0.5, "doubts": (Doubt(4.5, 7.5, "a reason"),)}
    monkeypatch.setattr(
        analyzer.pipeline, "run_engines", lambda *call: replace(run_engines(*call), **doubtful)
    )
    SoundCard(monkeypatch)
    async with viewing(songs / "a.wav") as view:
        await view.press("x")
        view.track.move_cursor(11)  # as playing does
        await view.press("L")
        assert view.track.loop == pytest.approx((4.12, 7.99), abs=0.05)

        await view.press("space", "L", "x")
        view.track.move_cursor(20)
        await view.press("space")
        while "Doubt" in view.text("explanation"):
            await view.pilot.pause(0.05)
        await view.press("g")
        assert view.text("explanation").startswith("No passage is in question here")
