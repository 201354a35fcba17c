import numpy as np
import pytest

from analyzer.library.tags.fields import read_tags
from analyzer.library.tags.writing import write_tags
from sample_stripes.synth import track, write_wav
from tests.sounds import RATE, noise


@pytest.fixture
def muddle(music):
    """A beat that is nearly lost in noise, so that its tempo is doubtful."""
    audio = 0.1 * track("house", 124, 8, rate=RATE) + 0.1 * noise(8) * np.repeat(
        noise(8)[:40] + 1, 4410
    )
    return write_wav(music / "muddle.wav", audio, rate=RATE)


def test_tag_keeps_what_the_owner_set_and_what_is_unsure(cli, music, muddle):
    def tags():
        return [read_tags(str(path)).bpm for path in sorted(music.iterdir())]

    write_wav(music / "silence.wav", np.zeros(9 * RATE), rate=RATE)
    write_tags(str(music / "b.wav"), "91.5")
    rows = cli("tag", "--json", "--dry-run", "--overwrite", music).rows
    assert [(row["action"], row["old"], row["new"]) for row in rows][1] == (
        "would write",
        "91.5",
        "92",
    )
    assert tags() == [None, "91.5", None, None, None]
    summary = cli("tag", music).out
    assert "5 tracks: 2 written, 1 kept, 1 doubtful, 1 no tempo" in summary
    assert tags() == ["124", "91.5", "174", None, None]
    assert cli("tag", "--overwrite", "--limit", "80", music).status == 0
    assert tags() == ["124", "92", "87", None, None]
