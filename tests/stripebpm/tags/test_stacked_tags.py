import io

import numpy as np
import pytest
from mutagen import id3

from sample_stripes.encode import write_audio
from sample_stripes.synth import track
from stripebpm.tags.fields import read_genres, read_serato, read_tags
from stripebpm.tags.serato import OBJECT_NAME
from stripes.audio.fingerprint import audio_fingerprint
from stripes.audio.seeking import SeekableAudio
from tests.sounds import RATE, decoded
from tests.stripebpm.tags.files import (
    AUDIO,
    append,
    chunk,
    frame,
    id3v1,
    independent_bpm,
    song,
    tag_of,
    timeline_shift,
    with_chunks,
    write_tags,
)
from tests.stripebpm.tags.other_readers import seen_by_others

SILENCE = 6000
MUSIC = np.pad(AUDIO, ((0, 0), (SILENCE, 0)))
OLD_GRID, NEW_GRID = (b"\1\0\0\0\0\1" + bytes([number]) * 8 + b"\0" for number in (1, 2))


def saved(version, *frames):
    tag, content = id3.ID3(), io.BytesIO()
    for one in frames:
        tag.add(one)
    tag.save(content, v1=0, v2_version=version, padding=lambda _: 0)
    return content.getvalue()


def cover(size):
    return id3.APIC(0, "image/jpeg", 3, "", np.random.default_rng(0).bytes(size))


def grid_frame(data):
    return id3.GEOB(0, "application/octet-stream", "", OBJECT_NAME, data)


TITLE = saved(3, id3.TIT2(0, "First"))
GENRE_2_2 = tag_of(2, b"TCO\0\0\6\0House")
OLD_FRAMES = (id3.TIT2(3, "Older"), id3.TPE1(3, "Zoë"), id3.TBPM(3, "62"), grid_frame(OLD_GRID))
OLD = saved(4, *OLD_FRAMES)
WITH_FOOTER = tag_of(4, frame(b"TIT2", b"\0First"), 0x10) + b"3DI\4\0\x10\0\0\0\x10"
PADDING, JUNK = bytes(3000), b"left over"
STACKS = {
    "adjoining": TITLE + GENRE_2_2 + OLD,
    "with a footer": WITH_FOOTER + GENRE_2_2 + OLD,
    "padded": TITLE + PADDING + GENRE_2_2 + PADDING + OLD + PADDING,
    "behind padding": PADDING + TITLE + GENRE_2_2 + OLD,
    "a large cover": TITLE + GENRE_2_2 + saved(4, *OLD_FRAMES, cover(1_200_000)),
    # FFmpeg takes parts of this one for MP3 frames.
    "a padded cover": TITLE + GENRE_2_2 + PADDING + saved(4, *OLD_FRAMES, cover(100_000)),
    "among junk": JUNK + TITLE + JUNK + GENRE_2_2 + JUNK + OLD,
}
CASES = [("mp3", name) for name in STACKS] + [("flac", n) for n in STACKS if n != "among junk"]


def behind(front, path):
    path.write_bytes(front + path.read_bytes())
    return path


@pytest.mark.parametrize(("suffix", "stack"), CASES)
def test_every_tag_is_read_and_tagging_moves_neither_audio_nor_fingerprint(tmp_path, suffix, stack):
    path = behind(STACKS[stack], song(tmp_path, suffix, tagged=False))
    assert read_tags(str(path)) == ("First", "Zoë", "62")
    assert (read_genres(str(path)), read_serato(str(path))[0]) == (["House"], OLD_GRID)

    audio, fingerprint = decoded(path), audio_fingerprint(path)
    shift = timeline_shift(str(path), "serato")
    write_tags(str(path), "124", NEW_GRID)
    assert read_tags(str(path)) == ("First", "Zoë", "124")
    assert (read_genres(str(path)), read_serato(str(path))[0]) == (["House"], NEW_GRID)
    assert np.array_equal(decoded(path), audio)
    assert (audio_fingerprint(path), timeline_shift(str(path), "serato")) == (fingerprint, shift)


