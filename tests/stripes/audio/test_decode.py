import os
import socket
import struct

import numpy as np
import pytest

from sample_stripes.encode import encode, write_audio
from sample_stripes.synth import track, write_wav
from stripes.audio.decode import AudioFile
from stripes.errors import FileError
from tests.sounds import stripe_of
from tests.systems import not_on_windows

RATE = 44100
MUSIC = track("house", 124, 8)
EXPECTED = stripe_of(MUSIC, RATE).astype(int)


def read(path):
    with AudioFile(path) as audio:
        return encode(audio.blocks()).astype(int), audio.warnings


def mp3(path, audio=MUSIC, rate=RATE):
    bare = {"write_xing": "0", "id3v2_version": "0"}
    return write_audio(path, audio, "libmp3lame", rate=rate, options=bare)


@pytest.mark.parametrize(
    ("name", "codec", "options"),
    [
        *(("a.wav", f"pcm_{kind}le", None) for kind in ("s16", "s24", "s32", "f32", "f64")),
        ("a.wav", "pcm_u8", None),
        ("a.wav", "pcm_s16le", {"rf64": "always"}),
        ("a.aiff", "pcm_s24be", None),
        ("a.flac", "flac", None),
        ("a.m4a", "alac", None),
    ],
)
def test_lossless_formats_give_one_stripe(tmp_path, name, codec, options):
    stripe, warnings = read(
        write_audio(tmp_path / name, np.stack([MUSIC] * 2), codec, options=options)
    )
    assert np.abs(stripe - EXPECTED).max() <= 1
    assert not warnings


@pytest.mark.parametrize(
    ("name", "codec", "rate"),
    [
        ("a.mp3", "libmp3lame", 44100),
        ("a.ogg", "vorbis", 44100),
        ("a.opus", "libopus", 48000),
        ("a.m4a", "aac", 44100),
        ("a.wma", "wmav2", 44100),
    ],
)
def test_lossy_formats_are_read_by_content_without_warnings(tmp_path, name, codec, rate):
    audio = np.stack([track("house", 124, 8, rate=rate)] * 2)
    path = write_audio(tmp_path / name, audio, codec, rate=rate)
    stripe, warnings = read(path.rename(tmp_path / "misnamed.mp3"))
    assert abs(len(stripe) - len(EXPECTED)) <= 2
    assert stripe.sum() == pytest.approx(EXPECTED.sum(), rel=0.1)
    assert not warnings


@pytest.mark.parametrize(("codec", "name"), [("pcm_s16le", "a.wav"), ("alac", "a.m4a")])
def test_many_channels(tmp_path, codec, name):
    channels = np.zeros((6, len(MUSIC)), np.float32)
    channels[:3] = MUSIC
    stripe, _ = read(write_audio(tmp_path / name, channels, codec))
    assert np.abs(stripe - EXPECTED / 2).max() <= 1


def test_eight_planar_channels(tmp_path):
    stripe, _ = read(write_audio(tmp_path / "a.m4a", np.stack([MUSIC[: 2 * RATE]] * 8), "aac"))
    assert np.corrcoef(stripe[:40], EXPECTED[:40])[0, 1] > 0.98


def test_tags_that_are_not_utf8(tmp_path):
    plain = write_wav(tmp_path / "a.wav", MUSIC).read_bytes()
    info = b"LIST" + struct.pack("<I", 18) + b"INFOINAM" + struct.pack("<I", 6) + b"Caf\xe9!\0"
    body = plain[8:36] + info + plain[36:]
    (tmp_path / "a.wav").write_bytes(b"RIFF" + struct.pack("<I", len(body)) + body)
    assert np.abs(read(tmp_path / "a.wav")[0] - EXPECTED).max() <= 1


