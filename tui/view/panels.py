"""The panels of the view: what draws each, what it is called, and the pages that they make up."""

from collections.abc import Callable
from typing import NamedTuple

from analyzer.stripe.bins import HIGHEST_BPM, LOWEST_BPM
from stripes.stripe import SLICES_PER_SECOND
from tui.view.draw import bins, compare, engines, grid, histogram, stripe, tempo
from tui.view.inspection import Inspection
from tui.widgets.canvas import Canvas
from tui.wording import counted, time_text

# A text; or, for a track, its wordings from the longest to the shortest.
Caption = str | Callable[[Inspection], str | tuple[str, ...]]
# The columns that a panel's corners, and the spaces around a caption, take from its border.
_BORDER_COLUMNS = 6


class PanelKind(NamedTuple):
    draw: Callable[[Canvas, Inspection], None]
    title: Caption
    legend: Caption = ""

    def captions(self, track: Inspection, width: int) -> tuple[str, str]:
        """The title and the legend, each in the longest wording that fits a panel so wide."""
        room = width - _BORDER_COLUMNS
        return _fitting(self.title, track, room), _fitting(self.legend, track, room)


def _fitting(caption: Caption, track: Inspection, room: int) -> str:
    wordings = caption if isinstance(caption, str) else caption(track)
    if isinstance(wordings, str):
        return wordings
    return next((text for text in wordings if len(text) <= room), wordings[-1])


def _stripe_title(track: Inspection) -> tuple[str, ...]:
    method = track.stripe.method
    form = "the original method" if method.classic else "our variant; c shows the original"
    decay = f"decay {method.decay:.2f}"
    return (
        "(1) The stripe: the loudness, 20 slices a second"
        f" · (2) Beats: what rises above the compare level, {decay} · {form}",
        f"(1) Stripe, 20 slices a second (2) Beats, {decay} · {form}",
        f"(1) Stripe (2) Beats, {decay} · {form}",
    )


def _distances_title(track: Inspection) -> tuple[str, ...]:
    section, voting = track.votes.section, track.votes.voting
    joined = f"{counted(int((voting.corrected > voting.histogram).sum()), 'double bar')} joined"
    if not track.stripe.method.corrects_double_bars:
        joined = "double bars NOT joined"
    part = ""
    if len(track.stripe.sections) > 1:
        part = f", {time_text(section.start)}–{time_text(section.end)}"
    return (
        f"(3) Distances between beats, and how often each comes{part} · (3½) {joined}",
        f"(3) Distances{part} (3½) {joined}",
        f"(3) Distances{part} (3½) {joined.replace('double bars ', '')}",
    )


def _distances_legend(track: Inspection) -> tuple[str, ...]:
    refining = f"{track.stripe.method.voting_seconds:g}s"
    return (
        "(3½) purple: joined on · (4) beats:BPM · (5) ╌ what counts as a peak"
        f" · (9) red, from {refining}: only refines",
        f"(3½) purple: joined on (4) beats:BPM (5) ╌ peak levels (9) from {refining}: only refines",
        "(3½) purple (4) beats:BPM (5) ╌ peak levels",
    )


def _bins_title(track: Inspection) -> tuple[str, ...]:
    if track.votes.peak is not None:
        return (f"(7) Bins after peak {track.votes.peak + 1}",)
    return "(6) BPM bins · (8) their votes", "(6) Bins (8) votes"


def _bins_legend(track: Inspection) -> tuple[str, ...]:
    if track.votes.peak is not None:
        return ("★ wins in the end",)
    if track.stripe.method.classic:
        return f"{LOWEST_BPM}–{HIGHEST_BPM} · (7) P plays the scan", "(7) P plays the scan"
    return ("(7) P plays the scan",)


def _scan_title(track: Inspection) -> str:
    assert track.votes.peak is not None
    peaks = track.votes.voting.peaks
    peak = peaks[track.votes.peak]
    distance = f"{peak.distance / SLICES_PER_SECOND:.2f} s"
    kind = "a high peak" if peak.is_high else "a low peak"
    if not peak.is_voter:
        kind = "(9) too far to vote"
    place = f"peak {track.votes.peak + 1} of {len(peaks)}"
    return f"(7) The scan · {place} · beats {distance} apart · {kind}"


def _scan_legend(track: Inspection) -> str:
    votes = "×2 for 1, 2, 4, 8; ×3 if high" if track.stripe.method.classic else "a miss costs a bit"
    return f"(6) range: ± 0.8 slices · (8) {votes} · esc leaves"


PANELS = {
    "stripe": PanelKind(
        stripe.draw_stripe, _stripe_title, "⠑⠢⢄ compare level  ▲ beat  · weak beat"
    ),
    "scan": PanelKind(bins.draw_scan, _scan_title, _scan_legend),
    "distances": PanelKind(histogram.draw_histogram, _distances_title, _distances_legend),
    "bins": PanelKind(bins.draw_bins, _bins_title, _bins_legend),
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
    "grids": PanelKind(compare.draw_grids, "Stripe against modern · their beats on the stripe"),
    "gap": PanelKind(
        compare.draw_gap, "The gap between their beats, along the whole track", "red: over 25 ms"
    ),
    "evidence": PanelKind(
        compare.draw_evidence,
        "The evidence for each engine's answer",
        "grey: a bin's other octaves",
    ),
    "answers": PanelKind(
        compare.draw_answers, "Answers, and how sure each is of its tempo and its grid"
    ),
    "tempogram": PanelKind(tempo.draw_tempogram, tempo.tempogram_title),
    "segments": PanelKind(tempo.draw_segments, "Tempo over time"),
}
CURSOR_PANELS = ("stripe", "sound", "drift", "onsets", "activations", "grids", "gap")
# In these the arrow keys move among the stripe engine's votes, and not through the track.
VOTE_PANELS = ("scan", "distances", "bins")

PAGES = {
    "Stripe": ("stripe", *VOTE_PANELS),
    "Grid": ("sound", "drift"),
    "Modern": ("onsets", "curves", "decisions"),
    "Neural": ("activations", "scores"),
    "Compare": ("grids", "gap", "evidence", "answers"),
    "Tempo": ("tempogram", "segments"),
    "Tracks": ("tracks",),
}

# The footer shows as many of its page's hints as fit. Two spaces part them.
FOOTERS = {
    "Stripe": (
        "l limit  , . peaks  { } decay  D double bars  c classic  P scan  - + zoom  tab panel"
        "  space play"
    ),
    "Compare": "tab more  c classic  l limit  ←→ move  - + zoom  n next track  space play",
    "Grid": (
        "x next to check  space play  y confirm  V theirs/ours  e fit  S steady  , . jump  L loop"
        "  / * halve, double  h half beat  d downbeat  u undo"
    ),
    "Tracks": "↑↓ select  enter open  x next to check  f find  o sort  l limit",
}
OTHER_FOOTER = "space play  ←→ move  - + zoom  l limit  n next track  tab panel"
