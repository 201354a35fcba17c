from tests.sounds import ROOT, SAMPLES
from tests.tui.view.driver import in_event_loop, viewing
from tui.view.glossary import WORDS
from tui.view.keys import ACTIONS, ALL_KEYS
from tui.view.panels import PANELS


def test_no_key_has_two_jobs():
    assert len(ACTIONS) == sum(len(keys.actions) for keys in ALL_KEYS)


def test_the_manual_has_every_key():
    manual = (ROOT / "docs" / "view.md").read_text(encoding="utf-8")
    assert [keys.label for keys in ALL_KEYS if f"`{keys.label}`" not in manual] == []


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
        assert all((keys.does in everyday) != (keys.does in more) for keys in ALL_KEYS)
        assert "fit the grid" in everyday
        assert "1 ms earlier" in more
        assert words.index("tempogram:") < words.index("compare level:")
        assert not view.track.analysis.corrected
