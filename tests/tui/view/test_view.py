import re
import threading

import numpy as np
import pytest
from textual.events import Key, MouseScrollUp

from analyzer.library.tags.fields import read_tags
from analyzer.stripe.peaks import readings
from sample_stripes.synth import track, write_wav
from tests.sounds import RATE, SAMPLES, decoded, noise
from tests.tui.view.driver import app_for, in_event_loop, viewing
from tui.cli.config import read_config
from tui.view import jobs

FEELINGS = SAMPLES / "feelings-95.stripe"
LABEL = re.compile(r"\d+:\d+\.\d")


@in_event_loop
async def test_the_first_screen(songs):
    async with viewing(songs / "a.wav") as view:
        assert re.search(
            r"a\.wav  0:30.*\nstripe 124.00 9\d%   modern 124.00 9\d%   same", view.text("header")
        )
        assert "▲" in view.text("stripe")
        assert view.columns("stripe", "beat")
        assert view.columns("stripe", "compare")
        assert re.search(r"\d:12[34]\.\d", view.text("distances"))
        assert "voting" in view.text("distances")
        assert view.text("bins").splitlines()[1].startswith("★ 12")
        assert re.search(r"bin 12.*fit 12.*124\.00$", view.text("route"))


@in_event_loop
async def test_limit_keys_apply_to_all_figures_without_decoding_again(music):
    async with viewing(music / "c.wav") as view:
        (music / "c.wav").unlink()
        await view.press("l", "8", "0", "enter")
        assert view.text("header").count("87.00") == 3
        assert "limit 80–160" in view.text("header")
        await view.press("]", "]")
        assert (view.track.limit, view.track.analysis.bpm) == (90, 174)
        await view.press("[", "s")
        assert read_config().limit == 85
        await view.press("l", "x", "enter")
        assert "20 to 300" in str(view.app.screen.query_one("#advice").render())
        await view.press("escape", "l", "backspace", "enter", "c")
        assert re.search("classic.*no limit", view.text("header"))


@in_event_loop
async def test_a_limit_typed_faster_than_its_dialog_opens():
    async with viewing(FEELINGS, limit=70) as view:
        for key, character in (*zip("l120", "l120", strict=True), ("enter", "\r")):
            view.app.post_message(Key(key, character))
        await view.press()
        assert (view.track.limit, view.track.analysis.bpm, view.view.page) == (120, 190, "Stripe")
        await view.press("l", "l", "escape")
        assert view.app.screen is view.view


@in_event_loop
async def test_classic_and_decay_change_beats_peaks_and_votes():
    async with viewing(FEELINGS) as view:
        await view.press("c")
        before = view.track.voting
        assert view.track.analysis.bpm == before.bins[0].bpm != 95
        await view.press("{", "{", "{")
        after = view.track.voting
        assert view.track.stripe.method.decay == 0.93
        assert len(after.beats.slices) > len(before.beats.slices)
        assert after.bins[0].votes != before.bins[0].votes
        await view.press("c")
        assert view.track.analysis.bpm == 95


@in_event_loop
async def test_pan_and_zoom_by_keys_and_mouse():
    async with viewing(FEELINGS) as view:
        window = view.track.time
        span = window.span
        await view.press("home", "right", "right")
        assert window.start == pytest.approx(span / 4)
        await view.press("-", "end")
        assert (window.span, window.end) == pytest.approx((1.5 * span, window.total))
        await view.pilot.click("#stripe", offset=(40, 1))
        assert window.at(0.5) == pytest.approx(window.total / 2, rel=0.02)
        start = window.start
        await view.pilot.mouse_down("#stripe", offset=(50, 4))
        await view.pilot.hover("#stripe", offset=(11, 4))
        await view.pilot.mouse_up("#stripe", offset=(11, 4))
        assert window.start == pytest.approx(start + window.span / 2)
        view.app.post_message(MouseScrollUp(None, 30, 7, 0, 0, 0, False, False, False))
        await view.press("tab", "+")
        assert window.span == pytest.approx(span)
        assert view.track.distances.span == pytest.approx(20, abs=0.1)


@in_event_loop
async def test_the_cursor_lists_every_reading_of_a_peak():
    async with viewing(FEELINGS) as view:
        await view.press(".")
        first = view.track.cursor
        await view.press(*"." * 30, ",")
        assert view.track.cursor == first + 29
        await view.press(*["pageup"] * 5)
        seen = view.text("readings")
        for _ in range(10):
            await view.press("down", "down", "down")
            seen += view.text("readings")
        for reading in readings(view.track.voting.peaks[first + 29].distance):
            assert re.search(
                rf"{reading.beats}:{reading.bpm:.2f} +{reading.low:.2f}–{reading.high:.2f}", seen
            )
        await view.press("escape")
        assert "votes" in view.text("bins")


@in_event_loop
async def test_double_bars_and_the_selected_bin():
    async with viewing(FEELINGS, size=(160, 48)) as view:
        corrected, lit = view.text("distances"), view.columns("distances", "lit")
        assert view.columns("distances", "vote2")
        assert (
            min(view.columns("distances", "refine2")) > max(view.columns("distances", "vote2")) - 9
        )
        await view.press("d")
        assert view.text("distances") != corrected
        await view.press("d", "down", "down")
        assert view.columns("distances", "lit") != lit
        assert f":{view.track.voting.bins[2].bpm:.0f}"[:3] in view.text("distances")