@pytest.mark.parametrize("xing_frames", [0, 1])
@pytest.mark.parametrize("stack", ["adjoining", "padded", "a padded cover"])
def test_playing_and_the_serato_grid_keep_to_our_timeline(tmp_path, stack, xing_frames):
    options = {"id3v2_version": "0", "write_xing": str(xing_frames)}
    path = write_audio(tmp_path / "a.mp3", MUSIC, "libmp3lame", rate=48000, options=options)
    audio = decoded(behind(STACKS[stack], path))
    with SeekableAudio(path, audio.shape[1] / 48000) as seekable:
        assert np.allclose(np.concatenate(list(seekable.pieces_from(0))).T, audio, atol=1e-6)
    start = np.argmax(np.correlate(audio[0, :16000], MUSIC[0, SILENCE : SILENCE + 4000])) - SILENCE
    start_in_serato = start + round(48000 * timeline_shift(str(path), "serato"))
    # Serato plays the Xing frame, and the delays of the encoder and the decoder.
    assert start_in_serato == 1152 * xing_frames + 1105


@pytest.mark.parametrize(
    ("codec", "suffix", "stack"),
    [
        ("flac", "flac", "padded"),
        ("flac", "flac", "a large cover"),
        ("aac", "aac", "a large cover"),
    ],
)
def test_other_audio_behind_tags_is_not_taken_for_an_mp3(tmp_path, codec, suffix, stack):
    path = write_audio(tmp_path / f"a.{suffix}", AUDIO, codec, rate=48000)
    audio, fingerprint = decoded(path), audio_fingerprint(path)
    behind(STACKS[stack], path)
    assert np.array_equal(decoded(path), audio)
    assert (audio_fingerprint(path), read_tags(str(path)).artist) == (fingerprint, "Zoë")


def test_the_first_tag_gets_the_change_and_no_later_one_contradicts_it(tmp_path):
    path = behind(STACKS["adjoining"], song(tmp_path, "mp3", tagged=False))
    write_tags(str(path), "124", NEW_GRID)
    content = path.read_bytes()
    assert independent_bpm(path) == ["124"]
    assert (GENRE_2_2 in content, OLD_GRID in content) == (True, False)
    last = id3.ID3(io.BytesIO(content.partition(GENRE_2_2)[2]))
    assert (last["TBPM"], last["TIT2"]) == ("124", "Older")


def test_id3v1_is_not_carried_in_front_of_a_later_tag(tmp_path):
    path = behind(tag_of(3, bytes(20)) + OLD, song(tmp_path, "mp3", tagged=False))
    write_tags(str(append(path, id3v1(b"Oldest"))), "124", reworded=["TITLE"])
    assert (read_tags(str(path)).title, seen_by_others(path).fields["TITLE"]) == (
        "Older",
        ["Older"],
    )


def test_a_damaged_later_tag_is_passed_over_and_kept(tmp_path):
    damaged = tag_of(9, b"of a version to come")
    path = behind(TITLE + damaged + OLD, song(tmp_path, "mp3", tagged=False))
    write_tags(str(path), "124")
    assert read_tags(str(path)) == ("First", "Zoë", "124")
    assert damaged in path.read_bytes()


@pytest.mark.parametrize("contents", [[TITLE, OLD], [TITLE + PADDING + OLD]], ids=["two", "one"])
@pytest.mark.parametrize(("suffix", "order"), [("wav", "little"), ("aiff", "big")])
def test_two_tags_in_chunks(tmp_path, suffix, order, contents):
    added = b"".join(chunk(b"ID3 ", content, order) for content in contents)
    path = with_chunks(song(tmp_path, suffix, tagged=False), added)
    audio = decoded(path)
    assert read_tags(str(path)) == ("First", "Zoë", "62")
    write_tags(str(path), "124", NEW_GRID)
    assert read_tags(str(path)) == ("First", "Zoë", "124")
    assert OLD_GRID not in path.read_bytes()
    assert np.array_equal(decoded(path), audio)


def test_tag_keeps_a_later_tags_bpm_and_a_correction_outlasts_the_overwrite(cli, tmp_path):
    sound = track("house", 124, 10, rate=RATE)
    path = write_audio(tmp_path / "a.mp3", sound, "libmp3lame", rate=RATE)
    behind(STACKS["a padded cover"], path)
    assert cli("fix", path, "--bpm", "125").status == 0
    (row,) = cli("tag", "--json", path).rows
    assert (row["action"], row["old"]) == ("kept", "62")
    assert cli("tag", "--json", "--overwrite", path).rows[0]["action"] == "written"
    assert cli("bpm", "--json", "--no-cache", path).rows[0]["bpm"] == 125
