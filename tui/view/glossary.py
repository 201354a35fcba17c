"""Each panel's words, for someone who has not read the manual."""

import re

_GLOSSARY = """
[stripe]
stripe: The song's loudness, 20 values a second. A tall panel has the whole track on top.
grid: The beats that your DJ program syncs by, numbered within the bar. The clicks sound on them.
downbeat: Beat 1 of a bar. Yellow if it is trusted, plain if it is a guess.
marker: A beat at which the grid starts anew, shown on yellow. The stretch from one to the next is a
    segment.
compare level: The dotted line. It jumps to each loud value and then sinks, by the decay. What rises
    above it is a beat to the stripe engine: ▲, or · if it is a weak one.
classic, improved: The method as it was published, or with our changes.
rough grid: A stripe has 20 values a second, too few to place a beat exactly.

[distances]
distance: The time between any two of those beats. A peak is a distance that comes often, so it is
    some whole number of beats: 8:124.0 means 124.0 BPM if it is 8. Zoomed out, peaks on whole bars
    are solid, and the others hatched.
mean, peak, high: A peak counts if it rises above the mean, or in the classic method above the line
    called peak. Above the top line it counts as high.
double bar: A distance that falls between two columns is split over both. They are added up, so that
    it counts in full.
voting, refining: Short distances choose the tempo. Long ones only make it more exact.

[bins]
bin: A narrow range of tempi. Each peak votes for every bin that it could mean, and the one with the
    star wins.
×1, ×2, ×3: The winner gives the pulse, which can be counted at half or double. Of those tempi from
    77 to 205, the one is taken whose bars are most alike, and whose off-beats are least like its
    beats. The percentages say how alike; under 0, one is loud where the other is quiet. ×3 is for a
    waltz's bar.
fit, snap: The winner is made exact over the whole track, and rounded only if the beats still fit.

[readings]
reading: One thing that the selected peak could mean: so many beats, hence this BPM.

[sound]
low, mid, high: The sound itself: kicks and bass, snares and voices, hats. A beat's line belongs at
    the very start of its hit.
their: The grid that your DJ program has, in pink under the sound and in Drift.
doubt (?): A passage that is worth a listen, red in the row of the whole track.
marker (◆): A beat at which the grid starts anew, for an edit or a change of tempo.

[drift]
drift: How early or late the music is against the grid, from the start of the track to its end.
    Green is within 12 ms, and red is over 25 ms. A slope is a wrong BPM, a step is an edit, and a
    line at the top or bottom is half a beat off. Where there is no line, no beat is heard.

[onsets]
onset: The start of a hit or a note. Kicks show in the low band, snares and voices in the mid, hats
    in the high.

[curves]
intervals: How often each tempo matches the time between two onsets.
comb: How much of the onsets a row of evenly spaced teeth catches, at each tempo.
bar lags: How well the track matches itself when moved by whole beats and bars.

[decisions]
chunk: A part of the track, judged by itself. Chunks that agree settle the tempo.
relative: A tempo such as 2/3 or 3/4 of another, which fits many of the same hits.
octave: Half or double a tempo: the same pulse, counted otherwise.

[activations]
network: A small neural network that was taught on labelled music where beats fall.
activation: Its chance, 50 times a second, that this moment is a beat (above) or starts a bar
    (below). Tall peaks under the grid's numbers mean that it is sure.

[scores]
score by BPM: How well the beat activation repeats at each tempo; 1 to 2 if it is sure of every
    beat. A second high peak that is not half or double makes a track doubtful.

[evidence]
limit: Your range of BPM. A tempo outside it is halved or doubled into it, unless you have set that
    tempo. A tempo that glides is moved in one piece.

[answers]
verdict: The final answer. The network chooses the pulse and the bars, and the modern engine makes
    tempo and grid exact. The stripe engine decides only for a bare stripe.
doubtful (?): The tempo is under 80% sure. That figure does not cover half or double.
check the grid (~): The tempo is sure, but the beats may be out of place somewhere.
score: How well an alternative fits, where the answer itself has 1.

[tempogram]
tempogram: How well each tempo fits at each time; a steady track is one straight band. It is folded
    into one octave, so a half-time passage stays on the band.

[segments]
variable: The grid has several markers, as the tempo changes or an edit moves the beat.
"""


def _section(text: str) -> tuple[str, dict[str, str]]:
    heading, *entries = re.sub(r"\n +", " ", text).splitlines()
    return heading.strip("[]"), dict(entry.split(": ", 1) for entry in entries)


WORDS = dict(map(_section, _GLOSSARY.strip().split("\n\n")))
