"""The DJ's own values: any field's BPM is theirs, a lock holds, and a file states one tempo."""

import base64
import struct
from dataclasses import replace

import mutagen
import pytest
from mutagen import apev2, id3

from analyzer import Segment
from stripebpm.audit.tag_plan import TagOptions
from stripebpm.tags import serato
from stripebpm.tags.fields import read_serato
from stripebpm.tags.writing import read_taggable
from tests.stripebpm.tags.files import (
    append,
    chunk,
    frame,
    id3v1,
    independent_bpm,
    song,
    tag_of,
    with_chunks,
    write_tags,
)
from tests.stripebpm.tags.test_serato import analysis, tag_track

KEEP, OVERWRITE = TagOptions(2), TagOptions(2, overwrite=True)
BOTH = TagOptions(2, overwrite=True, serato=True)
GAINS = b"\0-3.257\x000.000\0"
LOCK = b"\1\1BPMLOCK\0\0\0\0\1\1\0"


def with_field(path, name, value):
    file = mutagen.File(path)
    if isinstance(value, id3.Frame):
        file.tags.add(value)
    else:
        file[name] = [value.encode() if name.startswith("----") else value]
    file.save()


def with_serato(path, name, flac_field, mp4_field, content):
    header = b"application/octet-stream\0\0" + name.encode() + b"\0"
    text = base64.b64encode(header + content).decode().rstrip("=") + "A"
    if path.suffix in (".flac", ".m4a"):
        field = flac_field if path.suffix == ".flac" else f"----:com.serato.dj:{mp4_field}"
        with_field(path, field, text)
    else:
        with_field(path, "", id3.GEOB(0, "application/octet-stream", "", name, content))


def with_autotags(path, bpm):
    content = b"\1\1" + f"{float(bpm):.2f}".encode() + GAINS
    with_serato(path, "Serato Autotags", "SERATO_AUTOGAIN", "autgain", content)


def with_lock(path):
    if path.suffix == ".ogg":
        with_field(path, "serato_markers2", base64.b64encode(LOCK).decode().rstrip("="))
    else:
        content = b"\1\1" + base64.b64encode(LOCK) + bytes(9)
        with_serato(path, "Serato Markers2", "SERATO_MARKERS_V2", "markersv2", content)


def with_ape(path, bpm):
    tag = apev2.APEv2()
    tag.update({"Album": "LP", "BPM": bpm, "Mood": "dark"})
    tag.save(path)
    append(path, id3v1(b"Old"))


def steady_grid(bpm):
    return b"\1\0\0\0\0\1" + struct.pack(">ff", 0.25, bpm) + b"\0"


FIELDS = {
    "flac TEMPO": lambda path, bpm: with_field(path, "TEMPO", bpm),
    "flac TBPM": lambda path, bpm: with_field(path, "TBPM", bpm),
    "flac ID3": lambda path, bpm: path.write_bytes(
        tag_of(3, frame(b"TBPM", b"\0" + bpm.encode())) + path.read_bytes()
    ),
    "flac APE": with_ape,
    "opus TEMPO": lambda path, bpm: with_field(path, "tempo", bpm),
    "mp3 APE": with_ape,
    "mp3 TXXX": lambda path, bpm: with_field(path, "", id3.TXXX(1, "BPM", bpm)),
    "wav INFO": lambda path, bpm: with_chunks(
        path, chunk(b"LIST", b"INFO" + chunk(b"IBPM", f"{bpm}\0".encode()) + chunk(b"IART", b"Z"))
    ),
    "m4a free-form": lambda path, bpm: with_field(path, "----:com.apple.iTunes:BPM", bpm),
    **{f"{suffix} Autotags": with_autotags for suffix in ("mp3", "aiff", "flac", "m4a")},
}


def tempi(path):
    _, stored = read_taggable(str(path))
    return stored.usual_bpm, sorted(map(float, stored.other_bpms))


def tag(path, policy, **changed):
    return tag_track(replace(analysis(Segment(0.25, 124), path=path), **changed), policy)


