"""The panels of the debug view: what draws each, what it is called, and its keys."""

from collections.abc import Callable
from typing import NamedTuple

from stripes.encode import SLICES_PER_SECOND
from tui.cli.wording import clock
from tui.view.draw import bins, compare, distances, modern, stripe, tempo
from tui.view.inspection import Inspection
from tui.widgets.canvas import Canvas


class PanelKind(NamedTuple):
    draw: Callable[[Canvas, Inspection], None]
    title: Callable[[Inspection], str]
    legend: str = ""
    hints: tuple[str, ...] = ()  # for the footer: a key, a space, and what it does


def _stripe_title(track: Inspection) -> str:
    method = track.stripe.method
    return f"Stripe · {'classic' if method.classic else 'improved'} · decay {method.decay:.2f}"


def _distances_title(track: Inspection) -> str:
    section = track.section
    part = f" · {clock(section.start)}–{clock(section.end)}" * (len(track.stripe.sections) > 1)
    return f"Distances{part} · {'corrected' if track.corrected else 'before correction'}"


def _readings_title(track: Inspection) -> str:
    if track.cursor is None:
        return "Readings"
    distance = track.voting.peaks[track.cursor].distance
    return f"Peak at {distance:.1f} · {distance / SLICES_PER_SECOND:.2f} s"


FIRST_HINTS = ("l limit", "[] step", "tab panel")
FOLDER_HINTS = ("x disagreement", "n next")
TRACKS_HINTS = ("↑↓ select", "⏎ open", "o sort")
_PAN_ZOOM = ("←→ pan", "+- zoom")
_PEAKS = (",. peak", "d double bars")
_PICKING = ("/ halve", "* double", "a other", "w write tag")

PANELS = {
    "stripe": PanelKind(
        stripe.draw_stripe,
        _stripe_title,
        "▲ beat  ⠒⠤⣀ compare level",
        (*_PAN_ZOOM, "c classic", "{} decay", *_PEAKS),
    ),
    "distances": PanelKind(distances.draw_distances, _distances_title, "", (*_PEAKS, *_PAN_ZOOM)),
    "bins": PanelKind(bins.draw_bins, lambda _: "Bins", "", ("↑↓ bin", *_PEAKS)),
    "readings": PanelKind(
        bins.draw_readings, _readings_title, "", (",. peak", "↑↓ scroll", "esc close")
    ),
    "onsets": PanelKind(
        modern.draw_onsets, lambda _: "Band onsets", "coloured: over the threshold", _PAN_ZOOM
    ),
    "curves": PanelKind(modern.draw_curves, lambda _: "Evidence by BPM", "", _PAN_ZOOM),
    "decisions": PanelKind(modern.draw_decisions, lambda _: "Decisions", "", _PICKING),
    "evidence": PanelKind(
        compare.draw_evidence, lambda _: "Both engines", "grey: a bin's other octaves", _PICKING
    ),
    "answers": PanelKind(compare.draw_answers, lambda _: "Answers", "", _PICKING),
    "tempogram": PanelKind(tempo.draw_tempogram, lambda _: "Tempogram", "folded into 80–160 BPM"),
    "segments": PanelKind(tempo.draw_segments, lambda _: "Tempo over time"),
}

PAGES = {
    "Stripe": ("stripe", "distances", "bins", "readings", "route"),
    "Modern": ("onsets", "curves", "decisions"),
    "Compare": ("evidence", "answers"),
    "Tempo": ("tempogram", "segments"),
    "Tracks": ("tracks",),
}
