"""Seeded truncations and damage in each container: an answer that owns up, or a clear error."""

import numpy as np
import pytest

from sample_stripes.encode import write_audio
from sample_stripes.synth import track, write_wav
from stripes.audio.decode import AudioFile
from stripes.errors import FileError

SECONDS = 4
CODECS = {
    "a.mp3": "libmp3lame",
    "a.wav": "pcm_s16le",
    "a.aiff": "pcm_s16be",
    "a.flac": "flac",
    "a.ogg": "vorbis",
    "a.opus": "libopus",
    "aac.m4a": "aac",
    "alac.m4a": "alac",
    "a.aac": "aac",
    "a.wma": "wmav2",
    "a.mka": "flac",
    "a.wv": "wavpack",
}
# As shares of the file.
PLACES = {"header": (0, 0.002), "start": (0, 0.05), "middle": (0.3, 0.7), "end": (0.97, 1)}


def encoded(path, codec, **options):
    rate = 24000 if codec == "libopus" else 22050
    audio = np.stack([track("house", 124, SECONDS, rate=rate)] * 2)
    return write_audio(path, audio, codec, rate=rate, options=options).read_bytes()


def read(path):
    with AudioFile(path) as audio:
        return sum(block.length / block.rate for block in audio.blocks()), audio.warnings


def damaged_copies(content, random):
    for place, shares in PLACES.items():
        for _ in range(2):
            at = int(random.uniform(*shares) * len(content))
            length = min(int(2 ** random.uniform(0, 12)), len(content) - at)
            yield place, content[:at]
            for filler in (bytes(length), random.bytes(length)):
                yield place, content[:at] + filler + content[at + length :]


@pytest.mark.parametrize(("name", "codec"), CODECS.items())
def test_lost_audio_is_never_passed_over_in_silence(tmp_path, capfd, name, codec):
    path = tmp_path / name
    content = encoded(path, codec)
    assert read(path) == (pytest.approx(SECONDS, abs=0.15), [])
    warned = 0
    for place, copy in damaged_copies(content, np.random.default_rng(9)):
        path.write_bytes(copy)
        try:
            seconds, warnings = read(path)
        except FileError as error:
            assert str(error).startswith(f"{path}: ")
            continue
        warned += bool(warnings)
        # Bare AAC states no length, and an Ogg file states it only in its last page.
        unknowable = name == "a.aac" or (name == "a.ogg" and place == "end")
        assert warnings or unknowable or seconds == pytest.approx(SECONDS, abs=0.4), place
    assert warned
    assert capfd.readouterr().err == ""


def test_an_mp3_whose_last_frame_is_damaged(tmp_path):
    content = encoded(tmp_path / "a.mp3", "libmp3lame", write_xing="0", id3v2_version="0")
    last_frame = content.rindex(content[:2])
    (tmp_path / "a.mp3").write_bytes(content[:last_frame] + b"\x55" * 200)
    seconds, warnings = read(tmp_path / "a.mp3")
    assert seconds == pytest.approx(SECONDS, abs=0.1)
    assert warnings == ["the end is damaged, and was left out"]


def test_a_header_that_points_outside_the_file_prints_no_traceback(tmp_path, capfd):
    content = bytearray(encoded(tmp_path / "a.caf", "pcm_s16be"))
    size = content.index(b"data") + 4
    content[size : size + 8] = (2**62).to_bytes(8)
    (tmp_path / "a.caf").write_bytes(content)
    assert read(tmp_path / "a.caf")[0] == pytest.approx(SECONDS)
    assert capfd.readouterr().err == ""


def test_a_wav_from_a_pipe_is_not_called_cut_short(tmp_path):
    content = bytearray(write_wav(tmp_path / "a.wav", track("house", 124, SECONDS)).read_bytes())
    content[4:8] = content[40:44] = b"\xff" * 4
    (tmp_path / "a.wav").write_bytes(content)
    assert read(tmp_path / "a.wav") == (pytest.approx(SECONDS), [])
