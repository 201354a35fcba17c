import re
from dataclasses import replace

import pytest
from mutagen.id3 import TIT2, TPE1
from mutagen.wave import WAVE

import analyzer.pipeline
from analyzer.limit import Limit
from sample_stripes.synth import write_wav
from stripebpm.library.limits import Limits
from tests.sounds import RATE, decoded
from tests.tui.view.driver import in_event_loop, viewing


def listed(view):
    return re.findall(r"\S+\.(?:wav|mp3)", view.text("tracks"))


@pytest.fixture
def doubts(monkeypatch):
    """Whatever the engines think, a is unsure of its downbeat, b of its grid, c of its tempo."""
    run_engines = analyzer.pipeline.run_engines
    figures = {"a": (0.9, 0.9), "b": (0.9, 0.4), "c": (0.5, 0.3)}

    def doubting(material, options):
        tempo, grid = figures[material.path[-5]]
        return replace(
            run_engines(material, options),
            confidence=tempo,
            grid_confidence=grid,
            downbeat_confidence=0.5,
        )

    monkeypatch.setattr(analyzer.pipeline, "run_engines", doubting)


@in_event_loop
async def test_the_round_through_the_doubtful_tracks(songs, doubts):
    async with viewing(songs, size=(160, 48)) as view:
        await view.pilot.pause(0.3)
        assert re.findall(r"\d+%[?~]?", view.text("tracks")) == ["90%~", "90%~", "50%?"]
        assert "3 to check" in view.view.widgets["tracks"].border_title
        await view.press("x")
        assert re.match("b.wav.*check the grid", view.text("header"))
        await view.press("y", "x")
        assert re.match("c.wav.*doubtful", view.text("header"))
        await view.press("k", "x")
        assert re.match("a.wav.*check beat 1", view.text("header"))
        await view.press("y", "x")
        assert re.match("c.wav.*edited", view.text("header"))
        await view.press("y", "x")
        assert view.told == "No doubtful track."
        assert view.text("tracks").count("✓") == 3
    async with viewing(songs) as view:
        await view.go_to("Tracks")
        assert view.text("tracks").count("✓") == 3


@in_event_loop
async def test_x_reaches_every_track_to_check_though_none_is_confirmed(songs, doubts):
    async with viewing(songs) as view:
        names = []
        for _ in range(6):
            await view.press("x")
            names.append(view.view.path[-5])
        assert "".join(names) == "bcabca"


@in_event_loop
async def test_sorting_opening_and_the_next_disagreement(music):
    write_wav(music / "quiet.wav", decoded(music / "a.wav")[0] / 300, rate=RATE)
    (music / "[bold]x.mp3").write_text("not music")
    async with viewing(music, limit=Limit(90)) as view:
        assert "[bold]x.mp3: not an audio file" in " ".join(view.text("status").split())
        await view.go_to("Tracks")
        await view.press("o", "o")
        assert listed(view) == ["b.wav", "a.wav", "quiet.wav", "c.wav", "[bold]x.mp3"]
        await view.press("up", "enter")
        assert view.track.analysis.bpm == 174
        await view.press("X")
        assert view.view.path.endswith("quiet.wav")
        await view.press("p")
        assert view.view.path.endswith("a.wav")


@in_event_loop
async def test_tracks_are_named_and_found_by_artist_and_title(music):
    song = WAVE(music / "c.wav")
    song.add_tags()
    song.tags.add(TPE1(text="Zoë [b]"))
    song.tags.add(TIT2(text="Night\x1b Bus"))
    song.save()
    async with viewing(music) as view:
        await view.press("f", *"BUS", "space", *"zoe")
        assert view.text("tracks").splitlines()[1].endswith("Zoë [b] – Night\\x1b Bus")
        assert listed(view) == []
        await view.press("enter")
        assert view.text("header").startswith("Zoë [b] – Night")
        await view.type("f", "nothing")
        await view.press("down", "enter", "n", "x")
        assert "No track has these words" in view.text("tracks")
        await view.press("escape")
        assert listed(view) == ["a.wav", "b.wav"]


@in_event_loop
async def test_each_folder_has_its_limit_and_the_count_is_that_of_bpm(music, cli):
    (music / "slow").mkdir()
    (music / "c.wav").rename(music / "slow" / "c.wav")
    limits = Limits(None, [(str(music / "slow"), Limit(60))])
    async with viewing(music, limits=limits) as view:
        tracks = view.view.tracks
        results = [tracks.result(index) for index in range(3)]
        assert [result.bpm for result in results] == [124, 92, 87]
        assert list(map(tracks.check_of, range(3))) == [x.check_by_ear for x in results]
        await view.type("l", "30")
    assert tracks.count_to_check >= 2
    assert f"{tracks.count_to_check} to check by ear" in cli("bpm", "--limit", "30", music).err
