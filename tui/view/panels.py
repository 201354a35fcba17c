"""The panels of the view: what draws each, what it is called, and the pages that they make up."""

from collections.abc import Callable
from typing import NamedTuple

from analyzer.stripe.bins import HIGHEST_BPM, LOWEST_BPM
from stripes.stripe import SLICES_PER_SECOND
from tui.view.draw import compare, engines, grid, stripe, tempo, votes
from tui.view.inspection import Inspection
from tui.widgets.canvas import Canvas
from tui.wording import counted, time_text


class PanelKind(NamedTuple):
    draw: Callable[[Canvas, Inspection], None]
    name: str | Callable[[Inspection], str]
    legend: str = ""

    def title(self, track: Inspection) -> str:
        return self.name if isinstance(self.name, str) else self.name(track)


def _stripe_title(track: Inspection) -> str:
    method = track.stripe.method
    form = f"{'classic' if method.classic else 'improved'} · decay {method.decay:.2f}"
    return f"The stripe and its beats · {form}"


def _distances_title(track: Inspection) -> str:
    section, voting = track.votes.section, track.votes.voting
    when = "after" if track.votes.after_double_bars else "before"
    joined = counted(int((voting.corrected > voting.histogram).sum()), "double bar")
    part = f" · {time_text(section.start)}–{time_text(section.end)}"
    return f"Distances{part if track.stripe.sections[1:] else ''} · {when} joining {joined}"


def _readings_title(track: Inspection) -> str:
    assert track.votes.peak is not None
    distance = track.votes.voting.peaks[track.votes.peak].distance
    return f"Peak at {distance:.1f} · {distance / SLICES_PER_SECOND:.2f} s"


PANELS = {
    "stripe": PanelKind(
        stripe.draw_stripe,
        _stripe_title,
        "▲ beat  · weak  ⠒⠤⣀ compare level  1 2 3 4 the final grid",
    ),
    "distances": PanelKind(
        votes.draw_distances, _distances_title, "beats:BPM  ░ off the bar  ━ vote  ┄ refine"
    ),
    "bins": PanelKind(
        votes.draw_bins, "Bins · most votes win", f"{LOWEST_BPM} to {HIGHEST_BPM} BPM"
    ),
    "readings": PanelKind(votes.draw_readings, _readings_title),
    "sound": PanelKind(grid.draw_sound, grid.sound_title, "◆ marker  ? doubt"),
    "drift": PanelKind(
        grid.draw_drift, grid.drift_title, "the music is late above the line, early below"
    ),
    "onsets": PanelKind(engines.draw_onsets, "Band onsets", "coloured: over the threshold"),
    "curves": PanelKind(engines.draw_curves, "Evidence by BPM"),
    "decisions": PanelKind(engines.draw_decisions, "Decisions"),
    "activations": PanelKind(
        engines.draw_activations,
        "Activations · the network's chance of a beat, and of a bar's start",
        "coloured: over one half",
    ),
    "scores": PanelKind(engines.draw_scores, "Score by BPM · how well the beat activation repeats"),
    "evidence": PanelKind(
        compare.draw_evidence, "The engines' evidence", "grey: a bin's other octaves"
    ),
    "answers": PanelKind(compare.draw_answers, "Answers"),
    "tempogram": PanelKind(tempo.draw_tempogram, tempo.tempogram_title),
    "segments": PanelKind(tempo.draw_segments, "Tempo over time"),
}
CURSOR_PANELS = ("stripe", "sound", "drift", "onsets", "activations")
# In these the arrow keys move among the stripe engine's votes, and not through the track.
VOTE_PANELS = ("distances", "bins", "readings")

PAGES = {
    "Stripe": ("stripe", *VOTE_PANELS),
    "Grid": ("sound", "drift"),
    "Modern": ("onsets", "curves", "decisions"),
    "Neural": ("activations", "scores"),
    "Compare": ("evidence", "answers"),
    "Tempo": ("tempogram", "segments"),
    "Tracks": ("tracks",),
}

# The footer shows as many of its page's hints as fit. Two spaces part them.
FOOTERS = {
    "Stripe": "l limit  c classic/improved  D double bars  , . peaks  - + zoom  space play",
    "Grid": (
        "x next to check  space play  y confirm  V theirs/ours  e fit  S steady  , . jump  L loop"
        "  / * halve, double  h half beat  d downbeat  u undo"
    ),
    "Tracks": "↑↓ select  enter open  x next to check  f find  o sort  l limit",
}
OTHER_FOOTER = "space play  ←→ move  - + zoom  l limit  n next track  tab panel"
