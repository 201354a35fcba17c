"""Examples from real recordings: the corpus, and charted songs that pass a check."""

import re
import tempfile
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from analyzer import analyze
from analyzer.neural.tempo import FASTEST
from analyzer.rhythm.dsp import Floats, moving_mean, sample
from analyzer.rhythm.features import FLUX_DELAY_SECONDS, FeatureCollector
from analyzer.rhythm.metre import centred, even_out
from analyzer.rhythm.pulse import sound_span
from analyzer.rhythm.spectrum import FRAME_RATE, Spectrum
from benchmarks.corpus import Label
from training.data.charts import stepmania_beats, taiko_beats
from training.data.examples import UNKNOWN_PLACE, Example, spectrum_of_file
from training.data.repository import Blob, files_of

# A name such as "clips/00bf697911", and what makes the example or finds it unfit.
Recipe = tuple[str, Callable[[], Example | None]]

# Its licence (CC BY-NC-SA) allows measuring on this music, but not shipping weights from it.
_NOT_FOR_TRAINING = "defgsus/defgsus-music"
# Blob ids of the songs of 4 MiB and more. They are left out, so that clones may lack large files.
_LARGE_SONGS = """
    00a7db4959 05cfaec835 0b55c82440 19bd06a64c 22fd028719 313b921405 354f06914a 4dc8ba048b
    58091a79b1 655c9c7af0 711b668f29 72362fb481 822e56ff1e a667bb7440 af4f57ab43 b1538693c7
    b4599acc6d c848fc02b7 cb2a9868ec cf4fd13ee7 db712a3db8 e07295e6a0
"""
# Players and decoders differ by this much in where a song starts.
_OFFSETS_SECONDS = np.arange(-0.06, 0.061, 0.002)
# In each quarter of a song, the onsets at its beats must stand this many deviations above the mean.
_LEAST_FIT = 0.5
_FASTEST_CHART_BPM = 205
# Hip-hop up to this tempo is also played slowed down.
_FASTEST_SLOWED_BPM = 98
# The tempo that it is slowed to, which is counted double, as trap is.
_HALF_TIME_BPM = 72


def corpus_recipes(labels: Sequence[Label]) -> Iterator[Recipe]:
    """All but the pitched set, which repeats other files."""
    for label in labels:
        song, name = label.path, label.path.stem
        if label.set == "pitched":
            continue
        if label.is_unheard:
            yield f"held-out/{name}", partial(_unlabelled, song)
        elif label.repository == _NOT_FOR_TRAINING:
            continue
        elif label.has_beats:
            yield f"{label.set}/{name}", partial(_labelled, label)
            if label.set == "hiphop" and label.bpm < _FASTEST_SLOWED_BPM:
                yield f"half-time/{name}", partial(_slowed_to_half_time, label)
        elif label.set == "loops":
            yield f"loops/{name}", partial(_loop, song, label.bpm)
        else:
            yield f"stated/{name}", partial(_labelled_by_the_verdict, song, label.bpm)


def chart_recipes(clones: Path) -> Iterator[Recipe]:
    charts_by_song: dict[str, tuple[Blob, Blob]] = {}
    taiko = files_of(clones, "LuMariGames/taikoweb")
    for path, chart in taiko.items():
        number = re.fullmatch(r"songs/(\d+)/main.tja", path)
        if number and (song := taiko.get(f"assets/{number[1]}.ogg")):
            charts_by_song[song.id[:10]] = song, chart
    dance = files_of(clones, "yyunshanli/ddc-dsc190")
    charts = {Path(path).parent: chart for path, chart in dance.items() if path.endswith(".sm")}
    for path, song in dance.items():
        if path.endswith(".ogg") and Path(path).parent in charts:
            charts_by_song[song.id[:10]] = song, charts[Path(path).parent]
    for name, (song, chart) in charts_by_song.items():
        if name not in _LARGE_SONGS.split():
            yield f"charts/{name}", partial(_charted, song, chart)