@pytest.fixture(params=FIELDS)
def with_bpm(request, tmp_path):
    def make(bpm):
        FIELDS[request.param](path := song(tmp_path, request.param.split()[0]), bpm)
        return path

    return make


def test_a_bpm_in_any_field_is_kept_and_goes_where_players_look(with_bpm):
    done = tag(path := with_bpm("62"), KEEP)
    assert (done.action, float(done.old), done.copied) == ("kept", 62, True)
    assert (tempi(path), set(independent_bpm(path))) == (("62", [62, 62]), {"62"})
    before = path.read_bytes()
    assert (tag(path, KEEP).copied, path.read_bytes()) == (False, before)


def test_our_own_tempo_in_another_field_is_not_called_unchanged(with_bpm):
    path = with_bpm("124")
    assert tag(path, KEEP).action == "written"
    assert (tempi(path)[0], tag(path, KEEP).action) == ("124", "unchanged")


def test_overwrite_leaves_one_tempo_in_every_field(with_bpm):
    path = with_bpm("93")
    assert tag(path, OVERWRITE).action == "written"
    usual, every = tempi(path)
    assert (usual, set(every), len(every) >= 2) == ("124", {124}, True)
    assert tag(path, OVERWRITE).action == "unchanged"


def test_a_doubtful_track_and_a_dry_run_get_no_copy(with_bpm):
    before = (path := with_bpm("62")).read_bytes()
    assert not tag(path, KEEP, confidence=0.5).copied
    assert tag(path, KEEP._replace(dry_run=True)).copied
    assert path.read_bytes() == before


def test_two_tempi_of_the_djs_are_named_and_only_overwrite_settles_them(tmp_path):
    with_field(path := song(tmp_path, "flac"), "BPM", "124")
    with_field(path, "TEMPO", "62")
    done = tag(path, KEEP)
    assert (done.action, done.other_tempi, tempi(path)[1]) == ("kept", ("62",), [62, 124])
    assert (tag(path, OVERWRITE).action, tempi(path)[1]) == ("written", [124, 124])


def test_a_tempo_in_words_is_no_bpm(tmp_path):
    with_field(path := song(tmp_path, "flac"), "TEMPO", "Fast")
    assert (tag(path, KEEP).action, mutagen.File(path)["TEMPO"]) == ("written", ["Fast"])


def test_the_tags_behind_a_changed_ape_tag_stay_readable(tmp_path):
    with_ape(path := song(tmp_path, "mp3"), "93")
    tag(path, OVERWRITE)
    texts = {key: str(value) for key, value in apev2.APEv2(path).items()}
    assert texts == {"Album": "LP", "BPM": "124", "Mood": "dark"}
    assert path.read_bytes().endswith(id3v1(b"Old"))


@pytest.mark.parametrize("suffix", ["wav", "flac"])
def test_autotags_get_the_exact_tempo_and_keep_their_gains(tmp_path, suffix):
    with_autotags(path := song(tmp_path, suffix), "93")
    tag(path, OVERWRITE, bpm=123.7)
    file = mutagen.File(path)
    if suffix == "wav":
        content = file["GEOB:Serato Autotags"].data
    else:
        content = serato.from_text(file["SERATO_AUTOGAIN"][0])
    assert content.endswith(b"\1\x01123.70" + GAINS)


@pytest.mark.parametrize("policy", [KEEP, OVERWRITE, KEEP._replace(serato=True)])
def test_a_grid_that_stays_gives_the_file_its_tempo(tmp_path, policy):
    write_tags(str(path := song(tmp_path, "wav")), grid=steady_grid(62))
    assert (tag(path, policy).action, tempi(path)[0]) == ("kept", "62")
    assert read_serato(str(path))[0] == steady_grid(62)


