"""An audit's findings in words."""

from collections.abc import Sequence

from analyzer.grid.beatgrid import BEATS_PER_BAR
from analyzer.grid.comparison import Difference, Drift, OffTheBeat, OtherBars, OtherTempo, Passage
from analyzer.grid.drift import OFF_SECONDS
from analyzer.result import Analysis
from stripebpm.audit.findings import Judgement
from tui.wording import counted, length_text, time_text

# No more passages than these are named in one line.
_MOST_PASSAGES = 3


def finding_text(judgement: Judgement, ours: Analysis) -> str:
    """What an audit says of the DJ's grid, as in "half a beat off"."""
    if judgement.finding == "missing":
        return ours.error or ""
    if judgement.finding == "no grid":
        return "it has no grid"
    if judgement.finding == "agrees":
        text = "on the beat"
        if judgement.passages:
            text += f", but differs from ours for {_passages_text(judgement.passages)}"
        return f"{text}; bars not checked" if judgement.bars_unchecked else text
    if judgement.difference is None:
        return "we find no beat to check it by"
    difference = _difference_text(judgement.difference)
    if judgement.finding == "unsure":
        return f"{difference}, but {_why_unsure(judgement, ours)}"
    return difference if ours.trusted_grid else f"{difference}; ours is better, but check it too"


def _passages_text(passages: Sequence[Passage]) -> str:
    """As in `1 bar at 0:29, 6 bars at 3:10`. Of many, the longest are named."""
    longest = sorted(passages, key=lambda passage: -passage.beats)[:_MOST_PASSAGES]
    texts = [
        f"{counted(round(passage.beats / BEATS_PER_BAR), 'bar')} at {time_text(passage.start)}"
        for passage in sorted(longest)
    ]
    if others := len(passages) - len(longest):
        texts.append(f"and {counted(others, 'shorter passage')}")
    return ", ".join(texts)


def _why_unsure(judgement: Judgement, ours: Analysis) -> str:
    if judgement.better == "theirs":
        return "it fits the sound better than ours"
    if ours.corrected:
        return "your edit is not confirmed"
    return (
        "the sound does not settle it" if ours.trusted_grid else "we are not sure of our own grid"
    )


def _difference_text(difference: Difference) -> str:
    match difference:
        case OtherTempo(their_bpm, our_bpm, is_octave):
            tempi = f"{their_bpm:.2f} BPM, where we hear {our_bpm:.2f}"
            return f"on the beat at {tempi}" if is_octave else tempi
        case OffTheBeat(is_half_a_beat=True):
            return "half a beat off"
        case OffTheBeat(least, most, is_late):
            lengths = " to ".join(map(length_text, dict.fromkeys((least, most))))
            return f"{lengths} {'late' if is_late else 'early'}"
        case OtherBars(our_beat, since):
            return f"bars start on beat {our_beat}" + (f" from {time_text(since)}" if since else "")
    return _drift_text(difference)


def _drift_text(drift: Drift) -> str:
    since, until, worst = drift.since, drift.until, length_text(drift.worst)
    if since is None and until is None:
        return f"on the beat in places only, and up to {worst} off"
    if since is None and until is not None:
        return f"starts {length_text(drift.at_start)} off, and stays off until {time_text(until)}"
    if until is None or drift.at_end > OFF_SECONDS:
        return f"drifts from {time_text(since or 0)}, {length_text(drift.at_end)} by the end"
    return f"up to {worst} off between {time_text(since or 0)} and {time_text(until)}"
