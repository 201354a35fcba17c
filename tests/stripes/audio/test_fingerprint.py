import mutagen
import numpy as np
import pytest
from mutagen.apev2 import APEv2
from mutagen.id3 import APIC, ID3

from sample_stripes.encode import write_audio
from sample_stripes.synth import write_wav
from stripes.audio.fingerprint import audio_fingerprint
from tests.sounds import RATE, noise

CODECS = {
    "mp3": "libmp3lame",
    "flac": "flac",
    "m4a": "aac",
    "wav": "pcm_s16le",
    "aiff": "pcm_s16be",
    "opus": "libopus",
}


@pytest.mark.parametrize("suffix", CODECS)
def test_tags_do_not_count(tmp_path, suffix):
    path = write_audio(tmp_path / f"a.{suffix}", noise(3), CODECS[suffix], rate=48000)
    before, song = audio_fingerprint(path), mutagen.File(path)
    if song.tags is None:
        song.add_tags()
    if isinstance(song.tags, ID3):
        song.tags.add(APIC(mime="image/png", data=path.read_bytes()))
    else:
        song["\xa9cmt" if suffix == "m4a" else "comment"] = "long " * 30_000
    song.save()
    assert audio_fingerprint(path.rename(tmp_path / "other name")) == before


@pytest.mark.parametrize("suffix", ["mp3", "flac"])
def test_nor_do_tags_at_the_end_that_look_like_audio(tmp_path, suffix):
    path = write_audio(tmp_path / f"a.{suffix}", noise(3), CODECS[suffix], rate=RATE)
    before, ape = audio_fingerprint(path), APEv2()
    ape["Cover Art (Front)"] = path.read_bytes()[-5000:]
    ape.save(path)
    for tag in (b"", b"LYRICSBEGININD0000210000021LYRICS200" + b"TAG".ljust(128, b"x")):
        with path.open("ab") as file:
            file.write(tag)
        assert audio_fingerprint(path) == before


def test_any_other_audio_differs_and_the_opening_is_the_start_of_the_whole(tmp_path):
    sound = noise(20)
    edited = np.concatenate((sound[:-9], np.zeros(9, np.float32)))
    same, late_edit, faster = (
        write_wav(tmp_path / f"{number}.wav", audio, rate=rate)
        for number, (audio, rate) in enumerate(((sound, RATE), (edited, RATE), (sound, 2 * RATE)))
    )
    assert len(set(map(audio_fingerprint, (same, late_edit, faster)))) == 3
    assert audio_fingerprint(late_edit, opening_only=True) == audio_fingerprint(same).split("-")[0]