@pytest.mark.parametrize("suffix", ["mp3", "wav", "flac", "m4a", "ogg"])
def test_a_lock_gives_way_only_to_a_confirmed_correction(tmp_path, suffix):
    grid = None if suffix == "ogg" else steady_grid(93)
    write_tags(str(path := song(tmp_path, suffix)), "93", grid)
    with_lock(path)
    before, done = path.read_bytes(), tag(path, BOTH)
    assert (done.action, done.locked, path.read_bytes()) == ("kept", True, before)
    done = tag(path, BOTH, corrected=True, confirmed=True)
    assert (done.action, done.serato) == ("written", "written" if grid else "unsupported")
    assert read_serato(str(path))[1]


def test_a_fraction_in_a_free_form_field_reaches_players_as_a_whole_number(tmp_path):
    saved = mutagen.File(path := song(tmp_path, "m4a"))
    saved["----:com.apple.iTunes:BPM"] = [b"93.5"]
    saved.save()
    done = tag_track(analysis(Segment(0.1, 124), path=path), KEEP)
    assert (done.action, done.old, done.copied, done.error) == ("kept", "93.5", True, None)
    saved = mutagen.File(path)
    assert (saved["tmpo"], saved["----:com.apple.iTunes:BPM"]) == ([94], [b"93.5"])


def test_a_lock_is_named_where_the_file_has_no_bpm_too(tmp_path):
    with_lock(path := song(tmp_path, "mp3"))
    assert tag(path, BOTH).locked


@pytest.mark.parametrize("encoding", range(4))
def test_frames_that_only_resemble_ours_and_further_values_stay(tmp_path, encoding):
    path = song(tmp_path, "mp3")
    with_field(path, "", id3.GEOB(encoding, "a/b", "c", "Serato BeatGrid backup", b"mine"))
    with_field(path, "", id3.GEOB(encoding, "a/b", "", "note", b"see Serato BeatGrid"))
    with_field(path, "", id3.GEOB(encoding, "a/b", "", "Serato BeatGrid", steady_grid(93)))
    with_field(path, "", id3.TXXX(encoding, "TEMPO", ["93", "très lent"]))
    assert tag(path, BOTH, corrected=True, confirmed=True).serato == "written"
    saved = id3.ID3(path)
    assert (saved["GEOB:Serato BeatGrid backup"].data, "GEOB:note" in saved) == (b"mine", True)
    assert (saved["TXXX:TEMPO"].text, path.read_bytes().count(steady_grid(93))) == (
        ["124", "très lent"],
        0,
    )


WORDS = "120 Allegro, speeds up"


@pytest.mark.parametrize(
    "field", ["flac TEMPO", "flac APE", "opus TEMPO", "mp3 APE", "mp3 TXXX", "wav INFO", "flac ID3"]
)
def test_words_that_begin_with_a_number_stay_beside_the_new_bpm(tmp_path, field):
    FIELDS[field](path := song(tmp_path, field.split()[0]), WORDS)
    words = WORDS.encode("utf-16-le" if field == "mp3 TXXX" else "ascii")
    done = tag(path, OVERWRITE)
    assert (done.action, done.old, tempi(path)[0]) == ("written", None, "124")
    assert words in path.read_bytes()


@pytest.mark.parametrize(
    ("suffix", "name", "value"),
    [
        ("flac", "BPM", WORDS),
        ("mp3", "", id3.TBPM(0, WORDS)),
        ("mp3", "", id3.TBPM(0, ["93", WORDS])),
        ("m4a", "----:com.apple.iTunes:BPM", WORDS),
    ],
)
def test_words_in_the_bpm_field_itself_are_not_overwritten(tmp_path, suffix, name, value):
    with_field(path := song(tmp_path, suffix), name, value)
    before = path.read_bytes()
    assert (tag(path, OVERWRITE).action, path.read_bytes()) == ("kept", before)


@pytest.mark.parametrize("text", ["93 BPM", "93bpm", "93,5", " 93.50 ", "93."])
def test_a_number_with_its_unit_is_a_bpm(tmp_path, text):
    with_field(path := song(tmp_path, "flac"), "TEMPO", text)
    assert tag(path, KEEP._replace(dry_run=True)).action == "kept"
    assert (tag(path, OVERWRITE).action, tempi(path)[1]) == ("written", [124, 124])
