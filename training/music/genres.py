"""Patterns of the genres that stress the off-beat, and of trap, which is played at half time.

A pattern has a character for each sixteenth of one or two bars: "x" for a note, "?" for one that
some songs have, and "." for none. Spaces part the beats. Each part takes one of its patterns.
"""

from typing import NamedTuple

Patterns = tuple[str, ...]


class Genre(NamedTuple):
    slowest: float
    fastest: float
    kick: Patterns
    snare: Patterns
    hat: Patterns
    bass: Patterns
    chords: Patterns
    percussion: Patterns = ("....",)  # up to three instruments take one each
    most_swing: float = 0.04  # the share of a beat by which every second sixteenth may be late
    anticipation: float = 0.0  # beats by which the bass may reach the next bar's chord early


_SILENT = "...."
_BEATS = "x..."
_OFF_BEATS = "..x."
_EIGHTHS = "x.x."
_ONE_AND_THREE = "x... ...."
_TWO_AND_FOUR = ".... x..."
_TRESILLO = "x..x ..x."

SKA = Genre(
    105,
    195,
    kick=(_ONE_AND_THREE, _ONE_AND_THREE, _BEATS, _TWO_AND_FOUR, "x... ..?. x.?. ....", _SILENT),
    snare=(_TWO_AND_FOUR, _TWO_AND_FOUR, ".... x... .... x.?.", _OFF_BEATS, _SILENT, _SILENT),
    hat=(_OFF_BEATS, _OFF_BEATS, _EIGHTHS, "?.x?", _SILENT),
    bass=(_BEATS, _BEATS, _ONE_AND_THREE, "x.?. ?.?. x.?. ?.?.", "x... ?.?. x... ?... " * 2),
    chords=(_OFF_BEATS, _OFF_BEATS, _OFF_BEATS, "..x. ..x?"),
)
# At its slow count, with the chords between the beats and the "drop" on beats 2 and 4.
REGGAE = Genre(
    62,
    98,
    kick=(_TWO_AND_FOUR, _TWO_AND_FOUR, _TWO_AND_FOUR, _BEATS, _EIGHTHS, "x... .... x.?. ...."),
    snare=(_TWO_AND_FOUR, _TWO_AND_FOUR, ".... x..? .?.. x.??"),
    hat=(_EIGHTHS, "xxxx", "x?x?", _OFF_BEATS),
    bass=(
        "x?x? ?.?. ??.. ....",
        "x.?? ?.?? ..?. ?...",
        "x??? ?... x??. ....",
        "x..? ?.?. ?.?? ?.?. x.?? ?... .?.. ....",
        ".?x? x.?. ?.?. ....",
    ),
    chords=(_OFF_BEATS, _OFF_BEATS, "..xx", ".xxx", "..x. ..xx"),
    percussion=(_SILENT, _SILENT, "..?? .?.? ..?. ?.??"),
    most_swing=0.085,
)
_CLAVES = (
    "x... ..x. .... x... .... x... x... ....",
    ".... x... x... .... x... ..x. .... x...",
    "x... ..x. .... ..x. .... x... x... ....",
    ".... x... x... .... x... ..x. .... ..x.",
)
_CASCARAS = ("x... x... x.x. ..x. x... x.x. ..x. ..x.", "x... x.x. ..x. ..x. x... x... x.x. ..x.")
SALSA = Genre(
    145,
    205,
    kick=(_SILENT, _SILENT, _SILENT, ".... ..x. .... ?..."),
    snare=(".... x... .... ....", ".... x... .... ?...", _SILENT),
    hat=(*_CASCARAS, _EIGHTHS, "x... x.x.", _BEATS),
    bass=(".... ..x. .... x...", ".... ..x. .... x...", "?... ..x. .... x... .... ..x. .... x..."),
    chords=(
        "x... x.x. ..x. ..x. ..x. ..x. ..x. ..x.",
        "..x. ..x. ..x. ..x. x... x.?. ..x. ..x.",
        "x.?. ?.x. ..x. ..x. ?.x. ..x. ..x. ?.x.",
        "?.x. ?.x. ?.x. ?.x.",
    ),
    percussion=(
        *_CLAVES,
        *[".... .... .... x.x."] * 3,
        *[_ONE_AND_THREE] * 3,
        "x... ?.?. x... x.x.",
    ),
    most_swing=0.0,
    anticipation=1.0,
)
CUMBIA = Genre(
    82,
    115,
    kick=(_BEATS, _ONE_AND_THREE, _SILENT),
    snare=(_OFF_BEATS, _SILENT),
    hat=("x.xx", "x.xx", _OFF_BEATS),
    bass=("x... x.x.", _BEATS, "x..? x.?."),
    chords=(_OFF_BEATS, "..x. ..xx"),
    percussion=(_BEATS, _OFF_BEATS, "..x. ..xx"),
)
DEMBOW = Genre(
    86,
    128,
    kick=(_BEATS, _BEATS, _BEATS, "x..x ....", _TRESILLO),
    snare=("...x ..x.", "...x ..x.", "...x ..x. ...x .?x?", ".... ..x."),
    hat=(_EIGHTHS, _OFF_BEATS, "x?x?", _SILENT),
    bass=(_TRESILLO, _BEATS, "x... .... ?... ....", "x..? ..?."),
    chords=(_TRESILLO, _OFF_BEATS, "...x ..x.", "x... .... .... ...."),
    percussion=(_SILENT, "..?? ..?? .?.? ..??"),
)
GARAGE = Genre(
    124,
    142,
    kick=("x... .... ..x. ....", "x... ...? ..x. .?..", "x..? ..?. .?x. ...?", _BEATS),
    snare=(_TWO_AND_FOUR, ".... x..? .?.. x..?"),
    hat=(_OFF_BEATS, ".?x?", "..xx ..x. .?x. ..x?"),
    bass=("x..? ..x. ..?. .?..", "..x? ..?. ..x. ..?.", "?..x ..x. ...? ..?."),
    chords=(_OFF_BEATS, "...x ..x. .... .?..", "?..x ...? ..x. ..?.", "..x. .x.. ..?. .?.."),
    percussion=(_SILENT, "...? .?.? ...? .?.?"),
    most_swing=0.09,
)
# Hard house, polka and their like, where the bass or the chords answer each kick.
BOUNCE = Genre(
    118,
    180,
    kick=(_BEATS,),
    snare=(_TWO_AND_FOUR, _OFF_BEATS, _SILENT),
    hat=(_OFF_BEATS, "?.x?"),
    bass=(_OFF_BEATS, _OFF_BEATS, "..xx", _BEATS),
    chords=(_OFF_BEATS, _OFF_BEATS, "..x. .?x. ..x. .?x?"),
)
OFF_BEAT_GENRES = (SKA, SKA, SKA, REGGAE, REGGAE, SALSA, SALSA, CUMBIA, DEMBOW, GARAGE, BOUNCE)

# At the tempo that its makers state, so that the snare falls on beat 3. The bass follows the kick.
TRAP = Genre(
    124,
    168,
    kick=(
        "x... ..?. .... ?.?. ..?. x... ..?. ?...",
        "x... .... .... ..x. ?... ?.?. .... ?...",
        "x... ..x. .... ?... ?.?. ..?. ..?. ..?.",
        "x... .... .... .... ..?. ?... .... ?.?.",
        "x..? ..?. .... x... .... ?..? ..?. ....",
    ),
    snare=(
        ".... .... x... ....",
        ".... .... x... .... .... .... x... ..?.",
        ".... .... x... ..?. ..?. .... x... ..??",
        ".... .... x... .... .... .... .... x...",
    ),
    hat=(_EIGHTHS, _EIGHTHS, "x.x. x.x? x.x. x?x?", "x?x?", "x..x ..x.", _BEATS, "x.?. x.x."),
    bass=(),
    chords=(
        "x... .... .... .... .... .... .... ....",
        "x... .... ?... ....",
        _EIGHTHS,
        "x.?. ?.?.",
    ),
    percussion=(_SILENT, _SILENT, ".... ..?. .... ?... ..?. .... ..?. ..?."),
    most_swing=0.0,
)
