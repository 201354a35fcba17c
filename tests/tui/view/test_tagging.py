"""`w` decides as `tag --overwrite` does."""

import shutil

import pytest
from mutagen.id3 import TBPM

from analyzer.limit import Limit
from tests.stripebpm.tags.files import write_tags
from tests.stripebpm.tags.other_readers import seen_by_others
from tests.stripebpm.tags.test_one_tempo import steady_grid, with_field
from tests.tui.view.driver import in_event_loop, viewing


def asked(view):
    return " ".join(str(widget.render()) for widget in view.app.screen.query("Static"))


@pytest.mark.parametrize(
    ("bpm", "grid_bpm", "ends_as", "said"),
    [
        ("174", 174, "174", "its Serato grid has another tempo, so its BPM stays 174"),
        (None, 174, "174", "Copy 174 to the tag"),
        ("174", 87, "87", "from 174 to 87"),
        ("174", None, "87", "from 174 to 87"),
        ("87", None, "87", "its BPM is 87 already"),
        ("Allegro", None, "Allegro", "holds words"),
    ],
)
@in_event_loop
async def test_w_leaves_the_file_as_the_command_does(cli, music, bpm, grid_bpm, ends_as, said):
    path = music / "c.wav"
    write_tags(str(path), grid=grid_bpm and steady_grid(grid_bpm))
    if bpm:
        with_field(path, "", TBPM(0, bpm))
    twin = shutil.copy(path, music / "twin.wav")
    cli("tag", "--overwrite", "--limit", "80", twin)
    async with viewing(path, limit=Limit(80, 160)) as view:
        await view.press("w")
        if view.app.screen is view.view:
            assert said in view.told
        else:
            assert said in asked(view)
            await view.press("y")
    assert (seen_by_others(path).bpms, path.read_bytes()) == ([ends_as], twin.read_bytes())


@in_event_loop
async def test_the_question_names_a_stick_that_was_opened_as_a_folder(music):
    (music / "PIONEER" / "USBANLZ").mkdir(parents=True)
    async with viewing(music / "a.wav") as view:
        await view.press("w")
        assert "rekordbox stick" in asked(view)
