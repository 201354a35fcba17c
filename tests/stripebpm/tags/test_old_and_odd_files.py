import av
import mutagen
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mutagen import apev2, id3
from tinytag import TinyTag

from sample_stripes.encode import write_audio
from stripebpm.tags.fields import read_tags
from stripes.errors import FileError
from tests.sounds import decoded
from tests.stripebpm.tags.files import (
    AUDIO,
    CODECS,
    COVER,
    append,
    chunk,
    frame,
    id3v1,
    independent_bpm,
    song,
    tag_of,
    with_chunks,
    write_tags,
    write_unchecked,
)
from tests.stripebpm.tags.odd_fields import atom
from tests.stripebpm.tags.other_readers import assert_arrived, seen_by_others

JUNK = bytes(range(1, 200)) * 2


def id3v2_texts(path):
    """What a player shows that reads the ID3v2 tag alone."""
    tags = id3.ID3(path, load_v1=False) if path.suffix == ".mp3" else mutagen.File(path).tags
    return {key: str(value) for key, value in tags.items() if key[:4] not in ("APIC", "TSSE")}


def add_ape(path, **fields):
    tag = apev2.APEv2()
    tag.update(fields)
    tag.save(path)
    return path


@pytest.mark.parametrize(
    ("saved", "title"),
    [
        ("Café – 1".encode("cp1252"), "Café – 1"),
        ("東京".encode(), "東京"),
        (("x" + "é" * 15).encode()[:30], "x" + "é" * 14),
        ("東京".encode("cp932"), "東京".encode("cp932").decode("latin-1")),
    ],
    ids=["Western", "UTF-8", "UTF-8 cut in two", "another code page keeps its bytes"],
)
def test_id3v1_is_carried_over_and_stays(tmp_path, saved, title):
    path = append(song(tmp_path, "mp3", tagged=False), id3v1(saved, b"Old Artist"))
    before = path.read_bytes()
    assert read_tags(str(path)) == (title, "Old Artist", None)
    write_tags(str(path), "124", reworded=["TITLE"])
    assert id3v2_texts(path) == {
        "TIT2": title,
        "TPE1": "Old Artist",
        "TALB": "LP",
        "TDRC": "1999",
        "TRCK": "7",
        "COMM::eng": "Hi",
        "TCON": "House",
        "TBPM": "124",
    }
    assert path.read_bytes().endswith(before)


def test_apev2_is_carried_over_before_id3v1(tmp_path):
    path = song(tmp_path, "mp3", tagged=False)
    cover = {"Cover Art (Front)": b"a.jpg\0" + COVER}
    add_ape(path, Title="Кино", Year="1988-01-05", Mood="dark", BPM="64", **cover)
    before = append(path, id3v1(b"Kino", b"Artist")).read_bytes()
    assert read_tags(str(path)) == ("Кино", "Artist", "64")
    write_tags(str(path), grid=b"\1\0grid")
    carried = {"TIT2": "Кино", "TDRC": "1988-01-05", "TXXX:Mood": "dark", "TBPM": "64"}
    assert carried.items() < id3v2_texts(path).items()
    assert id3.ID3(path).getall("APIC")[0].data == COVER
    assert path.read_bytes().endswith(before)


@pytest.mark.parametrize(
    ("frames", "title"),
    [(b"", "Old"), (frame(b"TBPM", b"\x0099"), "Old"), (frame(b"TPE1", b"\0New"), None)],
)
def test_only_a_tag_with_no_text_of_its_own_inherits(tmp_path, frames, title):
    path = song(tmp_path, "mp3", tagged=False)
    path.write_bytes(tag_of(4, frames + bytes(20)) + path.read_bytes() + id3v1(b"Old"))
    write_tags(str(path), "124")
    assert id3v2_texts(path).get("TIT2") == title


