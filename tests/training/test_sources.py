"""What may be trained on: no held-out recording in any form, and the same files in every run."""

import subprocess

import numpy as np
import pytest

from benchmarks.corpus import Label
from sample_stripes.synth import steady_beats, write_wav
from stripes.audio.blocks import array_blocks
from stripes.errors import StripeBpmError
from tests.sounds import RATE, speech
from training.data import repository
from training.data.batches import load_library
from training.data.duplicates import KnownRecordings
from training.data.examples import spectrum_of_blocks
from training.data.prepare import prepare_recordings
from training.data.recordings import corpus_recipes
from training.settings import Settings

VOICE = speech(300)


def part(start, end):
    """Speech never repeats itself, so parts that do not overlap are different recordings."""
    return VOICE[start * RATE + 123 : end * RATE]


def spectrum(audio):
    return spectrum_of_blocks(array_blocks(audio, RATE))


def clip(folder, name, audio, repository="some/where"):
    """Its first beat is its name's first digit, by which the example can be told."""
    label = Label("clips", folder / "clips" / f"{name}.wav", 120, None, True, repository)
    for path in (label.path, label.beats_file):
        path.parent.mkdir(exist_ok=True)
    if audio is not None:
        write_wav(label.path, audio, rate=RATE)
    beats = steady_beats(120, 30, start=int(name[0], 16))
    np.savetxt(label.beats_file, np.column_stack((beats, np.ones(len(beats)))))
    return label


def trained_on(labels, examples, left_out=""):
    prepare_recordings(list(corpus_recipes(labels)), examples, jobs=1)
    library = load_library(examples, Settings(left_out=left_out))
    return [f"{example.beats[0]:.0f}" for group in library.values() for example in group]


def test_neither_the_test_part_nor_a_fold_that_is_left_out_is_trained_on(tmp_path):
    # Too short for the search for duplicates, so that only their ids can keep them out.
    labels = [clip(tmp_path, f"{n:x}a", part(10 * n, 10 * n + 8)) for n in range(10)]
    assert trained_on(labels, tmp_path / "examples") == ["4", "5", "6", "7", "8", "9"]
    assert trained_on(labels, tmp_path / "examples", left_out="4567") == ["8", "9"]


def test_a_held_out_song_under_another_id_and_unlicensed_music_are_dropped(tmp_path):
    labels = [
        clip(tmp_path, "0a", part(0, 40)),
        clip(tmp_path, "7a", part(5, 60) / 2),
        clip(tmp_path, "8a", part(100, 140)),
        clip(tmp_path, "9a", part(200, 240), "defgsus/defgsus-music"),
    ]
    assert trained_on(labels, tmp_path / "examples") == ["8"]


@pytest.mark.parametrize(
    ("held_out", "other"),
    [((0, 200), (0, 100)), ((0, 100), (0, 200)), ((0, 200), (21, 51)), ((161, 191), (0, 200))],
    ids=["a first half", "the whole of a first half", "a clip", "the whole of a clip"],
)
def test_a_held_out_recording_is_known_again_in_part(held_out, other):
    known = KnownRecordings([spectrum(part(250, 270)), spectrum(part(*held_out))])
    assert known.shares_a_passage_with(spectrum(part(*other) / 3))
    assert not known.shares_a_passage_with(spectrum(part(201, 249)))


def test_a_missing_file_stops_the_run_and_is_taken_once_it_is_there(tmp_path):
    labels = [clip(tmp_path, "0a", part(0, 20)), clip(tmp_path, "7a", None)]
    with pytest.raises(StripeBpmError, match=r"7a\.wav"):
        trained_on(labels, tmp_path / "examples")
    clip(tmp_path, "7a", part(50, 70))
    assert trained_on(labels, tmp_path / "examples") == ["7"]


def test_a_source_is_read_at_its_pinned_commit(tmp_path, monkeypatch):
    clone = tmp_path / "some+where"
    clone.mkdir()

    def git(*arguments):
        identity = ("-c", "user.name=Test", "-c", "user.email=test@example.invalid")
        return subprocess.check_output(["git", *identity, *arguments], cwd=clone, text=True)

    git("init", "-q")
    for text in ("pinned", "later"):
        (clone / "song").write_text(text)
        git("add", "song")
        git("commit", "-q", "-m", text)
    monkeypatch.setitem(repository.PINNED_COMMITS, "some/where", git("rev-parse", "@~").strip())
    assert repository.files_of(tmp_path, "some/where")["song"].read() == b"pinned"
    monkeypatch.setitem(repository.PINNED_COMMITS, "some/where", "1" * 40)
    with pytest.raises(StripeBpmError, match="lacks commit"):
        repository.files_of(tmp_path, "some/where")
