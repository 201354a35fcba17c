import struct

import mutagen
import numpy as np
import pytest

from sample_stripes.encode import write_audio
from stripebpm.tags import atoms, id3, writing
from stripebpm.tags.fields import read_genres, read_tags
from stripes.errors import FileError
from tests.sounds import decoded
from tests.stripebpm.tags.files import (
    AUDIO,
    CODECS,
    append,
    frame,
    id3v1,
    song,
    write_tags,
    write_unchecked,
)
from tests.stripebpm.tags.odd_fields import ODD_FIELDS, atom, data, with_odd_fields


def m4a_with_its_index_first(folder):
    options = {"movflags": "+faststart"}
    return write_audio(folder / "a.m4a", AUDIO, "aac", rate=48000, options=options)


def assert_refused(path, cause, grid=None):
    before = path.read_bytes()
    with pytest.raises(FileError, match=cause):
        write_unchecked(path, "124", grid)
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


@pytest.mark.parametrize("suffix", ["mp3", "flac", "m4a"])
def test_a_copy_that_lacks_the_new_grid_or_bpm_is_refused(tmp_path, monkeypatch, suffix):
    path = song(tmp_path, suffix)
    container, _ = writing.read_taggable(str(path))
    copy, fields = writing._CONTAINERS[container]
    for lost, named in (("grid", "grid"), ("bpm", "BPM")):

        def forgetful(source, target, change, lost=lost):
            copy(source, target, change._replace(**{lost: None}))

        monkeypatch.setitem(writing._CONTAINERS, container, (forgetful, fields))
        assert_refused(path, f"its {named} would not be read back", grid=b"\1\0grid")


@pytest.mark.parametrize(("name", "named"), [(b"TIT2", "title"), (b"TPE1", "artist")])
def test_a_copy_that_keeps_every_byte_but_shows_another_name_is_refused(
    tmp_path, monkeypatch, name, named
):
    path = append(song(tmp_path, "mp3", tagged=False), id3v1(b"Title", b"Artist"))
    monkeypatch.setattr(id3, "_lacking_frames", lambda *_: [frame(name, b"\0Another")])
    assert_refused(path, f"its {named} would not be read back")


def test_a_copy_that_loses_words_on_the_tempo_is_refused(tmp_path):
    file = mutagen.File(path := song(tmp_path, "flac"))
    file["BPM"] = "Allegro"
    file.save()
    assert_refused(path, "its note on the tempo")


def test_a_grid_that_would_lie_where_mixxx_stops_reading_is_refused(tmp_path, monkeypatch):
    path, put_together = song(tmp_path, "mp3"), id3._put_together

    def hiding_the_grid(tag, frames):
        *others, grid = sorted(frames, key=lambda one: b"BeatGrid" in one)
        hidden = [*others, frame(b"WOAF", b""), grid]
        return put_together(tag, hidden)

    monkeypatch.setattr(id3, "_put_together", hiding_the_grid)
    monkeypatch.setattr(writing, "_is_same", lambda *_: True)
    assert_refused(path, "its grid would not be read back", grid=b"\1\0grid")


def with_64_bit_positions(path):
    """The table of an M4A with its index first, as files of over 4 GB have it and some others."""
    content = bytearray(path.read_bytes())
    at = content.index(b"stco") - 4
    count = int.from_bytes(content[at + 12 : at + 16])
    growth, end = 4 * count, at + 16 + 4 * count
    positions = struct.unpack(f">{count}I", content[at + 16 : end])
    wide = b"".join((position + growth).to_bytes(8) for position in positions)
    content[at:end] = atom(b"co64", content[at + 8 : at + 16], wide)
    for name in (b"moov", b"trak", b"mdia", b"minf", b"stbl"):
        size = slice(content.index(name) - 4, content.index(name))
        content[size] = (int.from_bytes(content[size]) + growth).to_bytes(4)
    path.write_bytes(content)


@pytest.fixture(params=[b"stco", b"co64"])
def indexed(request, tmp_path):
    audio = decoded(path := m4a_with_its_index_first(tmp_path))
    if request.param == b"co64":
        with_64_bit_positions(path)
    assert request.param in path.read_bytes()
    assert np.array_equal(decoded(path), audio)
    return path


def test_audio_behind_the_tags_is_still_found(indexed):
    audio = decoded(indexed)
    write_tags(str(indexed), "124", b"\1\0grid")
    assert np.array_equal(decoded(indexed), audio)


def test_a_writer_that_overlooks_a_table_of_positions_is_noticed(indexed, monkeypatch):
    monkeypatch.setattr(atoms, "_positions_in", lambda _: [])
    assert_refused(indexed, "saving would change its audio")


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


@pytest.mark.parametrize("padding", range(3000, 9001, 1000))
def test_vorbis_comments_may_end_anywhere_on_a_page(tmp_path, padding):
    """The codec's setup shares their last page here, but may get its own in the copy."""
    path = song(tmp_path, "ogg")
    with path.open("rb+") as stream:
        mutagen.ogg.OggPage(stream)
        pages = [mutagen.ogg.OggPage(stream)]
        while len(packets := mutagen.ogg.OggPage.to_packets(pages)) < 2 or not pages[-1].complete:
            pages.append(mutagen.ogg.OggPage(stream))
        one_page = mutagen.ogg.OggPage()
        one_page.packets = [packets[0] + bytes(padding), packets[1]]
        mutagen.ogg.OggPage.replace(stream, pages, [one_page])
    write_tags(str(path), "124")
    assert mutagen.File(path)["BPM"] == ["124"]