def test_a_flac_with_only_an_id3_tag_keeps_its_names(tmp_path):
    path, tag = song(tmp_path, "flac", tagged=False), tag_of(3, frame(b"TIT2", b"\0Caf\xe9"))
    path.write_bytes(tag + path.read_bytes())
    assert read_tags(str(path)).title == "Café"
    write_tags(str(path), "124")
    assert (mutagen.File(path)["TITLE"], path.read_bytes().startswith(tag)) == (["Café"], True)


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
@pytest.mark.parametrize("suffix", ["wav", "aiff"])
def test_text_chunks_are_carried_over_and_stay(tmp_path, suffix, encoding):
    title, artist = "Café – 1".encode(encoding), "Zoë".encode(encoding)
    old = chunk(b"NAME", title, "big") + chunk(b"AUTH", artist, "big")
    if suffix == "wav":
        old = chunk(b"LIST", b"INFO" + chunk(b"INAM", title + b"\0") + chunk(b"IART", artist))
    path = with_chunks(song(tmp_path, suffix, tagged=False), old)
    assert read_tags(str(path)) == ("Café – 1", "Zoë", None)
    write_tags(str(path), "124")
    assert id3v2_texts(path) == {"TIT2": "Café – 1", "TPE1": "Zoë", "TBPM": "124"}
    assert old in path.read_bytes()


@pytest.mark.parametrize(
    ("saved", "tempo"),
    [
        ("1280", 128),
        ("1352", 135.2),
        ("6760", 67.6),
        ("12805", 128.05),
        ("905", 90.5),
        ("320", 320),
    ],
)
def test_a_bpm_that_lost_its_point(tmp_path, saved, tempo):
    file = mutagen.File(song(tmp_path, "flac"))
    file["BPM"] = saved
    file.save()
    tags = read_tags(file.filename)
    assert float(tags.bpm) == tags.tempo == tempo


@pytest.mark.parametrize(
    ("whole", "bpm"), [(64, "64"), (127, "127.60"), (128, "127.60"), (0, "127.60")]
)
def test_a_tmpo_that_was_changed_wins_over_the_decimal_field(tmp_path, whole, bpm):
    file = mutagen.File(song(tmp_path, "m4a"))
    file.update({"----:com.apple.iTunes:BPM": [b"127.60"], "tmpo": [whole]})
    file.save()
    assert read_tags(file.filename).bpm == bpm


@pytest.mark.parametrize(
    ("front", "title"),
    [(JUNK, None), (bytes(40_000), None), (JUNK + tag_of(3, frame(b"TIT2", b"\0Hi")), "Hi")],
    ids=["junk", "long padding", "junk before the tag"],
)
def test_an_mp3_behind_junk_is_tagged_and_its_timeline_stays(tmp_path, front, title):
    path = song(tmp_path, "mp3", tagged=False)
    path.write_bytes(front + path.read_bytes())
    audio = decoded(path)
    write_tags(str(path), "124")
    assert (independent_bpm(path), TinyTag.get(path).title) == (["124"], title)
    assert np.array_equal(decoded(path), audio)


@pytest.mark.parametrize(
    ("stray", "counted"),
    [
        (chunk(b"cue ", b"mine"), False),
        (b"LGWV\xff\xff\0\0cut short", True),
        (b"odd \1\0\0\0!" + chunk(b"cue ", b"mine"), True),
        (b"\0\0\0", True),
        (id3v1(b"Old"), False),
    ],
    ids=["uncounted chunk", "cut chunk", "no pad byte", "zeros", "ID3v1"],
)
def test_a_wav_with_something_stray_after_its_data(tmp_path, stray, counted):
    path = song(tmp_path, "wav", tagged=False)
    audio = decoded(path)
    (with_chunks if counted else append)(path, stray)
    write_tags(str(path), "99")
    write_tags(str(path), "124")
    assert (independent_bpm(path), id3v2_texts(path)["TBPM"]) == (["124"], "124")
    assert stray[-12:] in path.read_bytes()
    assert np.array_equal(decoded(path), audio)