def _unlabelled(song: Path) -> Example:
    return Example(spectrum_of_file(song), np.zeros(0), np.zeros(0, np.intp))


def _labelled(label: Label) -> Example:
    times, places = np.loadtxt(label.beats_file).T
    if label.set == "game" and label.bpm > FASTEST:
        # These charts start on a downbeat, and their tempo is beyond what the engine can answer.
        times, places = times[::2], places[: len(times[::2])]
    return Example(spectrum_of_file(label.path), times, places.astype(np.intp))


def _slowed_to_half_time(label: Label) -> Example:
    """Hip-hop slowed to the pace of trap, and counted twice as fast, as trap's makers count.

    Made trap alone would let the network tell the two apart by whether the sound is real.
    """
    times, places = np.loadtxt(label.beats_file).T
    # In hundredths, so that the usual sample rates stay whole.
    speed = round(_HALF_TIME_BPM / label.bpm, 2)
    halves = np.arange(2 * len(times) - 1)
    beats = np.interp(halves / 2, np.arange(len(times)), times) / speed
    doubled_places = (halves + 2 * (int(places[0]) - 1)) % 4 + 1
    return Example(spectrum_of_file(label.path, speed), beats, doubled_places)


def _labelled_by_the_verdict(song: Path, stated_bpm: float) -> Example | None:
    """The grid that we lay ourselves, if it is steady, trusted, and at the stated tempo."""
    result = analyze(song, limit=0.75 * stated_bpm)
    if not result.bpm or abs(result.bpm - stated_bpm) > 0.1:
        return None
    if result.variable or result.grid_doubtful:
        return None
    spectrum = spectrum_of_file(song)
    sound_end = sound_span(spectrum.energy, FRAME_RATE)[1]
    times, places = np.array([beat for beat in result.beats if beat.time < sound_end]).T
    if result.downbeat is None:
        places[:] = UNKNOWN_PLACE
    return Example(spectrum, times, places.astype(np.intp))


def _loop(song: Path, bpm: float) -> Example:
    """A loop starts on a downbeat."""
    spectrum = spectrum_of_file(song)
    beats = np.arange(0, len(spectrum.energy) / FRAME_RATE + 0.03, 60 / bpm)
    return Example(spectrum, beats, np.arange(len(beats)) % 4 + 1)


def _charted(song: Blob, chart: Blob) -> Example | None:
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "song")).write_bytes(song.read())
        spectrum = spectrum_of_file(path)
    text = chart.read().decode("utf-8-sig", "replace")
    end = sound_span(spectrum.energy, FRAME_RATE)[1]
    try:
        beats, places = stepmania_beats(text, end) if "#BPMS" in text else taiko_beats(text)
    except ValueError:  # Some charts have a typing error in a number.
        return None
    inside = (beats > 0) & (beats < end)
    beats, places = beats[inside], places[inside]
    if len(beats) < 64 or np.diff(beats).min() < 60 / _FASTEST_CHART_BPM:
        return None
    offset = fitting_offset(spectrum, beats)
    if offset is None:
        return None
    return Example(spectrum, beats + offset - FLUX_DELAY_SECONDS, places)


def fitting_offset(spectrum: Spectrum, beats: Floats) -> float | None:
    """The small shift that puts `beats` on the onsets throughout, if there is one."""
    features = FeatureCollector()
    features.add(spectrum)
    onsets = even_out(features.finish().flux, FRAME_RATE).mean(axis=0)
    onsets = moving_mean(centred(onsets, FRAME_RATE), 1)
    heights = sample(onsets / onsets.std(), (beats + _OFFSETS_SECONDS[:, None]) * FRAME_RATE)
    best = int(heights.mean(axis=1).argmax())
    worst_quarter = min(quarter.mean() for quarter in np.array_split(heights[best], 4))
    return float(_OFFSETS_SECONDS[best]) if worst_quarter >= _LEAST_FIT else None
