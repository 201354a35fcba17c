"""Drum-machine patterns in the styles and metres that the recordings lack, and metronomes."""

from collections.abc import Sequence
from typing import NamedTuple

from numpy.random import Generator

from training.music.parts import BASS, with_band
from training.music.score import DRUMS, Note, Score

KICK = 36
SNARE = 38
HAT = 42
CRASH = 49
CLICK = 77
ACCENT = 76
# A cowbell, bongos, congas, timbales, an agogo and claves.
PERCUSSION = (56, 60, 62, 63, 64, 65, 67, 75)
_BARS = 24
KITS = (0, 8, 16, 24, 25, 25)


class Style(NamedTuple):
    """Each drum has a digit for each step of a bar: its chance of a hit there, in ninths."""

    slowest: float
    fastest: float
    steps_per_beat: int
    kick: str
    snare: str
    hat: str


_HOUSE = Style(112, 150, 4, "9000900090009001", "0000800000008001", "3292329232923293")
_HIP_HOP = Style(80, 108, 4, "9023002341620122", "0000900101009001", "9292929292929292")
STYLES = (
    _HOUSE,
    _HOUSE,
    _HOUSE._replace(slowest=124, fastest=185, snare="0000400100004010", hat="5595559555955595"),
    _HIP_HOP,
    _HIP_HOP,
    _HIP_HOP,
    # Rock, syncopated dance, two-step and breaks, drum and bass, half time.
    Style(75, 175, 4, "9010003080300020", "0000900000009000", "9090909090909090"),
    Style(90, 145, 4, "9006007080060060", "0003703000037030", "8181818181818181"),
    Style(120, 145, 4, "9020001210710100", "0000900202009002", "6383638363836383"),
    Style(160, 182, 4, "9020001010810000", "0000900202009012", "8282828282828282"),
    Style(132, 150, 4, "9001003000220020", "0000000090000001", "9393939393939393"),
    # Waltz, 12/8, 6/8 as two bars in one, shuffle, swing.
    Style(78, 205, 2, "900001", "007070", "648484"),
    Style(78, 205, 2, "900000", "002020", "209090"),
    Style(48, 85, 3, "900002902002", "000900000900", "999999999999"),
    Style(60, 125, 3, "900201900201", "000801000801", "988988988988"),
    Style(85, 170, 3, "900102801102", "000901001901", "908908908908"),
    Style(100, 215, 3, "600200400201", "001302001302", "900909900909"),
)
# Whether threes are beats in a bar or steps in a beat is hard to learn, so they get more examples.
_SLOW_THREES = Style(48, 80, 3, "900000900000", "000900000900", "999999999999")
THREES = (*STYLES[-6:], _SLOW_THREES, _SLOW_THREES)
# The sixteenths of one beat: rolling, galloping and off-beat.
_CLUB_BASS_LINES = (".xxx", ".xxx", ".xxx", "..xx", "..x.", ".x.x")


def programmed(styles: Sequence[Style], random: Generator) -> Score:
    style = styles[int(random.integers(len(styles)))]
    per_beat = style.steps_per_beat
    size = len(style.kick) // per_beat
    swing = random.uniform(0, 0.08) if per_beat == 4 and random.random() < 0.35 else 0
    steps = [step / per_beat + swing * (step % 2) for step in range(per_beat)]
    snare, hat = int(random.choice([SNARE, 39, 40, 37])), int(random.choice([HAT, HAT, 46, 51, 70]))
    notes = []
    for pitch, chances in ((KICK, style.kick), (snare, style.snare), (hat, style.hat)):
        cycle = chances * int(random.choice([1, 2, 2, 4]))
        hits = [
            int(random.uniform(75, 120) if chance < "7" else 110)
            * (random.random() < int(chance) / 9)
            for chance in cycle
        ]
        # A drum rests for some bars, as in an intro or a breakdown.
        rest = 4 * int(random.integers(12))
        for count in range(_BARS * len(chances)):
            beat, step = divmod(count, per_beat)
            if (velocity := hits[count % len(hits)]) and not rest <= beat // size < rest + 4:
                notes.append(Note(beat + steps[step], 0.2, pitch, velocity, DRUMS))
    bpm = random.uniform(style.slowest, style.fastest)
    drums = Score(sorted(notes), {DRUMS: int(random.choice(KITS))}, bpm, size)
    return with_band(drums, random, steps) if random.random() < 0.85 else drums


def club(random: Generator) -> Score:
    """A kick on each beat, under a bass line and open hats that keep off it."""
    clap = str(random.choice(["0" * 16, _HOUSE.snare]))
    hat = str(random.choice(["0090", "0090", "2292", "0990"])) * 4
    score = programmed([Style(118, 152, 4, "9000" * 4, clap, hat)], random)
    bass_line, root = random.choice(_CLUB_BASS_LINES), int(random.integers(28, 42))
    length, velocity = random.uniform(0.1, 0.25), int(random.integers(90, 128))
    notes = [note for note in score.notes if note.channel != BASS]
    for step in range(16 * _BARS):
        if bass_line[step % 4] == "x":
            notes.append(Note(step / 4, length, root, velocity, BASS))
    return score._replace(notes=sorted(notes))


def metronome(random: Generator) -> Score:
    """A click or a bare kick on each beat; with no accent it has no bars."""
    size = int(random.choice([0, 3, 4, 4]))
    beat = int(random.choice([CLICK, CLICK, CLICK, KICK]))
    accent, soft = int(random.choice([beat, ACCENT, ACCENT])), int(random.integers(45, 85))
    if accent != beat and random.random() < 0.3:
        soft = 120
    notes = [
        Note(count, 0.1, *((accent, 120) if size and count % size == 0 else (beat, soft)), DRUMS)
        for count in range(4 * _BARS)
    ]
    return Score(notes, {}, random.uniform(50, 205), size)
