"""Examples from real recordings: the corpus, and charted songs that pass a check."""

import re
import tempfile
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from pathlib import Path

import numpy as np

from analyzer.modern.features import FeatureMaker
from analyzer.modern.grid import FLUX_DELAY_SECONDS, sweep_phase
from analyzer.rhythm.dsp import Floats, moving_mean, sample
from analyzer.rhythm.metre import centred, even_out
from analyzer.rhythm.pulse import sound_span
from analyzer.rhythm.spectrum import FRAME_RATE, Spectrum
from benchmarks.corpus import TEST_PART, Label
from training.data.charts import stepmania_beats, taiko_beats
from training.data.examples import (
    UNKNOWN_PLACE,
    Example,
    is_held_out,
    load,
    spectrum_of_file,
)
from training.data.repository import Blob, files_of

# A name such as "clips/00bf697911", and what makes the example or finds it unfit.
Recipe = tuple[str, Callable[[], Example | None]]

# Players and decoders differ by this much in where a song starts.
_OFFSETS_SECONDS = np.arange(-0.06, 0.061, 0.002)
# In each quarter of a song, the onsets at its beats must stand this many deviations above the mean.
_LEAST_FIT = 0.5
_FASTEST_CHART_BPM = 205
# Two files hold one song if their levels correlate this well over a passage.
_SAME_SONG_CORRELATION = 0.7
_PASSAGE_SECONDS = 30


def corpus_recipes(labels: Sequence[Label]) -> Iterator[Recipe]:
    """All but the pitched set, which repeats other files. Test files are made for scoring only."""
    for label in labels:
        song, name = label.path, label.path.stem
        if label.beats_file.exists():
            yield f"{label.set}/{name}", partial(_labelled, song, label.beats_file)
        elif label.set == "loops":
            yield f"loops/{name}", partial(_loop, song, label.bpm)
        elif label.set == "tracks":
            yield f"stated/{name}", partial(_at_stated_bpm, song, label.bpm, label.beat)


def chart_recipes(clones: Path, examples: Path) -> Iterator[Recipe]:
    """To be run once the corpus's examples are in `examples`, since its test songs are dropped."""
    taiko = files_of(clones, "LuMariGames/taikoweb")
    for path, chart in taiko.items():
        number = re.fullmatch(r"songs/(\d+)/main.tja", path)
        if number and (song := taiko.get(f"assets/{number[1]}.ogg")):
            yield f"charts/{song.id[:10]}", partial(_charted, song, chart, examples)
    dance = files_of(clones, "yyunshanli/ddc-dsc190")
    charts = {Path(path).parent: chart for path, chart in dance.items() if path.endswith(".sm")}
    songs = {
        song: charts[Path(path).parent]
        for path, song in dance.items()
        if path.endswith(".ogg") and Path(path).parent in charts
    }
    for song, chart in songs.items():
        yield f"charts/{song.id[:10]}", partial(_charted, song, chart, examples)


def _labelled(song: Path, beats: Path) -> Example:
    times, places = np.loadtxt(beats).T
    return Example(spectrum_of_file(song), times, places.astype(np.intp))


def _at_stated_bpm(song: Path, bpm: float, beat: float | None) -> Example:
    """Beats at the stated BPM and, unless one beat is given, the modern engine's phase."""
    spectrum = spectrum_of_file(song)
    if beat is None:
        beat = sweep_phase(FeatureMaker().feed(spectrum), bpm)
    start, end = sound_span(spectrum.energy, FRAME_RATE)
    beats = np.arange(beat % (60 / bpm), end, 60 / bpm)
    beats = beats[beats >= start]
    return Example(spectrum, beats, np.full(len(beats), UNKNOWN_PLACE))


def _loop(song: Path, bpm: float) -> Example:
    """A loop starts on a downbeat."""
    spectrum = spectrum_of_file(song)
    beats = np.arange(0, len(spectrum.energy) / FRAME_RATE + 0.03, 60 / bpm)
    return Example(spectrum, beats, np.arange(len(beats)) % 4 + 1)


def _charted(song: Blob, chart: Blob, examples: Path) -> Example | None:
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "song")).write_bytes(song.read())
        spectrum = spectrum_of_file(path)
    text = chart.read().decode("utf-8-sig", "replace")
    end = sound_span(spectrum.energy, FRAME_RATE)[1]
    beats, places = stepmania_beats(text, end) if "#BPMS" in text else taiko_beats(text)
    inside = (beats > 0) & (beats < end)
    beats, places = beats[inside], places[inside]
    if len(beats) < 64 or np.diff(beats).min() < 60 / _FASTEST_CHART_BPM:
        return None
    offset = fitting_offset(spectrum, beats)
    if offset is None or is_among(spectrum, _test_levels(examples)):
        return None
    return Example(spectrum, beats + offset - FLUX_DELAY_SECONDS, places)


def fitting_offset(spectrum: Spectrum, beats: Floats) -> float | None:
    """The small shift that puts `beats` on the onsets throughout, if there is one."""
    onsets = even_out(FeatureMaker().feed(spectrum).flux, FRAME_RATE).mean(axis=0)
    onsets = moving_mean(centred(onsets, FRAME_RATE), 1)
    heights = sample(onsets / onsets.std(), (beats + _OFFSETS_SECONDS[:, None]) * FRAME_RATE)
    best = int(heights.mean(axis=1).argmax())
    worst_quarter = min(quarter.mean() for quarter in np.array_split(heights[best], 4))
    return float(_OFFSETS_SECONDS[best]) if worst_quarter >= _LEAST_FIT else None


def is_among(spectrum: Spectrum, others: Sequence[Floats]) -> bool:
    """Whether a passage from the middle of a song occurs in one of some `level_changes`."""
    own = level_changes(spectrum)
    length = min(len(own), _PASSAGE_SECONDS * FRAME_RATE // 5)
    passage = own[(len(own) - length) // 2 :][:length]
    for other in (other for other in others if len(other) >= length):
        power = np.correlate(other * other, np.ones(length)) * (passage @ passage)
        if (np.correlate(other, passage) / np.sqrt(power + 1e-12)).max() > _SAME_SONG_CORRELATION:
            return True
    return False


def level_changes(spectrum: Spectrum) -> Floats:
    """The mid band's level around its trend, 20 times a second."""
    level = moving_mean(np.sqrt(spectrum.bands[:, 4:20]).mean(axis=1), 3)
    return centred(level, FRAME_RATE)[::5].astype(np.float64)


@cache
def _test_levels(examples: Path) -> list[Floats]:
    paths = (path for path in examples.glob("*/*.npz") if is_held_out(path, TEST_PART))
    return [level_changes(load(path).spectrum) for path in paths]
