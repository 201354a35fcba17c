import re
import subprocess
import threading
from functools import partialmethod
from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np
import pytest

from analyzer import Segment
from analyzer.grid.beatgrid import BeatGrid
from sample_stripes.synth import track, write_wav
from stripebpm.corrections.record import Correction
from stripebpm.corrections.store import Corrections, default_store_path
from stripebpm.tags.fields import Tags, read_tags
from tests.sounds import COMMAND, RATE, off_grid
from tests.stripebpm.tags.files import write_tags
from tests.stripebpm.tags.test_one_tempo import with_lock
from tests.stripes.audio.sound_card import SoundCard
from tests.systems import not_on_windows
from tests.tui.view.driver import app_for, editing, in_event_loop, settle, viewing
from tui.view.app import ViewApp
from tui.view.controls import correcting

BEAT = 60 / 124


def saved():
    return [record.correction.grid for record in Corrections().records.values()]


@in_event_loop
async def test_a_change_redraws_the_grid_and_stays_for_every_command(cli, songs):
    async with editing(songs / "a.wav") as view:
        beats_before = view.text("sound").splitlines()[1].split()[1:]
        await view.press("/")
        assert len(view.text("sound").splitlines()[1].split()[1:]) <= len(beats_before) / 2 + 1
        assert "edited   62.00 BPM" in view.text("header")
        assert view.text("explanation").startswith("Halved. Saved: 62.00 BPM")
        assert [grid.bpm for grid in saved()] == [62]
        await view.press("]")
        assert view.track.analysis.bpm == 62
    assert cli("bpm", "--json", songs / "a.wav").rows[0]["bpm"] == 62
    async with editing(songs / "a.wav") as view:
        await view.go_to("Grid")
        assert view.text("explanation").startswith("Your edit is saved. The track stays among")
        await view.press("y")
    async with editing(songs / "a.wav") as view:
        await view.go_to("Grid")
        assert "This grid is your own; the analysis gave 124.00 BPM." in view.text("explanation")
    assert "corrected   62.00 BPM" in cli("view", songs / "a.wav").out


@in_event_loop
async def test_looking_changes_nothing(songs):
    keys = [*"h/*()jkJKdeSav#giIurUyYbtttt", "shift+up", "shift+down"]
    async with viewing(songs / "a.wav") as view:
        for page in "13456":
            await view.rattle(page, *keys)
            assert view.app.screen is view.view
            assert "press 2" in view.told
    assert not default_store_path().exists()


@in_event_loop
async def test_an_edit_that_changes_nothing_or_leads_back_stores_nothing(songs):
    async with editing(songs / "a.wav") as view:
        await view.press("home", "d")
        assert "is the downbeat already" in view.text("explanation")
        assert not default_store_path().exists()
        await view.press("j", "k")
        assert (saved(), view.track.analysis.check_by_ear) == ([], None)


@in_event_loop
async def test_undo_leaves_a_correction_that_was_made_elsewhere(songs):
    async with editing(songs) as view:
        await view.press("k", "n")
        subprocess.run([*COMMAND, "fix", songs / "a.wav", "--bpm", "62"], check=True)
        await view.press("p", "u")
        assert [grid.bpm for grid in saved()] == [62]
        assert "another program has corrected" in view.text("explanation")


@in_event_loop
async def test_an_unsaved_edit_is_still_there_after_another_track(songs):
    default_store_path().parent.mkdir(parents=True)
    default_store_path().write_bytes(b"junk" * 999)
    async with editing(songs, size=(160, 48)) as view:
        await view.press("/", "n")
        assert re.search(r"62.00 ✎ ! .*a\.wav", view.text("tracks"))
        await view.press("p")
        assert "NOT SAVED   62.00 BPM" in view.text("header")
        default_store_path().unlink()
        await view.press("y")
        assert [grid.bpm for grid in saved()] == [62]


@in_event_loop
async def test_the_keys_for_the_tempo(songs):
    async with editing(songs / "a.wav") as view:
        for keys, bpm in (("*", 248), ("/(", 124 * 2 / 3), (")", 124)):
            await view.press(*keys)
            assert view.track.analysis.segments[0].bpm == pytest.approx(bpm)
        assert off_grid(view.track.analysis.first_beat, 124, 0.25) < 0.005
        await view.type("b", "fast")
        assert "from 20 to 600" in str(view.app.screen.query_one("#advice").render())
        await view.press("escape")
        await view.type("b", "123,5")
        assert [grid.bpm for grid in saved()] == [123.5]
        await view.press("U", "a")
        first_other = view.track.verdict.alternatives[0].bpm
        assert view.track.analysis.bpm == pytest.approx(first_other, rel=0.02)
        others = int(re.search(r"1 of (\d)", view.text("explanation"))[1])
        await view.press(*"a" * others)
        assert (view.track.analysis, saved()) == (view.track.verdict, [])


