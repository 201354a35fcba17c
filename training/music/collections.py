"""Scores from public MIDI collections and from the accompaniment generator MMA."""

import re
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from numpy.random import Generator

from training.data.repository import Blob
from training.music.parts import (
    CHORD_PROGRAMS,
    MELODY,
    MELODY_PROGRAMS,
    melody,
    progression,
    with_band,
)
from training.music.score import DRUMS, Note, Score, read_midi

MMA_LIBRARY = Path("/usr/share/mma/lib")
GAME_MUSIC = (Path("/usr/share/games/openttd"), Path("/usr/share/planetblupi"))

# The tempi at which MMA's styles are played; the first word found in a style's name holds.
_STYLE_TEMPI = (
    ("vienese|fast.*waltz|french", 150, 195),
    ("jazzwaltz", 120, 180),
    ("waltz|34", 80, 140),
    ("128|slowrock|slowblues|slowspirit", 52, 80),
    ("ballad|bald|slow|lullaby|hymn|serenade|ambient|mellow", 62, 100),
    ("hip|trip|rnb|r\\+b|modernrb|16shuffle|reggae", 76, 104),
    ("quickstep|bebop|fast|jive|charleston|gypsy|punk|dnb|twist|thr", 155, 210),
    ("swing|jazz|band|dixie|bog|boog|50s|broadway|shuffle", 105, 180),
    ("house|techno|trance|rave|dance|disco|chacha|tango|foxtrot|march", 112, 138),
    ("metal|mtl|hrk|rock|ska", 100, 165),
    ("", 88, 140),
)
_UNFIT_STYLES = "metronome|none|count\\b|intro|ending|68|arpeggio|54|five|mide|afro"
_ROOTS = ("C", "Db", "D", "Eb", "E", "F", "Gb", "G", "Ab", "A", "Bb", "B")
_CHORD_KINDS = (("", "m", "m", "", "7", "m"), ("M7", "m7", "m7", "6", "7", "m7"), ("7",) * 6)
# The electronic kit of the Groove recordings has pads that General MIDI lacks.
_GROOVE_PADS = {22: 42, 26: 46, 58: 43}


def mma_styles() -> list[Path]:
    styles = sorted(MMA_LIBRARY.glob("*/*.mma"))
    return [style for style in styles if not re.search(_UNFIT_STYLES, style.stem.lower())]


def accompaniment(style: Path, random: Generator) -> Score | None:
    """One of a style's grooves over random chords, mostly under a melody."""
    source = style.read_text(errors="replace")
    names = re.findall(r"^\s*DefGroove\s+(\S+)", source, re.MULTILINE | re.IGNORECASE)
    names = [name for name in names if not re.search("intro|end|fill", name, re.IGNORECASE)]
    time = re.search(r"^\s*Time\s+([34])\b", source, re.MULTILINE)
    if not (names and time):
        return None
    size, bars, harmony = int(time[1]), 32, progression(random)
    kinds = _CHORD_KINDS[random.integers(3)]
    lines = [
        f"Use {style}",
        f"RndSeed {random.integers(1, 9999)}",
        f"Groove {random.choice(names)}",
    ]
    for bar in range(bars):
        degree = harmony.degrees[bar % len(harmony.degrees)]
        lines.append(_ROOTS[harmony.pitch(bar, 0, 4) % 12] + kinds[degree])
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "song.mma").write_text("\n".join(lines) + "\n")
        if subprocess.run(["mma", "song.mma"], cwd=folder, capture_output=True).returncode:
            return None
        midi = Path(folder, "song.mid")
        if not midi.exists() or not (score := read_midi(midi.read_bytes())).notes:
            return None
    tempi = next(tempi for words, *tempi in _STYLE_TEMPI if re.search(words, style.stem.lower()))
    notes, programs = score.notes, score.programs
    if random.random() < 0.25:
        notes = [note for note in notes if note.channel != DRUMS] or notes
    if random.random() < 0.8:
        notes = sorted(notes + melody(random, harmony, _subdivision(notes), bars, size))
        programs[MELODY] = int(random.choice(MELODY_PROGRAMS))
    return Score(notes, programs, random.uniform(tempi[0], tempi[1]), size)