def test_an_id3_chunk_beyond_the_stated_size_is_the_one_that_changes(tmp_path):
    tag = tag_of(3, frame(b"TIT2", b"\0Hi") + frame(b"TBPM", b"\x0064"))
    path = append(song(tmp_path, "wav", tagged=False), chunk(b"id3 ", tag))
    assert read_tags(str(path)).bpm == "64"
    write_tags(str(path), "124")
    assert id3v2_texts(path) == {"TIT2": "Hi", "TBPM": "124"}


def handler(kind):
    return atom(b"hdlr", bytes(8), kind, bytes(13))


ALBUM = atom(b"ilst", atom(b"\xa9alb", atom(b"data", b"\0\0\0\1", bytes(4), b"Other")))
SECOND_METAS = {
    "without a list": atom(b"meta", bytes(4), handler(b"ID32")),
    "with a list": atom(b"meta", bytes(4), handler(b"mdir"), ALBUM),
    "QuickTime's": atom(b"meta", handler(b"mdta"), atom(b"keys", bytes(8)), atom(b"ilst")),
}


@pytest.mark.parametrize("place", ["before", "after", "in moov", "in another udta"])
@pytest.mark.parametrize("kind", SECOND_METAS)
def test_an_m4a_with_a_second_meta_atom(tmp_path, kind, place):
    path, second = song(tmp_path, "m4a"), SECOND_METAS[kind]
    audio, content = decoded(path), path.read_bytes()
    moov, udta = content.rindex(b"moov") - 4, content.rindex(b"udta") - 4
    first = content[udta + 8 :]
    tail = {
        "before": atom(b"udta", second, first),
        "after": atom(b"udta", first, second),
        "in moov": second + atom(b"udta", first),
        "in another udta": atom(b"udta", second) + atom(b"udta", first),
    }[place]
    path.write_bytes(content[:moov] + atom(b"moov", content[moov + 8 : udta], tail))
    write_tags(str(path), "124")
    assert read_tags(str(path)) == ("Café", None, "124")
    content = path.read_bytes()
    assert (content.count(b"meta"), COVER in content) == (2, True)
    assert (b"Other" if kind == "with a list" else second) in content
    assert np.array_equal(decoded(path), audio)
    with av.open(str(path)) as file:
        assert (file.metadata["title"], file.metadata["BPM"]) == ("Café", "124")


@pytest.mark.parametrize("flags", ["", "+default_base_moof"])
def test_the_fragments_of_an_m4a_are_still_found(tmp_path, flags):
    options = {"movflags": f"empty_moov{flags}", "frag_duration": "200000"}
    audio = decoded(
        path := write_audio(tmp_path / "a.m4a", AUDIO, "aac", rate=48000, options=options)
    )
    write_tags(str(path), "124")
    assert np.array_equal(decoded(path), audio)
    # The index at the end states where the first fragment is.
    content = path.read_bytes()
    stated = content.index(b"tfra") + 28
    assert int.from_bytes(content[stated : stated + 8]) == content.index(b"moof") - 4


def test_our_frames_come_before_a_large_one(tmp_path):
    path = song(tmp_path, "mp3")
    write_tags(str(path), "124", b"\1\0grid")
    content = path.read_bytes()
    assert content.index(b"TBPM") < content.index(b"BeatGrid") < content.index(b"APIC")


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("samples")
    return [song(folder, suffix) for suffix in CODECS]


@given(at=st.integers(-1500, 1500), damage=st.binary(min_size=1, max_size=6), cut=st.booleans())
def test_a_damaged_file_is_tagged_or_refused_and_left_alone(samples, at, damage, cut):
    for sample in samples:
        whole, path = sample.read_bytes(), sample.with_stem("damaged")
        content = whole[:at] + damage + (b"" if cut else whole[at:][len(damage) :])
        path.write_bytes(content)
        title, before = read_tags(str(path)).title, seen_by_others(path)
        try:
            write_unchecked(path, "124")
        except FileError:
            assert path.read_bytes() == content
            continue
        assert read_tags(str(path))[::2] == (title, "124")
        # Other programs cannot be asked about a file that they could not read before.
        if before.fields and before.sound:
            assert_arrived(before, seen_by_others(path), "124")