def test_an_id3_tag_in_front_of_a_riff_wrapper(tmp_path):
    frames = mp3(tmp_path / "plain.mp3").read_bytes()
    riff = (
        b"RIFF" + struct.pack("<I", len(frames) + 12) + b"WAVEdata" + struct.pack("<I", len(frames))
    )
    (tmp_path / "a.mp3").write_bytes(b"ID3\x03\0\0\0\0\0\x20" + bytes(32) + riff + frames)
    assert read(tmp_path / "a.mp3")[0].tolist() == read(tmp_path / "plain.mp3")[0].tolist()


@pytest.mark.parametrize("filler", [b"\0", b"\x55"])
@pytest.mark.parametrize("length", [400, 5000])
def test_damaged_mp3_frames_keep_the_timeline(tmp_path, filler, length):
    whole, _ = read(mp3(tmp_path / "a.mp3"))
    content = bytearray((tmp_path / "a.mp3").read_bytes())
    content[30_000 : 30_000 + length] = filler * length
    (tmp_path / "a.mp3").write_bytes(content)
    stripe, warnings = read(tmp_path / "a.mp3")
    assert len(stripe) == len(whole)
    assert np.abs(stripe[-60:] - whole[-60:]).max() <= 1
    assert "damaged" in warnings[0]


@pytest.mark.parametrize(("name", "codec"), [("a.flac", "flac"), ("a.ogg", "vorbis")])
def test_damage_in_formats_with_a_clock_keeps_the_timeline(tmp_path, name, codec):
    path = write_audio(tmp_path / name, np.stack([MUSIC] * 2), codec)
    whole, content = read(path)[0], bytearray(path.read_bytes())
    middle = len(content) // 3
    content[middle : middle + 3000] = bytes(3000)
    path.write_bytes(content)
    stripe, warnings = read(path)
    assert abs(len(stripe) - len(whole)) <= 1
    assert warnings


def test_joined_mp3s_of_different_rate_and_channels(tmp_path):
    first = mp3(tmp_path / "1.mp3").read_bytes()
    second = mp3(tmp_path / "2.mp3", np.stack([track("house", 124, 8, rate=48000)] * 2), 48000)
    (tmp_path / "a.mp3").write_bytes(first + second.read_bytes())
    assert len(read(tmp_path / "a.mp3")[0]) == pytest.approx(2 * len(EXPECTED), abs=3)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"some notes\n" * 50, "not an audio file"),
        (b"P5\n2 2\n255\n\0\0\0\0", "no audio stream"),
        (b"DMRT" + bytes(40) + b"PRTS" + bytes(400), "Traktor"),
    ],
)
def test_files_without_audio_name_the_cause(tmp_path, content, cause):
    (tmp_path / "a.flac").write_bytes(content)
    with pytest.raises(FileError, match=rf"a\.flac: .*{cause}"):
        read(tmp_path / "a.flac")


@not_on_windows("pipes among its files")
def test_a_named_pipe_is_refused_rather_than_waited_for(tmp_path):
    os.mkfifo(tmp_path / "a.wav")
    with pytest.raises(FileError, match="not a regular file"):
        read(tmp_path / "a.wav")


def test_audio_over_the_length_limit_is_refused_by_its_header(tmp_path):
    path = write_audio(tmp_path / "a.flac", MUSIC, "flac")
    content = bytearray(path.read_bytes())
    content[22:26] = (25 * 3600 * RATE).to_bytes(4)
    path.write_bytes(content)
    with pytest.raises(FileError, match="24 hours"):
        read(path)


def test_no_address_is_ever_opened(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"http://127.0.0.1:{server.getsockname()[1]}/a.mp3"
        playlist = f"#EXTM3U\n#EXT-X-TARGETDURATION:9\n#EXTINF:9,\n{address}\n#EXT-X-ENDLIST\n"
        (tmp_path / "a.mp3").write_text(playlist)
        for path in (tmp_path / "a.mp3", type(tmp_path)(address)):
            with pytest.raises(FileError):
                read(path)
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()
