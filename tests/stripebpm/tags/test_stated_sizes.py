"""WAV and AIFF files whose headers do not state the true length of their audio."""

import numpy as np
import pytest

from sample_stripes.encode import write_audio
from stripes.audio.fingerprint import audio_fingerprint
from tests.sounds import decoded
from tests.stripebpm.tags.files import AUDIO, append, frame, song, tag_of, write_tags
from tests.stripebpm.tags.test_nothing_else_changes import assert_refused


def restated(path, form_size, audio_size):
    """Each size is a function of the true one."""
    content = bytearray(path.read_bytes())
    order, audio = ("little", b"data") if path.suffix == ".wav" else ("big", b"SSND")
    for at, size in ((4, form_size), (content.index(audio) + 4, audio_size)):
        content[at : at + 4] = size(int.from_bytes(content[at : at + 4], order)).to_bytes(4, order)
    path.write_bytes(content)
    return path


def as_from_a_pipe(path, size=0xFFFF_FFFF):
    return restated(path, lambda _: size, lambda _: size)


def with_stale_header(path, uncounted):
    """A recorder lost power, and both sizes leave out the last bytes of sound."""
    return restated(path, lambda size: size - uncounted, lambda size: size - uncounted)


@pytest.mark.parametrize("size", [0xFFFF_FFFF, 0x7FFF_F000, 0x8000_0000, 0])
@pytest.mark.parametrize("codec", ["pcm_s16le", "pcm_s24le"])
def test_a_wav_from_a_pipe_is_tagged_and_gets_its_true_size(tmp_path, size, codec):
    path = write_audio(tmp_path / "a.wav", AUDIO[:1, :47_999], codec, rate=48000)
    audio = decoded(path)
    # A pipe gets no pad byte behind audio of odd size.
    if codec == "pcm_s24le":
        path.write_bytes(path.read_bytes()[:-1])
    fingerprint = audio_fingerprint(as_from_a_pipe(path, size))
    write_tags(str(path), "124", b"\1\0grid")
    assert np.array_equal(decoded(path), audio)
    assert audio_fingerprint(path) == fingerprint
    assert int.from_bytes(path.read_bytes()[4:8], "little") == path.stat().st_size - 8


@pytest.mark.parametrize("size", [0xFFFF_FFFF, 0])
def test_an_aiff_from_a_pipe_is_refused_for_that_cause(tmp_path, size):
    path = as_from_a_pipe(song(tmp_path, "aiff", tagged=False), size)
    assert_refused(path, "does not state the length of its audio; save a new copy")


@pytest.mark.parametrize("suffix", ["wav", "aiff"])
@pytest.mark.parametrize("uncounted", [400, 40_000, 160_000])
@pytest.mark.parametrize("both_sizes", [True, False])
def test_no_tag_goes_into_sound_that_the_header_leaves_out(tmp_path, suffix, uncounted, both_sizes):
    path = song(tmp_path, suffix, tagged=False)
    path.write_bytes(path.read_bytes()[:-uncounted] + np.random.default_rng(0).bytes(uncounted))
    restated(path, lambda size: size - uncounted if both_sizes else size, lambda n: n - uncounted)
    assert_refused(path, "audio is longer than stated.*repair tool")


@pytest.mark.parametrize(
    "rest", [bytes(200_000), tag_of(3, frame(b"TIT2", b"\0Hi"))], ids=["zeros", "a bare tag"]
)
def test_what_follows_a_wav_and_is_no_sound_does_not_get_it_refused(tmp_path, rest):
    write_tags(str(path := append(song(tmp_path, "wav", tagged=False), rest)), "124")
    assert path.read_bytes().endswith(rest)