@in_event_loop
async def test_the_keys_for_the_beats_and_bars(songs):
    async with editing(songs / "a.wav") as view:
        start = view.track.analysis.first_beat
        await view.press(*"KKjk", "J", "j")
        assert view.track.analysis.first_beat == pytest.approx(start + 0.009)
        await view.press("h")
        assert off_grid(view.track.analysis.first_beat, 124, start + 0.009 + BEAT / 2) < 1e-9
        await view.rattle("home", *["down"] * 6, "d")
        places = [beat.beat_in_bar for beat in view.track.analysis.beats]
        assert places[:8] == [3, 4, 1, 2, 3, 4, 1, 2]
        await view.press("#")
        assert "3/4" in view.text("header")
        assert "1 2 3 1" in " ".join(view.text("sound").splitlines()[1].split())
        assert saved()[0].segments == view.track.analysis.segments


@in_event_loop
async def test_after_a_marker_the_keys_change_its_segment_alone(songs):
    async with editing(songs / "a.wav") as view:
        (whole,) = view.track.analysis.segments
        await view.rattle("home", *["down"] * 40, "i", "K", "*")
        first, second = view.track.analysis.segments
        assert (first, second.bpm, view.track.analysis.bpm) == (whole, 248, 124)
        assert second.start == pytest.approx(whole.start + 40 * BEAT + 0.01)
        await view.press("g", "k")
        assert view.track.analysis.first_beat == pytest.approx(whole.start + 0.001)
        await view.press("I", "I")
        assert len(saved()[0].segments) == 1
        assert "Not changed: the first marker" in view.text("explanation")


@in_event_loop
async def test_undo_and_redo_are_saved_too_and_stay_with_their_track(songs):
    async with editing(songs) as view:
        await view.press("/", "/", "n")
        await view.press("u")
        assert "nothing to undo" in view.text("explanation")
        await view.press("p")
        for key, bpms in (("u", [62]), ("u", []), ("r", [62]), ("*", []), ("r", [])):
            await view.press(key)
            assert [grid.bpm for grid in saved()] == bpms


@in_event_loop
async def test_no_key_corrects_a_track_that_is_not_in_view(songs):
    app = app_for(songs)
    async with app.run_test() as pilot:
        await pilot.press("u", "r", "y")  # perhaps still loading
        await settle(pilot)
        await pilot.press("U", "7", "down", "y", "/", "u")
        assert (app.view.state.page, saved()) == ("Tracks", [])


@in_event_loop
async def test_rough_taps_give_the_exact_tempo(tmp_path, monkeypatch):
    song = write_wav(tmp_path / "a.wav", track("house", 127.3, 30, rate=RATE), rate=RATE)
    times = iter(np.arange(9) * 60 / 131 + np.random.default_rng(0).normal(0, 0.02, 9))
    monkeypatch.setattr(correcting, "time", SimpleNamespace(monotonic=lambda: next(times)))
    async with editing(song) as view:
        await view.type("b", "90")
        await view.press(*"t" * 6)
        assert "Tap 6: about 13" in view.text("explanation")
        await view.pilot.pause(correcting.TAP_PAUSE_SECONDS + 0.2)
        assert view.track.analysis.bpm == pytest.approx(127.3, abs=0.01)


@pytest.mark.parametrize(
    ("key", "expected"), [("y", [(62, True)]), ("n", [(62, False)]), ("u", [])]
)
@in_event_loop
async def test_a_key_straight_after_the_taps_finds_their_tempo_set(
    songs, monkeypatch, key, expected
):
    times = iter(np.arange(4) * 2 * BEAT)
    monkeypatch.setattr(correcting, "time", SimpleNamespace(monotonic=lambda: next(times)))
    monkeypatch.setattr(correcting, "TAP_PAUSE_SECONDS", 60)
    async with editing(songs) as view:
        await view.rattle(*"tttt", key)
        corrections = [record.correction for record in Corrections().records.values()]
        assert [(grid.bpm, confirmed) for grid, confirmed in corrections] == expected


@in_event_loop
async def test_after_a_search_that_finds_nothing_no_key_corrects_the_hidden_track(songs):
    async with editing(songs) as view:
        await view.type("f", "qqq")
        await view.press("/", "y")
        assert (saved(), "press 2" in view.told) == ([], True)
    async with editing(songs, size=(160, 48)) as view:
        await view.type("f", "qqq")
        view.view.show_page("Grid", "tracks")
        await view.press("/", "y")
        assert (saved(), view.told) == ([], "No track is selected. Esc lists all.")