@pytest.mark.parametrize("size", [(80, 24), (160, 48)])
@in_event_loop
async def test_labels_never_overwrite_one_another(size):
    async with viewing(FEELINGS, size=size) as view:
        await view.press("tab")
        for _ in range(5):
            whole = {f"{x.reading.beats:g}:{x.reading.bpm:.1f}" for x in view.track.voting.labels()}
            shown = re.findall(r"[\d.]*:[\d.:]*", view.text("distances"))
            assert len(shown) >= 2
            assert set(shown) <= whole
            await view.press("+")


@in_event_loop
async def test_the_other_pages(tmp_path):
    audio = np.concatenate((track("house", 120, 30, rate=RATE), track("house", 140, 40, rate=RATE)))
    async with viewing(write_wav(tmp_path / "a.wav", audio, rate=RATE)) as view:
        await view.press("2")
        assert all(view.columns("onsets", band) for band in ("low", "mid", "high"))
        assert "▼ 140.00" in view.text("curves")
        assert re.search(r"agree.*★140\.0.* 70\.0", view.text("decisions"), re.DOTALL)
        await view.press("home")
        assert "▼ 120.00" in view.text("curves")
        await view.press("3")
        assert view.text("evidence").count("▼ 140.00") == 2
        assert "verdict 140.00" in view.text("answers")
        await view.press("4")
        assert "0:00 120.00, 0:30 140.00" in view.text("segments")
        assert "█" in view.text("tempogram")
        await view.press("?")
        assert "double-bar" in str(view.app.screen.query_one("#keys Static").render())


@in_event_loop
async def test_a_picked_tempo_is_written_only_after_a_yes(music):
    async with viewing(music / "c.wav") as view:
        await view.press("a")
        assert view.track.answer == view.track.analysis.alternatives[0].bpm
        await view.press("escape", "/", "/", "*", "w", "n")
        assert "your pick  87.00" in view.text("header")
        assert read_tags(str(music / "c.wav")).bpm is None
        await view.press("w", "y")
        assert read_tags(str(music / "c.wav")).bpm == "87"
        assert "tag 87" in view.text("header")


@in_event_loop
async def test_a_pick_stays_with_its_track(songs):
    async with viewing(songs) as view:
        await view.press("/", "n")
        assert view.track.answer == 92
        await view.press("p")
        assert view.track.answer == 62


@in_event_loop
async def test_a_folder(music):
    write_wav(music / "quiet.wav", decoded(music / "a.wav")[0] / 300, rate=RATE)
    (music / "[bold]x.mp3").write_text("not music")
    async with viewing(music) as view:
        assert "[bold]x.mp3: not an audio file" in " ".join(view.text("status").split())
        await view.press("5", "o")
        names = re.findall(r"\S+\.(?:wav|mp3)", view.text("tracks"))
        assert names == ["b.wav", "a.wav", "quiet.wav", "c.wav", "[bold]x.mp3"]
        await view.press("up", "enter")
        assert view.track.analysis.bpm == 174
        await view.press("x")
        assert view.view.path.endswith("quiet.wav")
        await view.press("p")
        assert view.view.path.endswith("a.wav")


@pytest.mark.parametrize(
    "audio",
    [np.zeros(9 * RATE), np.zeros(10), noise(20), None],
    ids=["silence", "a blip", "noise", "stripe"],
)
@in_event_loop
async def test_every_page_and_key_at_any_size(tmp_path, audio):
    path = FEELINGS if audio is None else write_wav(tmp_path / "a.wav", audio, rate=RATE)
    async with viewing(path) as view:
        assert ("needs audio" if audio is None else "no tempo") in view.text("header")
        await view.press(*".d+-0]c}a*t", "down", "left")
        for size in ((160, 48), (20, 6), (45, 14)):
            await view.pilot.resize_terminal(*size)
            await view.press(*"2341")
        await view.pilot.resize_terminal(80, 24)
        await view.press("1")
        assert view.view.widgets["stripe"].canvas.width == 78


@in_event_loop
async def test_keys_answer_and_quitting_works_while_a_track_is_read(songs, monkeypatch):
    finish = threading.Event()

    def slow_load(path, options, progress):
        progress(0.5)
        finish.wait()

    monkeypatch.setattr(jobs, "load_file", slow_load)
    app = app_for(songs / "a.wav")
    async with app.run_test() as pilot:
        while not app.view.progress:
            await pilot.pause(0.01)
        await pilot.press("]")
        assert ("50%" in app.view.widgets["status"].canvas.text(), app.tracks.limit) == (True, 80)
        await pilot.press("q")
    assert (app.busy, app.return_code) == (True, 0)
    finish.set()


def test_without_a_terminal_the_view_is_printed(cli, music):
    (music / "a.wav").rename(music / "[bold]a.wav")
    run = cli("view", music / "[bold]a.wav", music / "gone.wav")
    assert (run.status, "gone.wav: no such file" in run.err) == (1, True)
    for part in ("[bold]a.wav", "stripe 124.00", "modern 124.00", "Distances", "Bins", "Decisions"):
        assert part in run.out
    assert LABEL.search(run.out)
    assert "\x1b" not in run.out
