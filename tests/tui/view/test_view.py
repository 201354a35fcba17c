import re
import threading

import numpy as np
import pytest
from textual.events import Key, MouseScrollUp

from analyzer.limit import Limit
from sample_stripes.synth import track, write_wav
from tests.sounds import RATE, ROOT, SAMPLES, noise
from tests.stripes.audio.sound_card import SoundCard
from tests.tui.view.driver import app_for, in_event_loop, viewing
from tui.config import read_config
from tui.output import _stand_in
from tui.view.controls import browsing
from tui.view.keys import KEYS

FEELINGS = SAMPLES / "feelings-95.stripe"
LABEL = re.compile(r"\d+:\d+\.\d")


@in_event_loop
async def test_the_first_screen(songs):
    async with viewing(songs / "a.wav") as view:
        assert re.search(
            r"a\.wav  0:30.*\nstripe 124.00 \d+%  modern 124.00 \d+%  neural 12",
            view.text("header"),
        )
        assert re.match(
            "l limit  , . peaks  { } decay  D double bars  c classic.*help  q quit",
            view.text("footer"),
        )
        assert "▲" in view.text("stripe")
        assert view.columns("stripe", "beat")
        assert view.columns("stripe", "line")
        assert re.search(r"\d:12[34]\.\d", view.text("distances"))
        assert "━" in view.text("distances")
        assert "no limit (press l)" in view.text("header")
        assert view.text("bins").splitlines()[1].startswith("★12")
        assert re.match(r"\(10\) ★ 12.*as 62 .*fit 12.*124\.00$", view.text("route"))
        assert view.text("explanation").startswith("★ has ")


@in_event_loop
async def test_limit_keys_apply_to_all_figures_without_decoding_again(music):
    async with viewing(music / "c.wav") as view:
        # Windows does not delete a file that the player has open.
        view.app.controls.transport.unload(wait=True)
        (music / "c.wav").unlink()
        await view.press("l", "8", "0", "enter")
        assert view.text("header").count("87.00") >= 3
        assert "limit 80–160" in view.text("header")
        await view.press("]", "]")
        assert (view.track.limit, view.track.analysis.bpm) == (Limit(90), 174)
        await view.press("[", "s")
        assert read_config().limit == Limit(85)
        await view.press("l", "x", "enter")
        assert "20 to 300" in str(view.app.screen.query_one("#advice").render())
        await view.press("escape", "l", "backspace", "enter", "c")
        assert re.search("classic.*no limit", view.text("header"))


@in_event_loop
async def test_a_range_is_typed_stepped_and_saved():
    async with viewing(FEELINGS) as view:
        await view.type("l", "40-95")
        assert "limit 40–95" in view.text("header")
        assert view.track.analysis.bpm == 95
        await view.press("[", "s")
        assert (read_config().limit, view.track.analysis.bpm) == (Limit(35, 90), 47.5)
        await view.press("l")
        assert view.app.screen.query_one("Input").value == "35-90"


@in_event_loop
async def test_a_limit_typed_faster_than_its_dialog_opens():
    async with viewing(FEELINGS, limit=Limit(70)) as view:
        for key, character in (*zip("l120", "l120", strict=True), ("enter", "\r")):
            view.app.post_message(Key(key, character))
        await view.press()
        assert view.track.limit == Limit(120)
        assert (view.track.analysis.bpm, view.view.state.page) == (190, "Stripe")
        await view.press("l", "l", "escape")
        assert view.app.screen is view.view


@in_event_loop
async def test_classic_and_decay_change_beats_peaks_and_votes():
    async with viewing(FEELINGS) as view:
        await view.press("c")
        before = view.track.votes.voting
        assert view.track.analysis.bpm == before.bins[0].bpm != 95
        await view.press("{", "{", "{")
        after = view.track.votes.voting
        assert view.track.stripe.method.decay == 0.93
        assert after.beats.weights.astype(bool).sum() > before.beats.weights.astype(bool).sum()
        assert after.bins[0].votes != before.bins[0].votes
        await view.press("c")
        assert view.track.analysis.bpm == 95


@in_event_loop
async def test_pan_and_zoom_by_keys_and_mouse():
    async with viewing(FEELINGS, size=(80, 40)) as view:
        window = view.track.time
        span = window.span
        await view.press("-")
        assert window.span == pytest.approx(1.5 * span)
        await view.pilot.click("#stripe", offset=(40, 1))
        assert window.start < view.track.cursor == pytest.approx(window.total / 2, rel=0.03)
        start = window.start
        await view.pilot.mouse_down("#stripe", offset=(50, 4))
        await view.pilot.hover("#stripe", offset=(11, 4))
        await view.pilot.mouse_up("#stripe", offset=(11, 4))
        assert window.start == pytest.approx(start + window.span / 2)
        view.app.post_message(MouseScrollUp(None, 30, 7, 0, 0, 0, False, False, False))
        await view.press("tab", "+")
        assert window.span == pytest.approx(span)
        assert view.track.votes.window.span == pytest.approx(44 / 20 / 1.5)


