import os
import sys

import numpy as np
import pytest

from sample_stripes.encode import write_audio
from stripes.audio import ahead
from stripes.audio.decode import AudioFile
from stripes.errors import FileError

pytestmark = [
    pytest.mark.skipif(sys.platform != "linux", reason="only Linux decodes in a second process"),
    pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning"),
]
RATE = 8000


@pytest.fixture(autouse=True)
def short_blocks_and_no_threads(monkeypatch):
    monkeypatch.setattr("stripes.audio.blocks.BLOCK_SAMPLES", RATE)
    monkeypatch.setattr(ahead, "_SLOT_SAMPLES", 2 * RATE)
    monkeypatch.setattr(ahead, "_LEAST_SECONDS", 0)
    monkeypatch.setattr(ahead.threading, "active_count", lambda: 1)


def noise_file(folder, channels=2):
    audio = np.random.default_rng(0).uniform(-0.5, 0.5, (channels, round(11.5 * RATE)))
    return write_audio(folder / "noise.wav", audio.astype(np.float32), "pcm_s16le", rate=RATE)


def read_ahead(path):
    with AudioFile(path) as audio, ahead.blocks_decoded_ahead(audio) as blocks:
        return list(blocks), audio.warnings


@pytest.mark.parametrize("channels", [1, 2, 6], ids=["mono", "stereo", "too large for a slot"])
def test_the_blocks_and_warnings_are_those_of_plain_decoding(tmp_path, channels):
    path = noise_file(tmp_path, channels)
    path.write_bytes(path.read_bytes()[: -2 * RATE * channels])
    with AudioFile(path) as audio:
        expected = list(audio.blocks())
    blocks, warnings = read_ahead(path)
    assert len(blocks) == len(expected) > 2 * ahead._SLOTS
    assert all(map(np.array_equal, (b.channels for b in blocks), (b.channels for b in expected)))
    assert warnings == audio.warnings != []


def test_the_decoders_error_is_raised_here(tmp_path, monkeypatch):
    def refuse(audio):
        raise FileError(audio.path, f"refused by process {os.getpid()}")

    monkeypatch.setattr(AudioFile, "blocks", refuse)
    with pytest.raises(FileError, match=r"noise\.wav: refused by process") as raised:
        read_ahead(noise_file(tmp_path))
    assert not raised.value.cause.endswith(f" {os.getpid()}")


def test_a_decoder_that_dies_is_an_error_and_not_a_short_track(tmp_path, monkeypatch):
    monkeypatch.setattr(ahead, "_send_blocks", lambda *_: None)
    with pytest.raises(FileError, match="the process that decoded it died"):
        read_ahead(noise_file(tmp_path))


def test_a_reader_that_stops_early_leaves_no_process(tmp_path, monkeypatch):
    forked, fork = [], os.fork
    monkeypatch.setattr(os, "fork", lambda: forked.append(fork()) or forked[0])
    with AudioFile(noise_file(tmp_path)) as audio, ahead.blocks_decoded_ahead(audio) as blocks:
        next(blocks)
    with pytest.raises(ProcessLookupError):
        os.kill(forked[0], 0)
