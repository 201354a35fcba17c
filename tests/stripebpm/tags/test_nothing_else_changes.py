import mutagen
import numpy as np
import pytest

from sample_stripes.encode import write_audio
from stripebpm.tags import mp4, writing
from stripebpm.tags.fields import read_genres, read_tags
from stripes.errors import FileError
from tests.sounds import decoded
from tests.stripebpm.tags.files import AUDIO, CODECS, song, write_tags
from tests.stripebpm.tags.odd_fields import ODD_FIELDS, atom, data, with_odd_fields


def m4a_with_its_index_first(folder):
    options = {"movflags": "+faststart"}
    return write_audio(folder / "a.m4a", AUDIO, "aac", rate=48000, options=options)


def assert_refused(path, cause):
    before = path.read_bytes()
    with pytest.raises(FileError, match=cause):
        write_tags(str(path), "124")
    assert (path.read_bytes(), list(path.parent.iterdir())) == (before, [path])


@pytest.mark.parametrize("suffix", CODECS)
def test_odd_fields_keep_their_bytes(tmp_path, suffix):
    path = with_odd_fields(song(tmp_path, suffix, tagged=False), ODD_FIELDS[suffix])
    audio = decoded(path)
    write_tags(str(path), "124")
    assert [field for field in ODD_FIELDS[suffix] if field not in path.read_bytes()] == []
    assert read_tags(str(path)).bpm == "124"
    assert np.array_equal(decoded(path), audio)


def test_a_genre_by_number_is_read(tmp_path):
    path = with_odd_fields(song(tmp_path, "m4a", tagged=False), [atom(b"gnre", data(0, b"\0\x24"))])
    assert read_genres(str(path)) == ["House"]


@pytest.mark.parametrize("suffix", CODECS)
@pytest.mark.parametrize("spoilt", ["title", "audio"])
def test_a_copy_that_differs_in_one_byte_is_refused(tmp_path, monkeypatch, suffix, spoilt):
    path = song(tmp_path, suffix)
    container, _ = writing.read_taggable(str(path))
    copy, parts = writing._CONTAINERS[container]

    def careless(source, target, change):
        copy(source, target, change)
        target.seek(0)
        content = target.read()
        at = content.index(b"cues") if spoilt == "title" else len(content) * 3 // 5
        target.seek(at)
        target.write(bytes([content[at] ^ 1]))

    monkeypatch.setitem(writing._CONTAINERS, container, (careless, parts))
    assert_refused(
        path, "saving would change its " + ("audio" if spoilt == "audio" else "(?!audio)")
    )


def test_audio_behind_the_tags_is_still_found(tmp_path):
    audio = decoded(path := m4a_with_its_index_first(tmp_path))
    write_tags(str(path), "124", b"\1\0grid")
    assert np.array_equal(decoded(path), audio)


def test_positions_that_were_not_moved_are_noticed(tmp_path, monkeypatch):
    monkeypatch.setattr(mp4, "_move_positions", lambda *_: None)
    assert_refused(m4a_with_its_index_first(tmp_path), "saving would change its audio")


@pytest.mark.parametrize("name", [b"moov", b"dinf"])
def test_an_atom_that_claims_all_that_follows_it_is_refused(tmp_path, name):
    content = bytearray((path := m4a_with_its_index_first(tmp_path)).read_bytes())
    content[content.index(name) - 4 : content.index(name)] = bytes(4)
    path.write_bytes(content)
    assert_refused(path, "sizes of its MP4 atoms do not add up")


def test_an_m4a_with_a_wrong_atom_size_is_refused(tmp_path):
    content = bytearray((path := m4a_with_its_index_first(tmp_path)).read_bytes())
    content[content.index(b"dinf") - 3] = 1
    path.write_bytes(content)
    assert_refused(path, "do not add up")


@pytest.mark.parametrize("suffix", ["ogg", "opus"])
def test_comments_of_several_ogg_pages(tmp_path, suffix):
    file = mutagen.File(path := song(tmp_path, suffix))
    file["LYRICS"] = "la " * 50_000
    file.save(padding=lambda _: 0)
    audio = decoded(path)
    write_tags(str(path), "124", bytes(9000))
    assert mutagen.File(path)["LYRICS"] == file["LYRICS"]
    with path.open("rb") as stream:
        numbers = [mutagen.ogg.OggPage(stream).sequence for _ in iter(stream.peek, b"")]
    assert numbers == list(range(len(numbers)))
    assert np.array_equal(decoded(path), audio)
