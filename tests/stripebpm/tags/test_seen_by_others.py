"""Files whose tags other programs read otherwise than we might: what is written must be seen."""

import mutagen
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analyzer import Segment
from stripebpm.audit.tag_plan import TagOptions
from stripebpm.programs.serato import grid_data
from stripebpm.tags.serato import OBJECT_HEADER
from tests.stripebpm.tags.files import (
    append,
    chunk,
    frame,
    id3v1,
    song,
    tag_of,
    with_chunks,
    write_tags,
)
from tests.stripebpm.tags.odd_fields import atom
from tests.stripebpm.tags.other_readers import seen_by_others
from tests.stripebpm.tags.test_old_and_odd_files import SECOND_METAS
from tests.stripebpm.tags.test_serato import analysis, tag_track

GRID = b"\1\0grid"
TITLE, EMPTY = frame(b"TIT2", b"\0Title"), frame(b"WOAF", b"")


def with_tag(path, tag):
    if path.suffix == ".mp3":
        path.write_bytes(tag + path.read_bytes())
        return path
    return with_chunks(path, chunk(b"ID3 ", tag, "little" if path.suffix == ".wav" else "big"))


@pytest.mark.parametrize("suffix", ["mp3", "wav", "aiff"])
@pytest.mark.parametrize("version", [3, 4])
@pytest.mark.parametrize("last_read", [EMPTY, frame(b"CM1 ", b"mine")], ids=["empty", "misnamed"])
def test_our_frames_are_seen_beside_one_that_stops_readers(tmp_path, suffix, version, last_read):
    tag = tag_of(version, TITLE + last_read + bytes(200))
    path = with_tag(song(tmp_path, suffix, tagged=False), tag)
    write_tags(str(path), "124", GRID)
    seen = seen_by_others(path)
    assert (seen.bpms, seen.grid, seen.fields["TITLE"]) == (["124"], GRID, ["Title"])
    assert last_read in path.read_bytes()


def test_id3v1_is_still_seen_where_an_empty_frame_hid_the_whole_newer_tag(tmp_path):
    path = with_tag(song(tmp_path, "mp3", tagged=False), tag_of(3, EMPTY + TITLE))
    write_tags(str(append(path, id3v1(b"Title", b"Artist"))), "124")
    assert seen_by_others(path).fields["ARTIST"] == ["Artist"]


@pytest.mark.parametrize("overwrite", [False, True])
@pytest.mark.parametrize("hides_bpm", [False, True])
def test_what_an_earlier_release_hid_comes_to_light(tmp_path, overwrite, hides_bpm):
    path = song(tmp_path, "mp3", tagged=False)
    found = analysis(Segment(0.5, 120), path=path)
    grid = grid_data(found, (1105 + 1152) / 48000, closing_marker=True)
    bpm, geob = frame(b"TBPM", b"\x00120"), frame(b"GEOB", b"\0" + OBJECT_HEADER + grid)
    with_tag(path, tag_of(3, TITLE + (EMPTY + bpm if hides_bpm else bpm + EMPTY) + geob))
    assert seen_by_others(path).grid is None
    options = TagOptions(2, overwrite=overwrite, serato=True)
    assert tag_track(found, options).serato == "written"
    assert (seen_by_others(path).bpms, seen_by_others(path).grid) == (["120"], grid)
    again = tag_track(found, options)
    assert (again.action, again.serato) == ("unchanged", "unchanged")


@pytest.fixture(scope="module")
def bare_mp3(tmp_path_factory):
    return song(tmp_path_factory.mktemp("bare"), "mp3", tagged=False)


@given(st.sampled_from([3, 4]), st.integers(4, 300), st.binary(min_size=1, max_size=40))
def test_stray_bytes_in_the_padding_stay_at_the_tags_end(bare_mp3, version, zeros, stray):
    path, audio = bare_mp3.with_stem("stray"), bare_mp3.read_bytes()
    path.write_bytes(tag_of(version, TITLE + bytes(zeros) + stray) + audio)
    write_tags(str(path), "124", GRID)
    assert path.read_bytes().endswith(stray.lstrip(b"\0") + audio)
    assert mutagen.File(path)["TBPM"] == "124"


def test_every_field_of_a_wavs_info_list_is_still_seen(tmp_path):
    names = (
        b"IART IBSU ICMT ICNT ICOP IDIT IEDT IENG IGNR ILNG IMED IMUS INAM IPRD IPRT IPUB ISFT ISRC"
        b" ISTR ITCH IWRI"
    ).split()
    items = b"".join(chunk(name, b"text of " + name) for name in names) + chunk(b"ICRD", b"1999")
    path = song(tmp_path, "wav", tagged=False)
    path.write_bytes(path.read_bytes().replace(b"LIST", b"JUNK", 1))
    assert len(seen_by_others(with_chunks(path, chunk(b"LIST", b"INFO" + items))).fields) == 22
    write_tags(str(path), "124")
    assert len(seen_by_others(path).fields) == 23


def with_user_data(path, rearranged):
    """`rearranged` is given the content of the M4A's one `meta`, and gives the end of `moov`."""
    content = path.read_bytes()
    moov, udta = content.rindex(b"moov") - 4, content.rindex(b"udta") - 4
    tail = rearranged(content[udta + 16 :])
    path.write_bytes(content[:moov] + atom(b"moov", content[moov + 8 : udta], tail))
    return path


def test_the_title_stays_in_a_meta_atom_with_no_version(tmp_path):
    path = with_user_data(
        song(tmp_path, "m4a"), lambda meta: atom(b"udta", atom(b"meta", meta[4:]))
    )
    assert seen_by_others(path).fields["TITLE"] == ["Café"]
    write_tags(str(path), "124", GRID)
    assert (seen_by_others(path).fields["TITLE"], path.read_bytes().count(b"meta")) == (["Café"], 1)


@pytest.mark.parametrize("first", ["without a list", "QuickTime's"])
def test_a_bpm_in_a_list_that_mixxx_passes_over_is_not_called_unchanged(tmp_path, first):
    write_tags(str(path := song(tmp_path, "m4a")), "120")
    with_user_data(path, lambda meta: atom(b"udta", SECOND_METAS[first], atom(b"meta", meta)))
    assert seen_by_others(path).bpms == []
    assert tag_track(analysis(Segment(0.5, 120), path=path), TagOptions(2)).action == "written"
    seen = seen_by_others(path)
    assert (set(seen.bpms), seen.fields["TITLE"]) == ({"120"}, ["Café"])
