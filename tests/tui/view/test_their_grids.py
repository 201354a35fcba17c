"""A DJ's collection in the view."""

import re
import shutil

import numpy as np
import pytest

from analyzer.limit import Limit
from stripebpm.corrections.store import Corrections
from stripes.audio.seeking import RATE
from tests.stripes.audio.sound_card import SoundCard
from tests.tui.view.driver import in_event_loop, viewing
from tui.view.draw.tracklist import tracks_title


def collection(folder, grids):
    """A rekordbox XML from the first beat and the BPM of each file."""
    tracks = "".join(
        f'<TRACK TrackID="{number}" Name="{name}" Location="file://localhost{folder / name}">'
        f'<TEMPO Inizio="{start}" Bpm="{bpm}" Metro="4/4" Battito="1"/></TRACK>'
        for number, (name, (start, bpm)) in enumerate(grids.items())
    )
    path = folder / "rekordbox.xml"
    path.write_text(f"<DJ_PLAYLISTS><COLLECTION>{tracks}</COLLECTION></DJ_PLAYLISTS>")
    return path


@pytest.fixture
def library(music):
    grids = {"a.wav": (0.25, 124), "b.wav": (0.35, 92), "c.wav": (0.25, 174.6)}
    return collection(music, grids)


@in_event_loop
async def test_x_walks_the_disagreements_and_both_grids_are_drawn(library):
    async with viewing(library) as view:
        assert "2 differ" in tracks_title(view.view.tracks)
        await view.press("x")
        assert re.match(r"Theirs: (9|10)\d ms late", view.text("explanation"))
        ours, theirs = (view.text("sound").splitlines()[row] for row in (1, -2))
        assert (ours[:4], theirs[:5]) == ("ours", "their")
        assert theirs.index("1") - ours.index("1") == pytest.approx(2, abs=1)
        assert len(view.columns("drift", "theirs")) > 50
        await view.press("y", "x")
        assert "drifts from" in view.text("explanation")
        assert view.track.cursor == pytest.approx(15, abs=1)
        await view.press("y", "x")
        assert "differ" not in tracks_title(view.view.tracks)


@in_event_loop
async def test_one_key_switches_the_grid_that_is_heard_and_another_takes_theirs(
    library, monkeypatch
):
    SoundCard(monkeypatch)
    async with viewing(library) as view:
        await view.press("x", "space")

        def first_click():
            clicks = view.app.controls.transport._player.overlay(0, RATE, RATE)
            return np.flatnonzero(clicks)[0] / RATE

        assert first_click() == pytest.approx(0.25, abs=0.004)
        await view.press("V")
        assert first_click() == pytest.approx(0.35, abs=0.001)
        await view.press("Y", "y")
        assert (view.track.analysis.first_beat, view.track.analysis.confirmed) == (0.35, True)


@in_event_loop
async def test_x_takes_a_real_fault_before_an_octave_and_the_list_follows_the_limit(music):
    grids = {"a.wav": (0.25, 124), "c.wav": (0.25, 174), "b.wav": (0.35, 92)}
    async with viewing(collection(music, grids), limit=Limit(80)) as view:
        assert "2 differ" in tracks_title(view.view.tracks)
        await view.press("x")
        assert view.view.path.endswith("b.wav")
        await view.press("x")
        assert view.view.path.endswith("c.wav")
        await view.type("l", "90")
        assert list(view.view.tracks.differences) == [2]
        assert view.track.judgement.finding == "agrees"


@in_event_loop
async def test_an_offset_that_all_tracks_share_is_the_decoders(music):
    for number in range(10):
        shutil.copy(music / "a.wav", music / f"{number}.wav")
    late = collection(music, {f"{number}.wav": (0.296, 124) for number in range(10)})
    async with viewing(late) as view:
        assert not view.view.tracks.differences
        assert view.track.theirs.grid.segments[0].start == pytest.approx(0.25, abs=0.004)


@in_event_loop
async def test_without_a_grid_of_theirs_the_keys_say_so(songs):
    async with viewing(songs / "a.wav") as view:
        await view.press("2", "V", "Y")
        assert "theirs" not in view.text("footer")
        assert "no grid from a DJ program" in view.text("explanation")
        assert not view.track.analysis.corrected


@pytest.mark.parametrize(("keys", "first_beat"), [("V", 0.35), ("VV", 0.25)])
@in_event_loop
async def test_y_confirms_the_grid_that_is_heard(library, keys, first_beat):
    async with viewing(library) as view:
        await view.press("x", *keys, "y")
        (record,) = Corrections().records.values()
        assert record.correction.confirmed
        assert record.correction.grid.segments[0].start == pytest.approx(first_beat, abs=0.004)
        await view.press("u")
        assert not Corrections().records


@in_event_loop
async def test_a_small_terminal_shows_y_and_the_whole_finding(library):
    async with viewing(library) as view:
        await view.press("x", "x")
        view.track.say(f"{'A long finding. ' * 7}V hears it, Y takes it.")
        await view.press()
        assert view.text("explanation").endswith("Y takes it.")
        assert all(hint in view.text("footer") for hint in ("y confirm", "V theirs/ours"))


@in_event_loop
async def test_an_edit_while_their_grid_is_heard_says_that_it_changed_ours(library):
    async with viewing(library) as view:
        await view.press("x", "V", "h")
        assert "That was our grid" in view.text("explanation")
        await view.press("u", "V", "Y")
        assert "That was our grid" not in view.text("explanation")
