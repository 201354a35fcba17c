"""Making every example once, in worker processes. A second run makes only what is missing."""

import multiprocessing
import re
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, partial
from pathlib import Path

import numpy as np
from numpy.random import Generator

from analyzer.rhythm.dsp import Floats
from analyzer.rhythm.spectrum import Spectrum
from benchmarks.corpus import read_labels
from stripes.audio.blocks import array_blocks
from stripes.system.replacing import write_whole
from training.data.duplicates import KnownRecordings
from training.data.examples import Example, beatless, load, save, spectrum_of_blocks
from training.data.recordings import Recipe, chart_recipes, corpus_recipes
from training.data.repository import files_of
from training.music import collections
from training.music.arranging import arranged, off_beats_alone
from training.music.beatless import crackle, noise, speech
from training.music.genres import OFF_BEAT_GENRES, REGGAE, TRAP
from training.music.programmed import STYLES, THREES, club, metronome, programmed
from training.music.rendering import RATE, through_both, through_sound_font, through_synthesizer
from training.music.score import Performance, Score, perform

Composer = Callable[[Generator], Score | None]
Renderer = Callable[[Performance, Generator], Floats]


def prepare(labels: Path, audio: Path, clones: Path, examples: Path, *, jobs: int) -> None:
    prepare_recordings(
        [*corpus_recipes(read_labels(labels, audio)), *chart_recipes(clones)], examples, jobs
    )
    _make_all(_music_recipes(clones), examples, jobs)


def prepare_recordings(recipes: Sequence[Recipe], examples: Path, jobs: int) -> None:
    """The held-out files come first, so that any other that repeats one of them is dropped."""
    held_out = [(name, make) for name, make in recipes if name.startswith("held-out/")]
    _make_all(held_out, examples, jobs)
    others = [
        (name, partial(_unless_held_out, make, examples))
        for name, make in recipes
        if not name.startswith("held-out/")
    ]
    _make_all(others, examples, jobs)


def _unless_held_out(make: Callable[[], Example | None], examples: Path) -> Example | None:
    example = make()
    if example is None or _held_out_recordings(examples).shares_a_passage_with(example.spectrum):
        return None
    return example


@cache
def _held_out_recordings(examples: Path) -> KnownRecordings:
    return KnownRecordings([load(path).spectrum for path in examples.glob("held-out/*.npz")])


def _music_recipes(clones: Path) -> Iterator[Recipe]:
    groove = files_of(clones, "zharry29/drums-with-llm")
    pop = files_of(clones, "music-x-lab/POP909-Dataset")
    folk = files_of(clones, "jukedeck/nottingham-dataset")
    styles = [partial(collections.accompaniment, style) for style in collections.mma_styles()]
    drummers = [
        partial(collections.drummer, midi)
        for path, midi in groove.items()
        if re.fullmatch(r"groove/.*_beat_[34]-4.mid", path)
    ]
    songs = [
        partial(collections.pop_song, midi, pop[f"{Path(path).parent}/beat_midi.txt"])
        for path, midi in pop.items()
        if re.fullmatch(r"POP909/\d+/\d+.mid", path)
    ]
    tunes = [
        partial(collections.folk_tune, midi, path)
        for path, midi in folk.items()
        if re.fullmatch(r"MIDI/(waltzes\d+|jigs\d*[05]).mid", path)
    ]
    games = [
        partial(collections.game_music, path)
        for folder in collections.GAME_MUSIC
        for path in sorted(folder.rglob("*.mid"))
    ]
    any_style, in_threes = partial(programmed, STYLES), partial(programmed, THREES)
    off_beat, trap = partial(arranged, OFF_BEAT_GENRES), partial(arranged, [TRAP])
    # The group, its composers, the sound, and how loosely it may be played.
    plan: Sequence[tuple[str, Sequence[Composer], Renderer, Sequence[float]]] = (
        ("styles", styles * 2, through_sound_font, (0.3, 1, 1, 1.5)),
        ("drummers", drummers, through_sound_font, (0, 0.5, 1)),
        ("songs", [*songs[::3], *tunes], through_sound_font, (0.5, 1, 2, 3)),
        ("songs", games * 2, through_sound_font, (0, 1)),
        ("programmed", [any_style] * 150, through_sound_font, (0, 0, 1)),
        ("programmed", [any_style] * 450, through_synthesizer, (0, 0, 0, 1)),
        ("threes", [in_threes] * 60, through_sound_font, (0, 1)),
        ("threes", [in_threes] * 240, through_synthesizer, (0, 0, 1)),
        ("metronomes", [metronome] * 300, through_synthesizer, (0,)),
        ("club", [club] * 250, through_synthesizer, (0,)),
        ("off-beat", [off_beat] * 700, through_synthesizer, (0, 0, 0, 1)),
        ("off-beat", [off_beat] * 250, through_sound_font, (0, 1)),
        ("off-beat", [off_beat] * 100, through_both, (0,)),
        ("trap", [trap] * 200, through_synthesizer, (0,)),
        ("trap", [trap] * 200, through_both, (0,)),
        ("off-beats alone", [off_beats_alone] * 100, through_synthesizer, (0,)),
        ("off-beats alone", [off_beats_alone] * 50, through_sound_font, (0,)),
        ("off-beat", [partial(arranged, [REGGAE])] * 200, through_synthesizer, (0, 0, 1)),
    )
    for line, (group, composers, render, looseness) in enumerate(plan):
        for number, compose in enumerate(composers):
            name = f"{group}/{line}-{number}"
            yield name, partial(_music, compose, render, looseness, _seeded(name))
    for sound in (speech, noise, crackle):
        for number in range(100):
            name = f"{sound.__name__}/{number}"
            yield name, partial(_without_beat, sound, _seeded(name))


def _seeded(name: str) -> Generator:
    return np.random.default_rng(zlib.crc32(name.encode()))


def _music(
    compose: Composer, render: Renderer, looseness: Sequence[float], random: Generator
) -> Example | None:
    if (score := compose(random)) is None:
        return None
    performance = perform(score, random, float(random.choice(looseness)))
    if len(performance.notes) < 12:
        return None
    sound = render(performance, random)
    # Soft clipping stands in for mastering.
    sound = np.tanh(sound * (random.uniform(0.1, 0.8) / (sound.std() + 1e-9)))
    return Example(_spectrum(sound), performance.beats, performance.places)


def _without_beat(make: Callable[[Generator], Floats], random: Generator) -> Example:
    return beatless(_spectrum(make(random)))


def _spectrum(sound: Floats) -> Spectrum:
    return spectrum_of_blocks(array_blocks(sound, RATE))


def _make_all(recipes: Iterable[Recipe], examples: Path, jobs: int) -> None:
    due = [
        (examples / name, make)
        for name, make in recipes
        if not any((examples / f"{name}.{suffix}").exists() for suffix in ("npz", "dropped"))
    ]
    with multiprocessing.Pool(jobs) as pool:
        for done, _ in enumerate(pool.imap_unordered(_make, due), start=1):
            if done % 100 == 0 or done == len(due):
                print(f"examples: {done} of {len(due)}", flush=True)


def _make(job: tuple[Path, Callable[[], Example | None]]) -> None:
    """A file that is missing or cannot be read raises, which stops the run."""
    stem, make = job
    if example := make():
        save(stem.with_suffix(".npz"), example)
    else:
        write_whole(stem.with_suffix(".dropped"), b"It does not pass the checks.\n")
