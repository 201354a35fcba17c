import re

from tests.sounds import ROOT, SAMPLES
from tests.tui.view.driver import in_event_loop, viewing
from tui.view.glossary import WORDS
from tui.view.keys import KEYS, label
from tui.view.panels import FOOTERS, OTHER_FOOTER, PANELS


def test_the_manual_has_every_key():
    manual = (ROOT / "docs" / "view.md").read_text(encoding="utf-8")
    named = {word for keys in re.findall(r"`([^`\n]+)`", manual) for word in keys.split()}
    for shift, arrows in re.findall(r"`(shift\+)?([←→↑↓]+)`", manual):
        named |= {shift + arrow for arrow in arrows}
    assert "1–7" in named
    assert [key for key in KEYS if label(key) not in {*named, *"1234567"}] == []


@in_event_loop
async def test_help_has_every_key_and_every_panels_words():
    assert WORDS.keys() == PANELS.keys()
    async with viewing(SAMPLES / "feelings-95.stripe") as view:
        await view.go_to("Tempo")
        await view.press("?")
        help_ = view.app.screen
        sheets = list(help_.query(".sheet"))
        texts = []
        for sheet in sheets:
            assert [other.display for other in sheets] == [other is sheet for other in sheets]
            columns = [(str(column.render()), column.size) for column in sheet.query("Static")]
            texts.append("\n".join(text for text, _ in columns))
            if sheet is not sheets[-1]:
                assert all(
                    len(line) <= size.width for text, size in columns for line in text.splitlines()
                )
                assert help_.query_one("#help").max_scroll_y == 0
            await view.press("/", "?")
        everyday, more, words = texts
        for key, (does, _) in KEYS.items():
            row = rf"(?m)^{re.escape(label(key))} +{re.escape(does)}$"
            assert len(re.findall(row, f"{everyday}\n{more}")) == (key not in "1234567="), key
        assert "fit the grid" in everyday
        assert "1 ms earlier" in more
        assert words.index("tempogram:") < words.index("compare level:")
        assert not view.track.analysis.corrected


def test_every_hint_in_a_footer_starts_with_a_key():
    labels = {*map(label, KEYS), "↑↓", "←→"}
    hints = [hint for footer in (*FOOTERS.values(), OTHER_FOOTER) for hint in footer.split("  ")]
    assert [hint for hint in hints if hint.split()[0] not in labels] == []


@in_event_loop
async def test_the_palette_finds_a_command_by_its_words_and_runs_it():
    async with viewing(SAMPLES / "feelings-95.stripe") as view:
        await view.press("2", "ctrl+p", *"halve")
        while view.app.screen.query_one("CommandList").option_count != 1:
            await view.pilot.pause(0.05)
        assert not view.track.analysis.corrected
        await view.press("enter")
        while not view.track.analysis.corrected:
            await view.pilot.pause(0.05)
        assert view.track.analysis.bpm == 47.5