def drummer(midi: Blob, random: Generator) -> Score | None:
    """A performance from the Groove collection, mostly with a band that follows its feel."""
    score = read_midi(midi.read())
    if score.notes[-1].start < 15 or not 55 <= score.bpm <= 215:
        return None
    notes = [note._replace(pitch=_GROOVE_PADS.get(note.pitch, note.pitch)) for note in score.notes]
    score = score._replace(notes=notes, programs={DRUMS: int(random.choice([0, 8, 16, 32, 40]))})
    return with_band(score, random, _subdivision(notes)) if random.random() < 0.8 else score


def pop_song(midi: Blob, labels: Blob, random: Generator) -> Score | None:
    """The longest run of whole bars in a POP909 piano arrangement, on random instruments."""
    times, _, downbeats = np.loadtxt(labels.read().decode().splitlines()).T
    bpm = 60 / float(np.median(np.diff(times)))
    if bpm < 60 or np.ptp(np.diff(times)) > 0.001:
        return None
    bar_starts = np.flatnonzero(downbeats)
    bars = max(np.split(bar_starts, np.flatnonzero(np.diff(bar_starts) != 4) + 1), key=len)
    first, last = times[bars[[0, -1]]] * bpm / 60
    notes = [
        note._replace(start=note.start - first)
        for note in read_midi(midi.read()).notes
        if first - 0.1 < note.start < last
    ]
    if len(notes) < 100:
        return None
    return _if_on_the_beat(Score(notes, _ensemble(notes, random), bpm, 4))


def folk_tune(midi: Blob, name: str, random: Generator) -> Score | None:
    """A Nottingham tune, whose first chord is on a downbeat. A jig's beat is a dotted quarter."""
    score = read_midi(midi.read())
    chords = [note.start for note in score.notes if note.pitch < 55]
    if not chords:
        return None
    quarters, size, tempi = (1.5, 0, (95, 130)) if "jigs" in name else (1, 3, (85, 190))
    notes = [
        note._replace(
            start=(note.start - chords[0]) / quarters,
            length=note.length / quarters,
            channel=int(note.pitch < 60),
        )
        for note in score.notes
    ]
    return _if_on_the_beat(Score(notes, _ensemble(notes, random), random.uniform(*tempi), size))


def game_music(path: Path, _: Generator) -> Score | None:
    score = read_midi(path.read_bytes())
    # Nothing says that these files start on a downbeat.
    return _if_on_the_beat(score._replace(beats_per_bar=0)) if 60 <= score.bpm <= 200 else None


def _ensemble(notes: list[Note], random: Generator) -> dict[int, int]:
    lead, *others = sorted({note.channel for note in notes})
    backing = int(random.choice([0, 0, 0, 6, 24, 25, 46, 48, 48, *CHORD_PROGRAMS[:8]]))
    return {lead: int(random.choice([backing, *MELODY_PROGRAMS]))} | dict.fromkeys(others, backing)


def _twelfths(notes: list[Note]) -> list[int]:
    """How many notes start on each twelfth of a beat."""
    places = [round(note.start * 12) % 12 for note in notes]
    return [places.count(twelfth) for twelfth in range(12)]


def _subdivision(notes: list[Note]) -> tuple[float, ...]:
    counts = _twelfths(notes)
    if counts[8] > counts[6]:
        return (0, 2 / 3)
    return (0, 0.25, 0.5, 0.75) if counts[3] + counts[9] > counts[6] / 2 else (0, 0.5)


def _if_on_the_beat(score: Score) -> Score | None:
    counts = _twelfths(score.notes)
    return score if counts[0] == max(counts) > sum(counts) / 4 else None
