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
        columns = help_.query("#keys Static")
        for keys in ALL_KEYS:
            assert any(keys.does in str(column.render()) for column in columns)
        for column in columns:
            assert max(map(len, str(column.render()).splitlines())) <= column.size.width
        await view.press("/", "?")
        words = str(help_.query_one("#words").render())
        assert help_.query_one("#words").display
        assert words.index("tempogram:") < words.index("compare level:")
        assert not view.track.analysis.corrected