@in_event_loop
async def test_the_other_pages(tmp_path):
    audio = np.concatenate((track("house", 120, 30, rate=RATE), track("house", 140, 40, rate=RATE)))
    async with viewing(write_wav(tmp_path / "a.wav", audio, rate=RATE)) as view:
        await view.go_to("Modern")
        assert all(view.columns("onsets", band) for band in ("low", "mid", "high"))
        assert "▼ 140.00" in view.text("curves")
        assert re.search(r"agree.*★140\.0.* 70\.0", view.text("decisions"), re.DOTALL)
        await view.press("home")
        assert "▼ 120.00" in view.text("curves")
        await view.go_to("Neural")
        peaks, grid = view.columns("activations", "vote1"), view.text("activations").splitlines()[0]
        beats = [found.start() for found in re.finditer(r"\d", grid)][1:]
        assert len(beats) >= 6
        assert all({x - 1, x, x + 1} & peaks for x in beats)
        assert "▼" in view.text("scores")
        await view.go_to("Compare")
        await view.press("tab", "tab")
        assert re.search(r"\nneural +\d", view.text("answers"))
        assert view.text("evidence").count(" 140.00") == 3
        assert "verdict 140.00" in view.text("answers")
        await view.go_to("Tempo")
        assert "0:00 120.00, 0:30 140.00" in view.text("segments")
        assert "█" in view.text("tempogram")
        assert "half and double tempi fold" in view.view.widgets["tempogram"].border_title


@pytest.mark.parametrize(
    "audio",
    [np.zeros(9 * RATE), np.zeros(10), noise(20), None],
    ids=["silence", "a blip", "noise", "stripe"],
)
@in_event_loop
async def test_every_page_and_key_at_any_size(tmp_path, audio, monkeypatch):
    SoundCard(monkeypatch)
    path = FEELINGS if audio is None else write_wav(tmp_path / "a.wav", audio, rate=RATE)
    async with viewing(path) as view:
        assert ("needs audio" if audio is None else "no tempo") in view.text("header")
        keys = [key for key in KEYS if key not in (*"qlbw?", "ctrl+p")]
        await view.rattle(*keys, *"2b99", "enter")
        await view.rattle(*(key for key in keys if key != "U"))
        assert view.track.analysis.corrected
        for size in ((160, 48), (20, 6), (2, 24), (80, 2), (45, 14)):
            await view.pilot.resize_terminal(*size)
            for page in "2345671":
                await view.rattle(page)
            await view.rattle("?", "?", "escape")
        await view.pilot.resize_terminal(80, 24)
        await view.press("1")
        assert view.view.widgets["stripe"].canvas.width == 78


@in_event_loop
async def test_keys_answer_and_quitting_works_while_a_track_is_read(songs, monkeypatch):
    finish = threading.Event()

    def slow_load(path, options, progress):
        progress(0.5)
        finish.wait()

    monkeypatch.setattr(browsing, "examine", slow_load)
    app = app_for(songs / "a.wav")
    async with app.run_test() as pilot:
        while not app.view.state.progress:
            await pilot.pause(0.01)
        await pilot.press("]")
        assert "50%" in app.view.widgets["status"].canvas.text()
        assert app.tracks.limit_of(0) == Limit(80)
        await pilot.press("q")
    assert (app.jobs.is_running(), app.return_code) == (True, 0)
    finish.set()


@pytest.mark.parametrize("size", [(1, 1), (2, 24), (7, 3)])
@in_event_loop
async def test_the_view_opens_in_a_tiny_terminal(songs, size):
    async with viewing(songs / "a.wav", size=size) as view:
        await view.rattle(*"234561.P")
        await view.pilot.resize_terminal(80, 24)
        await view.press("escape")
        assert LABEL.search(view.text("distances"))


def test_a_latin_1_terminal_has_a_stand_in_for_every_symbol():
    sources = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "tui").rglob("*.py"))
    symbols = {character for character in sources if ord(character) > 255}
    assert {"◆", "★"} < symbols
    assert [symbol for symbol in symbols if len(_stand_in(symbol)) != 1] == []


def test_without_a_terminal_the_view_is_printed(cli, music):
    (music / "a.wav").rename(music / "[bold]a.wav")
    run = cli("view", music / "[bold]a.wav", music / "gone.wav")
    assert (run.status, "gone.wav: no such file" in run.err) == (1, True)
    for part in ("[bold]a.wav", "stripe 124.00", "modern 124.00", "Distances", "Bins", "Decisions"):
        assert part in run.out
    assert LABEL.search(run.out)
    assert "\x1b" not in run.out
