"""Each panel's words, for someone who has not read the manual."""

import re

_GLOSSARY = """
[stripe]
(1) stripe: The song's loudness. Each column is one slice, a twentieth of a second. A tall panel has
    the whole track on top.
(2) compare level: The dotted line. It jumps to any slice that is louder, and then sinks: the decay
    is what is left of it after each slice. { and } change that.
(2) beat: A slice that lifts the compare level, in red with a ▲. These are not the beats that you
    would count, and need not be. A beat that is hardly louder than the slices before it is weak
    (·).
classic: The method as it was published. c switches between that and our default form.

[distances]
(3) distance: The time between any two beats. The histogram shows how often each distance comes. A
    peak is a distance that comes often, so it is likely to be a whole number of beats.
(3½) double bar: A peak that is split over two columns, since its distance lies between two slices.
    The taller column is given what the other has above the mean, in purple. D leaves that out.
(4) beats:BPM: A label such as 8:124.0 says that the tempo is 124.0 if this peak is 8 beats. The
    more votes its bin has, the brighter it is. Blue peaks lie on the beats of the selected bin.
(5) peak, high: A column counts as a peak if it tops its neighbours and the lower line. Only high
    peaks open and narrow bins. In the classic method all peaks do, and high ones have more votes.
(9) refining: Near peaks, in green, vote. Far ones, in red, only narrow the bins.

[bins]
(6) bin: A range of tempi. Either beat of a pair may lie anywhere in its slice, so a peak gives a
    range and not one tempo. The further the peak, the narrower its range.
(8) votes: A peak votes for each bin whose beats it lies on, by its height. The bin with the ★ wins.
(10) octave: The winner gives the pulse, which can be counted at half or double. The page shows all
    bins in the octave that was chosen, and the line below says why. Its percentages say how well
    the loudness repeats, first in the other octave and then in this one.
(10) fit: The winner is made exact over the whole track, and rounded only if the beats still fit.
    Last, your limit halves or doubles it.

[scan]
(7) scan: The peaks are read from left to right, each as every number of beats that it could be. A
    reading inside a bin's range narrows that bin, and any other opens a new one. , and . walk
    through the peaks, < and > through the high ones, and P plays them all.
now: A bin's votes after this peak. In the default form, a new bin also gets the votes of earlier
    peaks, and a bin loses a little for each peak that misses it.

[sound]
grid: The beats that your DJ program syncs by, numbered within the bar. The clicks sound on them.
downbeat: Beat 1 of a bar. Yellow if it is trusted, plain if it is a guess.
rough grid: A stripe has 20 values a second, too few to place a beat exactly.
low, mid, high: The sound itself: kicks and bass, snares and voices, hats. A beat's line belongs at
    the very start of its hit.
their: The grid that your DJ program has, in pink under the sound and in Drift.
doubt (?): A passage that is worth a listen, red in the row of the whole track.
marker (◆): A beat at which the grid starts anew, for a splice or a change of tempo. The part from
    one to the next is a segment.

[drift]
drift: How early or late the music is against the grid, from the start of the track to its end.
    Green is within 12 ms, and red is over 25 ms. A slope is a wrong BPM, a step is a splice, and a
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

[grids]
▼ and ▲: Where the stripe engine puts its beats, and where the modern engine puts its own. The two
    can agree on the tempo and still lie half a beat apart.

[gap]
gap: From each beat of the slower grid to the nearest of the other. A slope is a difference in
    tempo, and a level line is an offset. Over 25 ms, two kicks are heard as two.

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
variable: The grid has several markers, as the tempo changes, a splice moves the beat, or the bars
    start again after a short one.
"""


def _section(text: str) -> tuple[str, dict[str, str]]:
    heading, *entries = re.sub(r"\n +", " ", text).splitlines()
    return heading.strip("[]"), dict(entry.split(": ", 1) for entry in entries)


WORDS = dict(map(_section, _GLOSSARY.strip().split("\n\n")))