@in_event_loop
async def test_a_key_that_comes_while_the_track_opens_says_that_it_changed_nothing(
    songs, monkeypatch
):
    async with editing(songs) as view:
        may_finish = threading.Event()
        monkeypatch.setattr(
            "tui.view.controls.browsing.read_tags", lambda _: may_finish.wait(30) and Tags()
        )
        await view.pilot.press("n", "/")
        may_finish.set()
        await view.press()
        assert view.track
        assert saved() == []
        assert "still opening" in view.told


@in_event_loop
async def test_a_grid_that_cannot_be_saved_says_so(songs):
    default_store_path().parent.mkdir(parents=True)
    default_store_path().write_bytes(b"junk" * 999)
    async with editing(songs / "a.wav") as view:
        assert "damaged" in view.told
        await view.press("/")
        assert "NOT SAVED   62.00 BPM" in view.text("header")
        assert default_store_path().read_bytes() == b"junk" * 999
        default_store_path().unlink()
        await view.press("y")
        assert ([grid.bpm for grid in saved()], view.app.controls.fix.unsaved) == ([62], set())


@in_event_loop
async def test_another_programs_correction_is_not_overwritten_unseen(songs):
    async with editing(songs / "a.wav") as view:
        theirs = Correction(BeatGrid.steady(Segment(0.1, 100)))
        Corrections().change(view.app.tracks.found[0].fingerprint, "a.wav", lambda _: theirs)
        await view.press("/")
        assert (saved()[0].bpm, view.track.analysis.bpm) == (100, 100)
        assert "Another program" in view.text("explanation")
        await view.press("r")
        assert saved()[0].bpm == 62
        await view.press("u")
        assert saved() == [theirs.grid]


@in_event_loop
async def test_the_corrected_tempo_is_tagged_only_after_a_yes(music):
    async with editing(music / "c.wav") as view:
        await view.type("b", "87")
        await view.press("w")
        assert any("not confirmed" in str(x.render()) for x in view.app.screen.query("Static"))
        await view.press("n")
        assert read_tags(str(music / "c.wav")).bpm is None
        await view.press("w", "y")
        assert read_tags(str(music / "c.wav")).bpm == "87"
        assert "tag 87" in view.text("header")


@in_event_loop
async def test_a_locked_bpm_is_written_over_only_once_ours_is_confirmed(music):
    write_tags(path := str(music / "a.wav"), "93")
    with_lock(music / "a.wav")
    async with editing(path) as view:
        await view.press("w")
        assert ("locked in Serato" in view.told, read_tags(path).bpm) == (True, "93")
        await view.press("y", "w", "y")
        assert read_tags(path).bpm == "124"


@in_event_loop
async def test_space_during_a_tag_write_says_so_and_plays_afterwards(music, monkeypatch):
    card, may_finish = SoundCard(monkeypatch), threading.Event()
    monkeypatch.setattr(
        "tui.view.controls.tagging.write_and_remember", lambda *_, **__: may_finish.wait(30)
    )
    async with editing(music / "a.wav") as view:
        await view.pilot.press("w", "y", "space")
        assert view.told.startswith("The tag is being written")
        may_finish.set()
        await view.press()
        assert card.running


@not_on_windows("way to replace a file that is open")
@in_event_loop
async def test_nothing_is_saved_or_tagged_once_another_song_has_the_name(music):
    async with editing(music / "a.wav") as view:
        write_tags(str(music / "a.wav"), "99")
        await view.press("/")
        assert [grid.bpm for grid in saved()] == [62]
        other = (music / "b.wav").replace(music / "a.wav").read_bytes()
        await view.press("y")
        assert "NOT SAVED" in view.text("explanation")
        assert [record.correction.confirmed for record in Corrections().records.values()] == [False]
        await view.press("w")
        assert "another file took its name" in view.told
        assert (music / "a.wav").read_bytes() == other


@pytest.mark.parametrize(("keys", "is_said"), [("/", True), ("/y", False), ("/u", False)])
def test_quitting_names_an_edit_that_is_not_confirmed(songs, cli, monkeypatch, keys, is_said):
    async def use(pilot):
        await settle(pilot)
        await pilot.press("2", *keys, "q")

    monkeypatch.setattr(ViewApp, "run", partialmethod(ViewApp.run, headless=True, auto_pilot=use))
    monkeypatch.setattr("tui.cli.commands.view.gc", Mock())
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("TEXTUAL_FPS", "60")
    for stream in ("stdin", "stdout"):
        monkeypatch.setattr(f"sys.{stream}.isatty", lambda: True)
    run = cli("view", songs / "a.wav")
    assert (run.status, "a.wav: your edit is saved, but not confirmed" in run.err) == (0, is_said)
    assert ("U discards it" in run.err) == is_said
