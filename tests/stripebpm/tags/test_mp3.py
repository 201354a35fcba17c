import numpy as np
import pytest

from sample_stripes.encode import write_audio
from tests.sounds import decoded
from tests.stripebpm.tags.files import (
    AUDIO,
    sign_as_lame,
    song,
    tag_of,
    timeline_shift,
    with_stated_delay,
)

SKIP = 1105


def mp3(folder, rate=44100, channels=2, **options):
    return write_audio(folder / "a.mp3", AUDIO[:channels], "libmp3lame", rate=rate, options=options)


def shifts(path, rate):
    programs = ("rekordbox", "traktor", "serato")
    return [round(rate * timeline_shift(str(path), program)) for program in programs]


@pytest.mark.parametrize("channels", [1, 2])
@pytest.mark.parametrize(
    ("rate", "frame"), [(48000, 1152), (44100, 1152), (32000, 1152), (22050, 576), (8000, 576)]
)
def test_each_kind_of_first_frame(tmp_path, rate, frame, channels):
    assert shifts(mp3(tmp_path, rate, channels, write_xing="0"), rate) == [0, 0, 0]
    whole = SKIP + frame
    path = mp3(tmp_path, rate, channels)
    lavc = with_stated_delay(path.read_bytes())
    path.write_bytes(lavc)
    assert shifts(path, rate) == [SKIP, whole, whole]
    assert shifts(sign_as_lame(path), rate) == [whole, whole, whole]
    path.write_bytes(lavc)
    assert shifts(sign_as_lame(path, sound=False), rate) == [SKIP, whole, whole]
    path.write_bytes(lavc.replace(b"Lav", b"\0\0\0"))
    assert shifts(path, rate) == [0, frame, frame]


def like_the_next_frame(content):
    return content[:3] + content[content.index(content[:2], 600) + 3 :][:1] + content[4:]


def vbri(content):
    header = b"VBRI\0\1" + bytes(4) + len(content).to_bytes(4) + (42).to_bytes(4)
    return like_the_next_frame(content)[:36] + header + content[36 + len(header) :]


def no_counts(content):
    at = content.index(b"Info") + 8
    return content[:at] + bytes(8) + content[at + 8 :]


@pytest.mark.parametrize(
    "alter",
    [
        bytes,
        lambda content: with_stated_delay(content, 1200),
        lambda content: with_stated_delay(content, 47),
        no_counts,
        lambda content: content.replace(b"Lav", b"GOG"),
        lambda content: tag_of(3, bytes(50)) * 2 + content,
        lambda content: tag_of(3, bytes(50)) + bytes(50) + content,
        lambda content: b"junk" * 50 + content,
        lambda content: b"junk" * 50 + like_the_next_frame(content),
        lambda content: content.replace(b"Info", bytes(4)),
        lambda content: like_the_next_frame(content).replace(b"Info", bytes(4)),
        vbri,
    ],
    ids=[
        "plain",
        "longer delay",
        "shorter delay",
        "no counts",
        "no LAME tag",
        "two tags",
        "padding",
        "junk",
        "junk and a like frame",
        "blank",
        "blank and alike",
        "VBRI",
    ],
)
def test_the_shift_is_what_our_decoder_drops(tmp_path, alter):
    def loudest(content):
        path.write_bytes(content)
        return np.abs(decoded(path)[0]).argmax()

    plain = (path := mp3(tmp_path, id3v2_version="0")).read_bytes()
    with_all_frames = loudest(plain) + SKIP + 1152
    assert with_all_frames - loudest(alter(plain)) == shifts(path, 44100)[1]


@pytest.mark.parametrize("suffix", ["wav", "aiff", "flac", "ogg"])
def test_other_files_need_no_shift_whatever_their_name(tmp_path, suffix):
    assert shifts(song(tmp_path, suffix).rename(tmp_path / "a.mp3"), 48000) == [0, 0, 0]
