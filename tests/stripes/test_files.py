import numpy as np
import pytest

from stripes.errors import FileError
from stripes.stripe import MAX_SLICES, read_stripe, write_stripe
from stripes.system.replacing import WriteOptions, replacing
from tests.systems import symlink

STRIPE = np.arange(200, dtype=np.uint8)


def test_a_stripe_file_is_its_bytes_and_nothing_else(tmp_path):
    assert write_stripe(tmp_path / "a.stripe", STRIPE, WriteOptions())
    assert (tmp_path / "a.stripe").read_bytes() == bytes(range(200))
    assert read_stripe(tmp_path / "a.stripe", skip=150).tolist() == list(range(150, 200))


def test_a_different_file_is_replaced_only_when_asked(tmp_path):
    path = tmp_path / "a.stripe"
    write_stripe(path, STRIPE, WriteOptions())
    assert not write_stripe(path, STRIPE, WriteOptions())
    with pytest.raises(FileError, match="--overwrite"):
        write_stripe(path, STRIPE[::-1], WriteOptions())
    assert path.read_bytes() == STRIPE.tobytes()
    assert write_stripe(path, STRIPE[::-1], WriteOptions(overwrite=True))
    assert path.read_bytes()[0] == 199


@pytest.mark.parametrize(
    ("content", "skip", "cause"),
    [
        (bytes(100) + b"PRTS" + bytes(500), 0, "Traktor"),
        (bytes(10), 10, "nothing is left"),
        (bytes(MAX_SLICES + 1), 0, "24 hours"),
    ],
    ids=["traktor", "all skipped", "too long"],
)
def test_refusals(tmp_path, content, skip, cause):
    (tmp_path / "a.stripe").write_bytes(content)
    with pytest.raises(FileError, match=cause):
        read_stripe(tmp_path / "a.stripe", skip=skip)


def test_music_whose_levels_spell_the_traktor_mark_is_still_a_stripe(tmp_path):
    (tmp_path / "a.stripe").write_bytes(bytes([78, 81, 85, 79, 80, 82, 84, 83, 77, 90, 81, 80]))
    assert len(read_stripe(tmp_path / "a.stripe")) == 12


def test_a_failed_write_leaves_the_old_file_and_no_draft(tmp_path):
    (tmp_path / "a").write_text("old")
    with (
        pytest.raises(KeyboardInterrupt),
        replacing(tmp_path / "a", WriteOptions(overwrite=True)) as draft,
    ):
        draft.write_text("half")
        raise KeyboardInterrupt
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_replacing_keeps_the_link_and_the_permissions(tmp_path):
    (tmp_path / "a").touch(0o640)
    mode = (tmp_path / "a").stat().st_mode
    symlink("a", tmp_path / "link")
    with replacing(tmp_path / "link", WriteOptions(overwrite=True)) as draft:
        draft.write_text("new")
    assert (tmp_path / "link").is_symlink()
    assert (tmp_path / "a").read_text() == "new"
    assert (tmp_path / "a").stat().st_mode == mode
